//! Redis 7.0: no privdata, and table sizes kept as exponents.

use super::{WORD, assert_layout, dictEntry, dictType};
use core::cell::Cell;
use core::ffi::{c_long, c_schar, c_ulong, c_void};

/// What a hash callback returns.
pub type dictrsHashValue = u64;

/// The first argument of callbacks: the dict.
pub type dictrsContext = *mut dict;

/// A hash table. Only dictCreate can make one: private data follows these fields.
#[repr(C)]
pub struct dict {
    pub r#type: Cell<*mut dictType>,
    pub ht_table: [Cell<*mut *mut dictEntry>; 2],
    pub ht_used: [Cell<c_ulong>; 2],
    pub rehashidx: Cell<c_long>,
    pub pauserehash: Cell<i16>,
    /// A table has 2^exp buckets; -1 means no table.
    pub ht_size_exp: [Cell<c_schar>; 2],
}

assert_layout!(dict, 7 * WORD, r#type: 0, ht_table: WORD, ht_used: 3 * WORD, rehashidx: 5 * WORD,
    pauserehash: 6 * WORD, ht_size_exp: 6 * WORD + 2);

pub type PauseCount = i16;
pub(crate) const PUBLIC_BYTES: usize = core::mem::offset_of!(dict, ht_size_exp) + 2;
pub(crate) const TYPE_MEMBERS: usize = 8;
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

    pub fn heads(&self, table: usize) -> *mut *mut dictEntry {
        self.ht_table[table].get()
    }

    /// Meaningful only while the table exists.
    pub fn mask(&self, table: usize) -> usize {
        1usize.wrapping_shl(self.ht_size_exp[table].get() as u32) - 1
    }

    pub fn used(&self, table: usize) -> &Cell<c_ulong> {
        &self.ht_used[table]
    }

    pub fn set_table(&self, table: usize, heads: *mut *mut dictEntry, size: usize) {
        self.ht_table[table].set(heads);
        self.ht_size_exp[table].set(size.checked_ilog2().map_or(-1, |exp| exp as c_schar));
    }

    pub fn context(&self) -> dictrsContext {
        core::ptr::from_ref(self).cast_mut()
    }

    pub fn set_privdata(&self, _privdata: *mut c_void) {}

    /// The first argument of a scan's bucket callback.
    pub fn bucket_context(&self, _scan_privdata: *mut c_void) -> dictrsContext {
        self.context()
    }
}
