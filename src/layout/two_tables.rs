//! What the generations before Redis 7.0 share: privdata and `ht[2]`.

use super::{WORD, assert_layout, dict, dictEntry};
use core::cell::Cell;
use core::ffi::{c_ulong, c_void};

/// The first argument of callbacks: the dict's privdata.
pub type dictrsContext = *mut c_void;

/// One of a dict's two tables.
#[repr(C)]
pub struct dictht {
    pub table: Cell<*mut *mut dictEntry>,
    pub size: Cell<c_ulong>,
    pub sizemask: Cell<c_ulong>,
    pub used: Cell<c_ulong>,
}

assert_layout!(dictht, 4 * WORD, table: 0, size: WORD, sizemask: 2 * WORD, used: 3 * WORD);

impl dict {
    pub fn heads(&self, table: usize) -> *mut *mut dictEntry {
        self.ht[table].table.get()
    }

    /// Meaningful only while the table exists.
    pub fn mask(&self, table: usize) -> usize {
        self.ht[table].sizemask.get() as usize
    }

    pub fn used(&self, table: usize) -> &Cell<c_ulong> {
        &self.ht[table].used
    }

    pub fn set_table(&self, table: usize, heads: *mut *mut dictEntry, size: usize) {
        let ht = &self.ht[table];
        ht.table.set(heads);
        ht.size.set(size as c_ulong);
        ht.sizemask.set(size.saturating_sub(1) as c_ulong);
    }

    pub fn set_privdata(&self, privdata: *mut c_void) {
        self.privdata.set(privdata);
    }

    /// The first argument of callbacks.
    pub fn context(&self, _this: *mut dict) -> dictrsContext {
        self.privdata.get()
    }

    /// The first argument of a scan's bucket callback.
    #[allow(dead_code, reason = "Redis 3 has no such callback")]
    pub fn bucket_context(&self, _this: *mut dict, scan_privdata: *mut c_void) -> dictrsContext {
        scan_privdata
    }
}
