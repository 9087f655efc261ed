//! Redis 3.0 to 3.2 and Disque.

use super::{WORD, assert_layout, dictType, dictht};
use core::cell::Cell;
use core::ffi::{c_int, c_long, c_uint, c_void};

/// What a hash callback returns.
pub type dictrsHashValue = c_uint;

/// A hash table. Only dictCreate can make one: private data follows these fields.
#[repr(C)]
pub struct dict {
    pub r#type: Cell<*mut dictType>,
    pub privdata: Cell<*mut c_void>,
    pub ht: [dictht; 2],
    pub rehashidx: Cell<c_long>,
    pub iterators: Cell<c_int>,
}

assert_layout!(dict, 12 * WORD, r#type: 0, privdata: WORD, ht: 2 * WORD, rehashidx: 10 * WORD, iterators: 11 * WORD);

pub type PauseCount = c_int;
pub(crate) const PUBLIC_BYTES: usize = core::mem::offset_of!(dict, iterators) + size_of::<PauseCount>();
pub(crate) const TYPE_MEMBERS: usize = 6;
pub(crate) const DELETE_STEPS_WHEN_EMPTY: bool = true;
pub(crate) const REPLACE_SEARCHES_TWICE: bool = true;
pub(crate) const STATS_TITLE_EMPTY_TABLES: [bool; 2] = [false, false];

pub fn buckets_to_grow_to(used: usize) -> usize {
    used.saturating_mul(2)
}

impl dict {
    pub fn pause_count(&self) -> &Cell<PauseCount> {
        &self.iterators
    }
}
