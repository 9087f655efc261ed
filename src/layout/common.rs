//! The structs that all generations share.

use super::{WIDE, WORD, assert_layout, dict};
use core::cell::Cell;
use core::ffi::{c_int, c_long, c_void};

/// An entry's value: a pointer or a number.
#[repr(C)]
#[derive(Clone, Copy)]
pub union dictrsEntryValue {
    pub val: *mut c_void,
    pub u64: u64,
    pub s64: i64,
    pub d: f64,
}

/// One key and its value. The library never moves an entry.
#[repr(C)]
pub struct dictEntry {
    pub key: Cell<*mut c_void>,
    pub v: Cell<dictrsEntryValue>,
    pub next: Cell<*mut dictEntry>,
}

/// An iterator. Only dictGetIterator and dictGetSafeIterator can make one.
#[repr(C)]
pub struct dictIterator {
    pub d: Cell<*mut dict>,
    pub index: Cell<c_long>,
    pub table: Cell<c_int>,
    pub safe: Cell<c_int>,
    pub entry: Cell<*mut dictEntry>,
    pub nextEntry: Cell<*mut dictEntry>,
    pub fingerprint: Cell<u64>,
}

assert_layout!(dictEntry, 2 * WIDE + 8, key: 0, v: WIDE, next: WIDE + 8);
assert_layout!(dictIterator, 4 * WORD + 16, d: 0, index: WORD, table: 2 * WORD, safe: 2 * WORD + 4,
    entry: 2 * WORD + 8, nextEntry: 3 * WORD + 8, fingerprint: 4 * WORD + 8);
