//! One bucket array with its filter words.

use super::{Entry, Filter, Link, Tag};
use crate::layout::{Filters, RULES, dictEntry};
use crate::memory::Library;
use core::ptr::NonNull;
use dictrs_core::Error;
use dictrs_core::memory::{Block, SLICE, prefetch};

/// The buckets of the smallest table.
pub const INITIAL_SIZE: usize = 4;

/// A handle to one bucket array. It is used only while its dict has that array.
///
/// ```text
/// | head 0 | head 1 | ... | head mask | filter 0 | filter 1 | ... | filter mask |
/// ^ the host's `table`: one allocation, so defrag moves the filters with the heads
/// ```
/// Accessors mask their index, so they take a hash as well and never leave the array.
/// Some tables have no filter words, and every key passes their filters.
#[derive(Clone, Copy, PartialEq)]
pub struct Buckets {
    heads: NonNull<*mut dictEntry>,
    mask: usize,
}

impl Buckets {
    #[inline]
    fn has_filter_array(size: usize) -> bool {
        match RULES.filters {
            Filters::Always => true,
            Filters::ExceptInSmallest => size > INITIAL_SIZE,
            Filters::Never => false,
        }
    }

    fn bytes_per_bucket(size: usize) -> usize {
        size_of::<usize>() + if Self::has_filter_array(size) { size_of::<Filter>() } else { 0 }
    }

    pub fn bytes_for(size: usize) -> usize {
        size.saturating_mul(Self::bytes_per_bucket(size))
    }

    /// Empty buckets, which live until `free`.
    pub fn allocate(size: usize) -> Result<Self, Error> {
        assert!(size.is_power_of_two());
        let bytes = size.checked_mul(Self::bytes_per_bucket(size)).ok_or(Error::NoMemory)?;
        Ok(Buckets { heads: Block::<Library>::zeroed(bytes)?.start().cast(), mask: size - 1 })
    }

    /// # Safety
    /// `heads` is null, or `allocate` made it (or the host a copy) with this mask. It is not freed
    /// while the result is used.
    #[inline]
    pub unsafe fn from_raw(heads: *mut *mut dictEntry, mask: usize) -> Option<Self> {
        NonNull::new(heads.cast()).map(|heads| Buckets { heads, mask })
    }

    /// # Safety
    /// No dict refers to the array, and no handle to it is followed again.
    pub unsafe fn free(self) {
        // SAFETY: the caller is done with it.
        unsafe { self.block().free() }
    }

    fn block(self) -> Block<Library> {
        // SAFETY: `allocate` made a block of this size.
        unsafe { Block::from_parts(self.heads.cast(), Self::bytes_for(self.size())) }
    }

    #[inline]
    pub fn raw(self) -> *mut *mut dictEntry {
        self.heads.as_ptr().cast()
    }

    #[inline]
    pub fn mask(self) -> usize {
        self.mask
    }

    #[inline]
    pub fn size(self) -> usize {
        self.mask + 1
    }

    #[inline]
    pub fn head(self, index: usize) -> Link {
        // SAFETY: the masked index is inside the array, which holds only null and live entrys.
        unsafe { Link::at(self.heads.add(index & self.mask)) }
    }

    /// The bucket whose head is at this address, or any bucket if it is no head of this table.
    #[cfg(opaque_entries)]
    #[inline]
    pub fn index_of(self, link: *mut *mut dictEntry) -> usize {
        (link.addr().wrapping_sub(self.heads.addr().get()) / size_of::<usize>()) & self.mask
    }

    #[inline]
    pub fn has_filters(self) -> bool {
        Self::has_filter_array(self.size())
    }

    /// An address inside the array only if the table `has_filters`.
    #[inline]
    fn filter_address(self, index: usize) -> *mut Filter {
        self.heads.as_ptr().wrapping_add(self.size()).cast::<Filter>().wrapping_add(index & self.mask)
    }

