//! The random numbers behind sampling. They are not for secrets.

use crate::os;
use core::sync::atomic::{AtomicU64, Ordering};

/// Zero until first used. Threads that race here only draw the same numbers.
static SAMPLER: AtomicU64 = AtomicU64::new(0);

pub fn seed_sampler(seed: u64) {
    SAMPLER.store(mix(seed) | 1, Ordering::Relaxed);
}

/// SplitMix64's output function.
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
        match SAMPLER.load(Ordering::Relaxed) {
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
    fn drop(&mut self) {
        SAMPLER.store(self.0, Ordering::Relaxed);
    }
}

#[cold]
fn first_seed() -> u64 {
    os::entropy().map_or_else(|_| os::now().as_nanos() as u64, u64::from_ne_bytes)
}
