//! The invariants of a table, for tests.

use super::{Storage, Table};
use crate::chain::{Filter, Mark, chain};

impl<S: Storage> Table<S> {
    /// Calls `hash_of` once for each node, and panics at the first broken invariant.
    pub fn audit(&self, mut hash_of: impl FnMut(S::Node) -> u64) {
        assert_eq!(self.is_rehashing(), self.buckets(1).is_some());
        for table in 0..2 {
            let mut counted = 0;
            for index in 0..self.size(table) {
                let buckets = self.buckets(table).expect("a table with buckets");
                let filter = buckets.filter(index);
                for (depth, node) in chain(buckets.head(index).get()).enumerate() {
                    let hash = hash_of(node);
                    assert_eq!(hash as usize & buckets.mask(), index, "an entry is in the wrong bucket");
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
