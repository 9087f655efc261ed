//! A delete in two calls, as Redis 7.2 to 8.0 have it.

use crate::ffi::arguments::{put, typed};
use crate::host::Entry;
use crate::layout::{Access, dict, dictEntry};
use core::ffi::{c_int, c_void};
use core::ptr;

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
    let Some(found) = unsafe { typed(d, "dictTwoPhaseUnlinkFind") }.find_and_pause(key) else {
        return ptr::null_mut();
    };
    // SAFETY: `link` and `table` are NULL or writable.
    unsafe {
        put(link, found.link.raw());
        put(table, found.table as c_int);
    }
    found.entry.raw()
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
    if let Some((found, bucket)) = typed.find_again(entry, usize::from(table != 0), link) {
        // SAFETY: the entry was found just now, and the caller gives the entry up.
        unsafe {
            typed.unlink(found, bucket);
            typed.destroy(entry);
        }
        typed.shrink_after_delete();
    }
    typed.resume(Access::Exclusive);
}
