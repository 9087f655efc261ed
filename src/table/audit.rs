//! The invariants of a dict, for the model checker.

use super::entry::chain;
use super::filter::Filter;
use super::{Dict, Entry};

impl Dict {
    /// Calls `hash_of` once for each entry, and panics at the first broken invariant.
    pub fn audit(self, mut hash_of: impl FnMut(Entry) -> u64) {
        assert_eq!(self.is_rehashing(), self.table(1).is_some());
        assert!(self.is_paused() || self.safe_cursors().get().is_null());
        for table in 0..2 {
            let mut counted = 0;
            for (buckets, index) in self.table(table).iter().flat_map(|&b| (0..b.size()).map(move |i| (b, i)))
            {
                for entry in chain(buckets.head(index).get()) {
                    let hash = hash_of(entry);
                    assert_eq!(hash as usize & buckets.mask, index, "an entry is in the wrong bucket");
                    assert!(buckets.filter(index).get().admits(Filter::of(hash)), "a filter hides an entry");
                    assert!(table == 1 || !self.is_drained(hash), "the rehash passed an entry");
                    counted += 1;
                }
            }
            assert_eq!(self.used(table), counted);
        }
    }
}
