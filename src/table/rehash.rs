//! Moving entries from table 0 to table 1, a few buckets at a time.

use super::filter::{Filter, Mark};
use super::{Buckets, Dict, Flag, Keys, Node, prefetch};
use super::{Hooks, Reach, Work};
use crate::fatal;
use core::hint::select_unpredictable;
use core::time::Duration;
use dictrs_core::os::Deadline;

const EMPTY_BUCKETS_PER_STEP: usize = 10;
const STEPS_BETWEEN_CLOCK_READS: usize = 100;

/// How the move of one chain ended.
#[derive(PartialEq)]
enum Move {
    Done,
    /// A callback changed the dict under it.
    Interrupted,
    /// A key of a set needed an entry, and there was no memory for one.
    Blocked,
}

impl<N: Node> Dict<N> {
    /// The step that a lookup owes. The lookup's own cache misses overlap with it.
    #[inline(never)]
    pub(super) fn step_before_lookup<K: Keys<N>>(self, keys: K, hash: u64) {
        let (Some(old), Some(new)) = (self.table(0), self.table(1)) else { return };
        let index = hash as usize;
        if prefetch::is_cold(old) || prefetch::is_cold(new) {
            select_unpredictable(self.is_drained(hash), new, old).prefetch_bucket(index);
            new.prefetch_bucket(index);
        }
        if self.is_paused() || !self.mode_allows_steps(&K::POLICY) {
            return;
        }
        if self.private().has_flag(Flag::FastShrink) {
            self.rehash(keys, self.steps_per_lookup());
        } else if K::POLICY.moves_own_bucket && !self.is_drained(hash) && old.head(index).get().is_some() {
            self.move_chain(keys, old, new, index);
            self.finish_if_drained(keys);
        } else {
            self.move_buckets(keys, 1);
        }
    }

    /// Takes up to `count` single steps, unless paused.
    pub fn step(self, keys: impl Keys<N>, count: usize) {
        for _ in 0..count {
            if self.is_paused() || !self.rehash(keys, 1) {
                return;
            }
        }
    }

    /// Moves up to `steps` chains, paused or not. Returns whether more can be moved.
    #[inline(never)]
    pub fn rehash<K: Keys<N>>(self, keys: K, steps: usize) -> bool {
        self.is_rehashing() && self.mode_allows_steps(&K::POLICY) && self.move_buckets(keys, steps)
    }

    /// Rehashes for about `budget`, unless paused. Returns the steps of the unfinished rounds.
    pub fn rehash_for(self, keys: impl Keys<N>, budget: Duration) -> usize {
        let deadline = Deadline::after(budget);
        let mut steps = 0;
        while !self.is_paused() && self.rehash(keys, STEPS_BETWEEN_CLOCK_READS) {
            steps += STEPS_BETWEEN_CLOCK_READS;
            if deadline.has_passed() {
                break;
            }
        }
        steps
    }

    #[inline(always)]
    fn move_buckets(self, keys: impl Keys<N>, steps: usize) -> bool {
        let mut empty_allowance = steps.saturating_mul(EMPTY_BUCKETS_PER_STEP);
        for _ in 0..steps {
            let (Some(from), Some(old), Some(new)) = (self.rehash_index(), self.table(0), self.table(1))
            else {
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
                self.pass_buckets(keys, old, new, from, limit);
                return true;
            };
            empty_allowance -= index - from;
            self.set_rehash_index(Some(index));
            match self.move_chain(keys, old, new, index) {
                Move::Done => self.pass_buckets(keys, old, new, from, index + 1),
                Move::Interrupted => {}
                Move::Blocked => return false,
            }
        }
        self.finish_if_drained(keys);
        self.is_rehashing()
    }

