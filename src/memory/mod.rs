//! Where every byte comes from: the host's allocator if one is set, else libc and the kernel.

mod arena;
pub mod block;
mod boxed;
mod buffer;
mod chunk;
pub mod heap;
pub mod out_of_memory;
pub mod pages;
mod pool;
#[allow(dead_code, reason = "only the valkey80 generation asks")]
pub mod usable_size;

pub use arena::Arena;
pub use boxed::Boxed;
pub use buffer::Buffer;
pub use pages::set_huge_pages;
pub use pool::Pool;

/// Hints that `address` will be read soon. Any address will do: nothing is dereferenced.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: PRFM never faults and changes no register.
    unsafe {
        core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
