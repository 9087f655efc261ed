//! The calls of Redis 8.2 and later that deal in links.

use crate::fatal;
use crate::ffi::arguments::{entry_of, put, required, typed};
use crate::host::Found;
use crate::host::Link;
use crate::layout::{Access, Filters, RULES, dict, dictEntry, dictEntryLink};
use core::ffi::{c_int, c_void};
use core::ptr::{self, NonNull};

const _: () = assert!(matches!(RULES.filters, Filters::Never), "a link comes without the hash for a filter");

/// # Safety
/// `link` is NULL, or a search gave it and it is still valid.
#[inline(always)]
unsafe fn link_of(link: dictEntryLink) -> Option<Link> {
    // SAFETY: the caller's promise.
    NonNull::new(link).map(|link| unsafe { Link::at(link) })
}

/// @section Links
/// As dictFind, but returns the link that holds the key's entry, or NULL. The link is valid until
/// the dict next changes or rehashes. Unless bucket is NULL, *bucket gets the bucket that was
/// searched last, or NULL in an empty dict. After a miss it serves to add that key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFindLink(
    d: *mut dict,
    key: *const c_void,
    bucket: *mut dictEntryLink,
) -> dictEntryLink {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictFindLink") };
    if typed.is_empty() {
        // SAFETY: `bucket` is NULL or writable.
        unsafe { put(bucket, ptr::null_mut()) };
        return ptr::null_mut();
    }
    let hash = typed.hash(key);
    if typed.is_rehashing() {
        typed.step_before_lookup(hash);
    }
    let found = typed.search(hash, move |entry| typed.matches(key, entry));
    if !bucket.is_null() {
        // SAFETY: `bucket` is writable.
        unsafe { bucket.write(typed.bucket_after_search(found, hash).map_or(ptr::null_mut(), Link::raw)) };
    }
    found.map_or(ptr::null_mut(), |found| found.link.raw())
}

/// Stores a key, through keyDup. link, or *link, may be NULL, and the call then searches by itself.
///
/// With newItem, adds a key that is not there. *link is the bucket that dictFindLink gave when it
/// missed that key, and becomes the new key's link. The table may grow, even while
/// dictPauseAutoResize holds other adds back.
///
/// Otherwise replaces the key at *link with an equal one, and destroys nothing. Neither key is read,
/// so the old one may be freed already. The new one may be NULL, if dictTwoPhaseUnlinkFree follows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetKeyAtLink(
    d: *mut dict,
    key: *mut c_void,
    link: *mut dictEntryLink,
    newItem: c_int,
) {
    const CALL: &str = "dictSetKeyAtLink";
    // SAFETY: `d` is NULL or a live dict, and `link` is NULL or readable.
    let (typed, given) = unsafe { (typed(d, CALL), link.as_ref().map_or(ptr::null_mut(), |link| *link)) };
    let copy = typed.copy_with(typed.members().keyDup, key);
    let used = if newItem != 0 {
        required(typed.insert_after_miss(key, copy, given), CALL, "the new key is already there")
    } else {
        // SAFETY: `d` is live, and the link comes from a search of it.
        let found =
            unsafe { link_of(if given.is_null() { dictFindLink(d, key, ptr::null_mut()) } else { given }) };
        let Some((link, entry)) = found.and_then(|link| Some((link, link.get()?))) else {
            fatal::misuse(CALL, "there is no key to replace");
        };
        typed.replace_key(link, entry, copy);
        link
    };
    // SAFETY: `link` is NULL or writable.
    unsafe { put(link, used.raw()) };
}

/// The first half of a delete. Returns the link of the key's entry, which stays in the dict, or
/// NULL. With a link it pauses rehashing, and fills in *table for dictTwoPhaseUnlinkFree.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictTwoPhaseUnlinkFind(
    d: *mut dict,
    key: *const c_void,
    table: *mut c_int,
) -> dictEntryLink {
    // SAFETY: `d` is NULL or a live dict.
    let Some(found) = unsafe { typed(d, "dictTwoPhaseUnlinkFind") }.find_and_pause(key) else {
        return ptr::null_mut();
    };
    // SAFETY: `table` is NULL or writable.
    unsafe { put(table, found.table as c_int) };
    found.link.raw()
}

/// The second half. Removes and destroys the entry that the link holds by now, and resumes
/// rehashing. No key may be added or deleted in between. A link that is or holds NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictTwoPhaseUnlinkFree(d: *mut dict, link: dictEntryLink, table: c_int) {
    // SAFETY: `link` is NULL or comes from the first half.
    let Some(link) = (unsafe { link_of(link) }) else { return };
    let Some(entry) = link.get() else { return };
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictTwoPhaseUnlinkFree") };
    // There is no filter word to keep up, so the key, which may be NULL by now, is not needed.
    // SAFETY: the host got the link from the first phase, has changed no chain since, and gives the entry up.
    unsafe {
        typed.unlink_from_chain(Found { table: usize::from(table != 0), link, entry });
        typed.destroy(entry);
    }
    typed.shrink_after_delete();
    typed.resume(Access::Exclusive);
}

/// Returns 1 if an entry is no more than its key, and takes no memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictEntryIsKey(entry: *const dictEntry) -> c_int {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { entry_of(entry, "dictEntryIsKey") }.link().is_none().into()
}
