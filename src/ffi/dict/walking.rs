//! Iterators and the scan.

use crate::ffi::arguments::{required, typed};
use crate::layout::{dict, dictEntry, dictIterator, dictrsContext};
use crate::memory::Boxed;
use crate::memory::heap::Need;
use crate::memory::out_of_memory::retry_or_abort;
use crate::table::{Cursor, Dict, Entry, Node};
use core::ffi::{c_ulong, c_void};
use core::ptr::NonNull;

/// An iterator may outlive its dict, so it holds the allocator in place by itself.
fn new_iterator(dict: Dict, safe: bool) -> *mut dictIterator {
    let allocate = || Boxed::hand_over(Need::Vital, || Ok(Cursor::new(Some(dict), safe)));
    retry_or_abort(size_of::<Cursor>, allocate).cast()
}

/// @section Iterating and scanning
/// Returns an iterator under which the dict must not change. While it rehashes, even a lookup
/// is a change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetIterator(d: *mut dict) -> *mut dictIterator {
    // SAFETY: `d` is NULL or a live dict.
    new_iterator(unsafe { typed(d, "dictGetIterator") }.dict(), false)
}

/// Returns an iterator under which any entry may be added or deleted. It pauses rehashing from
/// its first dictNext until it is released.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetSafeIterator(d: *mut dict) -> *mut dictIterator {
    // SAFETY: `d` is NULL or a live dict.
    new_iterator(unsafe { typed(d, "dictGetSafeIterator") }.dict(), true)
}

/// Returns the next entry, or NULL at the end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictNext(iter: *mut dictIterator) -> *mut dictEntry {
    // SAFETY: `iter` is NULL or a live iterator, which dict.h has stay in place until it ends.
    Entry::raw_or_null(unsafe {
        required(iter.cast::<Cursor>().as_ref(), "dictNext", "the iterator is NULL").next()
    })
}

/// Frees an iterator. Aborts with a message if it is unsafe and the dict changed. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictReleaseIterator(iter: *mut dictIterator) {
    if let Some(cursor) = NonNull::new(iter.cast::<Cursor>()) {
        // SAFETY: `iter` is NULL or writable; `new_iterator` allocated it and the caller gives it up.
        unsafe {
            cursor.as_ref().finish("dictReleaseIterator");
            Boxed::take_back(cursor);
        }
    }
}

/// # Safety
/// `iter` is NULL or writable, and `d` is NULL or a live dict.
#[cfg(any(opaque_entries, pause16))]
unsafe fn init_iterator(iter: *mut dictIterator, d: *mut dict, safe: bool) {
    let iter = required(NonNull::new(iter), "dictInitIterator", "the iterator is NULL");
    // SAFETY: the caller's promise; a cursor is laid out as an iterator.
    unsafe { iter.cast().write(Cursor::new(Dict::from_raw(d), safe)) }
}

/// As dictGetIterator, in the caller's memory. With a NULL dict it yields nothing.
#[cfg(opaque_entries)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictInitIterator(iter: *mut dictIterator, d: *mut dict) {
    // SAFETY: `iter` is NULL or writable, and `d` is NULL or a live dict.
    unsafe { init_iterator(iter, d, false) }
}

/// As dictGetSafeIterator, in the caller's memory. From its first dictNext the dict points to it,
/// so it must not move or go out of scope before dictResetIterator.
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
    if let Some(cursor) = unsafe { iter.cast::<Cursor>().as_ref() } {
        cursor.finish("dictResetIterator");
    }
}

/// Makes an iterator in the caller's memory. From its first dictNext the dict points to a safe one,
/// so that must not move or go out of scope before dictDeinitIterator.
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
    if let Some(cursor) = unsafe { iter.cast::<Cursor>().as_ref() } {
        cursor.finish("dictDeinitIterator");
    }
}

/// # Safety
/// `d` is NULL or a live dict, and the callbacks accept `privdata`.
#[inline(always)]
unsafe fn scan(
    d: *mut dict,
    cursor: c_ulong,
    on_entry: Option<unsafe extern "C" fn(*mut c_void, *const dictEntry)>,
    on_bucket: Option<unsafe extern "C" fn(dictrsContext, *mut *mut dictEntry)>,
    privdata: *mut c_void,
) -> c_ulong {
    let on_entry = required(on_entry, "dictScan", "the entry callback is NULL");
    // SAFETY: the caller's promise; the callbacks get the host's privdata and live pointers.
    unsafe {
        let dict = typed(d, "dictScan").dict();
        let context = dict.fields().bucket_context(d, privdata);
        dict.scan(
            cursor as usize,
            |table, index| {
                if let (Some(on_bucket), Some(buckets)) = (on_bucket, dict.table(table)) {
                    on_bucket(context, buckets.head(index).raw());
                }
            },
            |entry| on_entry(privdata, entry.raw()),
        ) as c_ulong
    }
}

/// Reports the entries at a cursor and returns the next cursor. Start at 0 and stop at 0. Every
/// entry that stays for the whole scan is reported at least once, whatever resizes in between.
/// onBucket may be NULL; it sees each bucket before its entries and may move them. Rehashing is
/// paused while the callbacks run, and they must return.
#[cfg(bucket_callback)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictScan(
    d: *mut dict,
    cursor: c_ulong,
    onEntry: Option<unsafe extern "C" fn(privdata: *mut c_void, entry: *const dictEntry)>,
    onBucket: Option<unsafe extern "C" fn(context: dictrsContext, bucket: *mut *mut dictEntry)>,
    privdata: *mut c_void,
) -> c_ulong {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { scan(d, cursor, onEntry, onBucket, privdata) }
}

/// Reports the entries at a cursor and returns the next cursor. Start at 0 and stop at 0. Every
/// entry that stays for the whole scan is reported at least once, whatever resizes in between.
/// Rehashing is paused while the callback runs, and it must return.
#[cfg(not(bucket_callback))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictScan(
    d: *mut dict,
    cursor: c_ulong,
    onEntry: Option<unsafe extern "C" fn(privdata: *mut c_void, entry: *const dictEntry)>,
    privdata: *mut c_void,
) -> c_ulong {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { scan(d, cursor, onEntry, None, privdata) }
}
