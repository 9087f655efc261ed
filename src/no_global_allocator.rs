//! The core links Rust's `alloc`, which insists on a global allocator. No byte may bypass the host's,
//! so this one refuses everything. The library never calls it.

use core::alloc::{GlobalAlloc, Layout};

struct Refusal;

// SAFETY: it hands out no memory.
unsafe impl GlobalAlloc for Refusal {
    unsafe fn alloc(&self, _: Layout) -> *mut u8 {
        core::ptr::null_mut()
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

#[global_allocator]
static ALLOCATOR: Refusal = Refusal;
