//! Moving nodes from table 0 to table 1, a few buckets at a time.

use super::{Storage, Table};
use crate::chain::{Buckets, Filter, Mark, Node};
use crate::os::Deadline;
use crate::prefetch::walks::{self, BLOCK, Order};
use crate::prefetch::{Reach, Work, is_cold, prefetch_bucket};
use core::hint::select_unpredictable;
use core::time::Duration;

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

impl<S: Storage> Table<S> {
    /// The source and the target of the rehash under way.
    #[inline]
    fn old_and_new(&self) -> Option<[Buckets<'_, S::Node>; 2]> {
        Some([self.buckets(0)?, self.buckets(1)?])
    }

    /// The step that dict.h's lookups take. The lookup's own cache misses overlap with it.
    #[inline(never)]
    pub fn step_before_lookup(&mut self, hash: u64) {
        let Some([old, new]) = self.old_and_new() else { return };
        let index = hash as usize;
        if is_cold(old) || is_cold(new) {
            prefetch_bucket(select_unpredictable(self.is_drained(hash), new, old), index);
            prefetch_bucket(new, index);
        }
        if self.storage.is_paused() || !self.mode_allows_steps() {
            return;
        }
        if self.storage.is_shrinking_fast() {
            self.rehash(self.steps_per_lookup());
        } else if S::POLICY.moves_own_bucket && !self.is_drained(hash) && old.head(index).get().is_some() {
            self.move_chain(index);
            self.finish_if_drained();
        } else {
            self.move_buckets(1);
        }
    }

    /// Takes up to `count` single steps, unless paused.
    pub fn step(&mut self, count: usize) {
        for _ in 0..count {
            if self.storage.is_paused() || !self.rehash(1) {
                return;
            }
        }
    }

    /// Moves up to `steps` chains, paused or not. Returns whether more can be moved.
    #[inline(never)]
    pub fn rehash(&mut self, steps: usize) -> bool {
        self.is_rehashing() && self.mode_allows_steps() && self.move_buckets(steps)
    }

    /// Rehashes for about `budget`, unless paused. Returns the steps of the unfinished rounds.
    pub fn rehash_for(&mut self, budget: Duration) -> usize {
        let deadline = Deadline::after(budget);
        let mut steps = 0;
        while !self.storage.is_paused() && self.rehash(STEPS_BETWEEN_CLOCK_READS) {
            steps += STEPS_BETWEEN_CLOCK_READS;
            if deadline.has_passed() {
                break;
            }
        }
        steps
    }

    #[inline(always)]
    fn move_buckets(&mut self, steps: usize) -> bool {
        let mut empty_allowance = steps.saturating_mul(EMPTY_BUCKETS_PER_STEP);
        for _ in 0..steps {
            let (Some(from), Some([old, _])) = (self.storage.rehash_index(), self.old_and_new()) else {
                return false;
            };
            if self.used(0) == 0 {
                break;
            }
            if from >= old.size() {
                S::report_damage("dictRehash", "the dict counts more entries than its buckets hold");
            }
            let limit = from.saturating_add(empty_allowance).min(old.size());
            let Some((index, _)) = old.next_chain(from, limit) else {
                self.pass_buckets(from, limit);
                return true;
            };
            empty_allowance -= index - from;
            self.storage.set_rehash_index(Some(index));
            match self.move_chain(index) {
                Move::Done => self.pass_buckets(from, index + 1),
                Move::Interrupted => {}
                Move::Blocked => return false,
            }
        }
        self.finish_if_drained();
        self.is_rehashing()
    }

