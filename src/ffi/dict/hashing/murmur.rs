//! The seed of Redis 3: 32 bits.

use crate::host::seed_use;
use core::ffi::c_uint;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use dictrs_core::hash::murmur::{djb_case_blind, murmur2};

static SEED: AtomicU32 = AtomicU32::new(5381);

pub fn set_seed(seed: [u8; 4]) {
    SEED.store(u32::from_ne_bytes(seed), Relaxed);
    seed_use::note_new_seed();
}

#[inline(always)]
fn seed() -> u32 {
    seed_use::note_use();
    SEED.load(Relaxed)
}

#[inline]
pub fn hash_bytes(bytes: &[u8]) -> u32 {
    murmur2(seed(), bytes)
}

#[inline]
pub fn hash_case_blind(bytes: &[u8]) -> u32 {
    djb_case_blind(seed(), bytes)
}

/// Sets the global seed, which starts as 5381. Keys hashed with the old seed can no longer be
/// found, so call it first.
#[unsafe(no_mangle)]
pub extern "C" fn dictSetHashFunctionSeed(seed: c_uint) {
    set_seed(seed.to_ne_bytes());
}

/// Returns the global seed.
#[unsafe(no_mangle)]
pub extern "C" fn dictGetHashFunctionSeed() -> c_uint {
    seed()
}
