//! Moving entries from table 0 to table 1, a few buckets at a time.

use super::buckets::Buckets;
use super::filter::Filter;
use super::keys::Work;
use super::{Dict, Entry, Keys, prefetch};
use crate::memory::prefetch;
use crate::os;
use core::hint::select_unpredictable;
use core::time::Duration;

const EMPTY_BUCKETS_PER_STEP: usize = 10;
const STEPS_BETWEEN_CLOCK_READS: usize = 100;

impl Dict {
    /// The step that a lookup owes. The lookup's own cache misses overlap with it.
    #[inline(never)]
    pub(super) fn step_before_lookup(self, keys: impl Keys, hash: u64) {
        if let (Some(old), Some(new)) = (self.table(0), self.table(1)) {
            let searched_first = select_unpredictable(self.is_drained(hash), new, old);
            prefetch(searched_first.filter(hash as usize));
            prefetch(searched_first.head(hash as usize));
            prefetch(new.filter(hash as usize));
            prefetch(new.head(hash as usize));
        }
        if self.is_paused() {
            return;
        }
        if self.is_fast_shrink() {
            self.rehash(keys, self.steps_per_lookup());
        } else {
            self.move_buckets(keys, 1);
        }
    }

    /// Takes up to `count` single steps, unless paused.
    pub(super) fn step(self, keys: impl Keys, count: usize) {
        for _ in 0..count {
            if self.is_paused() || !self.rehash(keys, 1) {
                return;
            }
        }
    }

    /// Moves up to `steps` chains, paused or not. Returns whether more can be moved.
    #[inline(never)]
    pub fn rehash(self, keys: impl Keys, steps: usize) -> bool {
        self.move_buckets(keys, steps)
    }

    /// Rehashes for about `budget`, unless paused. Returns the steps of the unfinished rounds.
    pub fn rehash_for(self, keys: impl Keys, budget: Duration) -> usize {
        let started = os::now();
        let mut steps = 0;
        while !self.is_paused() && self.rehash(keys, STEPS_BETWEEN_CLOCK_READS) {
            steps += STEPS_BETWEEN_CLOCK_READS;
            if os::now().saturating_sub(started) >= budget {
                break;
            }
        }
        steps
    }

    #[inline(always)]
    fn move_buckets(self, keys: impl Keys, steps: usize) -> bool {
        if !self.is_rehashing() || !self.mode_allows_steps() {
            return false;
        }
        let mut empty_allowance = steps.saturating_mul(EMPTY_BUCKETS_PER_STEP);
        for _ in 0..steps {
            let (Some(from), Some(old), Some(new)) = (self.rehash_index(), self.table(0), self.table(1))
            else {
                return false;
            };
            if self.used(0) == 0 {
                break;
            }
            let limit = from.saturating_add(empty_allowance).min(old.size());
            let Some((index, first)) = old.next_chain(from, limit) else {
                self.pass_buckets(keys, old, new, from, limit);
                return true;
            };
            empty_allowance -= index - from;
            if self.move_chain(keys, old, new, index, first) {
                self.pass_buckets(keys, old, new, from, index + 1);
            }
        }
        if self.is_rehashing() && self.used(0) == 0 {
            self.promote_target();
        }
        self.is_rehashing()
    }

    /// Moves one entry at a time, so the hash callback always sees a whole dict. Returns false
    /// if that callback took the rehash further itself.
    #[inline(always)]
    fn move_chain(self, keys: impl Keys, old: Buckets, new: Buckets, index: usize, first: Entry) -> bool {
        self.set_rehash_index(Some(index));
        let head = old.head(index);
        let mut entry = first;
        loop {
            let epoch = self.epoch();
            let hash = keys.hash_entry(entry);
            if self.epoch() != epoch && !self.is_next_to_move(old, new, index, entry) {
                return false;
            }
            let next = entry.next();
            head.set(next);
            new.push(hash, entry);
            self.count(0, -1);
            self.count(1, 1);
            self.advance_epoch();
            let Some(next) = next else {
                old.filter(index).set(Filter::EMPTY);
                return true;
            };
            entry = next;
        }
    }

    #[cold]
    fn is_next_to_move(self, old: Buckets, new: Buckets, index: usize, entry: Entry) -> bool {
        (self.table(0), self.table(1), self.rehash_index()) == (Some(old), Some(new), Some(index))
            && old.head(index).get() == Some(entry)
    }

    /// Records that `from..to` is drained, and does the upkeep that is due at this point.
    #[inline(always)]
    fn pass_buckets(self, keys: impl Keys, old: Buckets, new: Buckets, from: usize, to: usize) {
        self.set_rehash_index(Some(to));
        if prefetch::is_due(old, from, to) {
            self.prepare_ahead(keys, old, new, from, to);
        }
    }

    #[inline(never)]
    fn prepare_ahead(self, keys: impl Keys, old: Buckets, new: Buckets, from: usize, to: usize) {
        prefetch::warm(old, to, keys.reach(Work::Hash));
        // Adds touch the whole target at random, and would trap twice on each page: once to read
        // and once to write. Steps alone fill it in order, so without adds it faults on demand.
        let adds_keep_pace = self.len().saturating_sub(old.size()) >= to / 4;
        if adds_keep_pace && self.len() >= new.size() / 4 {
            new.populate_slice(to / prefetch::BLOCK - 1);
        }
        // SAFETY: everything below the rehash index has moved.
        unsafe { old.discard_drained(from, to) };
    }

    #[cold]
    fn promote_target(self) {
        let drained = self.table(0);
        self.set_table(0, self.table(1), self.used(1));
        self.set_table(1, None, 0);
        self.set_rehash_index(None);
        self.advance_epoch();
        if let Some(drained) = drained {
            // SAFETY: the dict no longer refers to it.
            unsafe { drained.free() }
        }
    }
}
