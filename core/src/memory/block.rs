//! Blocks whose size the owner remembers: bucket arrays, chunks of entries, and slabs.
//!
//! Large ones are mapped directly, if the platform allows it. They then really return to the system,
//! and can be filled and emptied a slice at a time. A process may have only so many mappings, so past
//! our share large blocks come from the allocator. An allocator's blocks are filled and emptied by
//! slices too, if the platform vouches for it.

use super::{Advice, pages};
use crate::error::{Error, Result};
use crate::platform::Platform;
use core::alloc::Layout;
use core::marker::PhantomData;
use core::ops::Range;
use core::ptr::NonNull;

const SMALLEST_MAPPED: usize = 128 << 10;

/// A mapping starts at a multiple of this, and a large block from the allocator never does.
const SMALLEST_PAGE: usize = 4096;

/// The alignment of a block that is given by its size alone.
const USUAL_ALIGNMENT: usize = 8;

/// The unit of `populate` and `discard`: the largest page size, and at most about 0.2 ms of work.
pub const SLICE: usize = 64 << 10;

/// A handle to a block of memory. Its owner frees it.
pub struct Block<P> {
    start: NonNull<u8>,
    layout: Layout,
    platform: PhantomData<P>,
}

fn layout_of(bytes: usize) -> Result<Layout> {
    Layout::from_size_align(bytes, USUAL_ALIGNMENT).map_err(|_| Error::NoMemory)
}

impl<P: Platform> Block<P> {
    pub fn zeroed(bytes: usize) -> Result<Self> {
        Self::zeroed_for_layout(layout_of(bytes)?)
    }

    /// As `zeroed`, with any alignment.
    pub fn zeroed_for_layout(layout: Layout) -> Result<Self> {
        Self::allocate(layout, P::allocate_zeroed)
    }

    /// As `zeroed`, but does not pay for zeros.
    #[inline]
    pub fn uninitialised(bytes: usize) -> Result<Self> {
        Self::for_layout(layout_of(bytes)?)
    }

    /// As `uninitialised`, with any alignment.
    #[inline]
    pub fn for_layout(layout: Layout) -> Result<Self> {
        Self::allocate(layout, P::allocate)
    }

    #[inline]
    fn allocate(layout: Layout, from_heap: fn(Layout) -> Option<NonNull<u8>>) -> Result<Self> {
        let start = if !is_large::<P>(layout) {
            from_heap(layout).ok_or(Error::NoMemory)
        } else if pages::are_scarce() {
            allocate_off_page::<P>(layout)
        } else {
            pages::map::<P>(layout.size())
        }?;
        Ok(Block { start, layout, platform: PhantomData })
    }

    /// # Safety
    /// `zeroed` or `uninitialised` made a block with this start and size.
    #[inline]
    pub unsafe fn from_parts(start: NonNull<u8>, bytes: usize) -> Self {
        // SAFETY: this layout was checked when the block was made.
        unsafe { Self::from_layout(start, Layout::from_size_align_unchecked(bytes, USUAL_ALIGNMENT)) }
    }

    /// # Safety
    /// `for_layout` made a block with this start and layout.
    #[inline]
    pub unsafe fn from_layout(start: NonNull<u8>, layout: Layout) -> Self {
        Block { start, layout, platform: PhantomData }
    }

    pub fn start(&self) -> NonNull<u8> {
        self.start
    }

    pub fn bytes(&self) -> usize {
        self.layout.size()
    }

    /// # Safety
    /// The block is live, and is not used again.
    pub unsafe fn free(self) {
        // SAFETY: the layout and the address tell which source `allocate` took it from.
        unsafe {
            if self.is_mapped() {
                pages::unmap::<P>(self.start, self.bytes());
            } else if is_large::<P>(self.layout) {
                let memory = self.start.cast::<NonNull<u8>>().sub(1).read();
                P::free(memory, padded(self.layout).expect("it was allocated"));
            } else {
                P::free(self.start, self.layout);
            }
        }
    }

