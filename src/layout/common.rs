//! The types that all generations share.

use super::{WIDE, WORD, assert_layout, dict};
use core::cell::Cell;
use core::ffi::{c_int, c_long, c_void};

/// What a hash callback returns.
#[cfg(redis3)]
pub type dictrsHashValue = core::ffi::c_uint;
/// What a hash callback returns.
#[cfg(not(redis3))]
pub type dictrsHashValue = u64;

/// An entry's value: a pointer or a number.
#[repr(C)]
#[derive(Clone, Copy)]
pub union dictrsEntryValue {
    pub val: *mut c_void,
    pub u64: u64,
    pub s64: i64,
    pub d: f64,
}

impl dictrsEntryValue {
    /// Zeroes the rest where a pointer is narrower than the union.
    #[inline]
    pub const fn from_pointer(val: *mut c_void) -> Self {
        let mut value = dictrsEntryValue { u64: 0 };
        value.val = val;
        value
    }

    #[inline]
    pub fn pointer(self) -> *mut c_void {
        // SAFETY: a value starts as zeros, and any bits are a raw pointer.
        unsafe { self.val }
    }

    #[inline]
    pub fn bits(self) -> u64 {
        // SAFETY: a value starts as zeros, and any bits are a number.
        unsafe { self.u64 }
    }
}

/// One key and its value. The library never moves an entry.
#[repr(C)]
pub struct dictEntry {
    pub key: Cell<*mut c_void>,
    pub v: Cell<dictrsEntryValue>,
    pub next: Cell<*mut dictEntry>,
}

/// An iterator. Its fields are the library's.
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

/// The first argument of comparisons: that of the other callbacks.
#[cfg(not(links))]
pub type dictrsCompareContext = super::dictrsContext;

/// What most generations do alike. A field that one lacks behaves as if it were zero.
impl dict {
    #[cfg(not(auto_shrink))]
    pub fn auto_resize_pauses(&self) -> i16 {
        0
    }

    #[cfg(not(auto_shrink))]
    pub fn set_auto_resize_pauses(&self, _count: i16) {}

    #[cfg(all(auto_shrink, not(redis84)))]
    pub fn auto_resize_pauses(&self) -> i16 {
        self.pauseAutoResize.get()
    }

    #[cfg(all(auto_shrink, not(redis84)))]
    pub fn set_auto_resize_pauses(&self, count: i16) {
        self.pauseAutoResize.set(count);
    }

    #[cfg(not(stored_keys))]
    pub fn takes_stored_keys(&self) -> bool {
        false
    }

    #[cfg(not(stored_keys))]
    #[allow(dead_code, reason = "only the generations with links ask every dict for this")]
    pub fn set_takes_stored_keys(&self, _is_set: bool) {}

    /// Runs a comparison on its first argument.
    #[cfg(not(links))]
    #[inline]
    pub fn compare_with(
        &self,
        this: *mut dict,
        compare: impl FnOnce(dictrsCompareContext) -> c_int,
    ) -> c_int {
        compare(self.context(this))
    }
}
