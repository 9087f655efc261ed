//! Visiting every entry in whichever order is fastest.
//!
//! Bucket order costs a cache miss an entry. A pool can be read by address instead, as long as
//! its slots in use are exactly the dict's entries.

use super::{ENTRY_BYTES, Entry, HostDict};
use crate::host::chain;
use crate::host::prefetch::Work;
use crate::layout::Access;
use crate::memory::Pool;
use crate::status::{DICTRS_CHANGED, Result};

impl HostDict {
    /// Calls `visitor` until it returns false. It may look keys up; any other change ends the
    /// visit with `DICTRS_CHANGED`.
    #[inline]
    pub fn visit(self, mut visitor: impl FnMut(Entry) -> bool) -> Result {
        let are_entries_plain = self.entry_bytes() == ENTRY_BYTES;
        // A dict at rest is not written to, so that threads can share it.
        let needs_pause = self.is_rehashing() && !self.is_paused();
        if needs_pause {
            self.pause(Access::Shared, "dictrsForEach");
        }
        let state = || (self.epoch(), self.len(), self.is_rehashing());
        let before = state();
        let visit_until_changed = |entry| visitor(entry) && state() == before;
        if are_entries_plain && self.pool().and_then(Pool::slots_in_use) == Some(self.len()) {
            // SAFETY: the entries are full ones, and the visit stops at the first change.
            unsafe { self.for_each_slot(visit_until_changed) };
        } else {
            self.for_each_in_buckets(visit_until_changed);
        }
        if needs_pause {
            self.resume(Access::Shared);
        }
        if state() == before { Ok(()) } else { Err(DICTRS_CHANGED) }
    }

    /// `visit` returns false to stop, as it must once the dict has changed.
    fn for_each_in_buckets(self, mut visit: impl FnMut(Entry) -> bool) {
        for table in 0..2 {
            let Some(buckets) = self.buckets(table) else { return };
            let (mut previous, mut from) = (None, self.first_bucket(table));
            while let Some((index, first)) = buckets.next_chain(from, buckets.size()) {
                self.prefetch_walk(Work::Walk, buckets, previous, index);
                for entry in chain(Some(first)) {
                    if !visit(entry) {
                        return;
                    }
                }
                (previous, from) = (Some(index), index + 1);
            }
        }
    }
}
