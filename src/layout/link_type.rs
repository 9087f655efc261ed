//! The `dictType` of Redis 8.2 and later, whose comparisons take a cache in place of the dict.

use super::*;
use core::ffi::{c_int, c_longlong, c_uint, c_void};

const _: () = assert!(cfg!(target_endian = "little"), "the bit-fields are read as on a little-endian target");

/// The address of a word that holds an entry: a bucket, or the field of the entry before it.
pub type dictEntryLink = *mut *mut dictEntry;

/// One word of a dictCmpCache.
#[repr(C)]
#[derive(Clone, Copy)]
pub union dictrsCacheWord {
    pub u64: u64,
    pub i64: i64,
    pub i: c_int,
    pub sz: usize,
    pub p: *mut c_void,
}

/// Room for a comparison's notes on its first key. dictrs zeroes it before every call.
#[repr(C)]
pub struct dictCmpCache {
    pub useCache: c_int,
    pub data: [dictrsCacheWord; 2],
}

/// The first argument of comparisons.
pub type dictrsCompareContext = *mut dictCmpCache;

/// The callbacks of a dict. Only hashFunction is required.
#[repr(C)]
pub struct dictType {
    pub hashFunction: Option<unsafe extern "C" fn(key: *const c_void) -> dictrsHashValue>,
    /// Returns the copy to store. Without it the caller's pointer is stored.
    pub keyDup: Option<unsafe extern "C" fn(context: dictrsContext, key: *const c_void) -> *mut c_void>,
    pub valDup: Option<unsafe extern "C" fn(context: dictrsContext, val: *const c_void) -> *mut c_void>,
    /// Gets the sought key first, and returns non-zero for equal keys. Equal pointers are equal
    /// without a call.
    pub keyCompare: Option<
        unsafe extern "C" fn(cache: *mut dictCmpCache, key1: *const c_void, key2: *const c_void) -> c_int,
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
    pub bucketChanged: Option<unsafe extern "C" fn(d: *mut dict, delta: c_longlong)>,
    /// Returns the number of zeroed bytes to put behind the dict. At creation d is NULL. From
    /// Redis 8.4 on, most calls ask again, and the answer must never grow.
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
    #[cfg(stored_keys)]
    pub storedHashFunction: Option<unsafe extern "C" fn(key: *const c_void) -> u64>,
    #[cfg(stored_keys)]
    pub storedKeyCompare: Option<
        unsafe extern "C" fn(cache: *mut dictCmpCache, key1: *const c_void, key2: *const c_void) -> c_int,
    >,
    /// Returns the key of a stored object, which is all that hashFunction and keyCompare then see.
    /// Calls that store take the object, and calls that only search take the key.
    #[cfg(not(stored_keys))]
    pub keyFromStoredKey: Option<unsafe extern "C" fn(stored: *const c_void) -> *const c_void>,
    /// Runs in dictRelease, before the entries are destroyed.
    pub onDictRelease: Option<unsafe extern "C" fn(d: *mut dict)>,
}

assert_layout!(dictCmpCache, WIDE + 16, useCache: 0, data: WIDE);
assert_layout!(dictType, (15 + cfg!(stored_keys) as usize) * WORD, resizeAllowed: 6 * WORD,
    bucketChanged: 9 * WORD, dictMetadataBytes: 10 * WORD, flags: 12 * WORD,
    onDictRelease: (14 + cfg!(stored_keys) as usize) * WORD);

impl dictType {
    #[inline]
    pub(crate) fn optional(&self) -> OptionalMembers {
        OptionalMembers {
            value_dup: self.valDup,
            resize_allowed: self.resizeAllowed,
            rehashing_started: self.rehashingStarted,
            rehashing_completed: self.rehashingCompleted,
            buckets_changed: self.bucketChanged,
            dict_metadata_size: self.dictMetadataBytes.map(MetadataSize::OfDict),
            #[cfg(stored_keys)]
            stored_hash: self.storedHashFunction,
            #[cfg(stored_keys)]
            stored_compare: self.storedKeyCompare,
            #[cfg(not(stored_keys))]
            key_of_stored: self.keyFromStoredKey,
            on_release: self.onDictRelease,
            rehashes_at_once: self.flags & 0b100 != 0,
            is_set: self.flags & 0b1 != 0,
            keys_are_odd: self.flags & 0b10 != 0,
            ..Default::default()
        }
    }
}

impl dict {
    /// Runs a comparison on its first argument. Few searches compare twice, so each gets a new cache.
    #[inline]
    pub fn compare_with(
        &self,
        _this: *mut dict,
        compare: impl FnOnce(dictrsCompareContext) -> c_int,
    ) -> c_int {
        compare(&mut dictCmpCache { useCache: 0, data: [dictrsCacheWord { u64: 0 }; 2] })
    }
}
