//! An iterator's fields.

use super::{Entry, Epoch, HostDict};
use crate::layout::{dictEntry, dictIterator};
use core::cell::Cell;
use core::ffi::{c_int, c_long};
use core::ptr;

/// The value of `safe` in the first part of a `RememberingIterator`.
const REMEMBERING: c_int = 2;

/// A `dictIterator`, which may live in the host's memory and so has no private tail. The top half of
/// `fingerprint` is the epoch that it last saw. In a safe one, the other half is its table's size exponent.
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

    pub fn remembering(dict: HostDict) -> Self {
        let iterator = Self::new(Some(dict), true);
        iterator.0.safe.set(REMEMBERING);
        iterator
    }

    #[inline]
    pub fn is_remembering(&self) -> bool {
        self.0.safe.get() == REMEMBERING
    }

    #[inline]
    pub fn dict(&self) -> Option<HostDict> {
        // SAFETY: as on dict.c, the host keeps the dict for as long as it uses the iterator.
        unsafe { HostDict::from_raw(self.0.d.get()) }
    }

    /// Leaves the iterator at its end for good.
    pub fn forget_dict(&self) {
        self.0.d.set(ptr::null_mut());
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
    pub fn set_entries(&self, current: Option<Entry>, upcoming: Option<Entry>) {
        self.0.entry.set(Entry::raw_or_null(current));
        self.0.nextEntry.set(Entry::raw_or_null(upcoming));
    }

    /// The entry that was last returned. It may have been freed if the iterator `is_stale`.
    #[inline]
    pub fn current(&self) -> *mut dictEntry {
        self.0.entry.get()
    }

    /// The entry after that in its chain, or null. The same goes for it.
    #[inline]
    pub fn upcoming(&self) -> *mut dictEntry {
        self.0.nextEntry.get()
    }

    #[inline]
    pub fn note(&self, epoch: Epoch, table_size: usize) {
        self.set_fingerprint(u64::from(epoch.0) << 32 | u64::from(table_size.trailing_zeros()));
    }

    #[inline]
    pub fn noted_table_size(&self) -> usize {
        1usize.wrapping_shl(self.fingerprint() as u32)
    }

    pub fn fingerprint(&self) -> u64 {
        self.0.fingerprint.get()
    }

    pub fn set_fingerprint(&self, fingerprint: u64) {
        self.0.fingerprint.set(fingerprint);
    }

    /// Whether an entry has left a chain since this iterator noted the epoch.
    #[inline]
    pub fn is_stale(&self, dict: HostDict) -> bool {
        (self.fingerprint() >> 32) as u32 != dict.epoch().0
    }
}
