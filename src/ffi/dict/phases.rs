//! Adds and deletes in two calls, and calls that take the key's hash.

use crate::fatal;
use crate::ffi::arguments::{put, typed};
use crate::layout::{Access, dict, dictEntry};
use crate::table::{Entry, Keys, Node, OwningKeys};
use core::ffi::{c_int, c_void};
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
    let hash = typed.hash(key);
    let found = typed.find_for_add(key, hash);
    // SAFETY: `existing` is NULL or writable.
    unsafe { put(existing, Entry::raw_or_null(found)) };
    if found.is_some() { ptr::null_mut() } else { typed.required_table().head(hash as usize).raw().cast() }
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

/// The first half of a delete. Returns the key's entry, which stays in the dict, or NULL. With an
/// entry it pauses rehashing, and fills in *link and *table for dictTwoPhaseUnlinkFree.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictTwoPhaseUnlinkFind(
    d: *mut dict,
    key: *const c_void,
    link: *mut *mut *mut dictEntry,
    table: *mut c_int,
) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictTwoPhaseUnlinkFind") };
    let dict = typed.dict();
    if dict.len() == 0 {
        return ptr::null_mut();
    }
    if dict.is_rehashing() {
        dict.step(typed, dict.steps_per_lookup());
    }
    let Some(place) = dict.locate(typed.hash(key), move |entry| typed.matches(key, entry)) else {
        return ptr::null_mut();
    };
    dict.pause(Access::Exclusive, "dictTwoPhaseUnlinkFind");
    // SAFETY: `link` and `table` are NULL or writable.
    unsafe {
        put(link, place.link.raw());
        put(table, place.table as c_int);
    }
    place.node.raw()
}

/// The second half. Removes and destroys the entry, and resumes rehashing. Other keys may be added
/// and deleted in between. A NULL entry is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictTwoPhaseUnlinkFree(
    d: *mut dict,
    entry: *mut dictEntry,
    link: *mut *mut dictEntry,
    table: c_int,
) {
    // SAFETY: `entry` is NULL or a live entry.
    let Some(entry) = (unsafe { Entry::from_raw(entry) }) else { return };
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictTwoPhaseUnlinkFree") };
    let dict = typed.dict();
    if let Some((place, bucket)) = dict.place_again(typed, entry, usize::from(table != 0), link) {
        dict.unlink_at(typed, place, bucket);
        // SAFETY: it was just unlinked from this dict, and the caller gives it up.
        unsafe { typed.destroy(entry) };
        dict.shrink_after_delete(typed);
    }
    dict.resume(Access::Exclusive);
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
    typed.dict().prepare_for_add(typed, hash);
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
    let dict = unsafe { typed(d, "dictFindByHashAndPtr") }.dict();
    Entry::raw_or_null(dict.place_where(hash, |entry| ptr::eq(entry.key(), oldptr)).map(|place| place.node))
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
