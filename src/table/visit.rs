//! Visiting every entry in whichever order is fastest.
//!
//! Bucket order costs a cache miss an entry. A pool can be read by address instead, as long as
//! its slots in use are exactly the dict's entries.

use super::entry::chain;
use super::keys::Reach;
use super::{Dict, Entry, prefetch};
use crate::memory::Pool;
use crate::status::{DICTRS_CHANGED, Result};
use core::ops::ControlFlow::{self, Break, Continue};

impl Dict {
    /// Calls `visitor` until it returns false. It may look keys up; any other change ends the
    /// visit with `DICTRS_CHANGED`.
    #[inline]
    pub fn visit(self, mut visitor: impl FnMut(Entry) -> bool) -> Result {
        // A dict at rest is not written to, so that threads can share it.
        let needs_pause = self.is_rehashing() && !self.is_paused();
        if needs_pause {
            self.pause("dictrsForEach");
        }
        let state = || (self.epoch(), self.len(), self.is_rehashing());
        let before = state();
        let checked_visitor = |entry| {
            let wants_more = visitor(entry);
            if state() != before {
                Break(Err(DICTRS_CHANGED))
            } else if wants_more {
                Continue(())
            } else {
                Break(Ok(()))
            }
        };
        let outcome = if self.shared_pool().and_then(Pool::slots_in_use) == Some(self.len()) {
            self.visit_pool(checked_visitor)
        } else {
            self.visit_buckets(checked_visitor)
        };
        if needs_pause {
            self.resume();
        }
        outcome.break_value().unwrap_or(Ok(()))
    }

    fn visit_pool(self, mut visitor: impl FnMut(Entry) -> ControlFlow<Result>) -> ControlFlow<Result> {
        let mut number = 0;
        while let Some((first, len)) = self.shared_pool().and_then(|pool| pool.run(number)) {
            for index in 0..len {
                // SAFETY: the run has `len` slots that have each held an entry, and the visitor
                // breaks off after any change that could free them.
                if let Some(entry) = unsafe { Entry::from_raw(first.add(index).as_ptr()) }
                    && entry.next() != Some(entry)
                {
                    visitor(entry)?;
                }
            }
            number += 1;
        }
        Continue(())
    }

    fn visit_buckets(self, mut visitor: impl FnMut(Entry) -> ControlFlow<Result>) -> ControlFlow<Result> {
        for buckets in [self.table(0), self.table(1)].into_iter().flatten() {
            let mut from = 0;
            while let Some((index, first)) = buckets.next_chain(from, buckets.size()) {
                if prefetch::is_due(buckets, from.saturating_sub(1), index) {
                    prefetch::warm(buckets, index, Reach::Entry);
                }
                for entry in chain(Some(first)) {
                    visitor(entry)?;
                }
                from = index + 1;
            }
        }
        Continue(())
    }
}
