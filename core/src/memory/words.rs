//! An array of numbers that starts as zeros.

use super::Block;
use crate::error::{Error, Result};
use crate::platform::Platform;
use core::ops::{Deref, DerefMut};

/// Unlike a `Buffer`, a large one is mapped, so its memory goes back to the system when it is dropped.
pub struct Words<P: Platform>(Block<P>);

impl<P: Platform> Words<P> {
    /// `len` is not zero.
    pub fn zeroed(len: usize) -> Result<Self> {
        let block = Block::zeroed(len.checked_mul(size_of::<u32>()).ok_or(Error::NoMemory)?)?;
        // SAFETY: the block is new.
        unsafe { block.populate(0, block.bytes()) };
        Ok(Words(block))
    }

    fn as_raw(&self) -> *mut [u32] {
        core::ptr::slice_from_raw_parts_mut(self.0.start().as_ptr().cast(), self.0.bytes() / size_of::<u32>())
    }
}

impl<P: Platform> Deref for Words<P> {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        // SAFETY: the block is ours, is aligned to 8, and started as zeros.
        unsafe { &*self.as_raw() }
    }
}

impl<P: Platform> DerefMut for Words<P> {
    fn deref_mut(&mut self) -> &mut [u32] {
        // SAFETY: as above.
        unsafe { &mut *self.as_raw() }
    }
}

impl<P: Platform> Drop for Words<P> {
    fn drop(&mut self) {
        // SAFETY: this is the block's only owner.
        unsafe { Block::<P>::from_parts(self.0.start(), self.0.bytes()).free() }
    }
}
