//! dictScan, whose callbacks may change the dict. The core's `scan_order` explains the cursor.

use super::resume::{Stop, undisturbed_successor};
use super::{Buckets, Entry, HostDict};
use crate::layout::Access;
use dictrs_core::scan_order::advance;

impl HostDict {
    /// Visits the entries at `cursor` and returns the next cursor, 0 at the end. `on_bucket` gets
    /// each bucket's table and unmasked index before its entries, which come with the same two.
    /// Both may change the dict.
    #[inline]
    pub fn scan(
        self,
        mut cursor: usize,
        on_bucket: Option<impl Fn(usize, usize)>,
        mut on_entry: impl FnMut(Entry, (usize, usize)),
    ) -> usize {
        let Some(main) = self.buckets(0).filter(|_| !self.is_empty()).map(Buckets::mask) else { return 0 };
        // During a rehash, one bucket of the smaller table comes first, and then those that it splits
        // into in the larger. Otherwise table 0 plays both parts, and its one bucket is all.
        let (target, mut table, larger) = match self.buckets(1).map(Buckets::mask) {
            None => (main, 0, 0),
            Some(target) if target > main => (target, 0, 1),
            Some(target) => (target, 1, 0),
        };
        // A pause takes two locked instructions, which cost more than all the rest. Only a callback
        // needs one, and about half of all buckets are empty. So it starts with the first callback.
        let mut has_paused = false;
        loop {
            let buckets = self.buckets(table).inspect(|&buckets| self.prefetch_scan(buckets, cursor));
            if on_bucket.is_some() || buckets.is_some_and(|buckets| buckets.head(cursor).get().is_some()) {
                if !core::mem::replace(&mut has_paused, true) {
                    self.pause(Access::Shared, "dictScan");
                }
                if let Some(on_bucket) = &on_bucket {
                    on_bucket(table, cursor);
                }
                self.scan_chain(table, cursor, &mut on_entry);
            }
            if table == larger {
                cursor = advance(cursor, main | target);
                if cursor & (main ^ target) == 0 {
                    break;
                }
            }
            table = larger;
        }
        if has_paused {
            self.resume(Access::Shared);
        }
        cursor
    }

    #[inline(always)]
    fn scan_chain(self, table: usize, index: usize, on_entry: &mut impl FnMut(Entry, (usize, usize))) {
        let Some(buckets) = self.buckets(table) else { return };
        let mut next = buckets.head(index).get();
        while let Some(entry) = next {
            let Some(upcoming) = entry.next().map(Entry::raw) else { return on_entry(entry, (table, index)) };
            let (private, current) = (self.private(), entry.raw());
            let epoch = private.epoch();
            on_entry(entry, (table, index));
            next = if private.epoch() == epoch {
                // SAFETY: the epoch stands.
                unsafe { undisturbed_successor(current, upcoming) }
            } else {
                let (bucket, table_size) = (index & buckets.mask(), buckets.size());
                self.resume_walk(Stop { table, bucket, table_size, current, upcoming }, &|_| false)
            };
        }
    }
}
