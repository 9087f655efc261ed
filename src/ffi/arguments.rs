//! Checking what C passes in.

use crate::fatal;
use crate::host::{Entry, HostDict};
use crate::layout::{dict, dictEntry, dictrsEntryValue};
use crate::status::{DICTRS_INVALID_ARGUMENT, DICTRS_NULL_ARGUMENT, DICTRS_OK, Result, dictrsStatus};
use core::cell::Cell;

/// For dict.h calls, which have no way to report NULL.
#[inline]
pub fn required<T>(argument: Option<T>, call: &str, problem: &str) -> T {
    argument.unwrap_or_else(|| fatal::misuse(call, problem))
}

/// # Safety
/// `d` is NULL or a live dict from `dictCreate`.
#[inline]
pub unsafe fn try_typed(d: *mut dict) -> Result<HostDict> {
    // SAFETY: the caller's promise; `dictCreate` checked the type.
    unsafe { HostDict::from_raw(d).ok_or(DICTRS_NULL_ARGUMENT) }
}

/// # Safety
/// As for `try_typed`.
#[inline]
pub unsafe fn typed(d: *mut dict, call: &str) -> HostDict {
    // SAFETY: the caller's promise.
    required(unsafe { try_typed(d) }.ok(), call, "the dict is NULL")
}

/// # Safety
/// `entry` is NULL or a live entry.
#[inline]
pub unsafe fn entry_of(entry: *const dictEntry, call: &str) -> Entry {
    // SAFETY: the caller's promise.
    required(unsafe { Entry::from_raw(entry) }, call, "the entry is NULL")
}

/// An array that may be NULL only when empty.
///
/// # Safety
/// A non-NULL `items` points to `count` items that stay unchanged for `'a`.
#[inline]
pub unsafe fn array<'a, T>(items: *const T, count: usize) -> Result<&'a [T]> {
    match count {
        0 => Ok(&[]),
        _ if items.is_null() => Err(DICTRS_NULL_ARGUMENT),
        _ if count > isize::MAX as usize / size_of::<T>() => Err(DICTRS_INVALID_ARGUMENT),
        // SAFETY: the caller's promise.
        _ => Ok(unsafe { core::slice::from_raw_parts(items, count) }),
    }
}

/// Writes an optional output.
///
/// # Safety
/// `out` is NULL or writable.
#[inline]
pub unsafe fn put<T>(out: *mut T, value: T) {
    if !out.is_null() {
        // SAFETY: the caller's promise.
        unsafe { out.write(value) }
    }
}

/// Checks an output that the call cannot do without, before anything changes.
#[inline]
pub fn not_null<T>(out: *mut T) -> Result<*mut T> {
    if out.is_null() { Err(DICTRS_NULL_ARGUMENT) } else { Ok(out) }
}

#[inline]
pub fn status(call: impl FnOnce() -> Result) -> dictrsStatus {
    call().err().unwrap_or(DICTRS_OK)
}

/// The value of an entry that dict.h's accessors were given.
///
/// # Safety
/// `entry` is NULL or a live entry.
#[inline]
pub unsafe fn with_value<T>(
    entry: *const dictEntry,
    call: &str,
    access: impl FnOnce(&Cell<dictrsEntryValue>) -> T,
) -> T {
    // SAFETY: the caller's promise.
    let entry = unsafe { entry_of(entry, call) };
    access(required(entry.value_field(), call, "the entries of a set have no value"))
}
