//! Linux and macOS, through their C library.

use crate::error::{Error, Result};
use core::ffi::CStr;
use core::time::Duration;
#[cfg(target_os = "linux")]
use libc::__errno_location as errno_address;
#[cfg(target_os = "macos")]
use libc::__error as errno_address;

pub fn errno() -> i32 {
    // SAFETY: the address is this thread's, and is valid for as long as the thread runs.
    unsafe { errno_address().read() }
}

pub fn set_errno(number: i32) {
    // SAFETY: as above.
    unsafe { errno_address().write(number) }
}

/// Runs system calls whose failure we can do without. A host may be about to read `errno`.
pub fn keeping_errno<T>(calls: impl FnOnce() -> T) -> T {
    let saved = errno();
    let result = calls();
    set_errno(saved);
    result
}

/// Whether the variable is there and not empty.
pub fn is_set_in_environment(name: &CStr) -> bool {
    // SAFETY: the name is terminated, and getenv gives NULL or a terminated string.
    unsafe { libc::getenv(name.as_ptr()).as_ref() }.is_some_and(|&first| first != 0)
}

/// Time on the monotonic clock.
pub fn now() -> Duration {
    // SAFETY: all zeros is a valid timespec, and the call writes only to it.
    let time = unsafe {
        let mut time: libc::timespec = core::mem::zeroed();
        libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time);
        time
    };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

pub fn process_id() -> u32 {
    // SAFETY: it has no preconditions.
    unsafe { libc::getpid() as u32 }
}

/// Old kernels lack the system call and some sandboxes block it, so the device is the fallback.
pub fn entropy<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    if keeping_errno(|| fill_from_kernel(&mut bytes) || fill_from_device(&mut bytes)) {
        Ok(bytes)
    } else {
        Err(Error::NoEntropy)
    }
}

/// The bare system call, because not every C library wraps it.
#[cfg(target_os = "linux")]
fn fill_from_kernel(bytes: &mut [u8]) -> bool {
    // SAFETY: the pointer and the length describe `bytes`.
    unsafe { libc::syscall(libc::SYS_getrandom, bytes.as_mut_ptr(), bytes.len(), 0) as usize == bytes.len() }
}

#[cfg(target_os = "macos")]
fn fill_from_kernel(bytes: &mut [u8]) -> bool {
    // SAFETY: the pointer and the length describe `bytes`.
    unsafe { libc::getentropy(bytes.as_mut_ptr().cast(), bytes.len()) == 0 }
}

/// The device never cuts short a read of a few bytes.
#[cold]
fn fill_from_device(bytes: &mut [u8]) -> bool {
    // SAFETY: the path is terminated, the pointer and the length describe `bytes`, and only the
    // descriptor that was opened here is closed.
    unsafe {
        let device = libc::open(c"/dev/urandom".as_ptr(), libc::O_RDONLY | libc::O_CLOEXEC);
        if device < 0 {
            return false;
        }
        let read = libc::read(device, bytes.as_mut_ptr().cast(), bytes.len());
        libc::close(device);
        read as usize == bytes.len()
    }
}
