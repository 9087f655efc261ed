//! The clock and the entropy source.

use crate::status::{DICTRS_NO_ENTROPY, Result};
use core::time::Duration;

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

pub fn entropy<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    // SAFETY: the buffer holds N bytes.
    match unsafe { libc::getentropy(bytes.as_mut_ptr().cast(), N) } {
        0 => Ok(bytes),
        _ => Err(DICTRS_NO_ENTROPY),
    }
}
