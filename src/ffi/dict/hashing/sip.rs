//! The hashes of Redis 4.0 and later, whose seed has 16 bytes.

use super::seed;
use crate::ffi::arguments::required;
use dictrs_core::hash::sip::{Key, siphash, siphash_case_blind};

#[inline]
pub fn hash_bytes(bytes: &[u8]) -> u64 {
    siphash(&seed::get(), bytes)
}

#[inline]
pub fn hash_case_blind(bytes: &[u8]) -> u64 {
    siphash_case_blind(&seed::get(), bytes)
}

/// Copies 16 bytes into the global seed, which is otherwise random. Keys hashed with the old seed
/// can no longer be found, so call it first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetHashFunctionSeed(seed: *const u8) {
    // SAFETY: `seed` is NULL or holds 16 bytes.
    let seed = unsafe { seed.cast::<Key>().as_ref() }.copied();
    seed::set(required(seed, "dictSetHashFunctionSeed", "the seed is NULL"));
}

/// Returns the 16 bytes of the global seed.
#[unsafe(no_mangle)]
pub extern "C" fn dictGetHashFunctionSeed() -> *mut u8 {
    seed::address()
}
