//! Asking for memory before it is needed.
//!
//! A large table does not fit into the processor's cache, so most of its time goes into waiting for
//! memory. Reaching a value takes several loads, and each needs the result of the one before: the
//! bucket, then the entry, then the key and the value, then what the value points to. One such chain
//! cannot be hurried, but many can wait at once.
//!
//! So work that knows where it will go next fetches in stages. Each stage reads only what the stage
//! before it fetched, and asks for the next link of every chain. There are two kinds of such work:
//!
//! - `walks` go through a whole table: rehashing, iterating, scanning and clearing.
//! - `lookups` have a group of hashes: the batch calls, and the look-ahead in a server.
//!
//! `reach` says how far along the chain either should go. Nothing here writes to a table or allocates.

pub mod lookups;
mod reach;
pub mod walks;

pub use crate::memory::prefetch;
pub use lookups::GROUP;
pub use reach::{Contents, ContentsOf, Reach, Values, Work, prefetch_node};

use crate::chain::{Buckets, Node};

/// A table with fewer buckets fits into the cache, where prefetching is pure cost.
const SMALLEST_COLD_TABLE: usize = 1 << 14;

/// Whether the table is too large to stay in the cache.
#[inline]
pub fn is_cold<N: Node>(buckets: Buckets<N>) -> bool {
    buckets.size() >= SMALLEST_COLD_TABLE
}

/// Fetches a bucket and its filter word.
#[inline]
pub fn prefetch_bucket<N: Node>(buckets: Buckets<N>, index: usize) {
    if let Some(filter) = buckets.separate_filter(index) {
        prefetch(filter);
    }
    prefetch(buckets.head(index).raw());
}
