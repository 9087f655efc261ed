//! Additions that work on one dict.

use crate::ffi::arguments::{put, status, try_typed};
use crate::ffi::ready_made::try_copy;
use crate::host::HostDict;
use crate::layout::{dict, dictEntry};
use crate::status::{DICTRS_NULL_ARGUMENT, dictrsStatus};
use core::ffi::c_void;

#[inline(never)]
pub(super) fn try_add(
    typed: HostDict,
    key: *mut c_void,
    value: *mut c_void,
    hash: u64,
) -> crate::status::Result {
    typed.try_add(key, value, hash, try_copy)
}

/// As dictAdd, but returns DICTRS_EXISTS or DICTRS_NO_MEMORY, and the key and value then stay
/// the caller's. A dup callback that turns a pointer into NULL counts as out of memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsTryAdd(d: *mut dict, key: *mut c_void, val: *mut c_void) -> dictrsStatus {
    // SAFETY: `d` is NULL or a live dict.
    status(|| unsafe { try_typed(d) }.and_then(|typed| try_add(typed, key, val, typed.hash_for_add(key))))
}

/// Starts a shrink if fewer than 10% of more than 4 buckets are used: to the smallest table that
/// fits, but by at most 16,384 times. Unlike dictResize's, it moves fast enough that adds
/// meanwhile leave the chains short. *started, if not NULL, tells whether a rehash began.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsShrinkIfSparse(d: *mut dict, started: *mut bool) -> dictrsStatus {
    // SAFETY: `d` is NULL or a live dict; `started` is NULL or writable.
    status(|| unsafe {
        let typed = try_typed(d)?;
        put(started, typed.shrink_if_sparse()?);
        Ok(())
    })
}

/// Returns the bytes allocated for a dict, its tables and its entries, without keys, values and
/// the allocator's own overhead. Takes constant time. Returns 0 for NULL. In a small dict or
/// under a host allocator, every key of a set counts as an entry, though many need none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMemoryUsage(d: *mut dict) -> usize {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { try_typed(d) }.map_or(0, |typed| {
        typed.memory_usage(HostDict::metadata_bytes_of(typed.members(), d), typed.entry_bytes())
    })
}

/// Calls visit on every entry, in any order, until it returns false. Without a host allocator
/// this is several times faster than an iterator. visit may look keys up and write values. After
/// any other change to the dict, the call stops and returns DICTRS_CHANGED.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsForEach(
    d: *mut dict,
    visit: Option<unsafe extern "C" fn(privdata: *mut c_void, entry: *mut dictEntry) -> bool>,
    privdata: *mut c_void,
) -> dictrsStatus {
    status(|| {
        // SAFETY: `d` is NULL or a live dict.
        let typed = unsafe { try_typed(d) }?;
        let visit = visit.ok_or(DICTRS_NULL_ARGUMENT)?;
        // SAFETY: the caller's callback gets its own privdata and a live entry.
        typed.visit(|entry| unsafe { visit(privdata, entry.raw()) })
    })
}
