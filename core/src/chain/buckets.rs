//! One bucket array with its filter words.

use super::{Filter, Link, Mark, Node};
use crate::error::{Error, Result};
use crate::memory::{Block, SLICE};
use crate::platform::Platform;
use core::marker::PhantomData;
use core::ptr::NonNull;

/// The buckets of the smallest table.
pub const INITIAL_SIZE: usize = 4;

/// Where a kind of table keeps its filter words.
#[derive(Clone, Copy)]
pub enum Filters {
    /// Behind the buckets.
    Always,
    /// The same, except in tables of four buckets, which the words would take from 32 bytes to 40.
    ExceptInSmallest,
    /// The host prefetches its lookups, which hides the cache misses that the words would save.
    Never,
    /// In the unused bits of each bucket's pointer; see `packed_link.rs`. A host follows its dict's links
    /// itself, so they must stay plain.
    InLinks,
}

impl Filters {
    /// The best place for a table that nobody else reads.
    pub const OF_OWNED_TABLES: Self =
        if cfg!(target_pointer_width = "64") { Filters::InLinks } else { Filters::Always };
}

/// A view of one bucket array, borrowed from its table.
///
/// ```text
/// | head 0 | head 1 | ... | head mask | filter 0 | filter 1 | ... | filter mask |
/// ^ the host's `table`: one allocation, so defrag moves the filters with the heads
/// ```
/// Accessors mask their index, so they take a hash as well and never leave the array.
/// Where the links are packed, each head holds its own filter word, and the second half is absent.
/// Some tables have no filter words, and every key passes their filters.
#[derive(Clone, Copy, PartialEq)]
pub struct Buckets<'t, N> {
    heads: NonNull<Option<N>>,
    mask: usize,
    table: PhantomData<&'t ()>,
}

/// A leak checker cannot follow a link that holds a filter word. Up to this size it must, because
/// nothing but the buckets leads to a small map's records.
pub const LARGEST_WITH_PLAIN_LINKS: usize = 8;

impl<'t, N: Node> Buckets<'t, N> {
    #[inline]
    fn has_filter_array(size: usize) -> bool {
        match N::FILTERS {
            Filters::Always => true,
            Filters::ExceptInSmallest => size > INITIAL_SIZE,
            Filters::Never | Filters::InLinks => false,
        }
    }

    fn bytes_per_bucket(size: usize) -> usize {
        size_of::<usize>() + if Self::has_filter_array(size) { size_of::<Filter>() } else { 0 }
    }

    pub fn bytes_for(size: usize) -> usize {
        size.saturating_mul(Self::bytes_per_bucket(size))
    }

    /// Empty buckets, which live until `free`.
    pub fn allocate<P: Platform>(size: usize) -> Result<Self> {
        assert!(size.is_power_of_two());
        let bytes = size.checked_mul(Self::bytes_per_bucket(size)).ok_or(Error::NoMemory)?;
        Ok(Buckets { heads: Block::<P>::zeroed(bytes)?.start().cast(), mask: size - 1, table: PhantomData })
    }

    /// # Safety
    /// `heads` is null, or `allocate` made it (or the host a copy) with this mask. It is not freed
    /// while the result is used.
    #[inline]
    pub unsafe fn from_raw(heads: *mut *mut N::Raw, mask: usize) -> Option<Self> {
        NonNull::new(heads.cast()).map(|heads| Buckets { heads, mask, table: PhantomData })
    }

