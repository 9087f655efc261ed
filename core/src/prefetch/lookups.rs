//! Prefetching for lookups, given only the hashes of their keys.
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
//! Every stage starts again from the bucket, so the table may change between two of them.

use super::{Reach, prefetch_bucket, prefetch_node};
use crate::chain::{Buckets, Mark, Node};
use core::hint::select_unpredictable;

pub const STAGES: usize = 5;

/// Enough keys for their misses to overlap, and few enough to stay in the first-level cache.
pub const GROUP: usize = 32;

/// Runs one stage for each hash. Returns whether it met a value with contents.
///
/// Whether a lookup may need an entry is a coin toss, so a stage goes on over a placeholder
/// instead of branching.
#[inline]
pub fn fetch_stage<N: Node>(buckets: Buckets<N>, stage: usize, hashes: &[u64], reach: Reach) -> bool {
    let only_if = |is_needed, node| select_unpredictable(is_needed, node, None);
    let filter = |hash: u64| buckets.filter(hash as usize);
    let head = |hash: u64| buckets.head(hash as usize).get();
    let first = |hash| only_if(filter(hash).first_admits(Mark::of(hash)), head(hash));
    let second =
        |hash| N::or_placeholder(only_if(filter(hash).rest_admits(Mark::of(hash)), head(hash))).next();
    let hashes = hashes.iter().copied();
    match stage {
        0 => hashes.for_each(|hash| prefetch_bucket(buckets, hash as usize)),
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
