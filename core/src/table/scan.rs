//! One step of a scan: iteration that keeps no state but a number, and survives any change.

use super::{Storage, Table};
use crate::chain::Buckets;
use crate::scan_order::advance;

impl<S: Storage> Table<S> {
    /// Calls `visit` with the table and the unmasked index of each bucket at `cursor`. Returns the next
    /// cursor, which is 0 at the end.
    #[inline(always)]
    pub fn scan_buckets(&self, mut cursor: usize, mut visit: impl FnMut(usize, usize)) -> usize {
        let Some(main) = self.buckets(0).filter(|_| !self.is_empty()).map(Buckets::mask) else { return 0 };
        // During a rehash, one bucket of the smaller table comes first, and then those that it splits
        // into in the larger. Otherwise table 0 plays both parts, and its one bucket is all.
        let (target, smaller, larger) = match self.buckets(1).map(Buckets::mask) {
            None => (main, 0, 0),
            Some(target) if target > main => (target, 0, 1),
            Some(target) => (target, 1, 0),
        };
        let mut table = smaller;
        loop {
            if let Some(buckets) = self.buckets(table) {
                self.prefetch_scan(buckets, cursor);
            }
            // The compiler inlines `visit` only if it is called in one place.
            visit(table, cursor);
            if table == larger {
                cursor = advance(cursor, main | target);
                if cursor & (main ^ target) == 0 {
                    return cursor;
                }
            }
            table = larger;
        }
    }
}
