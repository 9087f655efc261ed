//! Single allocations, and the hook that points them at the host's allocator.

use super::lease;
use crate::status::{DICTRS_NO_MEMORY, Result};
use core::cell::Cell;
use core::ffi::c_void;
use core::ptr::NonNull;
use core::sync::atomic::{AtomicBool, Ordering};

/// What malloc promises on every target, and what a host's allocator must.
pub const ALIGNMENT: usize = 8;

/// From this size on, calloc may get pages that are zero already, and leave them untouched.
const SMALLEST_FOR_CALLOC: usize = 128 << 10;

pub type Allocate = unsafe extern "C" fn(usize) -> *mut c_void;

/// The functions that a host registers with `dictrsSetAllocator`.
#[derive(Clone, Copy)]
pub struct HostAllocator {
    pub allocate: Allocate,
    pub allocate_zeroed: Allocate,
    /// Returns NULL where the other two would end the process.
    pub try_allocate_zeroed: Option<Allocate>,
    pub free: unsafe extern "C" fn(*mut c_void),
}

/// The registered allocator. `None` means libc.
struct Hook(Cell<Option<HostAllocator>>);

// SAFETY: it is written only while there is no lease and none can begin, and read only under one.
unsafe impl Sync for Hook {}

static HOOK: Hook = Hook(Cell::new(None));

pub fn set_host(allocator: Option<HostAllocator>) -> Result {
    lease::while_unused(|| {
        HOOK.0.set(allocator);
        allow_page_advice(false);
    })
}

static TAKES_PAGE_ADVICE: AtomicBool = AtomicBool::new(false);

pub fn allow_page_advice(is_allowed: bool) {
    TAKES_PAGE_ADVICE.store(is_allowed, Ordering::Relaxed);
}

/// Whether a host has vouched that its allocator's pages are private and anonymous.
pub fn takes_page_advice() -> bool {
    host().is_some() && TAKES_PAGE_ADVICE.load(Ordering::Relaxed)
}

#[inline]
pub fn host() -> Option<HostAllocator> {
    HOOK.0.get()
}

#[inline]
fn call(allocate: Allocate, bytes: usize) -> Result<NonNull<u8>> {
    // Redis's allocator asserts on sizes near the top of the range.
    if bytes > isize::MAX as usize {
        return Err(DICTRS_NO_MEMORY);
    }
    // SAFETY: an allocator takes any size.
    NonNull::new(unsafe { allocate(bytes) }.cast()).ok_or(DICTRS_NO_MEMORY)
}

/// Whether the caller has a way to report a failed allocation.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    /// The host's allocator may end the process.
    Vital,
    Fallible,
}

#[inline]
pub fn allocate(bytes: usize, need: Need) -> Result<NonNull<u8>> {
    let allocate = match host() {
        None => libc::malloc,
        Some(host) if need == Need::Vital => host.allocate,
        Some(host) => host.try_allocate_zeroed.unwrap_or(host.allocate),
    };
    call(allocate, bytes)
}

pub fn allocate_zeroed(bytes: usize) -> Result<NonNull<u8>> {
    if let Some(host) = host() {
        return call(host.try_allocate_zeroed.unwrap_or(host.allocate_zeroed), bytes);
    }
    if bytes >= SMALLEST_FOR_CALLOC {
        // SAFETY: calloc takes any size.
        return NonNull::new(unsafe { libc::calloc(1, bytes) }.cast()).ok_or(DICTRS_NO_MEMORY);
    }
    // glibc's calloc skips its per-thread cache. black_box keeps these two from fusing into it.
    let memory = core::hint::black_box(call(libc::malloc, bytes)?);
    // SAFETY: the allocation holds `bytes` bytes.
    unsafe { memory.write_bytes(0, bytes) };
    Ok(memory)
}

/// # Safety
/// `memory` came from this module under the present allocator, and is not used again.
#[inline]
pub unsafe fn free<T>(memory: NonNull<T>) {
    let free = host().map_or(libc::free as unsafe extern "C" fn(_), |host| host.free);
    // SAFETY: this is the allocator that gave the memory, and the caller is done with it.
    unsafe { free(memory.as_ptr().cast()) }
}
