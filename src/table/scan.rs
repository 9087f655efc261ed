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

use super::prefetch::{is_cold, prefetch_node};
use super::{Buckets, Cursor, Dict, Entry, Node};
use crate::memory::prefetch;

/// Adds one at the top bit of `mask` and carries downwards. Returns 0 after the last bucket.
#[inline]
fn advance(cursor: usize, mask: usize) -> usize {
    match (!cursor & mask).checked_ilog2() {
        Some(highest_zero) => (cursor & ((1 << highest_zero) - 1)) | 1 << highest_zero,
        None => 0,
    }
}

impl Dict {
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
        let walker = Cursor::new(Some(self), true);
        // SAFETY: the walker stays in this frame until it is unregistered below.
        unsafe { self.register_cursor(&walker, "dictScan") };
        let next = self.scan_buckets(cursor, |table, index| {
            on_bucket(table, index);
            walker.upcoming().set(self.table(table).and_then(|buckets| buckets.head(index).get()));
            while let Some(entry) = walker.upcoming().get() {
                walker.upcoming().set(entry.next());
                on_entry(entry, (table, index));
            }
        });
        self.unregister_cursor(&walker);
        next
    }
}

impl<N: Node> Dict<N> {
    /// Calls `visit` with the table and the unmasked index of each bucket at `cursor`.
    #[inline(always)]
    pub fn scan_buckets(self, mut cursor: usize, mut visit: impl FnMut(usize, usize)) -> usize {
        let Some(main) = self.table(0).filter(|_| self.len() > 0) else { return 0 };
        let Some(target) = self.table(1) else {
            warm(main, cursor);
            visit(0, cursor);
            return advance(cursor, main.mask);
        };
        warm(main, cursor);
        warm(target, cursor);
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

/// Prefetches, in stages, the buckets that the next calls will visit.
#[inline]
fn warm<N: Node>(buckets: Buckets<N>, cursor: usize) {
    if !is_cold(buckets) {
        return;
    }
    // Counting from a lower bit skips 2^n calls ahead.
    let ahead = |log2_calls: u32| {
        let low = buckets.mask >> log2_calls;
        buckets.head((cursor & !low) | advance(cursor, low))
    };
    prefetch(ahead(4).raw());
    prefetch_node(N::or_placeholder(ahead(3).get()));
    prefetch_node(N::or_placeholder(N::or_placeholder(ahead(2).get()).next()));
}
