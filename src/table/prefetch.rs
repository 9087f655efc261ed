//! Prefetching for walks that go through a table in bucket order.
//!
//! Each time a walk enters a block of buckets, the blocks ahead of it advance one stage:
//!
//! ```text
//! | walking | 1 ahead: second entries' keys | 2 ahead: first keys, second entries | 3 ahead: first entries |
//! ```
//! A stage reads only what the stage before it fetched, and has no branch that depends on it.

use super::keys::Reach;
use super::{Buckets, Node};
use crate::memory::prefetch;

pub const BLOCK: usize = 64;

/// Tables smaller than this stay in the cache, where prefetching is pure cost.
const SMALLEST_COLD_TABLE: usize = 1 << 14;

#[inline]
pub fn is_cold<N: Node>(buckets: Buckets<N>) -> bool {
    buckets.size() >= SMALLEST_COLD_TABLE
}

/// Whether a walk that went from bucket `from` to `to` should call `warm`.
#[inline]
pub fn is_due<N: Node>(buckets: Buckets<N>, from: usize, to: usize) -> bool {
    is_cold(buckets) && (from ^ to) >= BLOCK
}

#[inline(never)]
pub fn warm<N: Node>(buckets: Buckets<N>, position: usize, reach: Reach) {
    match reach {
        Reach::Entry => warm_stages(buckets, position, |_| {}),
        Reach::Key => warm_stages(buckets, position, |entry| prefetch(entry.key())),
        Reach::KeyAndValue => warm_stages(buckets, position, |entry| {
            prefetch(entry.key());
            prefetch(entry.value());
        }),
    }
}

#[inline(always)]
fn warm_stages<N: Node>(buckets: Buckets<N>, position: usize, follow: impl Fn(N)) {
    let first = |index: usize| N::or_placeholder(buckets.head(index).get());
    let block = position & !(BLOCK - 1);
    for index in block..block + BLOCK {
        prefetch_node(first(index + 3 * BLOCK));

        let entry = first(index + 2 * BLOCK);
        follow(entry);
        prefetch_node(N::or_placeholder(entry.next()));

        let second = N::or_placeholder(first(index + BLOCK).next());
        follow(second);
        prefetch_node(N::or_placeholder(second.next()));
    }
}

/// Many nodes lie across two cache lines.
#[inline(always)]
pub fn prefetch_node<N: Node>(node: N) {
    prefetch(node.raw());
    prefetch(node.raw().wrapping_byte_add(N::HOT_BYTES));
}
