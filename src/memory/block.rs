//! Zeroed blocks whose size the owner remembers: bucket arrays and pool chunks.
//!
//! Large ones are mapped directly when no host allocator is set. They then really return to the
//! system, and can be filled and emptied a slice at a time.

use super::heap;
use super::pages::{self, Advice};
use crate::status::Result;
use core::ptr::NonNull;

const SMALLEST_MAPPED: usize = 128 << 10;

/// The unit of `populate` and `discard`: a multiple of every page size, and about 0.1 ms of work.
pub const SLICE: usize = 256 << 10;

#[derive(Clone, Copy)]
pub struct Block {
    pub start: NonNull<u8>,
    pub bytes: usize,
}

impl Block {
    pub fn zeroed(bytes: usize) -> Result<Self> {
        let start = if is_mapped(bytes) { pages::map(bytes) } else { heap::allocate_zeroed(bytes) }?;
        Ok(Block { start, bytes })
    }

    /// # Safety
    /// The block came from `zeroed` and is not used again.
    pub unsafe fn free(self) {
        // SAFETY: the size picks the same source as it did in `zeroed`.
        unsafe {
            if is_mapped(self.bytes) {
                pages::unmap(self.start, self.bytes);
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
        if is_mapped(self.bytes) && offset < self.bytes {
            let bytes = bytes.min(self.bytes - offset);
            // SAFETY: the range is inside the mapping, and its contents do not change.
            unsafe { pages::advise(self.start.add(offset), bytes, Advice::Populate) };
        }
    }

    /// Gives back the slice at `offset`, which is a multiple of `SLICE`.
    ///
    /// # Safety
    /// The block is live and contains the slice, which is all zeros.
    pub unsafe fn discard(self, offset: usize) {
        if is_mapped(self.bytes) {
            // SAFETY: the slice reads as zeros before and after.
            unsafe { pages::advise(self.start.add(offset), SLICE, Advice::Discard) };
        }
    }
}

fn is_mapped(bytes: usize) -> bool {
    bytes >= SMALLEST_MAPPED && heap::host().is_none()
}
