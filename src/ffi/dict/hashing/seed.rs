//! The global seed of dict.h's hash functions. It is drawn at its first use, unless the program has set one.

use crate::memory::lease;
use crate::status::Result;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicU64};
use dictrs_core::{os, random};

/// Its bytes are the seed. Redis 3 uses only the first four.
static SEED: [AtomicU64; 2] = [const { AtomicU64::new(0) }; 2];
static IS_PROGRAMS_OWN: AtomicBool = AtomicBool::new(false);
static WAS_USED: AtomicBool = AtomicBool::new(false);

#[inline(always)]
pub fn get() -> [u8; 16] {
    if !WAS_USED.load(Acquire) {
        start_using();
    }
    let mut seed = [0; 16];
    seed[..8].copy_from_slice(&SEED[0].load(Relaxed).to_ne_bytes());
    seed[8..].copy_from_slice(&SEED[1].load(Relaxed).to_ne_bytes());
    seed
}

/// Threads may get here together. For each word the first one wins, so they agree without a lock.
#[cold]
fn start_using() {
    if !IS_PROGRAMS_OWN.load(Relaxed) {
        for word in &SEED {
            let _ = word.compare_exchange(0, random::any_seed() | 1, Relaxed, Relaxed);
        }
    }
    WAS_USED.store(true, Release);
}

#[cfg(not(redis3))]
pub fn address() -> *mut u8 {
    get();
    SEED.as_ptr().cast_mut().cast()
}

fn store(seed: [u8; 16], is_programs_own: bool) {
    for (word, bytes) in SEED.iter().zip(seed.as_chunks().0) {
        word.store(u64::from_ne_bytes(*bytes), Relaxed);
    }
    IS_PROGRAMS_OWN.store(is_programs_own, Relaxed);
}

pub fn set(seed: [u8; 16]) {
    store(seed, true);
}

/// The library cannot see which keys were hashed with the seed. So once that has been used, it stays for as
/// long as any dict is alive, which is a failure unless it is random already.
pub fn make_random() -> Result {
    let seed = os::entropy()?;
    if !WAS_USED.load(Relaxed) {
        store(seed, false);
        return Ok(());
    }
    let outcome = lease::while_unused(|| store(seed, false));
    if IS_PROGRAMS_OWN.load(Relaxed) { outcome } else { Ok(()) }
}
