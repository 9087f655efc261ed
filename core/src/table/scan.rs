//! One step of a scan: iteration that keeps no state but a number, and survives any change.

use super::{Storage, Table};
use crate::chain::Buckets;
use crate::chain::scan_order::advance;

impl<S: Storage> Table<S> {
    /// Calls `visit` with the table and the unmasked index of each bucket at `cursor`. Returns the next
    /// cursor, which is 0 at the end.
    #[inline(always)]
    pub fn scan_buckets(&self, mut cursor: usize, mut visit: impl FnMut(usize, usize)) -> usize {
        let mut visit = |table, cursor| {
            if let Some(buckets) = self.buckets(table) {
                self.prefetch_scan(buckets, cursor);
            }
            visit(table, cursor);
        };
        let Some(main) = self.buckets(0).filter(|_| !self.is_empty()).map(Buckets::mask) else { return 0 };
        let Some(target) = self.buckets(1).map(Buckets::mask) else {
            visit(0, cursor);
            return advance(cursor, main);
        };
        let larger = usize::from(target > main);
        visit(1 - larger, cursor);
        loop {
            visit(larger, cursor);
            cursor = advance(cursor, main | target);
            if cursor & (main ^ target) == 0 {
                return cursor;
            }
        }
    }
}
