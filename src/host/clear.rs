//! Removing every entry.

use super::{Flag, Found, HostDict};
use crate::host::prefetch::Work;
use crate::layout::RULES;

const BUCKETS_PER_PROGRESS_CALL: usize = 1 << 16;

impl HostDict {
    /// Destroys all entries in bucket order and frees both tables.
    ///
    /// The dict is whole whenever a destructor or `progress` runs.
    pub fn clear(self, progress: &dyn Fn()) {
        self.report_emptying();
        // Lookups by destructors must not move entries behind the sweep.
        let pauses = self.fields().pause_count();
        if pauses.get() > 0 {
            self.private().set_flag(Flag::PausesDropped);
        }
        pauses.set(pauses.get().max(1));
        // A destructor may add entries, and so even start a rehash. A sweep that removes nothing ends
        // the work, even if the counts say otherwise, as they do after a host has overwritten a bucket.
        let mut swept = None;
        while !self.is_empty() && swept.replace(self.epoch()) != Some(self.epoch()) {
            self.clear_table(0, progress);
            self.clear_table(1, progress);
            self.report_emptying();
        }
        // SAFETY: no view of the buckets is held here, and the new epoch tells any call that this one interrupted.
        unsafe { self.free_tables() };
        self.trim_pool();
        // As in dict.c. The release of an iterator that is still open leaves the count at zero.
        pauses.set(0);
        self.fields().set_auto_resize_pauses(0);
    }

    /// Frees both tables without a look at their entries.
    ///
    /// # Safety
    /// No view of the buckets is followed again.
    unsafe fn free_tables(self) {
        for table in 0..2 {
            let Some(buckets) = self.buckets(table) else { continue };
            // SAFETY: the dict lets go of the array before it is freed, and the caller holds no view of it.
            unsafe {
                self.set_buckets(table, None, 0);
                buckets.free();
            }
        }
        self.set_rehash_index(None);
        self.private().clear_flags(Flag::OF_REHASH);
        self.private().clear_flags(&[Flag::AllUncounted]);
        self.private().advance_epoch();
    }

    #[inline(never)]
    fn clear_table(self, table: usize, progress: &dyn Fn()) {
        let (mut previous, mut index) = (None, 0);
        while self.used(table) > 0 && index < self.size(table) {
            if index > 0 || RULES.quirks.reports_progress_at_start {
                progress();
            }
            let end = index + BUCKETS_PER_PROGRESS_CALL;
            while self.used(table) > 0
                && let Some(buckets) = self.buckets(table)
                && let Some((found, entry)) =
                    buckets.next_chain(index.max(self.first_bucket(table)), end.min(buckets.size()))
            {
                self.prefetch_walk(Work::Destroy, buckets, previous, found);
                (previous, index) = (Some(found), found + usize::from(entry.next().is_none()));
                // SAFETY: the entry heads its bucket, and no callback has run since it was found. Once it is
                // unlinked, this is the only handle to it.
                unsafe {
                    buckets.set_filter(found, buckets.filter(found).without_first());
                    self.unlink_from_chain(Found { table, link: buckets.head(found), entry });
                    self.destroy(entry);
                }
            }
            index = end;
        }
    }
}
