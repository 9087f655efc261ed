//! The random numbers behind sampling. They are not for secrets.

use crate::os;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The generator's state, zero until first used. It is in halves because some targets have no wider
/// atomics. Threads that race here only draw the same numbers, or mix their states.
static SAMPLER: [AtomicU32; 2] = [const { AtomicU32::new(0) }; 2];

#[inline]
fn store_state(state: u64) {
    SAMPLER[0].store(state as u32, Relaxed);
    SAMPLER[1].store((state >> 32) as u32, Relaxed);
}

pub fn seed_sampler(seed: u64) {
    store_state(mix(seed) | 1);
}

/// SplitMix64's output function.
#[inline]
pub fn mix(state: u64) -> u64 {
    let state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ (state >> 31)
}

/// The random numbers of one call: Wang Yi's wyrand. Dropping it stores the state for the next.
pub struct Rng(u64);

impl Rng {
    #[inline]
    pub fn take() -> Self {
        match u64::from(SAMPLER[0].load(Relaxed)) | u64::from(SAMPLER[1].load(Relaxed)) << 32 {
            0 => Rng(first_seed()),
            state => Rng(state),
        }
    }

    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x2d35_8dcc_aa6c_78a5);
        let product = u128::from(self.0) * u128::from(self.0 ^ 0x8bb8_4b93_962e_acc9);
        let random = product as u64 ^ (product >> 64) as u64;
        ((u128::from(random) * bound as u128) >> 64) as usize
    }
}

impl Drop for Rng {
    #[inline]
    fn drop(&mut self) {
        store_state(self.0);
    }
}

#[cold]
fn first_seed() -> u64 {
    os::entropy().map_or_else(|_| os::now().as_nanos() as u64, u64::from_ne_bytes)
}
