//! dictScan, whose callbacks may change the dict. The core's `scan_order` explains the cursor.

use super::{Entry, HostDict, Node};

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
        // A walk takes locked instructions to start and to end, which cost more than all the rest. Only
        // a callback needs one, and about half of all buckets are empty. So it starts with the first callback.
        let mut walk = None;
        let next = self.scan_buckets(cursor, |table, index| {
            let head = || self.buckets(table)?.head(index).get();
            if on_bucket.is_none() && head().is_none() {
                return;
            }
            let (_, bookmark) = *walk.get_or_insert_with(|| self.start_walk("dictScan"));
            if let Some(on_bucket) = &on_bucket {
                on_bucket(table, index);
            }
            let mut upcoming = head();
            while let Some(entry) = upcoming {
                bookmark.set_upcoming(entry.next());
                on_entry(entry, (table, index));
                upcoming = bookmark.upcoming();
            }
        });
        if let Some((ticket, _)) = walk {
            self.end_walk(ticket);
        }
        next
    }
}
