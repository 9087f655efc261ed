//! Stateless iteration that survives resizing. The cursor design is Pieter Noordhuis's, for Redis.
//!
//! A cursor is a bucket index that counts from its highest bit down. With 8 and 16 buckets:
//!
//! ```text
//!    000        100        010        110        001      ...
//! 0000 1000  0100 1100  0010 1010  0110 1110  0001 1001   ...
//! ```
//! Growing splits bucket `010` into `0010` and `1010`, which are neighbours in that order and
//! stand where their parent stood. So a cursor divides all hashes into visited and unvisited in
//! the same way at every size. After growth nothing is skipped or repeated. After a shrink,
//! cursor `1010` becomes `010` and repeats what `0010` held, but still skips nothing.
//!
//! While rehashing, one call visits a bucket of the smaller table and the rest of the buckets
//! it splits into in the larger one, so an entry is seen whichever table it is in.

use super::{Callbacks, Dict, Entry, Keys, Node, walk};
use crate::layout::Access;

/// Adds one at the top bit of `mask` and carries downwards. Returns 0 after the last bucket.
#[inline]
pub(super) fn advance(cursor: usize, mask: usize) -> usize {
    match (!cursor & mask).checked_ilog2() {
        Some(highest_zero) => (cursor & ((1 << highest_zero) - 1)) | 1 << highest_zero,
        None => 0,
    }
}

impl Callbacks {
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
        let dict = self.dict();
        dict.pause(Access::Shared, "dictScan");
        // Most chains have one entry, and then there is no place to keep. So the bookmark waits
        // until it is needed.
        let mut walk = None;
        let next = dict.scan_buckets(self, cursor, |table, index| {
            on_bucket(table, index);
            let mut upcoming = dict.table(table).and_then(|buckets| buckets.head(index).get());
            while let Some(entry) = upcoming {
                if entry.next().is_none() {
                    return on_entry(entry, (table, index));
                }
                let (_, bookmark) = *walk.get_or_insert_with(|| dict.turn_pause_into_walk("dictScan"));
                bookmark.set_upcoming(entry.next());
                on_entry(entry, (table, index));
                upcoming = bookmark.upcoming();
            }
        });
        match walk {
            Some((ticket, _)) => dict.end_walk(ticket),
            None if dict.holds_plain_pause() => dict.resume(Access::Shared),
            None => {}
        }
        next
    }
}

impl<N: Node> Dict<N> {
    /// Calls `visit` with the table and the unmasked index of each bucket at `cursor`.
    #[inline(always)]
    pub fn scan_buckets(
        self,
        keys: impl Keys<N>,
        mut cursor: usize,
        mut visit: impl FnMut(usize, usize),
    ) -> usize {
        let mut visit = |table, cursor| {
            if let Some(buckets) = self.table(table) {
                walk::arrive_in_scan(keys, buckets, cursor);
            }
            visit(table, cursor);
        };
        let Some(main) = self.table(0).filter(|_| self.len() > 0) else { return 0 };
        let Some(target) = self.table(1) else {
            visit(0, cursor);
            return advance(cursor, main.mask);
        };
        let larger = usize::from(target.mask > main.mask);
        visit(1 - larger, cursor);
        loop {
            visit(larger, cursor);
            cursor = advance(cursor, main.mask | target.mask);
            if cursor & (main.mask ^ target.mask) == 0 {
                return cursor;
            }
        }
    }
}
