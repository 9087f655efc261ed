//! The members of `dictType` that not every generation has.

use super::{dict, dictEntry, dictType, dictrsCompareContext, dictrsContext};
use core::ffi::{c_int, c_longlong, c_uchar, c_void};

pub(crate) type Dup = unsafe extern "C" fn(dictrsContext, *const c_void) -> *mut c_void;
pub(crate) type Compare = unsafe extern "C" fn(dictrsCompareContext, *const c_void, *const c_void) -> c_int;
pub(crate) type Destructor = unsafe extern "C" fn(dictrsContext, *mut c_void);
pub(crate) type Hook = unsafe extern "C" fn(*mut dict);
pub(crate) type KeyLength = unsafe extern "C" fn(*mut dict, *const c_void) -> usize;
pub(crate) type CompareWithLength =
    unsafe extern "C" fn(*mut dict, *const c_void, usize, *const c_void, usize) -> c_int;
pub(crate) type EmbedKey = unsafe extern "C" fn(*mut c_uchar, usize, *const c_void, *mut c_uchar) -> usize;

/// The callback that sizes a dict's metadata, which gained its argument in Redis 7.4.
#[derive(Clone, Copy)]
#[allow(dead_code, reason = "a generation has one at most")]
pub(crate) enum MetadataSize {
    Fixed(unsafe extern "C" fn() -> usize),
    OfDict(unsafe extern "C" fn(*mut dict) -> usize),
}

/// A generation's `dictType::optional` fills in those that it has, and leaves the rest unset.
#[derive(Default)]
pub(crate) struct OptionalMembers {
    pub value_dup: Option<Dup>,
    pub resize_allowed: Option<unsafe extern "C" fn(usize, f64) -> c_int>,
    pub rehashing_started: Option<Hook>,
    pub rehashing_completed: Option<Hook>,
    pub buckets_changed: Option<unsafe extern "C" fn(*mut dict, c_longlong)>,
    pub on_release: Option<Hook>,
    pub entry_metadata_size: Option<unsafe extern "C" fn(*mut dict) -> usize>,
    pub dict_metadata_size: Option<MetadataSize>,
    #[cfg_attr(not(opaque_entries), allow(dead_code, reason = "hosts move their entries by themselves"))]
    pub after_entry_moved: Option<unsafe extern "C" fn(*mut dict, *mut dictEntry)>,
    /// For keys as they are stored, where those differ from the keys that are looked up.
    pub stored_hash: Option<unsafe extern "C" fn(*const c_void) -> u64>,
    pub stored_compare: Option<Compare>,
    /// The later way to the same end: the key by which a stored object is looked up.
    pub key_of_stored: Option<unsafe extern "C" fn(*const c_void) -> *const c_void>,
    /// A faster comparison for finds, given the lengths of both keys.
    pub compare_with_length: Option<(KeyLength, CompareWithLength)>,
    pub embed_key: Option<EmbedKey>,
    pub embeds_keys: bool,
    pub is_set: bool,
    pub keys_are_odd: bool,
    /// A resize moves every entry before it returns.
    pub rehashes_at_once: bool,
}

impl dictType {
    /// cbindgen:ignore
    pub const NONE: Self = {
        // SAFETY: every member is an optional function, a pointer or flags, so zero is valid.
        unsafe { core::mem::zeroed() }
    };
}
