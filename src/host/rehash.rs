//! Moving entries from table 0 to table 1, a few buckets at a time.

use super::prefetch::walks::{self, BLOCK, Order};
use super::prefetch::{Parts, Work};
use super::{Buckets, Entry, Filter, Flag, HostDict, Tag};
use crate::fatal;
use crate::layout::RULES;
use crate::memory::heap::Need;
use core::hint::select_unpredictable;
use core::time::Duration;
use dictrs_core::os::Deadline;

const EMPTY_BUCKETS_PER_STEP: usize = 10;
const STEPS_BETWEEN_CLOCK_READS: usize = 100;

/// How the move of one chain ended.
#[derive(PartialEq)]
enum Move {
    Done,
    /// A callback changed the table under it.
    Interrupted,
    /// A key of a set needed an entry, and there was no memory for one.
    Blocked,
}

impl HostDict {
    /// The source and the target of the rehash under way.
    #[inline]
    fn old_and_new(self) -> Option<[Buckets; 2]> {
        Some([self.buckets(0)?, self.buckets(1)?])
    }

    /// The step that dict.h's lookups take. The lookup's own cache misses overlap with it.
    #[inline(never)]
    pub fn step_before_lookup(self, hash: u64) {
        let Some([old, new]) = self.old_and_new() else { return };
        let index = hash as usize;
        if old.is_cold() || new.is_cold() {
            select_unpredictable(self.is_drained(hash), new, old).prefetch(index);
        }
        if self.is_paused() || !self.mode_allows_steps() {
            return;
        }
        if self.private().has_flag(Flag::FastShrink) {
            self.rehash(self.steps_per_lookup());
        } else if RULES.resize.moves_own_bucket && !self.is_drained(hash) && old.head(index).get().is_some() {
            self.move_chain(index);
            self.finish_if_drained();
        } else {
            self.move_buckets(1);
        }
    }

    /// Takes up to `count` single steps, unless paused.
    pub fn step(self, count: usize) {
        for _ in 0..count {
            if self.is_paused() || !self.rehash(1) {
                return;
            }
        }
    }

    /// Moves up to `steps` chains, paused or not. Returns whether more can be moved.
    #[inline(never)]
    pub fn rehash(self, steps: usize) -> bool {
        self.is_rehashing() && self.mode_allows_steps() && self.move_buckets(steps)
    }

    /// Rehashes for about `budget`, unless paused. Returns the steps of the unfinished rounds.
    pub fn rehash_for(self, budget: Duration) -> usize {
        let deadline = Deadline::after(budget);
        let mut steps = 0;
        while !self.is_paused() && self.rehash(STEPS_BETWEEN_CLOCK_READS) {
            steps += STEPS_BETWEEN_CLOCK_READS;
            if deadline.has_passed() {
                break;
            }
        }
        steps
    }

    #[inline(always)]
    fn move_buckets(self, steps: usize) -> bool {
        let mut empty_allowance = steps.saturating_mul(EMPTY_BUCKETS_PER_STEP);
        for _ in 0..steps {
            let (Some(from), Some([old, _])) = (self.rehash_index(), self.old_and_new()) else {
                return false;
            };
            if self.used(0) == 0 {
                break;
            }
            if from >= old.size() {
                fatal::misuse("dictRehash", "the dict counts more entries than its buckets hold");
            }
            let limit = from.saturating_add(empty_allowance).min(old.size());
            let Some((index, _)) = old.next_chain(from, limit) else {
                self.pass_buckets(from, limit);
                return true;
            };
            empty_allowance -= index - from;
            self.set_rehash_index(Some(index));
            match self.move_chain(index) {
                Move::Done => self.pass_buckets(from, index + 1),
                Move::Interrupted => {}
                Move::Blocked => return false,
            }
        }
        self.finish_if_drained();
        self.is_rehashing()
    }

