//! Where a table gets its memory, and whether it may resize now.

use crate::random::{self, Randomness};
use core::alloc::Layout;
use core::ptr::NonNull;

/// Redis holds resizing back while a forked child runs, because moving entries copies their pages.
#[derive(Clone, Copy, PartialEq)]
pub enum ResizeMode {
    Enabled,
    /// Resize only when far too full or too sparse, but finish a rehash that has started.
    Disabled,
    /// As `Disabled`, but rehash only between tables of very different sizes.
    Avoid,
    Forbid,
}

/// The allocator and the settings of a table. Rust programs have `Standard`, and the C library has its own.
///
/// # Safety
/// Memory that is handed out fits its layout, and stays valid until it is freed. `maps_pages` gives
/// one answer for as long as any of that memory is in use.
pub unsafe trait Platform {
    /// The size is never zero.
    fn allocate(layout: Layout) -> Option<NonNull<u8>>;
    fn allocate_zeroed(layout: Layout) -> Option<NonNull<u8>>;

    /// # Safety
    /// One of the two functions above gave this memory for this layout, and it is not used again.
    unsafe fn free(memory: NonNull<u8>, layout: Layout);

    /// The calling thread's.
    #[inline]
    fn with_randomness<T>(access: impl FnOnce(&Randomness) -> T) -> T {
        random::of_this_thread::with(access)
    }

    /// Whether large blocks may bypass the allocator, and come straight from the system.
    fn maps_pages() -> bool {
        true
    }

    /// Whether the allocator's large blocks are private anonymous memory, whose pages may be given back.
    fn takes_page_advice() -> bool {
        false
    }

    fn wants_huge_pages() -> bool {
        false
    }

    /// Tells a leak checker of memory that bypasses the allocator, as it comes and before it goes.
    fn note_mapping(_start: NonNull<u8>, _bytes: usize, _is_new: bool) {}

    fn resize_mode() -> ResizeMode {
        ResizeMode::Enabled
    }
}

/// Rust's global allocator, with large blocks mapped where the system can do that.
pub enum Standard {}

// SAFETY: the global allocator promises the same, and `maps_pages` is a constant.
unsafe impl Platform for Standard {
    #[inline]
    fn allocate(layout: Layout) -> Option<NonNull<u8>> {
        assert!(layout.size() > 0);
        // SAFETY: the size is not zero.
        NonNull::new(unsafe { alloc::alloc::alloc(layout) })
    }

    #[inline]
    fn allocate_zeroed(layout: Layout) -> Option<NonNull<u8>> {
        assert!(layout.size() > 0);
        // SAFETY: the size is not zero.
        NonNull::new(unsafe { alloc::alloc::alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn free(memory: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller says that the global allocator gave it for this layout.
        unsafe { alloc::alloc::dealloc(memory.as_ptr(), layout) }
    }
}
