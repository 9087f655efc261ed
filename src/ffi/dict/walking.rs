//! Iterators.

use crate::ffi::arguments::{required, typed};
use crate::host::{Entry, HostDict, HostIterator, Node};
use crate::layout::{dict, dictEntry, dictIterator};
use crate::memory::handle;
use crate::memory::heap::Need;
use crate::memory::out_of_memory::retry_or_abort;
use core::ptr::NonNull;

/// An iterator may outlive its dict, so it holds the allocator in place by itself.
fn new_iterator(dict: HostDict, safe: bool) -> *mut dictIterator {
    let allocate = || handle::hand_over(Need::Vital, || Ok(HostIterator::new(Some(dict), safe)));
    retry_or_abort(size_of::<HostIterator>, allocate).cast()
}

/// @section Iterating and scanning
/// Returns an iterator under which the dict must not change. While it rehashes, even a lookup
/// is a change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetIterator(d: *mut dict) -> *mut dictIterator {
    // SAFETY: `d` is NULL or a live dict.
    new_iterator(unsafe { typed(d, "dictGetIterator") }, false)
}

/// Returns an iterator under which any entry may be added or deleted. It pauses rehashing from
/// its first dictNext until it is released.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetSafeIterator(d: *mut dict) -> *mut dictIterator {
    // SAFETY: `d` is NULL or a live dict.
    new_iterator(unsafe { typed(d, "dictGetSafeIterator") }, true)
}

/// Returns the next entry, or NULL at the end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictNext(iter: *mut dictIterator) -> *mut dictEntry {
    // SAFETY: `iter` is NULL or a live iterator.
    let cursor = unsafe { iter.cast::<HostIterator>().as_ref() };
    Entry::raw_or_null(required(cursor, "dictNext", "the iterator is NULL").next())
}

/// Frees an iterator. Aborts with a message if it is unsafe and the dict changed. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictReleaseIterator(iter: *mut dictIterator) {
    if let Some(cursor) = NonNull::new(iter.cast::<HostIterator>()) {
        // SAFETY: `iter` is NULL or writable; `new_iterator` allocated it and the caller gives it up.
        unsafe {
            cursor.as_ref().finish("dictReleaseIterator");
            handle::take_back(cursor);
        }
    }
}

/// # Safety
/// `iter` is NULL or writable, and `d` is NULL or a live dict.
#[cfg(any(opaque_entries, pause16))]
unsafe fn init_iterator(iter: *mut dictIterator, d: *mut dict, safe: bool) {
    let iter = required(NonNull::new(iter), "dictInitIterator", "the iterator is NULL");
    // SAFETY: the caller's promise; a cursor is laid out as an iterator.
    unsafe { iter.cast().write(HostIterator::new(HostDict::from_raw(d), safe)) }
}

/// As dictGetIterator, in the caller's memory. With a NULL dict it yields nothing.
#[cfg(opaque_entries)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictInitIterator(iter: *mut dictIterator, d: *mut dict) {
    // SAFETY: `iter` is NULL or writable, and `d` is NULL or a live dict.
    unsafe { init_iterator(iter, d, false) }
}

/// As dictGetSafeIterator, in the caller's memory. From its first dictNext it pauses rehashing,
/// until dictResetIterator.
#[cfg(opaque_entries)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictInitSafeIterator(iter: *mut dictIterator, d: *mut dict) {
    // SAFETY: `iter` is NULL or writable, and `d` is NULL or a live dict.
    unsafe { init_iterator(iter, d, true) }
}

/// As dictReleaseIterator, for one in the caller's memory. It may be called twice.
#[cfg(opaque_entries)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictResetIterator(iter: *mut dictIterator) {
    // SAFETY: `iter` is NULL or a live iterator.
    if let Some(cursor) = unsafe { iter.cast::<HostIterator>().as_ref() } {
        cursor.finish("dictResetIterator");
    }
}

/// Makes an iterator in the caller's memory. From its first dictNext a safe one pauses rehashing,
/// until dictDeinitIterator.
#[cfg(pause16)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictInitIterator(iter: *mut dictIterator, d: *mut dict, safe: core::ffi::c_int) {
    // SAFETY: `iter` is NULL or writable, and `d` is NULL or a live dict.
    unsafe { init_iterator(iter, d, safe != 0) }
}

/// As dictReleaseIterator, for one in the caller's memory.
#[cfg(pause16)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictDeinitIterator(iter: *mut dictIterator) {
    // SAFETY: `iter` is NULL or a live iterator.
    if let Some(cursor) = unsafe { iter.cast::<HostIterator>().as_ref() } {
        cursor.finish("dictDeinitIterator");
    }
}