    /// Moves one entry at a time, so a hash callback always sees a whole table.
    #[inline(always)]
    fn move_chain(self, index: usize) -> Move {
        let Some([old, new]) = self.old_and_new() else { return Move::Interrupted };
        let mut rest = old.head(index).get();
        while let Some(entry) = rest {
            // A shrink needs no hash: the whole chain goes to one bucket, with the tags that it has.
            let (target, tag) = if new.size() < old.size() {
                (index, old.filter(index).tag_of_first())
            } else {
                let Some(hash) = self.hash_of_head(old, new, index, entry) else { return Move::Interrupted };
                (hash as usize, Tag::of(hash))
            };
            rest = entry.next();
            // SAFETY: a host is alone with a dict that it changes. If the entry takes another form, it leaves
            // its chain here, and the epoch moves.
            unsafe {
                let Some(moved) = self.in_form_for(entry, new.head(target).get().is_none()) else {
                    return Move::Blocked;
                };
                old.head(index).set(rest);
                let filter = if rest.is_some() { old.filter(index).without_first() } else { Filter::EMPTY };
                old.set_filter(index, filter);
                new.push(target, tag, moved);
                self.private().advance_epoch();
            }
            self.add_to_used(0, -1);
            self.add_to_used(1, 1);
        }
        Move::Done
    }

    /// Hashes the first entry of a bucket. `None` if it is no longer the next to move afterwards.
    #[inline(always)]
    fn hash_of_head(self, old: Buckets, new: Buckets, index: usize, entry: Entry) -> Option<u64> {
        let private = self.private();
        let (epoch, position) = (private.epoch(), self.rehash_index());
        let hash = self.hash_stored(entry.key());
        let is_same_rehash = private.epoch() == epoch
            || (self.old_and_new() == Some([old, new]) && self.rehash_index() == position);
        (is_same_rehash && old.head(index).get() == Some(entry)).then_some(hash)
    }

    /// In a set, a key needs an entry exactly when it has a successor. `None` if there is no memory for that.
    ///
    /// # Safety
    /// The caller puts the result in the entry's place, and advances the epoch.
    #[inline]
    unsafe fn in_form_for(self, entry: Entry, will_be_last: bool) -> Option<Entry> {
        let Some(bare) = self.bare_entry(entry.key()).filter(|&bare| will_be_last != (bare == entry)) else {
            return Some(entry);
        };
        if !will_be_last {
            return self.allocate_set_entry(entry.key(), Need::Vital).ok();
        }
        // SAFETY: the bare key takes the entry's place.
        unsafe { self.free_entry(entry) };
        Some(bare)
    }

    /// Records that `from..to` is drained, and does the upkeep that is due at this point.
    #[inline]
    fn pass_buckets(self, from: usize, to: usize) {
        self.set_rehash_index(Some(to));
        if walks::enters_block(from, to) && self.buckets(0).is_some_and(Buckets::is_cold) {
            self.prepare_ahead(from, to);
        }
    }

    #[inline(never)]
    fn prepare_ahead(self, from: usize, to: usize) {
        let Some([old, new]) = self.old_and_new() else { return };
        let parts = if new.size() < old.size() { Parts::ENTRY } else { self.parts_for(Work::Hash) };
        walks::fetch_ahead(old, Order::Ascending, to, false, parts);
        // Adds touch the whole target at random, and would trap twice on each page: once to read
        // and once to write. Steps alone fill it in order, so without adds it faults on demand.
        let adds_keep_pace = self.len().saturating_sub(old.size()) >= to / 4;
        if adds_keep_pace && self.len() >= new.size() / 4 {
            new.populate_slice(to / BLOCK - 1);
        }
        // This runs once a block, so it goes by whole blocks.
        let block_of = |index: usize| index & !(BLOCK - 1);
        // SAFETY: everything below `to` has moved.
        unsafe { old.discard_drained(block_of(from), block_of(to)) };
    }

    #[inline]
    pub(super) fn finish_if_drained(self) {
        if self.used(0) == 0 && self.is_rehashing() {
            self.finish_rehash();
        }
    }

    /// Makes the target the only table.
    #[cold]
    fn finish_rehash(self) {
        self.report_rehash_end();
        self.uncount_old_table();
        // A callback may have ended this rehash itself, and even begun another.
        if !self.private().has_flag(Flag::EndReported) {
            return;
        }
        self.set_rehash_index(None);
        self.private().clear_flags(Flag::OF_REHASH);
        self.private().advance_epoch();
        let drained = self.buckets(0);
        // SAFETY: the target keeps its entries. The new epoch tells any call that this one has interrupted not to
        // follow the old array.
        unsafe {
            self.set_buckets(0, self.buckets(1), self.used(1));
            self.set_buckets(1, None, 0);
            drained.into_iter().for_each(|drained| drained.free());
        }
    }
}
