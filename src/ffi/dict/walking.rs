//! Iterators.

use crate::ffi::arguments::{required, typed};
use crate::host::{Entry, HostIterator, RememberingIterator};
use crate::layout::{dict, dictEntry, dictIterator};
use crate::memory::handle;
use crate::memory::heap::Need;
use crate::memory::out_of_memory::retry_or_abort;
use core::ptr::NonNull;

fn new_iterator<T>(make: impl Fn() -> T) -> *mut dictIterator {
    retry_or_abort(size_of::<T>, || handle::hand_over(Need::Vital, || Ok(make()))).cast()
}

/// @section Iterating and scanning
/// Returns an iterator under which the dict must not change. While it rehashes, even a lookup
/// is a change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetIterator(d: *mut dict) -> *mut dictIterator {
    // SAFETY: `d` is NULL or a live dict.
    let dict = unsafe { typed(d, "dictGetIterator") };
    new_iterator(|| HostIterator::new(Some(dict), false))
}

/// Returns an iterator under which any entry may be added or deleted. It pauses rehashing from
/// its first dictNext until it is released. Release it before its dict.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetSafeIterator(d: *mut dict) -> *mut dictIterator {
    // SAFETY: `d` is NULL or a live dict.
    let dict = unsafe { typed(d, "dictGetSafeIterator") };
    new_iterator(|| RememberingIterator::new(dict))
}

/// Returns the next entry, or NULL at the end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictNext(iter: *mut dictIterator) -> *mut dictEntry {
    let iter = required(NonNull::new(iter), "dictNext", "the iterator is NULL").cast::<HostIterator>();
    // SAFETY: the iterator is live, and its first part says what it is.
    Entry::raw_or_null(unsafe {
        if iter.as_ref().is_remembering() {
            iter.cast::<RememberingIterator>().as_mut().next()
        } else {
            iter.as_ref().next()
        }
    })
}

/// Frees an iterator. Aborts with a message if it is unsafe and the dict changed. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictReleaseIterator(iter: *mut dictIterator) {
    if let Some(cursor) = NonNull::new(iter.cast::<HostIterator>()) {
        // SAFETY: `iter` is NULL or writable; `new_iterator` allocated it and the caller gives it up.
        unsafe {
            cursor.as_ref().finish("dictReleaseIterator");
            if cursor.as_ref().is_remembering() {
                handle::take_back(cursor.cast::<RememberingIterator>());
            } else {
                handle::take_back(cursor);
            }
        }
    }
}

/// # Safety
/// `iter` is NULL or writable, and `d` is NULL or a live dict.
#[cfg(any(opaque_entries, pause16))]
unsafe fn init_iterator(iter: *mut dictIterator, d: *mut dict, safe: bool) {
    let iter = required(NonNull::new(iter), "dictInitIterator", "the iterator is NULL");
    // SAFETY: the caller's promise; a cursor is laid out as an iterator.
    unsafe { iter.cast().write(HostIterator::new(crate::host::HostDict::from_raw(d), safe)) }
}

/// As dictGetIterator, in the caller's memory. With a NULL dict it yields nothing.
#[cfg(opaque_entries)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictInitIterator(iter: *mut dictIterator, d: *mut dict) {
    // SAFETY: `iter` is NULL or writable, and `d` is NULL or a live dict.
    unsafe { init_iterator(iter, d, false) }
}

/// As dictGetSafeIterator, in the caller's memory. From its first dictNext it pauses rehashing,
/// until dictResetIterator. If its current and next entries are both deleted, it may repeat others of
/// their chain.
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
