//! Asking the allocator how large an allocation is.

use super::heap;
use core::ffi::c_void;
use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicPtr, Ordering};

type Function = Option<unsafe extern "C" fn(memory: *mut c_void) -> usize>;

static HOST_FUNCTION: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());

pub fn set_host_function(function: Function) {
    HOST_FUNCTION.store(function.map_or(ptr::null_mut(), |f| f as *mut ()), Ordering::Release);
}

/// `None` under a host allocator that has no such function.
///
/// # Safety
/// `memory` is a live allocation from `heap`.
pub unsafe fn of(memory: NonNull<u8>) -> Option<usize> {
    // SAFETY: the allocator that gave the memory is the one that is asked. Only
    // `set_host_function` stores the pointer, and null is `None`.
    unsafe {
        if heap::host().is_none() {
            return Some(from_libc(memory));
        }
        let function = core::mem::transmute::<*mut (), Function>(HOST_FUNCTION.load(Ordering::Acquire))?;
        Some(function(memory.as_ptr().cast()))
    }
}

/// # Safety
/// `memory` is a live allocation from malloc.
pub unsafe fn from_libc(memory: NonNull<u8>) -> usize {
    #[cfg(target_os = "macos")]
    use libc::malloc_size as usable_size;
    #[cfg(target_os = "linux")]
    use libc::malloc_usable_size as usable_size;
    // SAFETY: the caller's promise.
    unsafe { usable_size(memory.as_ptr().cast()) }
}
