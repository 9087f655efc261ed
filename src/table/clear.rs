//! Removing every entry.

use super::Work;
use super::place::Place;
use super::{Dict, Flag, Node, OwningKeys, walk};
use crate::layout::RULES;

const BUCKETS_PER_PROGRESS_CALL: usize = 1 << 16;

impl<N: Node> Dict<N> {
    /// Destroys all entries in bucket order and frees both tables.
    ///
    /// The dict is whole whenever a destructor or `progress` runs.
    pub fn clear(self, keys: impl OwningKeys<N>, progress: &dyn Fn()) {
        self.report_emptying(keys);
        // Lookups by destructors must not move entries behind the sweep.
        let pauses = self.fields().pause_count();
        if pauses.get() > self.walk_count() as u64 {
            self.private().set_flag(Flag::PausesDropped);
        }
        pauses.set(pauses.get().max(1));
        // A destructor may add entries, and so even start a rehash. A sweep that removes nothing ends
        // the work, even if the counts say otherwise, as they do after a host has overwritten a bucket.
        let mut swept = None;
        while self.len() > 0 && swept.replace(self.epoch()) != Some(self.epoch()) {
            self.clear_table(keys, 0, progress);
            self.clear_table(keys, 1, progress);
            self.report_emptying(keys);
        }
        self.free_tables();
        keys.free_spare_memory();
        // Live iterators keep their pauses, so that their releases bring the count to zero.
        pauses.set(self.walk_count() as u64);
        self.fields().set_auto_resize_pauses(0);
    }

    /// Frees both tables without a look at their nodes.
    pub fn free_tables(self) {
        if N::MAY_USE_SEED && self.len() > 0 {
            super::seed_use::note_last_key_gone();
        }
        for table in 0..2 {
            if let Some(buckets) = self.table(table) {
                self.set_table(table, None, 0);
                // SAFETY: the dict no longer refers to it, and the new epoch tells callers so.
                unsafe { buckets.free() }
            }
        }
        self.set_rehash_index(None);
        self.private().clear_flags(Flag::OF_REHASH);
        self.private().clear_flags(&[Flag::AllUncounted]);
        self.private().advance_epoch();
    }

    #[inline(never)]
    fn clear_table(self, keys: impl OwningKeys<N>, table: usize, progress: &dyn Fn()) {
        let (mut previous, mut index) = (None, 0);
        while self.used(table) > 0 && index < self.size(table) {
            if index > 0 || RULES.quirks.reports_progress_at_start {
                progress();
            }
            let end = index + BUCKETS_PER_PROGRESS_CALL;
            while self.used(table) > 0
                && let Some(buckets) = self.table(table)
                && let Some((found, node)) =
                    buckets.next_chain(index.max(self.first_bucket(table)), end.min(buckets.size()))
            {
                walk::arrive(keys, Work::Destroy, buckets, previous, found);
                self.detach(Place { table, link: buckets.head(found), node });
                buckets.set_filter(found, buckets.filter(found).without_first());
                (previous, index) = (Some(found), found + usize::from(node.next().is_none()));
                // SAFETY: it was just unlinked from this dict, and this is the only handle to it.
                unsafe { keys.destroy(node) };
            }
            index = end;
        }
    }
}
