//! include/dictrs_base.h: process-wide settings and facts.

use crate::ffi::arguments::status;
use crate::ffi::dict::hashing;
use crate::memory::heap::{self, HostAllocator};
use crate::memory::{out_of_memory, set_huge_pages};
use crate::status::{DICTRS_NULL_ARGUMENT, dictrsStatus};
use core::ffi::{c_char, c_int, c_void};

/// Returns the library's version, such as "1.2.0".
#[unsafe(no_mangle)]
pub extern "C" fn dictrsVersion() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Returns a static text that describes a dictrsStatus.
#[unsafe(no_mangle)]
pub extern "C" fn dictrsStatusMessage(status: c_int) -> *const c_char {
    crate::status::message(status).as_ptr()
}

/// Takes every byte from the host's allocator, one allocation an entry. The first three take
/// one size, as Redis's zmalloc, zcalloc and ztrycalloc do. tryAllocateZeroed may be NULL; it is
/// used wherever a failure can be reported. Four NULLs restore libc and the entry pool.
/// Returns DICTRS_BUSY while any dict, iterator, handle or list is alive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsSetAllocator(
    allocate: Option<unsafe extern "C" fn(size: usize) -> *mut c_void>,
    allocateZeroed: Option<unsafe extern "C" fn(size: usize) -> *mut c_void>,
    tryAllocateZeroed: Option<unsafe extern "C" fn(size: usize) -> *mut c_void>,
    release: Option<unsafe extern "C" fn(memory: *mut c_void)>,
) -> dictrsStatus {
    status(|| match (allocate, allocateZeroed, tryAllocateZeroed, release) {
        (Some(allocate), Some(allocate_zeroed), try_allocate_zeroed, Some(free)) => {
            heap::set_host(Some(HostAllocator { allocate, allocate_zeroed, try_allocate_zeroed, free }))
        }
        (None, None, None, None) => heap::set_host(None),
        _ => Err(DICTRS_NULL_ARGUMENT),
    })
}

/// Vouches that the host allocator's large allocations are ordinary private memory, as those of
/// malloc and jemalloc are. A rehash then gives the old table's pages back to the kernel as it
/// drains them, so that freeing it is quick. dictrsSetAllocator takes this back. The shim calls it.
#[unsafe(no_mangle)]
pub extern "C" fn dictrsAllowPageAdvice(isAllowed: bool) {
    heap::allow_page_advice(isAllowed);
}

/// Sets what runs when a dict.h call cannot allocate an entry, a dict or an iterator. If the
/// handler returns, the allocation is tried once more. If that fails too, or the handler is
/// NULL, the library prints the size and aborts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsSetOutOfMemoryHandler(handler: Option<unsafe extern "C" fn(size: usize)>) {
    out_of_memory::set_handler(handler);
}

/// Asks Linux for transparent huge pages for large tables and pools made from now on. Off at
/// start, because one write after a fork then copies 2 MB. No effect under a host allocator.
#[unsafe(no_mangle)]
pub extern "C" fn dictrsSetHugePages(enabled: bool) {
    set_huge_pages(enabled);
}

/// Makes the global hash seed a secret from the operating system, as it is anyway unless the program
/// or the shim has set one. Keys that were hashed with such a seed would be lost. So once anything
/// has been hashed, replacing it gives DICTRS_BUSY while any dict or handle is alive.
#[unsafe(no_mangle)]
pub extern "C" fn dictrsSeedHashFromOs() -> dictrsStatus {
    status(hashing::seed::make_random)
}

/// Makes this thread's random calls repeatable. Otherwise each thread, and each forked child, is
/// seeded from the operating system.
#[unsafe(no_mangle)]
pub extern "C" fn dictrsSeedSampler(seed: u64) {
    crate::thread::with_state(|state| state.randomness.seed_sampler(seed));
}
