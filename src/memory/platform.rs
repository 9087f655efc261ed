//! The C library's process-wide settings, as the core's tables see them.

use super::heap::{self, Need};
use core::alloc::Layout;
use core::ptr::NonNull;
use core::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};
use dictrs_core::platform::{Platform, ResizeMode};
use dictrs_core::random::Randomness;

unsafe extern "C" {
    fn dictrs_show_to_leak_checker(start: *const u8, bytes: usize);
    fn dictrs_hide_from_leak_checker(start: *const u8, bytes: usize);
}

static HUGE_PAGES: AtomicBool = AtomicBool::new(false);
static RESIZE_MODE: AtomicU8 = AtomicU8::new(ResizeMode::Enabled as u8);

pub fn set_huge_pages(enabled: bool) {
    HUGE_PAGES.store(enabled, Relaxed);
}

pub fn set_resize_mode(mode: ResizeMode) {
    RESIZE_MODE.store(mode as u8, Relaxed);
}

/// The host's allocator if one is set, else libc and the kernel.
pub enum Library {}

// SAFETY: a layout that the heap cannot align is refused. Every object holds a `Lease`, under which
// the allocator, and so the answer of `maps_pages`, cannot change.
unsafe impl Platform for Library {
    #[inline]
    fn allocate(layout: Layout) -> Option<NonNull<u8>> {
        (layout.align() <= heap::ALIGNMENT).then(|| heap::allocate(layout.size(), Need::Fallible).ok())?
    }

    #[inline]
    fn allocate_zeroed(layout: Layout) -> Option<NonNull<u8>> {
        (layout.align() <= heap::ALIGNMENT).then(|| heap::allocate_zeroed(layout.size()).ok())?
    }

    #[inline]
    unsafe fn free(memory: NonNull<u8>, _: Layout) {
        // SAFETY: the memory came from the heap, and the caller is done with it.
        unsafe { heap::free(memory) }
    }

    #[inline]
    fn maps_pages() -> bool {
        heap::host().is_none()
    }

    #[inline]
    fn with_randomness<T>(access: impl FnOnce(&Randomness) -> T) -> T {
        crate::thread::with_state(|state| access(&state.randomness))
    }

    fn takes_page_advice() -> bool {
        heap::takes_page_advice()
    }

    fn wants_huge_pages() -> bool {
        HUGE_PAGES.load(Relaxed)
    }

    fn note_mapping(start: NonNull<u8>, bytes: usize, is_new: bool) {
        let tell = if is_new { dictrs_show_to_leak_checker } else { dictrs_hide_from_leak_checker };
        // SAFETY: the leak checker only notes the range, and reads no page of it that is not mapped.
        unsafe { tell(start.as_ptr(), bytes) }
    }

    #[inline]
    fn resize_mode() -> ResizeMode {
        match RESIZE_MODE.load(Relaxed) {
            0 => ResizeMode::Enabled,
            1 => ResizeMode::Disabled,
            2 => ResizeMode::Avoid,
            _ => ResizeMode::Forbid,
        }
    }
}
