//! The scan, whose callbacks differ between generations.

use crate::ffi::arguments::{required, typed};
use crate::host::HostDict;
use crate::layout::{dict, dictEntry};
use core::ffi::{c_ulong, c_void};

/// What a scan calls for each entry.
#[cfg(not(links))]
pub type dictrsOnEntry = Option<unsafe extern "C" fn(privdata: *mut c_void, entry: *const dictEntry)>;

/// What a scan calls for each entry. It may replace the key through the entry's link.
#[cfg(links)]
pub type dictrsOnEntry =
    Option<unsafe extern "C" fn(privdata: *mut c_void, entry: *const dictEntry, link: *mut *mut dictEntry)>;

/// # Safety
/// `on_entry` accepts `privdata`.
#[inline(always)]
pub(super) unsafe fn scan(
    typed: HostDict,
    cursor: c_ulong,
    on_bucket: Option<impl Fn(usize, usize)>,
    on_entry: dictrsOnEntry,
    privdata: *mut c_void,
    call: &str,
) -> c_ulong {
    let on_entry = required(on_entry, call, "the entry callback is NULL");
    // SAFETY: the host's callback gets its own privdata and a live entry.
    #[cfg(not(links))]
    let report = |entry: crate::host::Entry, _| unsafe { on_entry(privdata, entry.raw()) };
    #[cfg(links)]
    let report = |entry: crate::host::Entry, (table, index)| {
        // An earlier callback may have freed the entry before this one, so the link is found afresh.
        let link = typed.link_in_bucket(table, index, entry).map_or(core::ptr::null_mut(), |link| link.raw());
        // SAFETY: the host's callback gets its own privdata, a live entry, and its link.
        unsafe { on_entry(privdata, entry.raw(), link) }
    };
    typed.scan(cursor as usize, on_bucket, report) as c_ulong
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
    onEntry: dictrsOnEntry,
    onBucket: Option<
        unsafe extern "C" fn(context: crate::layout::dictrsContext, bucket: *mut *mut dictEntry),
    >,
    privdata: *mut c_void,
) -> c_ulong {
    // SAFETY: `d` is NULL or a live dict; the callbacks get the host's privdata and live pointers.
    unsafe {
        let typed = typed(d, "dictScan");
        let context = typed.fields().bucket_context(d, privdata);
        let on_bucket = onBucket.map(|on_bucket| {
            move |table, index| {
                if let Some(buckets) = typed.buckets(table) {
                    on_bucket(context, buckets.head(index).raw());
                }
            }
        });
        scan(typed, cursor, on_bucket, onEntry, privdata, "dictScan")
    }
}

/// Reports the entries at a cursor and returns the next cursor. Start at 0 and stop at 0. Every
/// entry that stays for the whole scan is reported at least once, whatever resizes in between.
/// Rehashing is paused while the callback runs, and it must return.
#[cfg(not(bucket_callback))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictScan(
    d: *mut dict,
    cursor: c_ulong,
    onEntry: dictrsOnEntry,
    privdata: *mut c_void,
) -> c_ulong {
    // SAFETY: `d` is NULL or a live dict, and the callback accepts its privdata.
    unsafe { scan(typed(d, "dictScan"), cursor, None::<fn(usize, usize)>, onEntry, privdata, "dictScan") }
}
