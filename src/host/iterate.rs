//! Iterators: table 0, then table 1, each in bucket order.

use super::{Entry, HostDict, HostIterator, Node, Ticket};
use crate::fatal;
use crate::layout::{EntryForms, RULES};
use core::hint::select_unpredictable;
use dictrs_core::chain::{Buckets, chain};
use dictrs_core::prefetch::Work;

impl HostIterator {
    #[inline]
    fn has_started(&self) -> bool {
        self.bucket().is_some()
    }

    #[inline]
    pub fn next(&self) -> Option<Entry> {
        if !self.has_started() {
            self.start(self.dict()?);
        }
        if !self.is_safe() {
            return self.advance();
        }
        let bookmark = self.ticket().bookmark()?;
        if let Some(dict) = bookmark.moved_dict() {
            self.set_dict(dict);
        }
        if !bookmark.was_set_to(self.upcoming()) {
            // A host's defrag has moved the upcoming entry, and has corrected the iterator but not the bookmark.
            self.go_on_from(self.upcoming());
        } else if bookmark.was_steered() {
            self.go_on_from(bookmark.upcoming());
        }
        let entry = self.advance();
        bookmark.set_upcoming(self.upcoming());
        entry
    }

    /// Before Redis 7.2 a host moves entries unseen, and a bookmark then cannot follow their deletion. So
    /// there `wanted` is trusted only if it is in the chain. Failing that the walk goes on behind its current
    /// entry, or else takes the chain again. A reused address can mislead this, but only to a live entry.
    #[cold]
    fn go_on_from(&self, wanted: Option<Entry>) {
        let head = || self.dict()?.buckets(self.table())?.head(self.bucket()?).get();
        let sees_every_move = !matches!(RULES.entries, EntryForms::Public);
        let is_live = sees_every_move || wanted.is_none() || chain(head()).any(|entry| Some(entry) == wanted);
        self.set_upcoming(if is_live {
            wanted
        } else {
            chain(head()).find(|entry| entry.raw() == self.current()).map_or_else(head, Entry::next)
        });
    }

    #[inline]
    fn ticket(&self) -> Ticket {
        Ticket::from_bits(self.fingerprint())
    }

    #[inline(always)]
    fn advance(&self) -> Option<Entry> {
        let dict = self.dict()?;
        let entry = if !self.is_safe() && self.is_stale(dict) {
            // The upcoming entry may be freed. The walk ends here and `finish` reports why.
            None
        } else {
            let upcoming = self.upcoming();
            match self.next_nearby(dict, upcoming).or(upcoming) {
                Some(entry) => Some(entry),
                None => self.next_chain(dict),
            }
        };
        self.set_current(entry);
        self.set_upcoming(entry?.next());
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
    fn move_to(&self, dict: HostDict, buckets: Buckets<Entry>, from: Option<usize>, to: usize) {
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

    #[cold]
    fn start(&self, dict: HostDict) {
        self.set_fingerprint(if self.is_safe() {
            dict.start_walk("dictNext").0.bits()
        } else {
            dict.fingerprint()
        });
    }

    /// Ends the iteration. Doing so again does nothing.
    pub fn finish(&self, call: &str) {
        if self.has_started() && self.is_safe() {
            if let Some(bookmark) = self.ticket().bookmark()
                && let Some(dict) = bookmark.moved_dict().or(self.dict())
            {
                dict.end_walk(self.ticket());
            }
        } else if self.has_started()
            && self.dict().is_some_and(|dict| self.fingerprint() != dict.fingerprint())
        {
            fatal::misuse(call, "the dict changed under an unsafe iterator");
        }
        self.forget_dict();
    }
}
