//! Adds in two calls, and calls that take the key's hash.

use crate::fatal;
use crate::ffi::arguments::{put, typed};
use crate::host::Entry;
use crate::layout::{dict, dictEntry};
use core::ffi::c_void;
use core::ptr;

/// The first half of an add. Returns a position for dictInsertAtPosition, or NULL if the key is
/// already there. Stores that entry, or NULL, in *existing. existing may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFindPositionForInsert(
    d: *mut dict,
    key: *const c_void,
    existing: *mut *mut dictEntry,
) -> *mut c_void {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictFindPositionForInsert") };
    let hash = typed.hash_for_add(key);
    let found = typed.find_for_add(key, hash);
    // SAFETY: `existing` is NULL or writable.
    unsafe { put(existing, Entry::raw_or_null(found)) };
    if found.is_some() { ptr::null_mut() } else { typed.required_buckets().head(hash as usize).raw().cast() }
}

/// The second half. Stores an equal key as it is, without keyDup, and returns its entry. Other
/// keys may be added and deleted in between.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictInsertAtPosition(
    d: *mut dict,
    key: *mut c_void,
    position: *mut c_void,
) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictInsertAtPosition") };
    if position.is_null() {
        fatal::misuse("dictInsertAtPosition", "the position is NULL");
    }
    // The filter word needs the whole hash, so the position itself is never followed.
    typed.insert(key, typed.hash_stored(key)).raw()
}

/// As dictFind, given the key's hash.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFindByHash(d: *mut dict, key: *const c_void, hash: u64) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    Entry::raw_or_null(unsafe { typed(d, "dictFindByHash") }.find_out_of_line(key, hash))
}

/// As dictAddRaw, given the hash of a key that is known not to be there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictAddNonExistsByHash(d: *mut dict, key: *mut c_void, hash: u64) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictAddNonExistsByHash") };
    typed.prepare_for_add(hash);
    typed.copy_and_insert(key, hash).raw()
}

/// Returns the entry whose key pointer is oldptr, or NULL. oldptr is never read, so it may be
/// freed already. hash is that key's hash.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFindByHashAndPtr(
    d: *mut dict,
    oldptr: *const c_void,
    hash: u64,
) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    let dict = unsafe { typed(d, "dictFindByHashAndPtr") };
    Entry::raw_or_null(dict.find_where(hash, |entry| ptr::eq(entry.key(), oldptr)).map(|found| found.entry))
}

/// The name of dictFindByHashAndPtr before Redis 8.0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFindEntryByPtrAndHash(
    d: *mut dict,
    oldptr: *const c_void,
    hash: u64,
) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { dictFindByHashAndPtr(d, oldptr, hash) }
}
