//! Adding, finding and deleting.

use super::ok_if;
use crate::ffi::arguments::typed;
use crate::host::{Added, Entry, HostDict};
use crate::layout::{RULES, dict, dictEntry};
use core::ffi::{c_int, c_void};
use core::ptr;

#[inline(never)]
fn unlink(typed: HostDict, key: *const c_void) -> Option<Entry> {
    typed.remove(key, |_| {})
}

#[inline(always)]
fn add_key(typed: HostDict, key: *mut c_void) -> Added {
    typed.add_key(key, typed.hash_for_add(key))
}

fn add_or_find(typed: HostDict, key: *mut c_void) -> *mut dictEntry {
    let (Added::New(entry) | Added::Existing(entry)) = add_key(typed, key);
    entry.raw()
}

/// @section Adding, finding and deleting
/// Adds a key and a value. Returns DICT_ERR, and stores neither, if the key is already there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictAdd(d: *mut dict, key: *mut c_void, val: *mut c_void) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    ok_if(unsafe { typed(d, "dictAdd") }.add(key, val))
}

/// Adds a key and returns its entry, for the caller to set the value. If the key is already
/// there, returns NULL and stores that entry in *existing, which is otherwise set to NULL.
/// existing may be NULL.
#[cfg(not(redis3))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictAddRaw(
    d: *mut dict,
    key: *mut c_void,
    existing: *mut *mut dictEntry,
) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict; `existing` is NULL or writable.
    unsafe {
        let (new, old) = match add_key(typed(d, "dictAddRaw"), key) {
            Added::New(entry) => (entry.raw(), ptr::null_mut()),
            Added::Existing(entry) => (ptr::null_mut(), entry.raw()),
        };
        crate::ffi::arguments::put(existing, old);
        new
    }
}

/// Adds a key and returns its entry, for the caller to set the value. Returns NULL if the key
/// is already there.
#[cfg(redis3)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictAddRaw(d: *mut dict, key: *mut c_void) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    match add_key(unsafe { typed(d, "dictAddRaw") }, key) {
        Added::New(entry) => entry.raw(),
        Added::Existing(_) => ptr::null_mut(),
    }
}

/// Returns the key's entry, adding one with a zero value if needed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictAddOrFind(d: *mut dict, key: *mut c_void) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    add_or_find(unsafe { typed(d, "dictAddOrFind") }, key)
}

/// Redis 3's name for dictAddOrFind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictReplaceRaw(d: *mut dict, key: *mut c_void) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictReplaceRaw") };
    let found = if RULES.quirks.replace_searches_twice { typed.find(key) } else { None };
    found.map_or_else(|| add_or_find(typed, key), Entry::raw)
}

/// Adds the key or overwrites its value. Returns 1 for a new key and 0 otherwise. The new value
/// is stored before the old one is destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictReplace(d: *mut dict, key: *mut c_void, val: *mut c_void) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictReplace") };
    if typed.optional().is_set {
        crate::fatal::misuse("dictReplace", "a set has no values");
    }
    typed.replace(key, val).into()
}

/// Returns the key's entry, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFind(d: *mut dict, key: *const c_void) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    Entry::raw_or_null(unsafe { typed(d, "dictFind") }.find(key))
}

/// Returns the key's value, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFetchValue(d: *mut dict, key: *const c_void) -> *mut c_void {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictFetchValue") }.find(key).map_or(ptr::null_mut(), Entry::value)
}

/// Removes a key and destroys it and its value. Returns DICT_ERR if it is not there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictDelete(d: *mut dict, key: *const c_void) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictDelete") };
    // SAFETY: the entry was just unlinked from this dict, and is not followed again.
    ok_if(typed.remove(key, |entry| unsafe { typed.destroy(entry) }).is_some())
}

/// As dictDelete, but calls no destructor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictDeleteNoFree(d: *mut dict, key: *const c_void) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictDeleteNoFree") };
    let Some(entry) = unlink(typed, key) else { return ok_if(false) };
    // SAFETY: the entry was just unlinked from this dict, and is not followed again.
    unsafe { typed.free_unlinked_entry(entry) };
    ok_if(true)
}

/// Removes a key and returns its entry intact, or NULL. Pass it to dictFreeUnlinkedEntry.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictUnlink(d: *mut dict, key: *const c_void) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    Entry::raw_or_null(unlink(unsafe { typed(d, "dictUnlink") }, key))
}

/// Destroys an entry that dictUnlink took from this same dict. A NULL entry is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFreeUnlinkedEntry(d: *mut dict, entry: *mut dictEntry) {
    // SAFETY: `d` is NULL or a live dict; `entry` is NULL or a live entry; the caller gives the entry
    // up.
    unsafe {
        if let Some(entry) = Entry::from_raw(entry) {
            let typed = typed(d, "dictFreeUnlinkedEntry");
            typed.destroy_contents(entry);
            typed.free_unlinked_entry(entry);
        }
    }
}

/// Returns the link that points to the entry whose key pointer is oldptr, or NULL. oldptr is
/// never read, so it may be freed already. hash is that key's hash.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFindEntryRefByPtrAndHash(
    d: *mut dict,
    oldptr: *const c_void,
    hash: u64,
) -> *mut *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    let dict = unsafe { typed(d, "dictFindEntryRefByPtrAndHash") };
    let found = dict.find_where(hash, |entry| ptr::eq(entry.key(), oldptr));
    found.map_or(ptr::null_mut(), |found| found.link.raw())
}
