//! Adding, finding and deleting.

use super::ok_if;
use crate::ffi::arguments::typed;
use crate::layout::{REPLACE_SEARCHES_TWICE, dict, dictEntry};
use crate::table::{Added, Callbacks, Entry, Keys};
use core::ffi::{c_int, c_void};
use core::ptr;

// Lookups in an empty dict may skip the hash, and hosts count on that for speed.

#[inline(always)]
fn find(typed: Callbacks, key: *const c_void) -> Option<Entry> {
    if typed.dict().len() == 0 {
        return None;
    }
    typed.dict().find(typed, key, typed.hash(key))
}

#[inline(always)]
fn unlink(typed: Callbacks, key: *const c_void) -> Option<Entry> {
    if typed.dict().len() == 0 && !typed.dict().is_rehashing() {
        return None;
    }
    typed.dict().unlink(typed, key, typed.hash(key))
}

#[inline(never)]
fn add_key(typed: Callbacks, key: *mut c_void) -> Added {
    typed.add_key(key, typed.hash(key))
}

fn add_or_find(typed: Callbacks, key: *mut c_void) -> *mut dictEntry {
    let (Added::New(entry) | Added::Existing(entry)) = add_key(typed, key);
    entry.raw()
}

/// Adds a key and a value. Returns DICT_ERR, and stores neither, if the key is already there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictAdd(d: *mut dict, key: *mut c_void, val: *mut c_void) -> c_int {
    // SAFETY: the pointer rules.
    let typed = unsafe { typed(d, "dictAdd") };
    let hash = typed.hash(key);
    let Added::New(entry) = typed.add_key(key, hash) else { return ok_if(false) };
    typed.store_first_value(entry, hash, val);
    ok_if(true)
}

/// Adds a key and returns its entry, for the caller to set the value. If the key is already
/// there, returns NULL and stores that entry in *existing, which is otherwise set to NULL.
/// existing may be NULL.
#[cfg(not(feature = "redis3"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictAddRaw(
    d: *mut dict,
    key: *mut c_void,
    existing: *mut *mut dictEntry,
) -> *mut dictEntry {
    // SAFETY: the pointer rules.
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
#[cfg(feature = "redis3")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictAddRaw(d: *mut dict, key: *mut c_void) -> *mut dictEntry {
    // SAFETY: the pointer rules.
    match add_key(unsafe { typed(d, "dictAddRaw") }, key) {
        Added::New(entry) => entry.raw(),
        Added::Existing(_) => ptr::null_mut(),
    }
}

/// Returns the key's entry, adding one with a zero value if needed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictAddOrFind(d: *mut dict, key: *mut c_void) -> *mut dictEntry {
    // SAFETY: the pointer rules.
    add_or_find(unsafe { typed(d, "dictAddOrFind") }, key)
}

/// Redis 3's name for dictAddOrFind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictReplaceRaw(d: *mut dict, key: *mut c_void) -> *mut dictEntry {
    // SAFETY: the pointer rules.
    let typed = unsafe { typed(d, "dictReplaceRaw") };
    let found = if REPLACE_SEARCHES_TWICE { find(typed, key) } else { None };
    found.map_or_else(|| add_or_find(typed, key), Entry::raw)
}

/// Adds the key or overwrites its value. Returns 1 for a new key and 0 otherwise. The new value
/// is stored before the old one is destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictReplace(d: *mut dict, key: *mut c_void, val: *mut c_void) -> c_int {
    // SAFETY: the pointer rules.
    unsafe { typed(d, "dictReplace") }.replace(key, val).into()
}

/// Returns the key's entry, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFind(d: *mut dict, key: *const c_void) -> *mut dictEntry {
    // SAFETY: the pointer rules.
    Entry::raw_or_null(find(unsafe { typed(d, "dictFind") }, key))
}

/// Returns the key's value, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFetchValue(d: *mut dict, key: *const c_void) -> *mut c_void {
    // SAFETY: the pointer rules.
    find(unsafe { typed(d, "dictFetchValue") }, key).map_or(ptr::null_mut(), Entry::value)
}

/// Removes a key and destroys it and its value. Returns DICT_ERR if it is not there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictDelete(d: *mut dict, key: *const c_void) -> c_int {
    // SAFETY: the pointer rules; the entry was just unlinked from this dict.
    unsafe {
        let typed = typed(d, "dictDelete");
        ok_if(unlink(typed, key).map(|entry| typed.dict().destroy_entry(typed, entry)).is_some())
    }
}

/// As dictDelete, but calls no destructor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictDeleteNoFree(d: *mut dict, key: *const c_void) -> c_int {
    // SAFETY: the pointer rules; the entry was just unlinked from this dict.
    unsafe {
        let typed = typed(d, "dictDeleteNoFree");
        ok_if(unlink(typed, key).map(|entry| typed.dict().free_entry(entry)).is_some())
    }
}

/// Removes a key and returns its entry intact, or NULL. Pass it to dictFreeUnlinkedEntry.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictUnlink(d: *mut dict, key: *const c_void) -> *mut dictEntry {
    // SAFETY: the pointer rules.
    Entry::raw_or_null(unlink(unsafe { typed(d, "dictUnlink") }, key))
}

/// Destroys an entry that dictUnlink took from this same dict. A NULL entry is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFreeUnlinkedEntry(d: *mut dict, entry: *mut dictEntry) {
    // SAFETY: the pointer rules; the caller gives the entry up.
    unsafe {
        if let Some(entry) = Entry::from_raw(entry) {
            let typed = typed(d, "dictFreeUnlinkedEntry");
            typed.dict().destroy_unlinked_entry(typed, entry);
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
    // SAFETY: the pointer rules.
    let dict = unsafe { typed(d, "dictFindEntryRefByPtrAndHash") }.dict();
    let link = dict.link_where(hash, |entry| ptr::eq(entry.key(), oldptr));
    link.map_or(ptr::null_mut(), |link| link.as_ptr().cast())
}
