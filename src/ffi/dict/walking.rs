//! Iterators and the scan.

use crate::ffi::arguments::{required, typed};
use crate::layout::{dict, dictEntry, dictIterator, dictrsContext};
use crate::memory::heap::{self, Lease, Need};
use crate::memory::out_of_memory::insist;
use crate::table::{Cursor, Dict, Entry};
use core::ffi::{c_ulong, c_void};
use core::ptr::NonNull;

fn new_iterator(dict: Dict, safe: bool) -> *mut dictIterator {
    let cursor = insist(size_of::<Cursor>, || heap::allocate(size_of::<Cursor>(), Need::Vital)).cast();
    // An iterator may outlive its dict, so it holds the allocator in place by itself.
    core::mem::forget(Lease::acquire());
    // SAFETY: the allocation is new and of that size.
    unsafe { cursor.write(Cursor::new(dict, safe)) };
    cursor.as_ptr().cast()
}

/// Returns an iterator under which the dict must not change. While it rehashes, even a lookup
/// is a change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetIterator(d: *mut dict) -> *mut dictIterator {
    // SAFETY: the pointer rules.
    new_iterator(unsafe { typed(d, "dictGetIterator") }.dict(), false)
}

/// Returns an iterator under which any entry may be added or deleted. It pauses rehashing from
/// its first dictNext until it is released.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetSafeIterator(d: *mut dict) -> *mut dictIterator {
    // SAFETY: the pointer rules.
    new_iterator(unsafe { typed(d, "dictGetSafeIterator") }.dict(), true)
}

/// Returns the next entry, or NULL at the end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictNext(iter: *mut dictIterator) -> *mut dictEntry {
    // SAFETY: the pointer rules; every iterator is the start of a cursor.
    let cursor = required(unsafe { iter.cast::<Cursor>().as_ref() }, "dictNext", "the iterator is NULL");
    Entry::raw_or_null(cursor.next())
}

/// Frees an iterator. Aborts with a message if it is unsafe and the dict changed. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictReleaseIterator(iter: *mut dictIterator) {
    if let Some(cursor) = NonNull::new(iter.cast::<Cursor>()) {
        // SAFETY: the pointer rules; `new_iterator` allocated it and the caller gives it up.
        unsafe {
            cursor.as_ref().finish();
            heap::free(cursor);
        }
        drop(Lease::reclaim());
    }
}

/// # Safety
/// The pointer rules.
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
        let context = dict.fields().bucket_context(privdata);
        dict.scan(
            cursor as usize,
            |head| on_bucket.map_or((), |on_bucket| on_bucket(context, head.as_ptr().cast())),
            |entry| on_entry(privdata, entry.raw()),
        ) as c_ulong
    }
}

/// Reports the entries at a cursor and returns the next cursor. Start at 0 and stop at 0. Every
/// entry that stays for the whole scan is reported at least once, whatever resizes in between.
/// onBucket may be NULL; it sees each bucket before its entries and may move them. Rehashing is
/// paused while the callbacks run, and they must return.
#[cfg(not(feature = "redis3"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictScan(
    d: *mut dict,
    cursor: c_ulong,
    onEntry: Option<unsafe extern "C" fn(privdata: *mut c_void, entry: *const dictEntry)>,
    onBucket: Option<unsafe extern "C" fn(context: dictrsContext, bucket: *mut *mut dictEntry)>,
    privdata: *mut c_void,
) -> c_ulong {
    // SAFETY: the pointer rules.
    unsafe { scan(d, cursor, onEntry, onBucket, privdata) }
}

/// Reports the entries at a cursor and returns the next cursor. Start at 0 and stop at 0. Every
/// entry that stays for the whole scan is reported at least once, whatever resizes in between.
/// Rehashing is paused while the callback runs, and it must return.
#[cfg(feature = "redis3")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictScan(
    d: *mut dict,
    cursor: c_ulong,
    onEntry: Option<unsafe extern "C" fn(privdata: *mut c_void, entry: *const dictEntry)>,
    privdata: *mut c_void,
) -> c_ulong {
    // SAFETY: the pointer rules.
    unsafe { scan(d, cursor, onEntry, None, privdata) }
}
