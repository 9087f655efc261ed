//! Iterators: table 0, then table 1, each in bucket order.

use super::resume::{Stop, undisturbed_successor};
use super::{Entry, HostDict, HostIterator};
use crate::fatal;
use crate::host::Buckets;
use crate::host::prefetch::Work;
use crate::layout::{Access, EntryForms, RULES};
use crate::memory::Buffer;
use core::hint::select_unpredictable;

/// A safe iterator that the library has allocated. It remembers the entries that it has met in its present
/// chain, so that it repeats none, whatever is deleted.
#[repr(C)]
pub struct RememberingIterator {
    public: HostIterator,
    met: Buffer<(usize, usize)>,
}

/// Before Redis 7.2 a host moves entries unseen, and so may give a met entry's address to an unmet one.
/// The key then tells them apart.
fn identity(entry: Entry) -> (usize, usize) {
    (entry.raw().addr(), if matches!(RULES.entries, EntryForms::Public) { entry.key().addr() } else { 0 })
}

impl RememberingIterator {
    pub fn new(dict: HostDict) -> Self {
        RememberingIterator { public: HostIterator::remembering(dict), met: Buffer::new() }
    }

    #[inline]
    pub fn next(&mut self) -> Option<Entry> {
        let entry = self.public.next_safely(&mut self.met)?;
        if self.public.upcoming().is_null() {
            self.met.clear();
        } else {
            // Without memory it may repeat an entry, as an iterator in the host's memory may.
            let _ = self.met.push(identity(entry));
        }
        Some(entry)
    }
}

impl HostIterator {
    #[inline]
    fn has_started(&self) -> bool {
        self.bucket().is_some()
    }

    #[inline]
    pub fn next(&self) -> Option<Entry> {
        if self.is_safe() { self.next_safely(&mut Buffer::new()) } else { self.next_plainly() }
    }

    #[inline(always)]
    fn next_plainly(&self) -> Option<Entry> {
        let dict = self.dict()?;
        if !self.has_started() {
            self.set_fingerprint(dict.fingerprint());
        } else if self.is_stale(dict) {
            // The upcoming entry may be freed. The walk ends here and `finish` reports why.
            return None;
        }
        // SAFETY: the epoch stands.
        self.advance(dict, unsafe { Entry::from_raw(self.upcoming()) })
    }

    #[inline(never)]
    fn next_safely(&self, met: &mut Buffer<(usize, usize)>) -> Option<Entry> {
        let dict = self.dict()?;
        if !self.has_started() {
            dict.pause(Access::Shared, "dictNext");
        }
        let (current, upcoming) = (self.current(), self.upcoming());
        let successor = if upcoming.is_null() {
            None
        } else if self.is_stale(dict) {
            // A host that moves the current entry corrects the iterator, but not its memory.
            let current = met.last_mut().map_or(current, |(address, _)| {
                *address = current.addr();
                core::ptr::null_mut()
            });
            met.sort_unstable();
            let (table, bucket, table_size) = (self.table(), self.bucket()?, self.noted_table_size());
            let has_met = |entry| met.binary_search(&identity(entry)).is_ok();
            dict.resume_walk(Stop { table, bucket, table_size, current, upcoming }, &has_met)
        } else {
            // SAFETY: the epoch stands.
            unsafe { undisturbed_successor(current, upcoming) }
        };
        if successor.is_none() {
            met.clear();
        }
        let entry = self.advance(dict, successor);
        let table_size = if successor.is_some() { self.noted_table_size() } else { dict.size(self.table()) };
        self.note(dict.epoch(), table_size);
        entry
    }

    /// Moves on to `upcoming`, or else to the next chain.
    #[inline(always)]
    fn advance(&self, dict: HostDict, upcoming: Option<Entry>) -> Option<Entry> {
        let entry = self.next_nearby(dict, upcoming).or(upcoming).or_else(|| self.next_chain(dict));
        self.set_entries(entry, entry.and_then(Entry::next));
        entry
    }

    /// The usual step. Whether a chain goes on is a coin toss, so both ways are worked out.
    #[inline(always)]
    fn next_nearby(&self, dict: HostDict, upcoming: Option<Entry>) -> Option<Entry> {
        let index = self.bucket()?;
        let buckets = dict.buckets(self.table())?;
        let nearby = buckets.peek_ahead(index + 1)?;
        let (next, entry) =
            select_unpredictable(upcoming.is_some(), (index, upcoming), (nearby, buckets.head(nearby).get()));
        self.move_to(dict, buckets, Some(index), next);
        entry
    }

    #[inline(always)]
    fn move_to(&self, dict: HostDict, buckets: Buckets, from: Option<usize>, to: usize) {
        self.set_bucket(to);
        dict.prefetch_walk(Work::Walk, buckets, from, to);
    }

    #[inline(never)]
    fn next_chain(&self, dict: HostDict) -> Option<Entry> {
        loop {
            let table = self.table();
            let from = self.bucket().map_or(0, |previous| previous + 1).max(dict.first_bucket(table));
            if let Some(buckets) = dict.buckets(table)
                && let Some((index, first)) = buckets.next_chain(from, buckets.size())
            {
                self.move_to(dict, buckets, self.bucket(), index);
                return Some(first);
            }
            if table == 1 || !dict.is_rehashing() {
                self.set_bucket(from.max(dict.size(table)));
                return None;
            }
            self.enter_second_table();
        }
    }

    /// Ends the iteration. Doing so again does nothing.
    pub fn finish(&self, call: &str) {
        if let Some(dict) = self.dict().filter(|_| self.has_started()) {
            if self.is_safe() {
                dict.resume(Access::Shared);
            } else if self.fingerprint() != dict.fingerprint() {
                fatal::misuse(call, "the dict changed under an unsafe iterator");
            }
        }
        self.forget_dict();
    }
}
