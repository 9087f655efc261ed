//! Growing, shrinking and rehashing.

use super::ok_if;
use crate::ffi::arguments::typed;
use crate::layout::dict;
use crate::memory::set_resize_mode;
use core::ffi::{c_int, c_uint, c_ulong};
use core::time::Duration;
use dictrs_core::platform::ResizeMode;

/// One of the DICT_RESIZE_ constants.
pub type dictResizeEnable = c_uint;

pub const DICT_RESIZE_ENABLE: dictResizeEnable = 0;
/// Resize only a table that is far too full or too sparse, and rehash only between tables of very
/// different sizes.
pub const DICT_RESIZE_AVOID: dictResizeEnable = 1;
/// Never grow, shrink or rehash.
pub const DICT_RESIZE_FORBID: dictResizeEnable = 2;

/// @section Resizing
/// Starts a rehash into the power of two at or above size. Returns DICT_ERR while rehashing,
/// below the number of entries, at the present size (from Redis 7.4: or below it), or without
/// memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictExpand(d: *mut dict, size: c_ulong) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictExpand") };
    ok_if(typed.expand(size as usize) == Ok(true))
}

/// As dictExpand, but returns DICT_ERR only when the table cannot be allocated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictTryExpand(d: *mut dict, size: c_ulong) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictTryExpand") };
    ok_if(typed.expand(size as usize).is_ok())
}

/// Starts a rehash into the smallest table that fits the entries. Returns DICT_ERR where
/// dictExpand would, and unless resizing is enabled.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictResize(d: *mut dict) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictResize") };
    ok_if(typed.resize_to_fit() == Ok(true))
}

/// Moves up to n non-empty buckets and passes at most 10 n empty ones, even while paused. A
/// negative n sets no limit. Returns 1 if more can be moved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictRehash(d: *mut dict, n: c_int) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictRehash") };
    typed.rehash(n.try_into().unwrap_or(usize::MAX)).into()
}

/// Rehashes in rounds of 100 buckets for about ms milliseconds, unless paused. Returns 100 for
/// each round after which work remained.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictRehashMilliseconds(d: *mut dict, ms: c_int) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictRehashMilliseconds") };
    let budget = Duration::from_millis(ms.try_into().unwrap_or(0));
    typed.rehash_for(budget).try_into().unwrap_or(c_int::MAX)
}

/// Lets all dicts grow and shrink. This is the mode at start.
#[unsafe(no_mangle)]
pub extern "C" fn dictEnableResize() {
    set_resize_mode(ResizeMode::Enabled);
}

/// As DICT_RESIZE_AVOID, but every rehash that has started goes on.
#[unsafe(no_mangle)]
pub extern "C" fn dictDisableResize() {
    set_resize_mode(ResizeMode::Disabled);
}

/// Sets the resize mode of all dicts.
#[unsafe(no_mangle)]
pub extern "C" fn dictSetResizeEnabled(mode: dictResizeEnable) {
    set_resize_mode(match mode {
        DICT_RESIZE_ENABLE => ResizeMode::Enabled,
        DICT_RESIZE_AVOID => ResizeMode::Avoid,
        DICT_RESIZE_FORBID => ResizeMode::Forbid,
        _ => crate::fatal::misuse("dictSetResizeEnabled", "unknown mode"),
    });
}
