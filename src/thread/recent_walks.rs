//! A guess at whether a small table is in this thread's cache, where prefetching is pure cost.
//!
//! The table cannot tell. Its size does not, since a cluster node has 16,384 small dicts that are all cold,
//! and a walk must not write to it. So each thread keeps a Bloom filter of the tables that it has just walked.

use core::cell::Cell;
use dictrs_core::random::mix;

const BITS: usize = 2048;
/// The filter starts afresh once its tables have this many buckets, which is about what a cache holds.
const MOST_BUCKETS: usize = 1 << 14;
/// Smaller tables count as this large, so that at most one bit in 16 is ever set.
const FEWEST_BUCKETS: usize = 16 * MOST_BUCKETS / BITS;

#[repr(C)]
pub struct RecentWalks {
    bits: [Cell<u8>; BITS / 8],
    buckets: Cell<usize>,
}

impl RecentWalks {
    #[inline]
    fn bit_of(&self, address: usize) -> (&Cell<u8>, u8) {
        // One multiplication is not enough: tables that lie at some even spacings would share a few bits.
        let bit = mix(address as u64) as usize % BITS;
        (&self.bits[bit / 8], 1 << (bit % 8))
    }

    #[inline]
    pub fn has(&self, address: usize) -> bool {
        let (byte, bit) = self.bit_of(address);
        byte.get() & bit != 0
    }

    pub fn add(&self, address: usize, buckets: usize) {
        if self.buckets.get() >= MOST_BUCKETS {
            self.bits.iter().for_each(|byte| byte.set(0));
            self.buckets.set(0);
        }
        self.buckets.set(self.buckets.get() + buckets.max(FEWEST_BUCKETS));
        let (byte, bit) = self.bit_of(address);
        byte.set(byte.get() | bit);
    }
}
