//! Redis 4.0 to 6.0: the default generation.

use super::*;
use core::cell::Cell;
use core::ffi::{c_long, c_ulong, c_void};

pub(crate) const RULES: Rules = Rules {
    entries: EntryForms::Public,
    filters: Filters::Always,
    private: PrivatePlace::AfterFields,
    resize: ResizePolicy::DOUBLING,
    quirks: Quirks::REDIS_4_TO_6,
};

/// A hash table. Only dictCreate can make one: private data follows these fields.
#[repr(C)]
pub struct dict {
    pub r#type: Cell<*mut dictType>,
    pub privdata: Cell<*mut c_void>,
    pub ht: [dictht; 2],
    pub rehashidx: Cell<c_long>,
    pub iterators: Cell<c_ulong>,
}

assert_layout!(dict, 12 * WORD, r#type: 0, privdata: WORD, ht: 2 * WORD, rehashidx: 10 * WORD,
    iterators: 11 * WORD);

impl dict {
    pub fn pause_count(&self) -> PauseCount<'_, c_ulong> {
        PauseCount(&self.iterators)
    }
}
