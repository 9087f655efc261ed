//! One bucket array with its filter words.

use super::{Link, Node};
use crate::layout::{Filters, RULES, dictEntry};
use crate::memory::block::{Block, SLICE};
use crate::memory::prefetch;
use crate::status::{DICTRS_NO_MEMORY, Result};
use crate::table::filter::{Filter, Mark};
use crate::table::resize::INITIAL_SIZE;
use core::ptr::NonNull;

/// A handle to one table.
///
/// ```text
/// | head 0 | head 1 | ... | head mask | filter 0 | filter 1 | ... | filter mask |
/// ^ the host's `table`: one allocation, so defrag moves the filters with the heads
/// ```
/// Accessors mask their index, so they take a hash as well and never leave the array.
/// Where the links are slots, each head holds its own filter word, and the second half is absent.
/// Some tables have no filter words, and every key passes their filters.
#[derive(Clone, Copy, PartialEq)]
pub struct Buckets<N> {
    heads: NonNull<Option<N>>,
    pub mask: usize,
}

/// A leak checker cannot follow a slot that holds a filter word. Up to this size it must, because
/// nothing but the buckets leads to a small map's records.
pub const LARGEST_WITH_PLAIN_SLOTS: usize = 8;

impl<N: Node> Buckets<N> {
    #[inline(always)]
    fn has_filter_array(size: usize) -> bool {
        match RULES.filters {
            _ if N::LINKS_ARE_SLOTS => false,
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

    /// `size` is a power of two, at least 4.
    pub fn allocate(size: usize) -> Result<Self> {
        let bytes = size.checked_mul(Self::bytes_per_bucket(size)).ok_or(DICTRS_NO_MEMORY)?;
        Ok(Buckets { heads: Block::zeroed(bytes)?.start.cast(), mask: size - 1 })
    }

    /// # Safety
    /// `heads` is null, or `allocate` made it (or the host a copy) with this mask.
    #[inline]
    pub unsafe fn from_raw(heads: *mut *mut dictEntry, mask: usize) -> Option<Self> {
        NonNull::new(heads.cast()).map(|heads| Buckets { heads, mask })
    }

    /// # Safety
    /// No dict refers to the array, and no copy of this handle is followed again.
    pub unsafe fn free(self) {
        // SAFETY: `allocate` made this block, and the caller is done with it.
        unsafe { self.block().free() }
    }

    fn block(self) -> Block {
        Block { start: self.heads.cast(), bytes: Self::bytes_for(self.size()) }
    }

    pub fn raw(self) -> *mut *mut dictEntry {
        self.heads.as_ptr().cast()
    }

    #[inline]
    pub fn size(self) -> usize {
        self.mask + 1
    }

    #[inline(always)]
    pub fn head(self, index: usize) -> Link<N> {
        // SAFETY: the masked index is inside the array, which holds only null and live nodes.
        unsafe { Link::at(self.heads.add(index & self.mask)) }
    }

    /// The bucket whose head is at this address, or any bucket if it is no head of this table.
    #[inline]
    pub fn index_of(self, link: *mut *mut dictEntry) -> usize {
        (link.addr().wrapping_sub(self.heads.addr().get()) / size_of::<usize>()) & self.mask
    }

    #[inline(always)]
    pub fn has_filters(self) -> bool {
        if N::LINKS_ARE_SLOTS {
            return self.size() > LARGEST_WITH_PLAIN_SLOTS;
        }
        Self::has_filter_array(self.size())
    }

    /// An address inside the array only if the table `has_filter_array`.
    #[inline(always)]
    fn filter_address(self, index: usize) -> *mut Filter {
        self.heads.as_ptr().wrapping_add(self.size()).cast::<Filter>().wrapping_add(index & self.mask)
    }

    #[inline(always)]
    pub fn filter(self, index: usize) -> Filter {
        if !self.has_filters() {
            return Filter::FULL;
        }
        if N::LINKS_ARE_SLOTS {
            return self.head(index).slot().filter();
        }
        // SAFETY: the filters follow the heads of this live table, and any bits are a filter word.
        unsafe { self.filter_address(index).read() }
    }

    #[inline(always)]
    pub fn set_filter(self, index: usize, filter: Filter) {
        if Self::has_filter_array(self.size()) {
            // SAFETY: the filters follow the heads of this live table, and no reference to them is held.
            unsafe { self.filter_address(index).write(filter) }
        } else if self.has_filters() {
            self.head(index).set_slot(self.head(index).slot().with_filter(filter));
        }
    }

    #[inline(always)]
    pub fn prefetch_filter(self, index: usize) {
        if Self::has_filter_array(self.size()) {
            prefetch(self.filter_address(index));
        }
    }

    #[inline(always)]
    pub fn prefetch_bucket(self, index: usize) {
        self.prefetch_filter(index);
        prefetch(self.head(index).raw());
    }

    /// Makes a node the head of a chain. One that has no link goes only into an empty bucket.
    #[inline(always)]
    pub fn push(self, index: usize, mark: Mark, node: N) {
        let head = self.head(index);
        if let Some(link) = node.link() {
            link.set(head.get());
        }
        head.set(Some(node));
        self.set_filter(index, self.filter(index).with_first(mark));
    }

    /// The index of the first bucket that may be in use among `from..from + 8`, else of the last of
    /// them. `None` near the end of the table.
    #[inline]
    pub fn peek_ahead(self, from: usize) -> Option<usize> {
        if from >= self.size().saturating_sub(7) {
            return None;
        }
        if !Self::has_filter_array(self.size()) {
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
    pub fn next_chain(self, from: usize, end: usize) -> Option<(usize, N)> {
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
        // SAFETY: the handle is live.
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
        if Self::has_filter_array(self.size()) {
            discard(self.size() * size_of::<usize>(), size_of::<Filter>());
        }
    }
}
