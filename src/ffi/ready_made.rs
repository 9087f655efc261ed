//! The callbacks behind the ready-made `dictType`s.

use crate::ffi::dict::hashing::{hash_bytes, hash_case_blind};
use crate::host::HostDict;
use crate::layout::{Dup, dictType, dictrsCompareContext, dictrsContext, dictrsHashValue};
use crate::memory::heap::{self, Need};
use crate::memory::out_of_memory::retry_or_abort;
use crate::status::{DICTRS_NO_MEMORY, Result};
use core::ffi::{CStr, c_int, c_void};
use core::ptr::{self, NonNull};

/// # Safety
/// `string` is a C string. The same holds for every callback below that takes one.
unsafe fn text<'a>(string: *const c_void) -> &'a CStr {
    if string.is_null() {
        crate::fatal::misuse("string dictType", "the key is NULL");
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(string.cast()) }
}

pub unsafe extern "C" fn hash_string(key: *const c_void) -> dictrsHashValue {
    // SAFETY: keys of this type are C strings.
    hash_bytes(unsafe { text(key) }.to_bytes())
}

unsafe extern "C" fn hash_string_case_blind(key: *const c_void) -> dictrsHashValue {
    // SAFETY: keys of this type are C strings.
    hash_case_blind(unsafe { text(key) }.to_bytes())
}

extern "C" fn hash_integer(key: *const c_void) -> dictrsHashValue {
    hash_bytes(&key.addr().to_le_bytes())
}

unsafe extern "C" fn strings_equal(
    _: dictrsCompareContext,
    key: *const c_void,
    other: *const c_void,
) -> c_int {
    // SAFETY: keys of this type are C strings.
    (unsafe { libc::strcmp(key.cast(), other.cast()) } == 0).into()
}

/// Not strcasecmp, whose locale could call keys equal that hash differently.
unsafe extern "C" fn strings_equal_case_blind(
    _: dictrsCompareContext,
    key: *const c_void,
    other: *const c_void,
) -> c_int {
    // SAFETY: keys of this type are C strings.
    unsafe { text(key).to_bytes().eq_ignore_ascii_case(text(other).to_bytes()) }.into()
}

fn duplicate(string: &CStr, need: Need) -> Result<*mut c_void> {
    let bytes = string.to_bytes_with_nul();
    let copy = heap::allocate(bytes.len(), need)?.as_ptr();
    // SAFETY: the allocation is new and of that size.
    unsafe { copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    Ok(copy.cast())
}

#[inline(never)]
unsafe extern "C" fn copy_string(_: dictrsContext, original: *const c_void) -> *mut c_void {
    if original.is_null() {
        return ptr::null_mut();
    }
    // SAFETY: what this type copies are C strings.
    let string = unsafe { text(original) };
    retry_or_abort(|| string.count_bytes() + 1, || duplicate(string, Need::Vital))
}

unsafe extern "C" fn free_string(_: dictrsContext, string: *mut c_void) {
    if let Some(string) = NonNull::new(string) {
        // SAFETY: the dict owned it, and it came from the library's allocator.
        unsafe { heap::free(string) }
    }
}

/// Runs a dup callback for a call that reports failure, keeping ours away from the handler.
#[inline]
pub fn try_copy(typed: HostDict, dup: Option<Dup>, original: *mut c_void) -> Result<*mut c_void> {
    match dup {
        Some(dup) if !original.is_null() && ptr::fn_addr_eq(dup, copy_string as Dup) => {
            // SAFETY: what `copy_string` is given are C strings.
            duplicate(unsafe { text(original) }, Need::Fallible)
        }
        _ => {
            let copy = typed.copy_with(dup, original);
            if copy.is_null() && !original.is_null() { Err(DICTRS_NO_MEMORY) } else { Ok(copy) }
        }
    }
}

pub const OWNED_STRINGS: dictType = dictType {
    hashFunction: Some(hash_string),
    keyCompare: Some(strings_equal),
    keyDestructor: Some(free_string),
    ..dictType::NONE
};

pub const COPIED_STRINGS: dictType = dictType { keyDup: Some(copy_string), ..OWNED_STRINGS };

pub const COPIED_STRINGS_CASE_BLIND: dictType = dictType {
    hashFunction: Some(hash_string_case_blind),
    keyCompare: Some(strings_equal_case_blind),
    ..COPIED_STRINGS
};

#[cfg(not(valkey80))]
pub const COPIED_STRINGS_AND_VALUES: dictType =
    dictType { valDup: Some(copy_string), valDestructor: Some(free_string), ..COPIED_STRINGS };

pub const INTEGERS: dictType = dictType { hashFunction: Some(hash_integer), ..dictType::NONE };
