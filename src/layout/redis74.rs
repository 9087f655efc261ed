//! Redis 7.4: shrinks by itself, reports each rehash, and may store keys in another form.
//!
//! Later patch releases, from 7.4.5 at the latest, put `bucketChanged` in the middle of `dictType`.
//! Nothing else differs, so this file serves both generations.

use super::*;
use core::ffi::{c_int, c_uint, c_void};

pub(crate) const RULES: Rules = Rules {
    entries: EntryForms::Sets,
    filters: Filters::Always,
    private: PrivatePlace::AfterMetadata,
    resize: ResizePolicy::GROW_AND_SHRINK,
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
    /// Returns 0 to veto an automatic growth or shrink that would allocate moreMem bytes.
    pub resizeAllowed: Option<unsafe extern "C" fn(moreMem: usize, usedRatio: f64) -> c_int>,
    /// These come in pairs, around every resize, and both see both tables. Emptying or releasing
    /// a dict completes its rehash.
    pub rehashingStarted: Option<unsafe extern "C" fn(d: *mut dict)>,
    pub rehashingCompleted: Option<unsafe extern "C" fn(d: *mut dict)>,
    /// Gets each change in the number of buckets, after whichever of those two goes with it.
    #[cfg(redis745)]
    pub bucketChanged: Option<unsafe extern "C" fn(d: *mut dict, delta: core::ffi::c_longlong)>,
    /// Returns the number of zeroed bytes to put behind the dict. At creation d is NULL.
    pub dictMetadataBytes: Option<unsafe extern "C" fn(d: *mut dict) -> usize>,
    /// The library never reads it.
    pub userdata: *mut c_void,
    /// Set no_value for a set: entries then have no value, and may move when they are rehashed.
    /// Add keys_are_odd if every key's lowest bit is 1, and most keys need no entry at all.
    /// @c unsigned int no_value : 1;
    /// @c unsigned int keys_are_odd : 1;
    pub flags: c_uint,
    /// For keys as they are stored, where that is not the form in which they are looked up.
    pub storedHashFunction: Option<unsafe extern "C" fn(key: *const c_void) -> u64>,
    pub storedKeyCompare:
        Option<unsafe extern "C" fn(d: *mut dict, key1: *const c_void, key2: *const c_void) -> c_int>,
    /// Runs in dictRelease, before the entries are destroyed.
    pub onDictRelease: Option<unsafe extern "C" fn(d: *mut dict)>,
}

#[cfg(redis745)]
assert_layout!(dictType, 16 * WORD, resizeAllowed: 6 * WORD, bucketChanged: 9 * WORD,
    dictMetadataBytes: 10 * WORD, flags: 12 * WORD, storedHashFunction: 13 * WORD, onDictRelease: 15 * WORD);
#[cfg(redis74)]
assert_layout!(dictType, 15 * WORD, resizeAllowed: 6 * WORD, dictMetadataBytes: 9 * WORD, flags: 11 * WORD,
    storedHashFunction: 12 * WORD, onDictRelease: 14 * WORD);

impl dictType {
    #[inline]
    pub(crate) fn optional(&self) -> OptionalMembers {
        OptionalMembers {
            value_dup: self.valDup,
            resize_allowed: self.resizeAllowed,
            rehashing_started: self.rehashingStarted,
            rehashing_completed: self.rehashingCompleted,
            #[cfg(redis745)]
            buckets_changed: self.bucketChanged,
            dict_metadata_size: self.dictMetadataBytes.map(MetadataSize::OfDict),
            stored_hash: self.storedHashFunction,
            stored_compare: self.storedKeyCompare,
            on_release: self.onDictRelease,
            is_set: self.flags & 0b1 != 0,
            keys_are_odd: self.flags & 0b10 != 0,
            ..Default::default()
        }
    }
}
