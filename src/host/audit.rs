//! The invariants of a table, for tests.

use super::{Entry, Filter, HostDict, Tag, chain};

impl HostDict {
    /// Calls `hash_of` once for each entry, and panics at the first broken invariant.
    pub fn audit(self, mut hash_of: impl FnMut(Entry) -> u64) {
        assert_eq!(self.is_rehashing(), self.buckets(1).is_some());
        for table in 0..2 {
            let mut counted = 0;
            for index in 0..self.size(table) {
                let buckets = self.buckets(table).expect("a table with buckets");
                let filter = buckets.filter(index);
                for (depth, entry) in chain(buckets.head(index).get()).enumerate() {
                    let hash = hash_of(entry);
                    assert_eq!(hash as usize & buckets.mask(), index, "an entry is in the wrong bucket");
                    let admits = if depth == 0 { Filter::first_admits } else { Filter::rest_admits };
                    assert!(admits(filter, Tag::of(hash)), "a filter hides an entry");
                    assert!(table == 1 || !self.is_drained(hash), "the rehash passed an entry");
                    counted += 1;
                }
            }
            assert_eq!(self.used(table), counted);
        }
    }
}
