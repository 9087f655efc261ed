//! Anonymous mappings, for large blocks when no host allocator is set.

use crate::status::{DICTRS_NO_MEMORY, Result};
use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use dictrs_core::os::keeping_errno;

pub const HUGE_PAGE: usize = 2 << 20;

/// An eighth of what Linux allows a process.
const MOST_MAPPINGS: usize = 8192;

unsafe extern "C" {
    fn dictrs_show_to_leak_checker(start: *const u8, bytes: usize);
    fn dictrs_hide_from_leak_checker(start: *const u8, bytes: usize);
}

static MAPPINGS: AtomicUsize = AtomicUsize::new(0);
static HUGE_PAGES: AtomicBool = AtomicBool::new(false);

pub fn set_huge_pages(enabled: bool) {
    HUGE_PAGES.store(enabled, Ordering::Relaxed);
}

pub fn huge_pages() -> bool {
    HUGE_PAGES.load(Ordering::Relaxed)
}

/// A mapping that LeakSanitizer searches for pointers, as it does the heap.
pub fn map(bytes: usize) -> Result<NonNull<u8>> {
    let start = map_aligned(bytes)?;
    MAPPINGS.fetch_add(1, Ordering::Relaxed);
    // SAFETY: the range is the new mapping.
    unsafe { dictrs_show_to_leak_checker(start.as_ptr(), bytes) };
    Ok(start)
}

/// Whether `map` has used up the library's share of the process's mappings.
pub fn are_scarce() -> bool {
    MAPPINGS.load(Ordering::Relaxed) >= MOST_MAPPINGS
}

/// # Safety
/// The range is exactly one that `map` gave, and is not used again.
pub unsafe fn unmap(start: NonNull<u8>, bytes: usize) {
    MAPPINGS.fetch_sub(1, Ordering::Relaxed);
    // SAFETY: `map` showed this same range to the leak checker, and the caller is done with it.
    unsafe {
        dictrs_hide_from_leak_checker(start.as_ptr(), bytes);
        unmap_range(start, bytes);
    }
}

fn map_aligned(bytes: usize) -> Result<NonNull<u8>> {
    if !huge_pages() || !bytes.is_multiple_of(HUGE_PAGE / 4) || bytes < HUGE_PAGE {
        return map_anywhere(bytes);
    }
    // Only aligned ranges get huge pages, so map more and cut both ends.
    let padded = map_anywhere(bytes.saturating_add(HUGE_PAGE))?;
    let lead = padded.align_offset(HUGE_PAGE);
    // SAFETY: all three ranges lie in the new mapping and start on a page.
    unsafe {
        let start = padded.add(lead);
        unmap_range(padded, lead);
        unmap_range(start.add(bytes), HUGE_PAGE - lead);
        advise(start, bytes, Advice::UseHugePages);
        Ok(start)
    }
}

fn map_anywhere(bytes: usize) -> Result<NonNull<u8>> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: a new anonymous mapping touches no existing memory.
    let start = keeping_errno(|| unsafe { libc::mmap(ptr::null_mut(), bytes, access, flags, -1, 0) });
    if start == libc::MAP_FAILED {
        return Err(DICTRS_NO_MEMORY);
    }
    NonNull::new(start.cast()).ok_or(DICTRS_NO_MEMORY)
}

/// # Safety
/// The range lies in one of our mappings and is not used again.
unsafe fn unmap_range(start: NonNull<u8>, bytes: usize) {
    // SAFETY: the caller's promise. Splitting a mapping fails at the kernel's limit on their
    // number; the pages can still be given back.
    unsafe {
        if bytes > 0 && keeping_errno(|| libc::munmap(start.as_ptr().cast(), bytes)) != 0 {
            advise(start, bytes, Advice::Discard);
        }
    }
}

/// What `advise` asks of the kernel.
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
/// The range is private anonymous memory of ours. For `Discard` it is unused or all zeros, and its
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
        keeping_errno(|| unsafe { libc::madvise(start.as_ptr().cast(), bytes, advice) });
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (start, bytes, advice);
}
