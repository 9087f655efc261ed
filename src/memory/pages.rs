//! Anonymous mappings, for large blocks when no host allocator is set.

use crate::status::{DICTRS_NO_MEMORY, Result};
use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicBool, Ordering};

pub const HUGE_PAGE: usize = 2 << 20;

static HUGE_PAGES: AtomicBool = AtomicBool::new(false);

pub fn set_huge_pages(enabled: bool) {
    HUGE_PAGES.store(enabled, Ordering::Relaxed);
}

pub fn huge_pages() -> bool {
    HUGE_PAGES.load(Ordering::Relaxed)
}

pub fn map(bytes: usize) -> Result<NonNull<u8>> {
    if !huge_pages() || !bytes.is_multiple_of(HUGE_PAGE / 4) || bytes < HUGE_PAGE {
        return map_anywhere(bytes);
    }
    // Only aligned ranges get huge pages, so map more and cut both ends.
    let padded = map_anywhere(bytes.saturating_add(HUGE_PAGE))?;
    let lead = padded.align_offset(HUGE_PAGE);
    // SAFETY: all three ranges lie in the new mapping and start on a page.
    unsafe {
        let start = padded.add(lead);
        unmap(padded, lead);
        unmap(start.add(bytes), HUGE_PAGE - lead);
        advise(start, bytes, Advice::UseHugePages);
        Ok(start)
    }
}

fn map_anywhere(bytes: usize) -> Result<NonNull<u8>> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: a new anonymous mapping touches no existing memory.
    let start = unsafe { libc::mmap(ptr::null_mut(), bytes, access, flags, -1, 0) };
    NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED).ok_or(DICTRS_NO_MEMORY)
}

/// # Safety
/// The range came from `map` and is not used again.
pub unsafe fn unmap(start: NonNull<u8>, bytes: usize) {
    // SAFETY: the caller's promise. Splitting a mapping fails at the kernel's limit on their
    // number; the pages can still be given back.
    unsafe {
        if bytes > 0 && libc::munmap(start.as_ptr().cast(), bytes) != 0 {
            advise(start, bytes, Advice::Discard);
        }
    }
}

pub enum Advice {
    UseHugePages,
    /// Fault the pages in with one call instead of one trap each.
    Populate,
    /// Give the pages back. They read as zeros afterwards.
    Discard,
}

/// A hint: kernels that do not know it lose only speed.
///
/// # Safety
/// The range lies in a mapping from `map`. For `Discard` it is unused or all zeros, and its
/// length is a whole number of pages.
pub unsafe fn advise(start: NonNull<u8>, bytes: usize, advice: Advice) {
    #[cfg(target_os = "linux")]
    {
        let advice = match advice {
            Advice::UseHugePages => libc::MADV_HUGEPAGE,
            Advice::Populate => libc::MADV_POPULATE_WRITE,
            Advice::Discard => libc::MADV_DONTNEED,
        };
        // SAFETY: the caller's promise.
        unsafe { libc::madvise(start.as_ptr().cast(), bytes, advice) };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (start, bytes, advice);
}