    /// Moves one node at a time, so a hash callback always sees a whole table.
    #[inline(always)]
    fn move_chain(&mut self, index: usize) -> Move {
        let Some([old, new]) = self.old_and_new() else { return Move::Interrupted };
        // SAFETY: only a callback can free them, and `hash_of_head` then ends the move.
        let (old, new) = unsafe { (old.detached(), new.detached()) };
        let mut rest = old.head(index).get();
        while let Some(node) = rest {
            // A shrink needs no hash: the whole chain goes to one bucket, with the marks that it has.
            let (target, mark) = if new.size() < old.size() {
                (index, old.filter(index).mark_of_first())
            } else {
                let Some(hash) = self.hash_of_head(old, new, index, node) else { return Move::Interrupted };
                (hash as usize, Mark::of(hash))
            };
            rest = node.next();
            // SAFETY: `&mut self` keeps other threads out. If `refit` replaces the node, it leaves its
            // chain here, and `node_moved` tells the storage.
            unsafe {
                let Some(moved) = self.storage.refit(node, new.head(target).get().is_none()) else {
                    return Move::Blocked;
                };
                old.head(index).set(rest);
                let filter = if rest.is_some() { old.filter(index).without_first() } else { Filter::EMPTY };
                old.set_filter(index, filter);
                new.push(target, mark, moved);
                self.storage.node_moved();
            }
            self.storage.add_to_used(0, -1);
            self.storage.add_to_used(1, 1);
        }
        Move::Done
    }

    /// Hashes the first node of a bucket. `None` if it is no longer the next to move afterwards.
    #[inline(always)]
    fn hash_of_head(
        &self,
        old: Buckets<S::Node>,
        new: Buckets<S::Node>,
        index: usize,
        node: S::Node,
    ) -> Option<u64> {
        let epoch = self.storage.epoch_reader();
        let (before, position) = (epoch(), self.storage.rehash_index());
        let hash = self.storage.hash_node(node);
        if !S::IS_REENTRANT {
            return Some(hash);
        }
        let is_same_rehash = epoch() == before
            || (self.old_and_new() == Some([old, new]) && self.storage.rehash_index() == position);
        (is_same_rehash && old.head(index).get() == Some(node)).then_some(hash)
    }

    /// Records that `from..to` is drained, and does the upkeep that is due at this point.
    #[inline]
    fn pass_buckets(&mut self, from: usize, to: usize) {
        self.storage.set_rehash_index(Some(to));
        if walks::enters_block(from, to) && self.buckets(0).is_some_and(is_cold) {
            self.prepare_ahead(from, to);
        }
    }

    #[inline(never)]
    fn prepare_ahead(&mut self, from: usize, to: usize) {
        let Some([old, new]) = self.old_and_new() else { return };
        let reach = if new.size() < old.size() { Reach::ENTRY } else { self.storage.reach(Work::Hash) };
        walks::fetch_ahead(old, Order::Ascending, to, false, reach);
        // Adds touch the whole target at random, and would trap twice on each page: once to read
        // and once to write. Steps alone fill it in order, so without adds it faults on demand.
        let adds_keep_pace = self.len().saturating_sub(old.size()) >= to / 4;
        if adds_keep_pace && self.len() >= new.size() / 4 {
            // SAFETY: the storage's platform allocated its arrays.
            unsafe { new.populate_slice::<S::Platform>(to / BLOCK - 1) };
        }
        // This runs once a block, so it goes by whole blocks.
        let block_of = |index: usize| index & !(BLOCK - 1);
        // SAFETY: the storage's platform allocated its arrays, and everything below `to` has moved.
        unsafe { old.discard_drained::<S::Platform>(block_of(from), block_of(to)) };
    }

    #[inline]
    pub(super) fn finish_if_drained(&mut self) {
        if self.used(0) == 0 && self.is_rehashing() {
            self.finish_rehash();
        }
    }

    /// Makes the target the only table.
    #[cold]
    fn finish_rehash(&mut self) {
        if !self.storage.rehash_ending() {
            return;
        }
        // SAFETY: the target keeps its owner and its nodes. The old array is freed only once the storage
        // has let go of it, and `rehash_ended` has told any call that this one interrupted.
        unsafe {
            let [drained, target] = [0, 1].map(|table| self.buckets(table).map(|buckets| buckets.detached()));
            self.storage.set_buckets(0, target, self.used(1));
            self.storage.set_buckets(1, None, 0);
            self.storage.set_rehash_index(None);
            self.storage.set_shrinking_fast(false);
            self.storage.rehash_ended();
            if let Some(drained) = drained {
                drained.free::<S::Platform>();
            }
        }
    }
}