    /// Moves one node at a time, so the hash callback always sees a whole dict.
    #[inline(always)]
    fn move_chain(self, keys: impl Keys<N>, old: Buckets<N>, new: Buckets<N>, index: usize) -> Move {
        let (head, position, private) = (old.head(index), self.rehash_index(), self.private());
        let mut rest = head.get();
        while let Some(node) = rest {
            // A shrink needs no hash: the whole chain goes to one bucket, with the marks that it has.
            let (target, mark) = if new.size() < old.size() {
                (index, old.filter(index).mark_of_first())
            } else {
                let epoch = private.epoch();
                let hash = keys.hash_node(node);
                if (private.epoch() != epoch || head.get() != Some(node))
                    && !self.is_next_to_move(old, new, position, index, node)
                {
                    return Move::Interrupted;
                }
                (hash as usize, Mark::of(hash))
            };
            rest = node.next();
            // SAFETY: if the node is replaced, it leaves its chain and the bookmarks just below.
            let Some(moved) = (unsafe { keys.refit(node, new.head(target).get().is_none()) }) else {
                return Move::Blocked;
            };
            if moved != node {
                self.steer_walks(node, Some(moved));
            }
            head.set(rest);
            new.push(target, mark, moved);
            self.add_to_used(0, -1);
            self.add_to_used(1, 1);
            private.advance_epoch();
            if rest.is_some() {
                old.set_filter(index, old.filter(index).without_first());
            }
        }
        old.set_filter(index, Filter::EMPTY);
        Move::Done
    }

    #[cold]
    fn is_next_to_move(
        self,
        old: Buckets<N>,
        new: Buckets<N>,
        position: Option<usize>,
        index: usize,
        node: N,
    ) -> bool {
        (self.table(0), self.table(1), self.rehash_index()) == (Some(old), Some(new), position)
            && old.head(index).get() == Some(node)
    }

    /// Records that `from..to` is drained, and does the upkeep that is due at this point.
    #[inline(always)]
    fn pass_buckets(self, keys: impl Keys<N>, old: Buckets<N>, new: Buckets<N>, from: usize, to: usize) {
        self.set_rehash_index(Some(to));
        if prefetch::is_cold(old) && prefetch::is_due(from, to) {
            self.prepare_ahead(keys, old, new, from, to);
        }
    }

    #[inline(never)]
    fn prepare_ahead(self, keys: impl Keys<N>, old: Buckets<N>, new: Buckets<N>, from: usize, to: usize) {
        let reach = if new.size() < old.size() { Reach::ENTRY } else { keys.reach(Work::Hash) };
        prefetch::warm(old, prefetch::Order::Ascending, to, false, reach);
        // Adds touch the whole target at random, and would trap twice on each page: once to read
        // and once to write. Steps alone fill it in order, so without adds it faults on demand.
        let adds_keep_pace = self.len().saturating_sub(old.size()) >= to / 4;
        if adds_keep_pace && self.len() >= new.size() / 4 {
            new.populate_slice(to / prefetch::BLOCK - 1);
        }
        // This runs once a block, so it goes by whole blocks.
        let block_of = |index: usize| index & !(prefetch::BLOCK - 1);
        // SAFETY: everything below the rehash index has moved.
        unsafe { old.discard_drained(block_of(from), block_of(to)) };
    }

    #[inline(always)]
    pub(super) fn finish_if_drained(self, hooks: impl Hooks) {
        if self.used(0) == 0 && self.is_rehashing() {
            self.finish_rehash(hooks);
        }
    }

    /// Makes the target the only table.
    #[cold]
    fn finish_rehash(self, hooks: impl Hooks) {
        self.report_rehash_end(hooks);
        self.uncount_old_table(hooks);
        // A hook may have ended this rehash itself, and even begun another.
        if !self.private().has_flag(Flag::EndReported) {
            return;
        }
        let drained = self.table(0);
        self.set_table(0, self.table(1), self.used(1));
        self.set_table(1, None, 0);
        self.set_rehash_index(None);
        self.private().clear_flags(Flag::OF_REHASH);
        self.private().advance_epoch();
        if let Some(drained) = drained {
            // SAFETY: the dict no longer refers to it, and the new epoch tells callers so.
            unsafe { drained.free() }
        }
    }
}
