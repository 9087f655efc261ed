//! The calls that deal in links, for the model of the raw dict.

use super::callbacks::{FORM, free_object};
use super::raw_dict::{meddle, without_forced_rehash, without_meddling};
use crate::ffi::dict::{links::*, macros::*};
use crate::layout::dict;
use core::ffi::c_void;
use core::ptr::null_mut;

/// Adds the key, or replaces it with a new copy. Returns whether it is new.
///
/// # Safety
/// `d` is the model's dict, and `key` and `value` are arguments for it.
pub unsafe fn add_or_move(d: *mut dict, key: *mut c_void, value: *mut c_void) -> bool {
    let mut bucket = null_mut();
    // SAFETY: the caller's promise. No link is held across a change; a bucket may be.
    unsafe {
        let mut link = dictFindLink(d, key, &mut bucket);
        if !link.is_null() {
            free_object(dictGetKey(*link));
            without_meddling(|| dictSetKeyAtLink(d, key, &mut link, 0));
            return false;
        }
        meddle();
        dictSetKeyAtLink(d, key, &mut bucket, 1);
        if !FORM.get().is_set() {
            dictSetVal(d, *bucket, value);
        }
    }
    true
}

/// Returns whether the key was there.
///
/// # Safety
/// As for `add_or_move`.
pub unsafe fn delete_in_two_phases(d: *mut dict, key: *mut c_void) -> bool {
    let mut table = 0;
    // SAFETY: the caller's promise.
    unsafe {
        let link = dictTwoPhaseUnlinkFind(d, key, &mut table);
        without_forced_rehash(|| dictTwoPhaseUnlinkFree(d, link, table));
        !link.is_null()
    }
}
