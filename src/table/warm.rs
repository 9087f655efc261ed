//! Bringing what a lookup will read into the cache, given only the key's hash.
//!
//! A lookup is a series of dependent loads, so it is warmed in stages, each of which reads only
//! what the stage before it fetched:
//!
//! ```text
//! stage 0: the bucket and its filter word
//! stage 1: the first entry
//! stage 2: its key and value, and the second entry
//! stage 3: the second key and value, and the third entry
//! ```
//! Every stage starts again from the bucket, so the dict may change between two of them.
//! Nothing here writes, allocates or runs a callback.

use super::filter::Filter;
use super::keys::Reach;
use super::prefetch::{is_cold, prefetch_node};
use super::{Buckets, Dict, Node};
use crate::memory::prefetch;
use core::ffi::c_void;
use core::hint::select_unpredictable;

pub const STAGES: usize = 4;

/// Enough keys for their misses to overlap, and few enough to stay in the first-level cache.
pub const GROUP: usize = 32;

impl<N: Node> Dict<N> {
    /// Whether the dict is too large to stay in the cache. If not, warming it is pure cost.
    #[inline]
    pub fn is_cold(self) -> bool {
        self.table(0).is_some_and(is_cold) || self.table(1).is_some_and(is_cold)
    }

    /// Fetches both buckets of one hash at once. An add reads them one after the other.
    #[inline]
    pub fn prefetch_buckets(self, hash: u64) {
        for buckets in [self.table(0), self.table(1)].into_iter().flatten() {
            buckets.prefetch_bucket(hash as usize);
        }
    }

    /// Runs all stages for these hashes.
    pub fn warm(self, hashes: &[u64], reach: Reach) {
        for group in hashes.chunks(GROUP) {
            for stage in 0..STAGES {
                self.warm_stage(stage, group, reach);
            }
        }
    }

    #[inline(never)]
    pub fn warm_stage(self, stage: usize, hashes: &[u64], reach: Reach) {
        for table in 0..2 {
            let Some(buckets) = self.table(table).filter(|&buckets| is_cold(buckets)) else { continue };
            if stage == 0 {
                warm_buckets(buckets, hashes);
            } else {
                warm_chains(buckets, hashes, stage - 1, reach);
            }
        }
    }
}

fn warm_buckets<N: Node>(buckets: Buckets<N>, hashes: &[u64]) {
    for &hash in hashes {
        buckets.prefetch_bucket(hash as usize);
    }
}

/// Fetches the entry at `depth`, and what the entry before it points to. Where a chain ends is
/// a coin toss, so the walk goes on over a placeholder instead of branching.
fn warm_chains<N: Node>(buckets: Buckets<N>, hashes: &[u64], depth: usize, reach: Reach) {
    for &hash in hashes {
        let admitted = buckets.filter(hash as usize).admits(Filter::of(hash));
        let mut entry =
            N::or_placeholder(select_unpredictable(admitted, buckets.head(hash as usize).get(), None));
        for _ in 1..depth {
            entry = N::or_placeholder(entry.next());
        }
        if depth > 0 {
            if reach != Reach::Entry {
                prefetch_key(entry.key());
            }
            if reach == Reach::KeyAndValue {
                prefetch_value(entry.value());
            }
            entry = N::or_placeholder(entry.next());
        }
        prefetch_node(entry);
    }
}

/// A short key often lies across two cache lines. Redis keeps its length in the byte before it.
#[inline(always)]
fn prefetch_key(key: *const c_void) {
    prefetch(key.wrapping_byte_sub(1));
    prefetch(key.wrapping_byte_add(16));
}

/// Redis keeps a short string right behind its 16-byte object.
#[inline(always)]
fn prefetch_value(value: *const c_void) {
    prefetch(value);
    prefetch(value.wrapping_byte_add(36));
}
