//! Linux and macOS, through their C library.

use crate::error::{Error, Result};
use core::ffi::CStr;
use core::time::Duration;
#[cfg(target_os = "linux")]
use libc::__errno_location as errno_address;
#[cfg(target_os = "macos")]
use libc::__error as errno_address;

fn errno() -> i32 {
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
    let time = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

pub fn process_id() -> u32 {
    rustix::process::getpid().as_raw_pid() as u32
}

pub fn entropy<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    keeping_errno(|| getrandom::fill(&mut bytes)).map_err(|_| Error::NoEntropy)?;
    Ok(bytes)
}

impl From<rustix::io::Errno> for Error {
    fn from(errno: rustix::io::Errno) -> Self {
        Error::System(errno.raw_os_error())
    }
}
