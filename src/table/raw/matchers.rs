//! Comparing a host's keys. A search picks its comparison once, and not at each entry.

use super::{Entry, Node};
use crate::layout::{Compare, CompareWithLength, KeyLength, dict, dictrsContext};
use crate::table::keys::Matcher;
use core::ffi::c_void;

/// A key to find with the type's comparison, or by identity if it has none.
#[derive(Clone, Copy)]
pub struct ByComparison {
    context: dictrsContext,
    compare: Option<Compare>,
    key: *const c_void,
}

impl ByComparison {
    /// # Safety
    /// `compare` accepts `context`, `key`, and the keys of the dict that is searched.
    #[inline(always)]
    pub unsafe fn new(context: dictrsContext, compare: Option<Compare>, key: *const c_void) -> Self {
        ByComparison { context, compare, key }
    }
}

impl Matcher<Entry> for ByComparison {
    type Stored = *const c_void;

    #[inline(always)]
    fn read(entry: Entry) -> *const c_void {
        entry.key()
    }

    #[inline(always)]
    fn runs_host_code(self) -> bool {
        self.compare.is_some()
    }

    #[inline(always)]
    fn matches_at_a_glance(self, stored: *const c_void) -> Option<bool> {
        if self.key == stored { Some(true) } else { self.compare.is_none().then_some(false) }
    }

    #[inline(always)]
    fn matches(self, stored: *const c_void) -> bool {
        match self.compare {
            // SAFETY: the comparison accepts all three, as promised to `new`.
            Some(compare) => unsafe { compare(self.context, self.key, stored) != 0 },
            None => self.key == stored,
        }
    }
}

/// A key to find with Redis 8.0's comparison by length.
#[derive(Clone, Copy)]
pub struct ByLength {
    d: *mut dict,
    length_of: KeyLength,
    compare: CompareWithLength,
    key: *const c_void,
    length: usize,
}

impl ByLength {
    /// # Safety
    /// Both callbacks accept `d`, `key`, and the keys of that dict.
    #[inline(always)]
    pub unsafe fn new(
        d: *mut dict,
        length_of: KeyLength,
        compare: CompareWithLength,
        key: *const c_void,
    ) -> Self {
        // SAFETY: the caller's promise.
        ByLength { d, length_of, compare, key, length: unsafe { length_of(d, key) } }
    }
}

impl Matcher<Entry> for ByLength {
    type Stored = *const c_void;

    #[inline(always)]
    fn read(entry: Entry) -> *const c_void {
        entry.key()
    }

    fn runs_host_code(self) -> bool {
        true
    }

    fn matches_at_a_glance(self, stored: *const c_void) -> Option<bool> {
        (self.key == stored).then_some(true)
    }

    #[inline(always)]
    fn matches(self, stored: *const c_void) -> bool {
        // SAFETY: the callbacks accept the dict and both keys, as promised to `new`, and the
        // lengths are the ones that they gave.
        unsafe {
            (self.compare)(self.d, self.key, self.length, stored, (self.length_of)(self.d, stored)) != 0
        }
    }
}
