//! The map's hash function, for a program's own `dictType`.

use crate::ffi::arguments::{array, not_null, required, status};
use crate::status::dictrsStatus;
use core::ffi::c_void;
use dictrs_core::hash::Secret;

/// A random secret to hash with. It may be copied, and is good only in this process and its forks.
#[repr(C)]
pub struct dictrsHasher {
    pub opaque: [u8; 16],
}

/// Draws a new secret from the operating system.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHasherInit(hasher: *mut dictrsHasher) -> dictrsStatus {
    // SAFETY: `hasher` is NULL or writable.
    status(|| unsafe {
        not_null(hasher)?.write(dictrsHasher { opaque: Secret::new::<crate::memory::Library>()?.bytes() });
        Ok(())
    })
}

/// Hashes len bytes: up to 48 with AES-CMAC if the processor has AES, and otherwise with
/// SipHash-1-2. Any number of threads may share a hasher.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHasherHash(
    hasher: *const dictrsHasher,
    key: *const c_void,
    len: usize,
) -> u64 {
    // SAFETY: `hasher` is NULL or readable; `key` is NULL or holds its length in bytes.
    let (hasher, key) = unsafe { (hasher.as_ref(), array(key.cast(), len)) };
    let secret = hasher.and_then(|hasher| Secret::from_bytes(&hasher.opaque));
    let secret = required(secret, "dictrsHasherHash", "dictrsHasherInit has not set this hasher");
    secret.hash(required(key.ok(), "dictrsHasherHash", "the key is NULL"))
}
