//! Anonymous mappings on Linux and macOS, for large blocks.

use super::{Advice, HUGE_PAGE};
use crate::error::{Error, Result};
use crate::os::keeping_errno;
use crate::platform::Platform;
use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicUsize, Ordering};
use rustix::mm::{self, MapFlags, ProtFlags};

pub const CAN_MAP: bool = true;
pub const CAN_DISCARD: bool = cfg!(target_os = "linux");

pub fn size() -> usize {
    rustix::param::page_size()
}

/// An eighth of what Linux allows a process.
const MOST_MAPPINGS: usize = 8192;

static MAPPINGS: AtomicUsize = AtomicUsize::new(0);

/// New pages, all zeros.
pub fn map<P: Platform>(bytes: usize) -> Result<NonNull<u8>> {
    let is_huge = P::wants_huge_pages() && bytes >= HUGE_PAGE && bytes.is_multiple_of(HUGE_PAGE / 4);
    let start = if is_huge { map_huge(bytes) } else { map_anywhere(bytes) }?;
    MAPPINGS.fetch_add(1, Ordering::Relaxed);
    P::note_mapping(start, bytes, true);
    Ok(start)
}

/// Whether `map` has used up the library's share of the process's mappings.
pub fn are_scarce() -> bool {
    MAPPINGS.load(Ordering::Relaxed) >= MOST_MAPPINGS
}

/// # Safety
/// The range is exactly one that `map` gave, and is not used again.
pub unsafe fn unmap<P: Platform>(start: NonNull<u8>, bytes: usize) {
    MAPPINGS.fetch_sub(1, Ordering::Relaxed);
    P::note_mapping(start, bytes, false);
    // SAFETY: the range is one of our mappings, and the caller is done with it.
    unsafe { unmap_range(start, bytes) }
}

fn map_huge(bytes: usize) -> Result<NonNull<u8>> {
    // Only aligned ranges get huge pages, so map more and cut both ends.
    let padded = map_anywhere(bytes.saturating_add(HUGE_PAGE))?;
    let lead = padded.align_offset(HUGE_PAGE);
    // SAFETY: all three ranges lie in the new mapping and start on a page.
    unsafe {
        let start = padded.add(lead);
        unmap_range(padded, lead);
        unmap_range(start.add(bytes), HUGE_PAGE - lead);
        #[cfg(target_os = "linux")]
        let _ = keeping_errno(|| mm::madvise(start.as_ptr().cast(), bytes, mm::Advice::LinuxHugepage));
        Ok(start)
    }
}

fn map_anywhere(bytes: usize) -> Result<NonNull<u8>> {
    let access = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: a new anonymous mapping touches no existing memory.
    let start =
        keeping_errno(|| unsafe { mm::mmap_anonymous(ptr::null_mut(), bytes, access, MapFlags::PRIVATE) });
    start.ok().and_then(|start| NonNull::new(start.cast())).ok_or(Error::NoMemory)
}

/// # Safety
/// The range lies in one of our mappings and is not used again.
unsafe fn unmap_range(start: NonNull<u8>, bytes: usize) {
    // SAFETY: the caller's promise. Splitting a mapping fails at the kernel's limit on their
    // number; the pages can still be given back.
    unsafe {
        if bytes > 0 && keeping_errno(|| mm::munmap(start.as_ptr().cast(), bytes)).is_err() {
            advise(start, bytes, Advice::Discard);
        }
    }
}

/// A hint: kernels that do not know it lose only speed.
///
/// # Safety
/// The range is private anonymous memory of ours. For `Discard` it is unused or all zeros, and its
/// length is a whole number of pages.
pub unsafe fn advise(start: NonNull<u8>, bytes: usize, advice: Advice) {
    #[cfg(target_os = "linux")]
    {
        let advice = match advice {
            Advice::Populate => mm::Advice::LinuxPopulateWrite,
            Advice::Discard => mm::Advice::LinuxDontNeed,
        };
        // SAFETY: the caller's promise.
        let _ = keeping_errno(|| unsafe { mm::madvise(start.as_ptr().cast(), bytes, advice) });
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (start, bytes, advice);
}
