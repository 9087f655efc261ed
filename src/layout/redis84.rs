//! Redis 8.4: as 8.2, with a wider pause count that leaves the struct no padding.

use super::*;
use core::cell::Cell;
use core::ffi::{c_long, c_schar, c_uint, c_ulong};

pub(crate) const RULES: Rules = Rules {
    entries: EntryForms::SetsWithEvenKeys,
    filters: Filters::Never,
    private: PrivatePlace::WhereTheTypeSays,
    resize: ResizePolicy::GROW_AND_SHRINK,
    quirks: Quirks { extends_metadata: true, ..Quirks::REDIS_8 },
};

const USE_STORED_KEY_API: i16 = i16::MIN;

/// A hash table. Only dictCreate can make one: the host's metadata follows these fields.
#[repr(C)]
pub struct dict {
    pub r#type: Cell<*mut dictType>,
    pub ht_table: [Cell<*mut *mut dictEntry>; 2],
    pub ht_used: [Cell<c_ulong>; 2],
    pub rehashidx: Cell<c_long>,
    pub pauserehash: Cell<c_uint>,
    /// A table has 2^exp buckets; -1 means no table.
    pub ht_size_exp: [Cell<c_schar>; 2],
    /// While pauseAutoResize is above 0, adds and deletes start no resize. While useStoredKeyApi
    /// is set, the keys that calls are given are in their stored form.
    /// @c signed int pauseAutoResize : 15;
    /// @c unsigned int useStoredKeyApi : 1;
    pub pauseAutoResize: Cell<i16>,
}

assert_layout!(dict, 6 * WORD + 8, r#type: 0, ht_table: WORD, ht_used: 3 * WORD, rehashidx: 5 * WORD,
    pauserehash: 6 * WORD, ht_size_exp: 6 * WORD + 4, pauseAutoResize: 6 * WORD + 6);

impl dict {
    pub fn pause_count(&self) -> PauseCount<'_, c_uint> {
        PauseCount(&self.pauserehash)
    }

    /// The shifts drop the flag and keep the sign.
    pub fn auto_resize_pauses(&self) -> i16 {
        self.pauseAutoResize.get() << 1 >> 1
    }

    pub fn set_auto_resize_pauses(&self, count: i16) {
        self.pauseAutoResize.update(|bits| bits & USE_STORED_KEY_API | count & !USE_STORED_KEY_API);
    }

    #[inline]
    pub fn takes_stored_keys(&self) -> bool {
        self.pauseAutoResize.get() & USE_STORED_KEY_API != 0
    }

    pub fn set_takes_stored_keys(&self, is_set: bool) {
        let count = self.pauseAutoResize.get() & !USE_STORED_KEY_API;
        self.pauseAutoResize.set(if is_set { count | USE_STORED_KEY_API } else { count });
    }
}
