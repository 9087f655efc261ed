//! What the generations from Redis 7.0 on share: no privdata, and table sizes kept as exponents.

use super::{dict, dictEntry};
use core::cell::Cell;
use core::ffi::{c_schar, c_ulong, c_void};

/// The first argument of callbacks: the dict.
pub type dictrsContext = *mut dict;

impl dict {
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

    pub fn set_privdata(&self, _privdata: *mut c_void) {}

    /// The first argument of callbacks. `this` is the pointer that the host knows the dict by.
    pub fn context(&self, this: *mut dict) -> dictrsContext {
        this
    }

    /// The first argument of a scan's bucket callback.
    #[allow(dead_code, reason = "only Redis 7.0 has that callback")]
    pub fn bucket_context(&self, this: *mut dict, _scan_privdata: *mut c_void) -> dictrsContext {
        this
    }
}
