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
//! The filter word says whether the key may be in the first entry or a later one, and the stages
//! pass over what it rules out: each page that they touch costs a page walk, however early.
//!
//! Every stage starts again from the bucket, so the dict may change between two of them.
//! Nothing here writes, allocates or runs a callback.

use super::filter::Mark;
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

/// Fetches the entry at `depth`, and what the entry before it points to, where the filter word
/// says that a lookup may need them. That is a coin toss, so the walk goes on over a placeholder
/// instead of branching.
fn warm_chains<N: Node>(buckets: Buckets<N>, hashes: &[u64], depth: usize, reach: Reach) {
    let only_if = |is_needed, node| N::or_placeholder(select_unpredictable(is_needed, node, None));
    for &hash in hashes {
        let (filter, mark) = (buckets.filter(hash as usize), Mark::of(hash));
        let head = buckets.head(hash as usize).get();
        if depth == 0 {
            prefetch_node(only_if(filter.admits(mark), head));
            continue;
        }
        let second = N::or_placeholder(only_if(filter.rest_admits(mark), head).next());
        let (fetched, upcoming) = match depth {
            1 => (only_if(filter.first_admits(mark), head), second),
            _ => (second, N::or_placeholder(second.next())),
        };
        if reach != Reach::Entry {
            prefetch_key(fetched.key());
        }
        if reach == Reach::KeyAndValue {
            prefetch_value(fetched.value());
        }
        prefetch_node(upcoming);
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