    /// The same array, no longer borrowed from its table.
    ///
    /// # Safety
    /// It is not freed while the result is used.
    #[inline]
    pub unsafe fn detached(self) -> Buckets<'static, N> {
        Buckets { heads: self.heads, mask: self.mask, table: PhantomData }
    }

    /// # Safety
    /// `P` allocated the array, no table refers to it, and no view of it is followed again.
    pub unsafe fn free<P: Platform>(self) {
        // SAFETY: `allocate` made this block, and the caller is done with it.
        unsafe { self.block::<P>().free() }
    }

    /// # Safety
    /// `P` allocated the array.
    unsafe fn block<P: Platform>(self) -> Block<P> {
        // SAFETY: `allocate` made a block of this size.
        unsafe { Block::from_parts(self.heads.cast(), Self::bytes_for(self.size())) }
    }

    #[inline]
    pub fn raw(self) -> *mut *mut N::Raw {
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
    pub fn head(self, index: usize) -> Link<'t, N> {
        // SAFETY: the masked index is inside the array, which holds only null and live nodes.
        unsafe { Link::at(self.heads.add(index & self.mask)) }
    }

    /// The bucket whose head is at this address, or any bucket if it is no head of this table.
    #[inline]
    pub fn index_of(self, link: *mut *mut N::Raw) -> usize {
        (link.addr().wrapping_sub(self.heads.addr().get()) / size_of::<usize>()) & self.mask
    }

    #[inline]
    pub fn has_filters(self) -> bool {
        if let Filters::InLinks = N::FILTERS {
            return self.size() > LARGEST_WITH_PLAIN_LINKS;
        }
        Self::has_filter_array(self.size())
    }

    /// An address inside the array only if the table `has_filter_array`.
    #[inline]
    fn filter_address(self, index: usize) -> *mut Filter {
        self.heads.as_ptr().wrapping_add(self.size()).cast::<Filter>().wrapping_add(index & self.mask)
    }

    #[inline]
    pub fn filter(self, index: usize) -> Filter {
        if !self.has_filters() {
            return Filter::FULL;
        }
        if let Filters::InLinks = N::FILTERS {
            return self.head(index).packed().filter();
        }
        // SAFETY: the filters follow the heads of this live table, and any bits are a filter word.
        unsafe { self.filter_address(index).read() }
    }

    /// The address of a bucket's filter word, if that is not in the bucket itself.
    #[inline]
    pub fn separate_filter(self, index: usize) -> Option<*const Filter> {
        Self::has_filter_array(self.size()).then(|| self.filter_address(index).cast_const())
    }

    /// # Safety
    /// No other thread is using the table.
    #[inline]
    pub unsafe fn set_filter(self, index: usize, filter: Filter) {
        // SAFETY: the caller is alone with the table. Its filters follow its heads, or else are in them.
        unsafe {
            if Self::has_filter_array(self.size()) {
                self.filter_address(index).write(filter);
            } else if self.has_filters() {
                self.head(index).set_packed(self.head(index).packed().with_filter(filter));
            }
        }
    }

    /// Makes a node the head of a chain. One that has no link goes only into an empty bucket.
    ///
    /// # Safety
    /// No other thread is using the table. The node is in no chain, and stays live while it is in this one.
    #[inline]
    pub unsafe fn push(self, index: usize, mark: Mark, node: N) {
        let head = self.head(index);
        // SAFETY: the caller is alone with the table, and every node that is linked here is live.
        unsafe {
            if let Some(link) = node.link() {
                link.set(head.get());
            }
            head.set(Some(node));
            self.set_filter(index, self.filter(index).with_first(mark));
        }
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
    ///
    /// # Safety
    /// `P` allocated the array.
    pub unsafe fn populate_slice<P: Platform>(self, number: usize) {
        // SAFETY: the view is live, and the caller names its allocator.
        unsafe { self.block::<P>().populate(number.saturating_mul(SLICE), SLICE) }
    }

    /// Gives back the memory of the whole slices that end in `from + 1..=to`.
    ///
    /// # Safety
    /// `P` allocated the array, every bucket below `to` is empty, and `to` is at most the size.
    pub unsafe fn discard_drained<P: Platform>(self, from: usize, to: usize) {
        let discard = |start: usize, width: usize| {
            // SAFETY: the range covers only empty buckets, whose heads are null and whose filters
            // may become zero.
            unsafe { self.block::<P>().discard(start..start + to * width, start + from * width) }
        };
        discard(0, size_of::<usize>());
        if Self::has_filter_array(self.size()) {
            discard(self.size() * size_of::<usize>(), size_of::<Filter>());
        }
    }
}
