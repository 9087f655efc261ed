//! Redis 8.6 and 8.8: as 8.4, but the type maps stored objects to their keys. The two members that
//! 8.8 appends to `dictType` are for the host's own use.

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
    /// While this is above 0, adds and deletes start no resize.
    pub pauseAutoResize: Cell<i16>,
}

assert_layout!(dict, 6 * WORD + 8, r#type: 0, ht_table: WORD, ht_used: 3 * WORD, rehashidx: 5 * WORD,
    pauserehash: 6 * WORD, ht_size_exp: 6 * WORD + 4, pauseAutoResize: 6 * WORD + 6);

impl dict {
    pub fn pause_count(&self) -> PauseCount<'_, c_uint> {
        PauseCount(&self.pauserehash)
    }
}
