//! The resizing calls of the generations that shrink by themselves.

use super::{DICT_OK, ok_if};
use crate::ffi::arguments::{put, typed};
use crate::host::INITIAL_SIZE;
use crate::layout::dict;
use core::ffi::{c_int, c_ulong, c_ulonglong};
use core::time::Duration;

/// Starts a rehash into the power of two at or above size. Returns DICT_ERR while rehashing,
/// below the number of entries, unless the table would be smaller, or without memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictShrink(d: *mut dict, size: c_ulong) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictShrink") };
    ok_if(typed.shrink(size as usize) == Ok(true))
}

/// Grows the table if an add would, even while dictPauseAutoResize holds adds back. Returns
/// DICT_ERR if the table is large enough and not rehashing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictExpandIfNeeded(d: *mut dict) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictExpandIfNeeded") };
    if typed.total_size() == 0 {
        typed.required_buckets();
        return DICT_OK;
    }
    ok_if(typed.is_rehashing() || typed.grow_if_due())
}

/// Shrinks the table if a delete would, even while dictPauseAutoResize holds deletes back.
/// Returns DICT_ERR if a table of more than 4 buckets is full enough and not rehashing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictShrinkIfNeeded(d: *mut dict) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictShrinkIfNeeded") };
    ok_if(typed.is_rehashing() || typed.size(0) <= INITIAL_SIZE || typed.shrink_if_due())
}

/// As dictRehashMilliseconds, in microseconds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictRehashMicroseconds(d: *mut dict, us: u64) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictRehashMicroseconds") };
    typed.rehash_for(Duration::from_micros(us)).try_into().unwrap_or(c_int::MAX)
}

/// Stores the sizes of the old and the new table of a rehash. Either output may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictRehashingInfo(d: *mut dict, from: *mut c_ulonglong, to: *mut c_ulonglong) {
    // SAFETY: `d` is NULL or a live dict; `from` and `to` are NULL or writable.
    unsafe {
        let dict = typed(d, "dictRehashingInfo");
        put(from, dict.size(0) as c_ulonglong);
        put(to, dict.size(1) as c_ulonglong);
    }
}

/// Returns the number of buckets in both tables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictBuckets(d: *mut dict) -> c_ulong {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictBuckets") }.total_size() as c_ulong
}

/// Returns 1 if there is no entry.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictIsEmpty(d: *mut dict) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictIsEmpty") }.is_empty().into()
}

/// Returns 1 while something keeps lookups from moving entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictIsRehashingPaused(d: *mut dict) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictIsRehashingPaused") }.is_paused().into()
}

/// Stops adds and deletes from starting a resize, until as many dictResumeAutoResize calls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictPauseAutoResize(d: *mut dict) {
    // SAFETY: `d` is NULL or a live dict.
    let dict = unsafe { typed(d, "dictPauseAutoResize") };
    let raised = dict.fields().auto_resize_pauses().wrapping_add(1);
    dict.fields().set_auto_resize_pauses(raised);
    if raised == i16::MIN || dict.fields().auto_resize_pauses() != raised {
        crate::fatal::misuse("dictPauseAutoResize", "the pause count would overflow");
    }
}

/// Undoes one dictPauseAutoResize.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictResumeAutoResize(d: *mut dict) {
    // SAFETY: `d` is NULL or a live dict.
    let dict = unsafe { typed(d, "dictResumeAutoResize") };
    dict.fields().set_auto_resize_pauses(dict.fields().auto_resize_pauses().max(1) - 1);
}

/// Says whether the keys that calls are given from now on are in their stored form.
#[cfg(stored_keys)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictUseStoredKeyApi(d: *mut dict, flag: c_int) {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictUseStoredKeyApi") }.fields().set_takes_stored_keys(flag != 0);
}
