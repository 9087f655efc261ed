//! Valkey 8.0: Redis 7.4's resizing, keys embedded in their entries, and no `valDup`.

use super::*;
use core::cell::Cell;
use core::ffi::{c_int, c_long, c_schar, c_uchar, c_uint, c_ulong, c_void};

const _: () = assert!(cfg!(target_endian = "little"), "the bit-fields are read as on a little-endian target");

pub(crate) const RULES: Rules = Rules {
    entries: EntryForms::SetsAndEmbeddedKeys,
    // Valkey's defrag tests count on its tiny tables sharing a size class with its short entries.
    filters: Filters::ExceptInSmallest,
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
    /// Copies a key into its entry and stores how far into buf the key's pointer is to point.
    /// Returns the bytes needed; given a NULL buf it does only that.
    pub embedKey: Option<
        unsafe extern "C" fn(
            buf: *mut c_uchar,
            bufLen: usize,
            key: *const c_void,
            headerSize: *mut c_uchar,
        ) -> usize,
    >,
    /// Set no_value for a set: entries then have no value, and may move when they are rehashed.
    /// Add keys_are_odd if every key's lowest bit is 1, and most keys need no entry at all.
    /// embedded_entry goes with embedKey, and with neither keyDup nor keyDestructor. With
    /// no_incremental_rehash, a resize moves every entry before it returns.
    /// @c unsigned int no_value : 1;
    /// @c unsigned int keys_are_odd : 1;
    /// @c unsigned int embedded_entry : 1;
    /// @c unsigned int no_incremental_rehash : 1;
    pub flags: c_uint,
}

assert_layout!(dictType, 11 * WORD, keyCompare: 2 * WORD, resizeAllowed: 5 * WORD, dictMetadataBytes: 8 * WORD,
    embedKey: 9 * WORD, flags: 10 * WORD);

impl dictType {
    #[inline]
    pub(crate) fn optional(&self) -> OptionalMembers {
        OptionalMembers {
            resize_allowed: self.resizeAllowed,
            rehashing_started: self.rehashingStarted,
            rehashing_completed: self.rehashingCompleted,
            dict_metadata_size: self.dictMetadataBytes.map(MetadataSize::OfDict),
            embed_key: self.embedKey,
            embeds_keys: self.flags & 0b100 != 0,
            rehashes_at_once: self.flags & 0b1000 != 0,
            is_set: self.flags & 0b1 != 0,
            keys_are_odd: self.flags & 0b10 != 0,
            ..Default::default()
        }
    }
}

/// A hash table. Only dictCreate can make one: the host's metadata follows these fields.
#[repr(C)]
pub struct dict {
    pub r#type: Cell<*mut dictType>,
    pub ht_table: [Cell<*mut *mut dictEntry>; 2],
    pub ht_used: [Cell<c_ulong>; 2],
    pub rehashidx: Cell<c_long>,
    pub pauserehash: Cell<i16>,
    /// A table has 2^exp buckets; -1 means no table.
    pub ht_size_exp: [Cell<c_schar>; 2],
    /// While this is above 0, adds and deletes start no resize.
    pub pauseAutoResize: Cell<i16>,
}

assert_layout!(dict, 6 * WORD + 8, r#type: 0, ht_table: WORD, ht_used: 3 * WORD, rehashidx: 5 * WORD,
    pauserehash: 6 * WORD, ht_size_exp: 6 * WORD + 2, pauseAutoResize: 6 * WORD + 4);

impl dict {
    pub fn pause_count(&self) -> PauseCount<'_, i16> {
        PauseCount(&self.pauserehash)
    }
}
