//! Blocks whose size the owner remembers: bucket arrays, pool chunks and slabs.
//!
//! Large ones are mapped directly when no host allocator is set. They then really return to the
//! system, and can be filled and emptied a slice at a time. A process may have only so many
//! mappings, so past our share large blocks come from calloc. A host's blocks are filled and emptied
//! likewise, if it has vouched for its allocator.

use super::heap;
use super::pages::{self, Advice};
use crate::status::{DICTRS_NO_MEMORY, Result};
use core::ops::Range;
use core::ptr::NonNull;

const SMALLEST_MAPPED: usize = 128 << 10;

/// A mapping starts at a multiple of this, and a large block from calloc never does.
const SMALLEST_PAGE: usize = 4096;
const MALLOC_ALIGNMENT: usize = 16;

/// The unit of `populate` and `discard`: the largest page size, and at most about 0.2 ms of work.
pub const SLICE: usize = 64 << 10;

/// A block of memory and its size.
#[derive(Clone, Copy)]
pub struct Block {
    pub start: NonNull<u8>,
    pub bytes: usize,
}

impl Block {
    pub fn zeroed(bytes: usize) -> Result<Self> {
        let start = if !is_large(bytes) {
            heap::allocate_zeroed(bytes)
        } else if pages::are_scarce() {
            calloc_off_page(bytes)
        } else {
            pages::map(bytes)
        }?;
        Ok(Block { start, bytes })
    }

    /// As `zeroed`, but does not pay for zeros.
    #[inline]
    pub fn uninitialised(bytes: usize) -> Result<Self> {
        if is_large(bytes) {
            return Self::zeroed(bytes);
        }
        Ok(Block { start: heap::allocate(bytes, heap::Need::Fallible)?, bytes })
    }

    /// # Safety
    /// The block came from one of those two and is not used again.
    pub unsafe fn free(self) {
        // SAFETY: the size and the address tell which source `zeroed` took it from.
        unsafe {
            if self.is_mapped() {
                pages::unmap(self.start, self.bytes);
            } else if is_large(self.bytes) {
                heap::free(self.start.cast::<NonNull<u8>>().sub(1).read());
            } else {
                heap::free(self.start);
            }
        }
    }

    /// Faults in up to `bytes` from `offset`, which is a multiple of `SLICE`.
    ///
    /// # Safety
    /// The block is live.
    pub unsafe fn populate(self, offset: usize, bytes: usize) {
        if let Some(pages) = self.pages().filter(|pages| offset < pages.bytes) {
            let bytes = bytes.min(pages.bytes - offset);
            // SAFETY: the range is inside the block, and its contents do not change.
            unsafe { pages::advise(pages.start.add(offset), bytes, Advice::Populate) };
        }
    }

    /// For a block that is handed out from front to back: faults in the next slice once the item
    /// at `offset` reaches into it. Faulting in the whole block at once would stall one call.
    ///
    /// # Safety
    /// The block is live.
    #[inline]
    pub unsafe fn populate_for_item(self, offset: usize, bytes: usize) {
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
    pub unsafe fn discard(self, zeros: Range<usize>, since: usize) {
        let Some(pages) = self.pages() else { return };
        let lead = pages.start.addr().get() - self.start.addr().get();
        let first = zeros.start.saturating_sub(lead).div_ceil(SLICE).max(since.saturating_sub(lead) / SLICE);
        for slice in first..zeros.end.saturating_sub(lead) / SLICE {
            // SAFETY: the slice is whole pages of that range, and reads as zeros afterwards.
            unsafe { pages::advise(pages.start.add(slice * SLICE), SLICE, Advice::Discard) };
        }
    }

    /// The part of the block that the kernel may be advised on. It starts on a page.
    fn pages(self) -> Option<Block> {
        if self.is_mapped() {
            return Some(self);
        }
        if self.bytes < SMALLEST_MAPPED || !heap::takes_page_advice() {
            return None;
        }
        let lead = self.start.align_offset(SLICE);
        // SAFETY: the block is longer than a slice.
        Some(Block { start: unsafe { self.start.add(lead) }, bytes: (self.bytes - lead) / SLICE * SLICE })
    }

    fn is_mapped(self) -> bool {
        is_large(self.bytes) && is_on_page(self.start)
    }
}

fn is_large(bytes: usize) -> bool {
    bytes >= SMALLEST_MAPPED && heap::host().is_none()
}

fn is_on_page(start: NonNull<u8>) -> bool {
    start.addr().get().is_multiple_of(SMALLEST_PAGE)
}

/// Zeroed memory that does not start on a page. The word before it holds calloc's own pointer.
#[cold]
fn calloc_off_page(bytes: usize) -> Result<NonNull<u8>> {
    let padded = bytes.checked_add(2 * MALLOC_ALIGNMENT).ok_or(DICTRS_NO_MEMORY)?;
    // SAFETY: calloc takes any size, and the padding covers both steps and the saved pointer.
    unsafe {
        let memory = NonNull::new(libc::calloc(1, padded).cast::<u8>()).ok_or(DICTRS_NO_MEMORY)?;
        let mut start = memory.add(MALLOC_ALIGNMENT);
        if is_on_page(start) {
            start = start.add(MALLOC_ALIGNMENT);
        }
        start.cast::<NonNull<u8>>().sub(1).write(memory);
        Ok(start)
    }
}
