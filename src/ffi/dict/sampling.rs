//! The random calls.

use crate::fatal;
use crate::ffi::arguments::typed;
use crate::host::Entry;
use crate::layout::{dict, dictEntry};
use core::ffi::c_uint;

/// @section Sampling
/// Returns a random entry, or NULL if there is none. Entries in short chains are more likely.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetRandomKey(d: *mut dict) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictGetRandomKey") };
    Entry::raw_or_null(typed.random_entry())
}

/// As dictGetRandomKey, but slower and almost exactly even.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetFairRandomKey(d: *mut dict) -> *mut dictEntry {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictGetFairRandomKey") };
    Entry::raw_or_null(typed.fair_random_entry())
}

/// Stores up to count distinct entries from a random place, and returns how many. Its time is
/// bounded by count, so a sparse table may give fewer, or none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetSomeKeys(
    d: *mut dict,
    entries: *mut *mut dictEntry,
    count: c_uint,
) -> c_uint {
    if entries.is_null() && count > 0 {
        fatal::misuse("dictGetSomeKeys", "the array is NULL");
    }
    // SAFETY: `d` is NULL or a live dict; `entries` is NULL or writable; every slot is below `count`.
    unsafe {
        let typed = typed(d, "dictGetSomeKeys");
        typed.some_entries(count as usize, |slot, entry| entries.add(slot).write(entry.raw())) as c_uint
    }
}
