//! The invariants of a dict, for the model checker.

use super::filter::{Filter, Mark};
use super::{Dict, Node, chain};

impl<N: Node> Dict<N> {
    /// Calls `hash_of` once for each node, and panics at the first broken invariant.
    pub fn audit(self, mut hash_of: impl FnMut(N) -> u64) {
        assert_eq!(self.is_rehashing(), self.table(1).is_some());
        assert!(self.is_paused() || self.walk_count() == 0);
        for table in 0..2 {
            let mut counted = 0;
            for index in 0..self.size(table) {
                let buckets = self.table(table).expect("a table with buckets");
                let filter = buckets.filter(index);
                for (depth, node) in chain(buckets.head(index).get()).enumerate() {
                    let hash = hash_of(node);
                    assert_eq!(hash as usize & buckets.mask, index, "an entry is in the wrong bucket");
                    let admits = if depth == 0 { Filter::first_admits } else { Filter::rest_admits };
                    assert!(admits(filter, Mark::of(hash)), "a filter hides an entry");
                    assert!(table == 1 || !self.is_drained(hash), "the rehash passed an entry");
                    counted += 1;
                }
            }
            assert_eq!(self.used(table), counted);
        }
    }
}
