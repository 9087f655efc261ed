//! Stands in for `pages.rs` where pages cannot be mapped. Every block then comes from the allocator.

use super::Advice;
use crate::error::{Error, Result};
use crate::platform::Platform;
use core::ptr::NonNull;

pub const CAN_MAP: bool = false;
pub const CAN_DISCARD: bool = false;

pub fn size() -> usize {
    1
}

pub fn are_scarce() -> bool {
    true
}

pub fn map<P: Platform>(_bytes: usize) -> Result<NonNull<u8>> {
    Err(Error::NoMemory)
}

/// # Safety
/// As in `pages.rs`.
pub unsafe fn unmap<P: Platform>(_start: NonNull<u8>, _bytes: usize) {
    unreachable!("nothing is ever mapped")
}

/// # Safety
/// As in `pages.rs`.
pub unsafe fn advise(_start: NonNull<u8>, _bytes: usize, _advice: Advice) {}
