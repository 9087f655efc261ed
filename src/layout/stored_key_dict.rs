//! The `dict` of Redis 7.4 to 8.2, whose pause count shares its field with a flag.

use super::pause_count::Field;
use super::*;
use core::cell::Cell;
use core::ffi::{c_long, c_schar, c_ulong};

const _: () = assert!(cfg!(target_endian = "little"), "the bit-fields are read as on a little-endian target");

const USE_STORED_KEY_API: u64 = 1 << 15;

/// A hash table. Only dictCreate can make one: the host's metadata follows these fields.
#[repr(C)]
pub struct dict {
    pub r#type: Cell<*mut dictType>,
    pub ht_table: [Cell<*mut *mut dictEntry>; 2],
    pub ht_used: [Cell<c_ulong>; 2],
    pub rehashidx: Cell<c_long>,
    /// While useStoredKeyApi is set, the keys that calls are given are in their stored form.
    /// @c unsigned int pauserehash : 15;
    /// @c unsigned int useStoredKeyApi : 1;
    pub pauserehash: Cell<u16>,
    /// A table has 2^exp buckets; -1 means no table.
    pub ht_size_exp: [Cell<c_schar>; 2],
    /// While this is above 0, adds and deletes start no resize.
    pub pauseAutoResize: Cell<i16>,
}

assert_layout!(dict, 6 * WORD + 8, r#type: 0, ht_table: WORD, ht_used: 3 * WORD, rehashidx: 5 * WORD,
    pauserehash: 6 * WORD, ht_size_exp: 6 * WORD + 2, pauseAutoResize: 6 * WORD + 4);

impl dict {
    pub fn pause_count(&self) -> PauseCount<'_, u16> {
        PauseCount(&self.pauserehash)
    }

    #[inline]
    pub fn takes_stored_keys(&self) -> bool {
        Field::load(&self.pauserehash) & USE_STORED_KEY_API != 0
    }

    pub fn set_takes_stored_keys(&self, is_set: bool) {
        let count = Field::load(&self.pauserehash) & !USE_STORED_KEY_API;
        Field::store(&self.pauserehash, if is_set { count | USE_STORED_KEY_API } else { count });
    }
}
