//! Finding the link that leads to a node which is already known.

use super::{Buckets, Dict, Keys, Link, Node};
use crate::layout::dictEntry;

/// A node and the link that points to it. Valid until the next callback or change.
#[derive(Clone, Copy)]
pub struct Place<N> {
    pub table: usize,
    pub link: Link<N>,
    pub node: N,
}

impl<N: Node> Dict<N> {
    /// The link to a node after a callback changed the dict, if it is still in that chain.
    #[cold]
    pub(super) fn relink(self, table: usize, buckets: Buckets<N>, index: usize, node: N) -> Option<Link<N>> {
        if self.table(table) != Some(buckets) {
            return None;
        }
        buckets.head(index).find(|other| other == node)
    }

    /// The first node in the buckets of this hash that is `wanted`. No callback runs. It uses
    /// only the bucket bits of the hash, because Redis 4 and 5 truncate the hash that they pass.
    #[inline]
    pub fn place_where(self, hash: u64, wanted: impl Fn(N) -> bool) -> Option<Place<N>> {
        for table in 0..2 {
            if let Some(buckets) = self.table(table)
                && let Some(link) = buckets.head(hash as usize).find(&wanted)
            {
                return Some(Place { table, link, node: link.get()? });
            }
        }
        None
    }

    /// Where a node is, and its bucket. `table` and `link` are where it once was. That link may
    /// since have been freed, so it is never followed; but if it is still the node's bucket, as
    /// it mostly is, there is no need to hash the key.
    #[inline(always)]
    #[allow(dead_code, reason = "only Redis 7.2 to 8.0 hold an entry between two phases")]
    pub fn place_again(
        self,
        keys: impl Keys<N>,
        node: N,
        table: usize,
        link: *mut *mut dictEntry,
    ) -> Option<(Place<N>, u64)> {
        if let Some(buckets) = self.table(table) {
            let index = buckets.index_of(link);
            let head = buckets.head(index);
            if head.raw() == link && head.get() == Some(node) {
                return Some((Place { table, link: head, node }, index as u64));
            }
        }
        let hash = keys.hash_node(node);
        Some((self.place_where(hash, |other| other == node)?, hash))
    }
}
