//! The hashes of Redis 3, whose seed has 32 bits.

use super::seed;
use core::ffi::c_uint;
use dictrs_core::hash::murmur::{djb_case_blind, murmur2};

#[inline(always)]
fn narrow_seed() -> u32 {
    u32::from_ne_bytes(seed::get().as_chunks().0[0])
}

#[inline]
pub fn hash_bytes(bytes: &[u8]) -> u32 {
    murmur2(narrow_seed(), bytes)
}

#[inline]
pub fn hash_case_blind(bytes: &[u8]) -> u32 {
    djb_case_blind(narrow_seed(), bytes)
}

/// Sets the global seed, which is otherwise random. Keys hashed with the old seed can no longer be
/// found, so call it first.
#[unsafe(no_mangle)]
pub extern "C" fn dictSetHashFunctionSeed(seed: c_uint) {
    seed::set(core::array::from_fn(|index| seed.to_ne_bytes()[index % 4]));
}

/// Returns the global seed.
#[unsafe(no_mangle)]
pub extern "C" fn dictGetHashFunctionSeed() -> c_uint {
    narrow_seed()
}
