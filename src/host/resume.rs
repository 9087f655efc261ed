//! How a safe iterator or a scan goes on after the dict has changed under it.
//!
//! A walk keeps all that it needs in itself, and the dict knows of it only by the pause count. So walks take
//! no lock, and one that is abandoned costs nothing. While the epoch stands, the walk follows the entries
//! that it holds. Once the epoch has moved, they may have been freed, and it looks for them from the head
//! of its bucket.
//!
//! A new entry may have the address of a freed one. But new entries go to the head of a chain, so mistaking
//! one for the other can only take a walk back, and never past an entry that it has yet to meet.

use super::{Entry, HostDict};
use crate::host::chain;
use crate::layout::{EntryForms, RULES, dictEntry};

/// Where a walk stood when it last saw the dict. The two entries are only for comparing.
pub struct Stop {
    pub table: usize,
    pub bucket: usize,
    /// The number of buckets that its table had.
    pub table_size: usize,
    pub current: *mut dictEntry,
    pub upcoming: *mut dictEntry,
}

/// The entry after `current`, while the epoch stands.
///
/// Before Redis 7.2 a host may move the current entry unseen. From then on it may replace the upcoming one,
/// if that is a bare key. Neither advances the epoch, so each generation trusts the entry that cannot change.
///
/// # Safety
/// The epoch has not moved since both were in their chain. `upcoming` is not null.
#[inline(always)]
pub unsafe fn undisturbed_successor(current: *mut dictEntry, upcoming: *mut dictEntry) -> Option<Entry> {
    // SAFETY: an entry is freed only after the epoch has moved.
    unsafe {
        match RULES.entries {
            EntryForms::Public => Entry::from_raw(upcoming),
            _ => Entry::from_raw(current)?.next(),
        }
    }
}

impl HostDict {
    /// The entry at which a walk goes on in its chain, once the epoch has moved. `has_met` may know of
    /// entries before the current one.
    #[inline(never)]
    pub fn resume_walk(self, stop: Stop, has_met: &dyn Fn(Entry) -> bool) -> Option<Entry> {
        let is_rehashed =
            self.size(stop.table) != stop.table_size || stop.bucket < self.first_bucket(stop.table);
        if is_rehashed {
            return self.find_rehashed(&stop);
        }
        let head = self.buckets(stop.table)?.head(stop.bucket).get();
        let unmet = chain(head).filter(|&entry| has_met(entry)).last().map_or(head, Entry::next);
        let find = |wanted| chain(unmet).find(|entry| entry.raw() == wanted);
        find(stop.upcoming).or_else(|| find(stop.current).map_or(unmet, Entry::next))
    }

    /// `dictRehash` ignores pauses. As in dict.c, the walk then follows its upcoming entry to the new chain.
    #[cold]
    fn find_rehashed(self, stop: &Stop) -> Option<Entry> {
        self.all_buckets().find_map(|buckets| {
            let indexes = (stop.bucket & buckets.mask()..buckets.size()).step_by(stop.table_size);
            let mut entries = indexes.flat_map(|index| chain(buckets.head(index).get()));
            entries.find(|entry| entry.raw() == stop.upcoming)
        })
    }
}
