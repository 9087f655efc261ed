//! `dictType`, which gains members from one generation to the next.

use super::{WORD, assert_layout, dict, dictrsContext, dictrsHashValue};
use core::ffi::{c_int, c_void};

/// The callbacks of a dict. Only hashFunction is required.
#[repr(C)]
pub struct dictType {
    pub hashFunction: Option<unsafe extern "C" fn(key: *const c_void) -> dictrsHashValue>,
    /// Returns the copy to store. Without it the caller's pointer is stored.
    pub keyDup: Option<unsafe extern "C" fn(context: dictrsContext, key: *const c_void) -> *mut c_void>,
    pub valDup: Option<unsafe extern "C" fn(context: dictrsContext, val: *const c_void) -> *mut c_void>,
    /// Returns non-zero for equal keys. Equal pointers are equal without a call.
    pub keyCompare: Option<
        unsafe extern "C" fn(context: dictrsContext, key1: *const c_void, key2: *const c_void) -> c_int,
    >,
    pub keyDestructor: Option<unsafe extern "C" fn(context: dictrsContext, key: *mut c_void)>,
    pub valDestructor: Option<unsafe extern "C" fn(context: dictrsContext, val: *mut c_void)>,
    /// Returns 0 to veto an automatic growth that would allocate moreMem bytes.
    #[cfg(any(feature = "redis62", feature = "redis70"))]
    pub expandAllowed: Option<unsafe extern "C" fn(moreMem: usize, usedRatio: f64) -> c_int>,
    /// Returns the number of zeroed bytes to put behind each new entry.
    #[cfg(feature = "redis70")]
    pub dictEntryMetadataBytes: Option<unsafe extern "C" fn(d: *mut dict) -> usize>,
}

assert_layout!(dictType, WORD * super::TYPE_MEMBERS, hashFunction: 0, keyDup: WORD, valDup: 2 * WORD, keyCompare: 3 * WORD,
    keyDestructor: 4 * WORD, valDestructor: 5 * WORD);

impl dictType {
    /// cbindgen:ignore
    pub const NONE: Self = {
        // SAFETY: every member is an optional function, for which zero is `None`.
        unsafe { core::mem::zeroed() }
    };

    pub fn expand_allowed(&self) -> Option<unsafe extern "C" fn(usize, f64) -> c_int> {
        #[cfg(any(feature = "redis62", feature = "redis70"))]
        return self.expandAllowed;
        #[cfg(not(any(feature = "redis62", feature = "redis70")))]
        None
    }

    pub fn metadata_bytes(&self) -> Option<unsafe extern "C" fn(*mut dict) -> usize> {
        #[cfg(feature = "redis70")]
        return self.dictEntryMetadataBytes;
        #[cfg(not(feature = "redis70"))]
        None
    }
}
