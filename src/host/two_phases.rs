//! A delete in two calls, between which the host works on the entry.

use super::Found;
use super::{Entry, HostDict};
use crate::host::prefetch::prefetch;
use crate::layout::Access;
use core::ffi::c_void;

impl HostDict {
    /// The first phase. If it finds the key, rehashing stays paused until the second.
    #[inline(always)]
    pub fn find_and_pause(self, key: *const c_void) -> Option<Found> {
        if self.is_empty() {
            return None;
        }
        if self.is_rehashing() {
            let steps = self.steps_per_lookup();
            self.step(steps);
        }
        // The host is about to destroy the value, so its cache miss may as well start with the key's.
        let is_key = move |entry: Entry| {
            if self.members().valDestructor.is_some() {
                prefetch(entry.value());
            }
            self.matches(key, entry)
        };
        let found = self.search(self.hash(key), is_key)?;
        self.pause(Access::Exclusive, "dictTwoPhaseUnlinkFind");
        Some(found)
    }

    /// Where an entry is, and its bucket. `table` and `link` are where it once was. That link may
    /// since have been freed, so it is never followed; but if it is still the entry's bucket, as
    /// it mostly is, there is no need to hash the key.
    #[cfg(not(links))]
    #[inline]
    pub fn find_again(
        self,
        entry: Entry,
        table: usize,
        link: *mut *mut crate::layout::dictEntry,
    ) -> Option<(Found, u64)> {
        if let Some(buckets) = self.buckets(table) {
            let index = buckets.index_of(link);
            let head = buckets.head(index);
            if head.raw() == link && head.get() == Some(entry) {
                return Some((Found { table, link: head, entry }, index as u64));
            }
        }
        let hash = self.hash_stored(entry.key());
        Some((self.find_where(hash, |other| other == entry)?, hash))
    }
}
