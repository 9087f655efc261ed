//! The seed of Redis 4.0 and later: 16 bytes.

use crate::ffi::arguments::required;
use crate::host::seed_use;
use core::cell::Cell;
use dictrs_core::hash::sip::{Key, siphash, siphash_case_blind};

struct Seed(Cell<Key>);

// SAFETY: the threading rules have the seed set before any other thread hashes.
unsafe impl Sync for Seed {}

static SEED: Seed = Seed(Cell::new([0; 16]));

pub fn set_seed(seed: Key) {
    SEED.0.set(seed);
    seed_use::note_new_seed();
}

#[inline(always)]
fn seed() -> &'static Cell<Key> {
    seed_use::note_use();
    &SEED.0
}

#[inline]
pub fn hash_bytes(bytes: &[u8]) -> u64 {
    siphash(&seed().get(), bytes)
}

#[inline]
pub fn hash_case_blind(bytes: &[u8]) -> u64 {
    siphash_case_blind(&seed().get(), bytes)
}

/// Copies 16 bytes into the global seed, which starts as zeros. Keys hashed with the old seed
/// can no longer be found, so call it first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetHashFunctionSeed(seed: *const u8) {
    // SAFETY: `seed` is NULL or holds 16 bytes.
    let seed = unsafe { seed.cast::<Key>().as_ref() }.copied();
    set_seed(required(seed, "dictSetHashFunctionSeed", "the seed is NULL"));
}

/// Returns the 16 bytes of the global seed.
#[unsafe(no_mangle)]
pub extern "C" fn dictGetHashFunctionSeed() -> *mut u8 {
    seed().as_ptr().cast()
}
