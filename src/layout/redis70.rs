//! Redis 7.0: no privdata, and metadata behind each entry.

use super::*;
use core::cell::Cell;
use core::ffi::{c_int, c_long, c_schar, c_ulong, c_void};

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
    /// Returns the number of zeroed bytes to put behind each new entry.
    pub dictEntryMetadataBytes: Option<unsafe extern "C" fn(d: *mut dict) -> usize>,
}

assert_layout!(dictType, 8 * WORD, valDup: 2 * WORD, expandAllowed: 6 * WORD, dictEntryMetadataBytes: 7 * WORD);

impl dictType {
    #[inline]
    pub(crate) fn optional(&self) -> OptionalMembers {
        OptionalMembers {
            value_dup: self.valDup,
            resize_allowed: self.expandAllowed,
            entry_metadata_size: self.dictEntryMetadataBytes,
            ..Default::default()
        }
    }
}

/// A hash table. Only dictCreate can make one: private data follows these fields.
#[repr(C)]
pub struct dict {
    pub r#type: Cell<*mut dictType>,
    pub ht_table: [Cell<*mut *mut dictEntry>; 2],
    pub ht_used: [Cell<c_ulong>; 2],
    pub rehashidx: Cell<c_long>,
    pub pauserehash: Cell<i16>,
    /// A table has 2^exp buckets; -1 means no table.
    pub ht_size_exp: [Cell<c_schar>; 2],
}

assert_layout!(dict, 7 * WORD, r#type: 0, ht_table: WORD, ht_used: 3 * WORD, rehashidx: 5 * WORD,
    pauserehash: 6 * WORD, ht_size_exp: 6 * WORD + 2);

impl dict {
    pub fn pause_count(&self) -> PauseCount<'_, i16> {
        PauseCount(&self.pauserehash)
    }
}