    /// Faults in up to `bytes` from `offset`, which is a multiple of the page size.
    ///
    /// # Safety
    /// The block is live.
    pub unsafe fn populate(&self, offset: usize, bytes: usize) {
        if let Some((start, len)) = self.pages().filter(|&(_, len)| offset < len) {
            // SAFETY: the range is inside the block, and its contents do not change.
            unsafe { pages::advise(start.add(offset), bytes.min(len - offset), Advice::Populate) };
        }
    }

    /// For a block that is handed out from front to back: faults in the next slice once the item
    /// at `offset` reaches into it. Faulting in the whole block at once would stall one call.
    ///
    /// # Safety
    /// The block is live.
    #[inline]
    pub unsafe fn populate_for_item(&self, offset: usize, bytes: usize) {
        let next_slice = offset.next_multiple_of(SLICE);
        if next_slice < offset + bytes {
            // SAFETY: the caller keeps the block live, and `next_slice` is a multiple of `SLICE`.
            unsafe { self.populate(next_slice, bytes.max(SLICE)) }
        }
    }

    /// Gives back the whole slices of `zeros` that end after the offset `since`.
    ///
    /// # Safety
    /// The block is live and contains that range of offsets, which is all zeros or unused.
    pub unsafe fn discard(&self, zeros: Range<usize>, since: usize) {
        let Some((start, _)) = self.pages() else { return };
        let lead = start.addr().get() - self.start.addr().get();
        let first = zeros.start.saturating_sub(lead).div_ceil(SLICE).max(since.saturating_sub(lead) / SLICE);
        for slice in first..zeros.end.saturating_sub(lead) / SLICE {
            // SAFETY: the slice is whole pages of that range, and reads as zeros afterwards.
            unsafe { pages::advise(start.add(slice * SLICE), SLICE, Advice::Discard) };
        }
    }

    /// The start and length of the part that the kernel may be advised on. It starts on a page.
    fn pages(&self) -> Option<(NonNull<u8>, usize)> {
        if self.is_mapped() {
            return Some((self.start, self.bytes()));
        }
        if self.bytes() < SMALLEST_MAPPED || !P::takes_page_advice() {
            return None;
        }
        let lead = self.start.align_offset(SLICE);
        // SAFETY: the block is longer than a slice.
        Some((unsafe { self.start.add(lead) }, (self.bytes() - lead) / SLICE * SLICE))
    }

    pub(super) fn is_mapped(&self) -> bool {
        is_large::<P>(self.layout) && is_on_page(self.start)
    }
}

fn is_large<P: Platform>(layout: Layout) -> bool {
    pages::CAN_MAP && layout.size() >= SMALLEST_MAPPED && layout.align() < SMALLEST_PAGE && P::maps_pages()
}

fn is_on_page(start: NonNull<u8>) -> bool {
    start.addr().get().is_multiple_of(SMALLEST_PAGE)
}

/// Room for a block, and for two steps of its alignment before it.
fn padded(layout: Layout) -> Option<Layout> {
    let step = layout.align().max(USUAL_ALIGNMENT);
    Layout::from_size_align(layout.size().checked_add(2 * step)?, step).ok()
}

/// Zeroed memory that does not start on a page. The word before it holds the allocator's own pointer.
#[cold]
fn allocate_off_page<P: Platform>(layout: Layout) -> Result<NonNull<u8>> {
    let padded = padded(layout).ok_or(Error::NoMemory)?;
    let memory = P::allocate_zeroed(padded).ok_or(Error::NoMemory)?;
    // SAFETY: the padding covers both steps, and a step has room for the saved pointer.
    unsafe {
        let mut start = memory.add(padded.align());
        if is_on_page(start) {
            start = start.add(padded.align());
        }
        start.cast::<NonNull<u8>>().sub(1).write(memory);
        Ok(start)
    }
}
