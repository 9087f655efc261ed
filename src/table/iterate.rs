//! Iterators: table 0, then table 1, each in bucket order.

use super::{Buckets, Callbacks, Cursor, Dict, Entry, Node, Work, walk};
use crate::fatal;
use core::hint::select_unpredictable;

impl Cursor {
    #[inline]
    fn has_started(&self) -> bool {
        self.bucket().is_some()
    }

    /// # Safety
    /// A safe cursor stays where it is from its first entry until `finish`.
    #[inline]
    pub unsafe fn next(&self) -> Option<Entry> {
        let dict = self.dict()?;
        let entry = if !self.has_started() {
            // SAFETY: the caller keeps the cursor in place.
            unsafe { self.start(dict) };
            self.next_chain(dict)
        } else if !self.is_safe() && self.is_stale(dict) {
            // The upcoming entry may be freed. The walk ends here and `finish` reports why.
            None
        } else {
            let upcoming = self.upcoming().get();
            match self.next_nearby(dict, upcoming).or(upcoming) {
                Some(entry) => Some(entry),
                None => self.next_chain(dict),
            }
        };
        self.set_current(entry);
        self.upcoming().set(entry?.next());
        entry
    }

    /// The usual step. Whether a chain goes on is a coin toss, so both ways are worked out.
    #[inline(always)]
    fn next_nearby(&self, dict: Dict, upcoming: Option<Entry>) -> Option<Entry> {
        let index = self.bucket()?;
        let buckets = dict.table(self.table())?;
        let nearby = buckets.peek_ahead(index + 1)?;
        let (next, entry) =
            select_unpredictable(upcoming.is_some(), (index, upcoming), (nearby, buckets.head(nearby).get()));
        self.move_to(dict, buckets, Some(index), next);
        entry
    }

    #[inline(always)]
    fn move_to(&self, dict: Dict, buckets: Buckets<Entry>, from: Option<usize>, to: usize) {
        self.set_bucket(to);
        // SAFETY: only a host's dict has iterators, and its type outlives it.
        walk::arrive(unsafe { Callbacks::of(dict) }, Work::Walk, buckets, from, to);
    }

    #[inline(never)]
    fn next_chain(&self, dict: Dict) -> Option<Entry> {
        loop {
            let table = self.table();
            let from = self.bucket().map_or(0, |previous| previous + 1).max(dict.first_bucket(table));
            if let Some(buckets) = dict.table(table)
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

    /// # Safety
    /// As for `next`.
    #[cold]
    unsafe fn start(&self, dict: Dict) {
        if self.is_safe() {
            // SAFETY: the caller keeps the cursor in place until `finish` unregisters it.
            unsafe { dict.register_cursor(self, "dictNext") };
        } else {
            self.set_fingerprint(dict.fingerprint());
        }
    }

    /// Ends the iteration. Doing so again does nothing.
    pub fn finish(&self, call: &str) {
        if let Some(dict) = self.dict()
            && self.has_started()
        {
            if self.is_safe() {
                dict.unregister_cursor(self);
            } else if self.fingerprint() != dict.fingerprint() {
                fatal::misuse(call, "the dict changed under an unsafe iterator");
            }
        }
        self.forget_dict();
    }
}
