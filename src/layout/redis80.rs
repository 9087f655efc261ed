//! Redis 8.0: as 7.4, with even keys in sets, full rehashes and comparisons by length.

use super::*;
use core::ffi::{c_int, c_uint, c_void};

pub(crate) const RULES: Rules = Rules {
    entries: EntryForms::SetsWithEvenKeys,
    filters: Filters::Always,
    private: PrivatePlace::AfterMetadata,
    resize: ResizePolicy::GROW_AND_SHRINK,
    quirks: Quirks::REDIS_8,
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
    /// Returns 0 to veto an automatic growth or shrink that would allocate moreMem bytes.
    pub resizeAllowed: Option<unsafe extern "C" fn(moreMem: usize, usedRatio: f64) -> c_int>,
    /// These come in pairs, around every resize, and both see both tables. Emptying or releasing
    /// a dict completes its rehash.
    pub rehashingStarted: Option<unsafe extern "C" fn(d: *mut dict)>,
    pub rehashingCompleted: Option<unsafe extern "C" fn(d: *mut dict)>,
    /// Returns the number of zeroed bytes to put behind the dict. At creation d is NULL.
    pub dictMetadataBytes: Option<unsafe extern "C" fn(d: *mut dict) -> usize>,
    /// The library never reads it.
    pub userdata: *mut c_void,
    /// Set no_value for a set: entries then have no value, and may move when they are rehashed.
    /// Add keys_are_odd if every key's lowest bit is 1, and most keys need no entry at all.
    /// Keys that are multiples of 8 need no flag for that. With force_full_rehash, a resize moves
    /// every entry before it returns.
    /// @c unsigned int no_value : 1;
    /// @c unsigned int keys_are_odd : 1;
    /// @c unsigned int force_full_rehash : 1;
    pub flags: c_uint,
    /// For keys as they are stored, where that is not the form in which they are looked up.
    pub storedHashFunction: Option<unsafe extern "C" fn(key: *const c_void) -> u64>,
    pub storedKeyCompare:
        Option<unsafe extern "C" fn(d: *mut dict, key1: *const c_void, key2: *const c_void) -> c_int>,
    /// Runs in dictRelease, before the entries are destroyed.
    pub onDictRelease: Option<unsafe extern "C" fn(d: *mut dict)>,
    /// If both are set, finds compare keys with these.
    pub keyLen: Option<unsafe extern "C" fn(d: *mut dict, key: *const c_void) -> usize>,
    pub keyCompareWithLen: Option<
        unsafe extern "C" fn(
            d: *mut dict,
            key1: *const c_void,
            len1: usize,
            key2: *const c_void,
            len2: usize,
        ) -> c_int,
    >,
}

assert_layout!(dictType, 17 * WORD, resizeAllowed: 6 * WORD, dictMetadataBytes: 9 * WORD, flags: 11 * WORD,
    storedHashFunction: 12 * WORD, onDictRelease: 14 * WORD, keyLen: 15 * WORD, keyCompareWithLen: 16 * WORD);

impl dictType {
    #[inline]
    pub(crate) fn optional(&self) -> OptionalMembers {
        OptionalMembers {
            value_dup: self.valDup,
            resize_allowed: self.resizeAllowed,
            rehashing_started: self.rehashingStarted,
            rehashing_completed: self.rehashingCompleted,
            dict_metadata_size: self.dictMetadataBytes.map(MetadataSize::OfDict),
            stored_hash: self.storedHashFunction,
            stored_compare: self.storedKeyCompare,
            on_release: self.onDictRelease,
            compare_with_length: self.keyLen.zip(self.keyCompareWithLen),
            rehashes_at_once: self.flags & 0b100 != 0,
            is_set: self.flags & 0b1 != 0,
            keys_are_odd: self.flags & 0b10 != 0,
            ..Default::default()
        }
    }
}
