//! Redis 6.2.

use super::{WORD, assert_layout, dictType, dictht};
use core::cell::Cell;
use core::ffi::{c_long, c_void};

/// What a hash callback returns.
pub type dictrsHashValue = u64;

/// A hash table. Only dictCreate can make one: private data follows these fields.
#[repr(C)]
pub struct dict {
    pub r#type: Cell<*mut dictType>,
    pub privdata: Cell<*mut c_void>,
    pub ht: [dictht; 2],
    pub rehashidx: Cell<c_long>,
    pub pauserehash: Cell<i16>,
}

assert_layout!(dict, 12 * WORD, r#type: 0, privdata: WORD, ht: 2 * WORD, rehashidx: 10 * WORD, pauserehash: 11 * WORD);

pub type PauseCount = i16;
pub(crate) const PUBLIC_BYTES: usize = core::mem::offset_of!(dict, pauserehash) + size_of::<PauseCount>();
pub(crate) const TYPE_MEMBERS: usize = 7;
pub(crate) const DELETE_STEPS_WHEN_EMPTY: bool = false;
pub(crate) const REPLACE_SEARCHES_TWICE: bool = false;
pub(crate) const STATS_TITLE_EMPTY_TABLES: [bool; 2] = [true, true];

pub fn buckets_to_grow_to(used: usize) -> usize {
    used + 1
}

impl dict {
    pub fn pause_count(&self) -> &Cell<PauseCount> {
        &self.pauserehash
    }
}
