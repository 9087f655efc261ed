//! Redis 6.2, which lets the host veto growth.

use super::*;
use core::cell::Cell;
use core::ffi::{c_int, c_long, c_void};

pub(crate) const RULES: Rules = Rules {
    entries: EntryForms::Public,
    filters: Filters::Always,
    private: PrivatePlace::AfterFields,
    resize: ResizePolicy::GROW_ONLY,
    quirks: Quirks::NONE,
};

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
    pub expandAllowed: Option<unsafe extern "C" fn(moreMem: usize, usedRatio: f64) -> c_int>,
}

assert_layout!(dictType, 7 * WORD, valDup: 2 * WORD, valDestructor: 5 * WORD, expandAllowed: 6 * WORD);

impl dictType {
    #[inline]
    pub(crate) fn optional(&self) -> OptionalMembers {
        OptionalMembers { value_dup: self.valDup, resize_allowed: self.expandAllowed, ..Default::default() }
    }
}

/// A hash table. Only dictCreate can make one: private data follows these fields.
#[repr(C)]
pub struct dict {
    pub r#type: Cell<*mut dictType>,
    pub privdata: Cell<*mut c_void>,
    pub ht: [dictht; 2],
    pub rehashidx: Cell<c_long>,
    pub pauserehash: Cell<i16>,
}

assert_layout!(dict, 12 * WORD, r#type: 0, privdata: WORD, ht: 2 * WORD, rehashidx: 10 * WORD,
    pauserehash: 11 * WORD);

impl dict {
    pub fn pause_count(&self) -> PauseCount<'_, i16> {
        PauseCount(&self.pauserehash)
    }
}
