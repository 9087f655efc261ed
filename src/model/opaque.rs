//! The calls that came with opaque entries, for the model of the raw dict.

use super::callbacks::{FORM, Form, free_object, new_object, number_in};
use super::raw_dict::meddle;
use crate::ffi::dict::defrag::{dictDefragFunctions, dictScanDefrag};
use crate::ffi::dict::{macros::dictSetVal, phases::*};
use crate::layout::{dict, dictEntry};
use crate::memory::usable_size;
use core::ffi::c_void;
use core::ptr::{NonNull, null_mut};

/// Returns whether the key is new.
///
/// # Safety
/// `d` is the model's dict, and `key` and `value` are arguments for it.
pub unsafe fn add_in_two_phases(d: *mut dict, key: *mut c_void, value: *mut c_void) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        let position = dictFindPositionForInsert(d, key, null_mut());
        if position.is_null() {
            return false;
        }
        meddle();
        let owned_key = if FORM.get() == Form::Embedded { key } else { new_object(number_in(key)) };
        let entry = dictInsertAtPosition(d, owned_key, position);
        if !FORM.get().is_set() {
            dictSetVal(d, entry, value);
        }
    }
    true
}

/// Returns whether the key was there.
///
/// # Safety
/// As for `add_in_two_phases`.
#[cfg(not(links))]
pub unsafe fn delete_in_two_phases(d: *mut dict, key: *mut c_void) -> bool {
    use crate::ffi::dict::unlinking::*;
    let (mut link, mut table) = (null_mut(), 0);
    // SAFETY: the caller's promise.
    unsafe {
        let entry = dictTwoPhaseUnlinkFind(d, key, &mut link, &mut table);
        super::raw_dict::without_forced_rehash(|| {
            meddle();
            dictTwoPhaseUnlinkFree(d, entry, link, table);
        });
        !entry.is_null()
    }
}

/// Moves every key and entry of one bucket.
pub fn defrag_step(d: *mut dict, cursor: usize) {
    extern "C" fn move_key(key: *mut c_void) -> *mut c_void {
        let moved = new_object(number_in(key));
        free_object(key);
        moved
    }
    unsafe extern "C" fn move_entry(memory: *mut c_void) -> *mut c_void {
        // SAFETY: the model's host allocator is malloc, and the copy is as large as the original.
        unsafe {
            let bytes = usable_size::from_libc(NonNull::new_unchecked(memory.cast()));
            let moved = libc::memcpy(libc::malloc(bytes), memory, bytes);
            libc::free(memory);
            moved
        }
    }
    extern "C" fn ignore(_: *mut c_void, _: *const dictEntry, #[cfg(links)] _: *mut *mut dictEntry) {}

    // SAFETY: every member is an optional function, for which zero is `None`.
    let mut functions: dictDefragFunctions = unsafe { core::mem::zeroed() };
    functions.defragKey = Some(move_key);
    functions.defragAlloc = Some(move_entry);
    // SAFETY: `d` is the model's dict.
    unsafe { dictScanDefrag(d, cursor as _, Some(ignore), &mut functions, null_mut()) };
}
