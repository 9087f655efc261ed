//! Bringing what a lookup will read into the cache, given only the key's hash.
//!
//! A lookup is a series of dependent loads, so it is warmed in stages, each of which reads only
//! what the stage before it fetched:
//!
//! ```text
//! stage 0: the bucket and its filter word
//! stage 1: the first entry
//! stage 2: its key and value, and the second entry
//! stage 3: the first value's contents, the second key and value, and the third entry
//! stage 4: the second value's contents
//! ```
//! The filter word says whether the key may be in the first entry or a later one, and the stages
//! pass over what it rules out: each page that they touch costs a page walk, however early.
//!
//! Every stage starts again from the bucket, so the dict may change between two of them.
//! Nothing here writes, allocates or runs a callback of the dict's type.

use super::filter::Mark;
use super::prefetch::is_cold;
use super::reach::{Reach, prefetch_node};
use super::{Buckets, Dict, Node};
use core::hint::select_unpredictable;

pub const STAGES: usize = 5;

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

    #[inline]
    pub fn prefetch_filters(self, hash: u64) {
        for buckets in [self.table(0), self.table(1)].into_iter().flatten() {
            buckets.prefetch_filter(hash as usize);
        }
    }

    /// Runs the stages up to the keys and values for these hashes.
    pub fn warm(self, hashes: &[u64], reach: Reach) {
        for group in hashes.chunks(GROUP) {
            for stage in 0..STAGES - 1 {
                self.warm_stage(stage, group, reach);
            }
        }
    }

    /// One stage, unless the dict is small enough to stay in the cache. Returns whether it met a
    /// value with contents.
    #[inline(never)]
    pub fn warm_stage(self, stage: usize, hashes: &[u64], reach: Reach) -> bool {
        let tables = [self.table(0), self.table(1)].into_iter().flatten().filter(|&buckets| is_cold(buckets));
        tables.fold(false, |met, buckets| met | warm_stage_in(buckets, stage, hashes, reach))
    }

    /// The same for one key of a dict that is cold because it is one of thousands.
    #[inline(never)]
    pub fn warm_stage_of_shard(self, stage: usize, hash: u64, reach: Reach) -> bool {
        let tables = [self.table(0), self.table(1)].into_iter().flatten();
        tables.fold(false, |met, buckets| met | warm_stage_in(buckets, stage, &[hash], reach))
    }
}

/// Whether a lookup may need an entry is a coin toss, so a stage goes on over a placeholder
/// instead of branching.
#[inline(always)]
fn warm_stage_in<N: Node>(buckets: Buckets<N>, stage: usize, hashes: &[u64], reach: Reach) -> bool {
    let only_if = |is_needed, node| select_unpredictable(is_needed, node, None);
    let filter = |hash: u64| buckets.filter(hash as usize);
    let head = |hash: u64| buckets.head(hash as usize).get();
    let first = |hash| only_if(filter(hash).first_admits(Mark::of(hash)), head(hash));
    let second =
        |hash| N::or_placeholder(only_if(filter(hash).rest_admits(Mark::of(hash)), head(hash))).next();
    let hashes = hashes.iter().copied();
    match stage {
        0 => hashes.for_each(|hash| buckets.prefetch_bucket(hash as usize)),
        1 => hashes.for_each(|hash| {
            prefetch_node(N::or_placeholder(only_if(filter(hash).admits(Mark::of(hash)), head(hash))));
        }),
        2 => hashes.for_each(|hash| {
            reach.prefetch_key_and_value(N::or_placeholder(first(hash)));
            prefetch_node(N::or_placeholder(second(hash)));
        }),
        3 => {
            return hashes.fold(false, |met, hash| {
                let second = N::or_placeholder(second(hash));
                reach.prefetch_key_and_value(second);
                prefetch_node(N::or_placeholder(second.next()));
                met | (reach.contents.is_some()
                    && first(hash).is_some_and(|node| reach.prefetch_contents(node)))
            });
        }
        _ => hashes.filter_map(second).for_each(|node| _ = reach.prefetch_contents(node)),
    }
    false
}
