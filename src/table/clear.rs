//! Removing every entry.

use super::keys::Work;
use super::lookup::Place;
use super::{Dict, Keys, prefetch};
use crate::layout::PauseCount;

const BUCKETS_PER_PROGRESS_CALL: usize = 1 << 16;

impl Dict {
    /// Destroys all entries in bucket order and frees both tables.
    ///
    /// The dict is whole whenever a destructor or `progress` runs.
    pub fn clear(self, keys: impl Keys, progress: &dyn Fn()) {
        // Lookups by destructors must not move entries behind the sweep.
        self.fields().pause_count().update(|count| count.max(1));
        while self.len() > 0 {
            (0..2).for_each(|table| self.clear_table(keys, table, progress));
        }
        for table in 0..2 {
            if let Some(buckets) = self.table(table) {
                self.set_table(table, None, 0);
                // SAFETY: the dict no longer refers to it.
                unsafe { buckets.free() }
            }
        }
        self.set_rehash_index(None);
        self.advance_epoch();
        self.trim_pool();
        // Live iterators keep their pauses, so that their releases bring the count to zero.
        self.fields().pause_count().set(self.each_safe_cursor().count() as PauseCount);
    }

    #[inline(never)]
    fn clear_table(self, keys: impl Keys, table: usize, progress: &dyn Fn()) {
        let (mut previous, mut index) = (0, 0);
        while self.used(table) > 0 && index < self.size(table) {
            progress();
            let end = index + BUCKETS_PER_PROGRESS_CALL;
            while self.used(table) > 0
                && let Some(buckets) = self.table(table)
                && let Some((found, entry)) = buckets.next_chain(index, end.min(buckets.size()))
            {
                if prefetch::is_due(buckets, previous, found) {
                    prefetch::warm(buckets, found, keys.reach(Work::Destroy));
                }
                // The filter word is left stale, since the table is about to go.
                self.detach(Place { table, link: buckets.head(found), entry });
                (previous, index) = (found, found + usize::from(entry.next().is_none()));
                // SAFETY: it was just unlinked from this dict.
                unsafe { self.destroy_entry(keys, entry) };
            }
            index = end;
        }
    }
}