    #[inline]
    pub fn filter(self, index: usize) -> Filter {
        if !self.has_filters() {
            return Filter::FULL;
        }
        // SAFETY: the filters follow the heads of this live table, and any bits are a filter word.
        unsafe { self.filter_address(index).read() }
    }

    /// Asks for a bucket and its filter word.
    #[inline]
    pub fn prefetch(self, index: usize) {
        if self.has_filters() {
            prefetch(self.filter_address(index));
        }
        prefetch(self.head(index).raw());
    }

    /// Whether the table is too large to stay in the cache. In a smaller one, prefetching is pure cost.
    #[inline]
    pub fn is_cold(self) -> bool {
        self.size() >= 1 << 14
    }

    /// # Safety
    /// No other thread is using the table.
    #[inline]
    pub unsafe fn set_filter(self, index: usize, filter: Filter) {
        if self.has_filters() {
            // SAFETY: the filters follow the heads, and the caller is alone with them.
            unsafe { self.filter_address(index).write(filter) }
        }
    }

    /// Makes an entry the head of a chain. One that has no link goes only into an empty bucket.
    ///
    /// # Safety
    /// No other thread is using the table. The entry is in no chain, and stays live while it is in this one.
    #[inline]
    pub unsafe fn push(self, index: usize, tag: Tag, entry: Entry) {
        let head = self.head(index);
        // SAFETY: the caller is alone with the table, and every entry that is linked here is live.
        unsafe {
            if let Some(link) = entry.link() {
                link.set(head.get());
            }
            head.set(Some(entry));
            self.set_filter(index, self.filter(index).with_first(tag));
        }
    }

    /// The index of the first bucket that may be in use among `from..from + 8`, else of the last of
    /// them. `None` near the end of the table.
    #[inline]
    pub fn peek_ahead(self, from: usize) -> Option<usize> {
        if from >= self.size().saturating_sub(7) {
            return None;
        }
        if !self.has_filters() {
            // SAFETY: the eight heads are inside the array, and any bits are a number.
            let heads = unsafe { self.heads.add(from).cast::<[usize; 8]>().read() };
            let in_use = (0..7).fold(1 << 7, |bits, at| bits | u32::from(heads[at] != 0) << at);
            return Some(from + in_use.trailing_zeros() as usize);
        }
        // SAFETY: the table has filters, and the eight words are among them.
        let words = u128::from_le(unsafe { self.filter_address(from).cast::<u128>().read_unaligned() });
        Some(from + (words | 1 << 127).trailing_zeros() as usize / 16)
    }

    /// The first chain in `from..end` and its index. `end` is at most the size.
    ///
    /// Several buckets are tested at once: one well-predicted branch instead of one a bucket.
    #[inline]
    pub fn next_chain(self, from: usize, end: usize) -> Option<(usize, Entry)> {
        let mut index = from;
        while index < end {
            index = self.peek_ahead(index).unwrap_or(index);
            if index < end
                && let Some(first) = self.head(index).get()
            {
                return Some((index, first));
            }
            index += 1;
        }
        None
    }

    /// Faults in the slice with this number, if the array has one.
    pub fn populate_slice(self, number: usize) {
        // SAFETY: the array is allocated.
        unsafe { self.block().populate(number.saturating_mul(SLICE), SLICE) }
    }

    /// Gives back the memory of the whole slices that end in `from + 1..=to`.
    ///
    /// # Safety
    /// Every bucket below `to` is empty, and `to` is at most the size.
    pub unsafe fn discard_drained(self, from: usize, to: usize) {
        let discard = |start: usize, width: usize| {
            // SAFETY: the range covers only empty buckets, whose heads are null and whose filters
            // may become zero.
            unsafe { self.block().discard(start..start + to * width, start + from * width) }
        };
        discard(0, size_of::<usize>());
        if self.has_filters() {
            discard(self.size() * size_of::<usize>(), size_of::<Filter>());
        }
    }
}
