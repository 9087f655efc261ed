//! dictScan, whose callbacks may change the dict. The core's `scan_order` explains the cursor.

use super::resume::{Stop, undisturbed_successor};
use super::{Entry, HostDict, Node};
use crate::layout::Access;

impl HostDict {
    /// Visits the entries at `cursor` and returns the next cursor, 0 at the end. `on_bucket` gets
    /// each bucket's table and unmasked index before its entries, which come with the same two.
    /// Both may change the dict.
    #[inline]
    pub fn scan(
        self,
        cursor: usize,
        on_bucket: Option<impl Fn(usize, usize)>,
        mut on_entry: impl FnMut(Entry, (usize, usize)),
    ) -> usize {
        // A pause takes two locked instructions, which cost more than all the rest. Only a callback
        // needs one, and about half of all buckets are empty. So it starts with the first callback.
        let mut has_paused = false;
        let next = self.scan_buckets(cursor, |table, index| {
            let head = || self.buckets(table)?.head(index).get();
            if on_bucket.is_none() && head().is_none() {
                return;
            }
            if !core::mem::replace(&mut has_paused, true) {
                self.pause(Access::Shared, "dictScan");
            }
            if let Some(on_bucket) = &on_bucket {
                on_bucket(table, index);
            }
            let (mut next, table_size) = (head(), self.size(table));
            while let Some(entry) = next {
                let Some(upcoming) = entry.next().map(Entry::raw) else {
                    return on_entry(entry, (table, index));
                };
                let (private, current) = (self.private(), entry.raw());
                let epoch = private.epoch();
                on_entry(entry, (table, index));
                next = if private.epoch() == epoch {
                    // SAFETY: the epoch stands.
                    unsafe { undisturbed_successor(current, upcoming) }
                } else {
                    let bucket = index & (table_size - 1);
                    self.resume_walk(Stop { table, bucket, table_size, current, upcoming }, &|_| false)
                };
            }
        });
        if has_paused {
            self.resume(Access::Shared);
        }
        next
    }
}
