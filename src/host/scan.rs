//! dictScan, whose callbacks may change the dict. The core's `scan_order` explains the cursor.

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
        on_bucket: impl Fn(usize, usize),
        mut on_entry: impl FnMut(Entry, (usize, usize)),
    ) -> usize {
        self.pause(Access::Shared, "dictScan");
        // Most chains have one entry, and then there is no place to keep. So the bookmark waits
        // until it is needed.
        let mut walk = None;
        let next = self.scan_buckets(cursor, |table, index| {
            on_bucket(table, index);
            let mut upcoming = self.buckets(table).and_then(|buckets| buckets.head(index).get());
            while let Some(entry) = upcoming {
                if entry.next().is_none() {
                    return on_entry(entry, (table, index));
                }
                let (_, bookmark) = *walk.get_or_insert_with(|| self.turn_pause_into_walk("dictScan"));
                bookmark.set_upcoming(entry.next());
                on_entry(entry, (table, index));
                upcoming = bookmark.upcoming();
            }
        });
        match walk {
            Some((ticket, _)) => self.end_walk(ticket),
            None if self.holds_plain_pause() => self.resume(Access::Shared),
            None => {}
        }
        next
    }
}
