//! Removing one key.

use super::filter::{Filter, Mark};
use super::place::Place;
use super::{Buckets, Callbacks, Dict, Entry, Keys, Node, OwningKeys, chain};
use crate::layout::{Access, RULES};
use crate::memory::prefetch;
use core::ffi::c_void;

impl<N: Node> Dict<N> {
    /// Takes a key out of its chain, after the rehash step that a lookup owes. The node then
    /// belongs to the caller, who also calls `shrink_after_delete`.
    #[inline(always)]
    pub fn unlink<K: Keys<N>>(self, keys: K, probe: K::Probe, hash: u64) -> Option<N> {
        if self.is_rehashing() && (RULES.quirks.delete_steps_when_empty || self.len() > 0) {
            self.step_before_lookup(keys, hash);
        }
        self.unlink_without_step(keys, probe, hash)
    }

    #[inline(always)]
    pub fn unlink_without_step<K: Keys<N>>(self, keys: K, probe: K::Probe, hash: u64) -> Option<N> {
        let place = self.locate(hash, move |node| keys.matches(probe, node))?;
        self.unlink_at(keys, place, hash);
        Some(place.node)
    }

    /// Takes a node out of its chain. Only the bucket bits of `hash` are used.
    #[inline(always)]
    pub fn unlink_at(self, keys: impl Keys<N>, place: Place<N>, hash: u64) {
        let Some(buckets) = self.table(place.table) else { return };
        let first = buckets.head(hash as usize).get().unwrap_or(place.node);
        self.detach(place);
        // A node keeps its `next` when it leaves, so this holds whether or not `first` has left.
        let rest_is_empty = first.next().is_none();
        let filter = buckets.filter(hash as usize).after_removal(first == place.node, rest_is_empty);
        buckets.set_filter(hash as usize, filter);
        if buckets.has_filters() && filter.is_crowded() {
            self.refresh_filter(keys, buckets, hash as usize);
        }
    }

    /// Returns whether the key was there.
    #[inline(always)]
    pub fn delete<K: OwningKeys<N>>(self, keys: K, probe: K::Probe, hash: u64) -> bool {
        let Some(node) = self.unlink(keys, probe, hash) else { return false };
        // SAFETY: it was just unlinked from this dict, and this is the only handle to it.
        unsafe { keys.destroy(node) };
        self.shrink_after_delete(keys);
        true
    }

    /// Takes a node out of its chain, leaving the filter word to the caller.
    #[inline(always)]
    pub fn detach(self, place: Place<N>) {
        let next = place.node.next();
        place.link.set(next);
        self.add_to_used(place.table, -1);
        if N::MAY_USE_SEED && self.len() == 0 {
            super::seed_use::note_last_key_gone();
        }
        self.private().advance_epoch();
        self.steer_walks(place.node, next);
    }

    /// Rebuilds a word that mostly holds the bits of deleted entries. Otherwise a chain that
    /// never empties would fill its word under churn.
    #[cold]
    fn refresh_filter(self, keys: impl Keys<N>, buckets: Buckets<N>, index: usize) {
        let first = buckets.head(index).get();
        let likely = buckets.filter(index).likely_entries();
        if chain(first).take(likely).count() == likely {
            return;
        }
        let epoch = self.epoch();
        let mut exact = Filter::EMPTY;
        for node in chain(first) {
            let mark = Mark::of(keys.hash_node(node));
            exact = if Some(node) == first { exact.with_first(mark) } else { exact.with_later(mark) };
            if self.epoch() != epoch || buckets.head(index).get() != first {
                return;
            }
        }
        buckets.set_filter(index, exact);
    }
}

impl Callbacks {
    /// The first phase of an unlink. If it finds the key, rehashing stays paused until the second.
    #[inline(always)]
    #[allow(dead_code, reason = "before Redis 7.2, a delete is one call")]
    pub fn find_and_pause(self, key: *const c_void) -> Option<Place<Entry>> {
        let dict = self.dict();
        if dict.len() == 0 {
            return None;
        }
        if dict.is_rehashing() {
            dict.step(self, dict.steps_per_lookup());
        }
        // The host is about to destroy the value, so its cache miss may as well start with the key's.
        let is_key = move |entry: Entry| {
            if self.members().valDestructor.is_some() {
                prefetch(entry.value());
            }
            self.matches(key, entry)
        };
        let place = dict.locate(self.hash(key), is_key)?;
        dict.pause(Access::Exclusive, "dictTwoPhaseUnlinkFind");
        Some(place)
    }
}
