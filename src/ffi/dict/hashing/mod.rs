//! The hash functions and their global seed.

#[cfg(redis3)]
mod murmur;
/// cbindgen:ignore
pub mod seed;
#[cfg(not(redis3))]
mod sip;

#[cfg(redis3)]
pub use murmur::*;
#[cfg(not(redis3))]
pub use sip::*;

use crate::ffi::arguments::{array, required, typed};
use crate::layout::{dict, dictrsHashValue};
use core::ffi::{c_uchar, c_void};

/// The length that the hash functions take.
#[cfg(privdata)]
pub type dictrsKeyLength = core::ffi::c_int;
/// The length that the hash functions take.
#[cfg(not(privdata))]
pub type dictrsKeyLength = usize;

/// # Safety
/// `bytes` is NULL or holds `len` bytes.
#[inline(always)]
unsafe fn input<'a>(bytes: *const u8, len: dictrsKeyLength, call: &str) -> &'a [u8] {
    // SAFETY: the caller's promise. A negative length becomes a huge one, which is refused.
    required(
        unsafe { array(bytes, len as isize as usize) }.ok(),
        call,
        "the length is negative or the key is NULL",
    )
}

/// @section Hashing
/// Hashes len bytes with the global seed: SipHash-1-2 (MurmurHash2 before Redis 4.0).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGenHashFunction(key: *const c_void, len: dictrsKeyLength) -> dictrsHashValue {
    // SAFETY: `key` holds its length in bytes.
    hash_bytes(unsafe { input(key.cast(), len, "dictGenHashFunction") })
}

/// Hashes len bytes, ignoring ASCII case: SipHash-1-2 (djb before Redis 4.0).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGenCaseHashFunction(
    buf: *const c_uchar,
    len: dictrsKeyLength,
) -> dictrsHashValue {
    // SAFETY: `buf` holds its length in bytes.
    hash_case_blind(unsafe { input(buf, len, "dictGenCaseHashFunction") })
}

/// Hashes a key with the dict's hash callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetHash(d: *mut dict, key: *const c_void) -> u64 {
    // SAFETY: `d` is NULL or a live dict.
    let typed = unsafe { typed(d, "dictGetHash") };
    let hash = typed.hash(key);
    // A host's own prefetcher starts here. It knows of the buckets, but not of their filter words.
    typed
        .all_buckets()
        .filter(|buckets| buckets.has_filters())
        .for_each(|buckets| buckets.prefetch(hash as usize));
    hash
}
