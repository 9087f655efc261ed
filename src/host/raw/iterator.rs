//! An iterator's fields.

use super::{Entry, HostDict};
use crate::layout::{dictEntry, dictIterator};
use core::cell::Cell;
use core::ffi::c_long;
use core::ptr;
use dictrs_core::chain::{Link, Node};

/// A `dictIterator`, which may live in the host's memory and so has no private tail. In an unsafe
/// one, `fingerprint` holds the dict's. In a safe one it holds the ticket of its bookmark.
#[repr(transparent)]
pub struct HostIterator(dictIterator);

impl HostIterator {
    pub fn new(dict: Option<HostDict>, safe: bool) -> Self {
        HostIterator(dictIterator {
            d: Cell::new(dict.map_or(ptr::null_mut(), HostDict::raw)),
            index: Cell::new(-1),
            table: Cell::new(0),
            safe: Cell::new(safe.into()),
            entry: Cell::default(),
            nextEntry: Cell::default(),
            fingerprint: Cell::new(0),
        })
    }

    #[inline]
    pub fn dict(&self) -> Option<HostDict> {
        // SAFETY: the dict outlives an unsafe iterator, and a safe one asks its bookmark first.
        unsafe { HostDict::from_raw(self.0.d.get()) }
    }

    /// Leaves the iterator at its end for good.
    pub fn forget_dict(&self) {
        self.0.d.set(ptr::null_mut());
    }

    pub fn set_dict(&self, dict: HostDict) {
        self.0.d.set(dict.raw());
    }

    #[inline]
    pub fn is_safe(&self) -> bool {
        self.0.safe.get() != 0
    }

    /// The table that is being walked.
    #[inline]
    pub fn table(&self) -> usize {
        self.0.table.get() as usize & 1
    }

    pub fn enter_second_table(&self) {
        self.0.table.set(1);
        self.0.index.set(-1);
    }

    /// The bucket that is being walked. `None` before the first one of a table.
    #[inline]
    pub fn bucket(&self) -> Option<usize> {
        usize::try_from(self.0.index.get()).ok()
    }

    #[inline]
    pub fn set_bucket(&self, index: usize) {
        self.0.index.set(index as c_long);
    }

    #[inline]
    pub fn set_current(&self, entry: Option<Entry>) {
        self.0.entry.set(Entry::raw_or_null(entry));
    }

    /// The entry that was last returned. It may have been freed, so it is only for comparing.
    pub fn current(&self) -> *mut dictEntry {
        self.0.entry.get()
    }

    /// The rest of the chain that is being walked.
    #[inline]
    pub fn upcoming(&self) -> Option<Entry> {
        // SAFETY: the field holds null or an entry. A safe iterator's is corrected from its bookmark
        // before it is followed, and an unsafe one's is not followed once the epoch has changed.
        unsafe { Link::in_cell(&self.0.nextEntry) }.get()
    }

    #[inline]
    pub fn set_upcoming(&self, entry: Option<Entry>) {
        self.0.nextEntry.set(Entry::raw_or_null(entry));
    }

    pub fn fingerprint(&self) -> u64 {
        self.0.fingerprint.get()
    }

    pub fn set_fingerprint(&self, fingerprint: u64) {
        self.0.fingerprint.set(fingerprint);
    }

    /// Whether an entry has left a chain since this unsafe iterator took the dict's fingerprint.
    #[inline]
    pub fn is_stale(&self, dict: HostDict) -> bool {
        (self.fingerprint() >> 32) as u32 != dict.epoch().0
    }
}
