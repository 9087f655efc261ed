//! When a dict starts to grow or shrink. A result of `Ok(false)` is a refusal.

use super::keys::Hooks;
use super::mode::{ResizeMode, resize_mode};
use super::{Buckets, Dict, Flag, Keys, Node, recency};
use crate::fatal;
use crate::layout::ResizePolicy;
use crate::status::{DICTRS_NO_MEMORY, Result};

pub const INITIAL_SIZE: usize = 4;

/// Bounds `steps_per_lookup` to some microseconds. A table that is sparser shrinks twice.
const LARGEST_FAST_SHRINK: usize = 1 << 14;

fn size_for(entries: usize) -> Result<usize> {
    entries.max(INITIAL_SIZE).checked_next_power_of_two().ok_or(DICTRS_NO_MEMORY)
}

impl<N: Node> Dict<N> {
    #[inline]
    pub(super) fn mode_allows_steps(self, policy: &ResizePolicy) -> bool {
        match resize_mode() {
            ResizeMode::Enabled | ResizeMode::Disabled => true,
            ResizeMode::Avoid => {
                let (old, new) = (self.size(0), self.size(1));
                new / policy.forced_growth >= old || old / policy.forced_shrink >= new
            }
            ResizeMode::Forbid => false,
        }
    }

    /// What `dictExpand` does.
    pub fn expand<K: Keys<N>>(self, keys: K, entries: usize) -> Result<bool> {
        if K::POLICY.expand_only_grows && entries <= self.size(0) {
            return Ok(false);
        }
        self.resize(keys, entries)
    }

    /// What `dictShrink` does.
    pub fn shrink(self, keys: impl Keys<N>, entries: usize) -> Result<bool> {
        if entries >= self.size(0) {
            return Ok(false);
        }
        self.resize(keys, entries)
    }

    /// What `dictResize` does: a rehash into the smallest table that fits.
    pub fn resize_to_fit(self, keys: impl Keys<N>) -> Result<bool> {
        if resize_mode() != ResizeMode::Enabled {
            return Ok(false);
        }
        self.resize(keys, self.used(0))
    }

    /// Starts a rehash into a table for `entries`.
    #[inline(never)]
    fn resize<K: Keys<N>>(self, keys: K, entries: usize) -> Result<bool> {
        if self.is_rehashing() || entries < self.used(0) {
            return Ok(false);
        }
        let size = size_for(entries)?;
        if size == self.size(0) {
            return Ok(false);
        }
        let buckets = Buckets::allocate(size)?;
        recency::take_turn(buckets);
        if self.table(0).is_none() && !K::POLICY.swaps_empty_table {
            self.set_table(0, Some(buckets), 0);
            return Ok(true);
        }
        if size < self.size(0) {
            keys.free_spare_memory();
        }
        self.set_table(1, Some(buckets), 0);
        self.set_rehash_index(Some(0));
        self.report_rehash_start(keys);
        if K::POLICY.swaps_empty_table {
            self.finish_if_drained(keys);
        }
        if keys.rehashes_at_once() {
            self.rehash(keys, usize::MAX);
        }
        Ok(true)
    }

    /// The table that new entries go to, and its number. The first one is made here.
    #[inline(always)]
    pub fn table_for_adds(self, keys: impl Keys<N>) -> Result<(usize, Buckets<N>)> {
        loop {
            let table = usize::from(self.is_rehashing());
            if let Some(buckets) = self.table(table) {
                return Ok((table, buckets));
            }
            if !self.resize(keys, INITIAL_SIZE)? {
                fatal::misuse("dictAdd", "the dict counts entries or is rehashing, but has no table");
            }
        }
    }

    #[inline(always)]
    pub fn grow_before_add(self, keys: impl Keys<N>) {
        if self.used(0) > self.fields().mask(0) && !self.is_rehashing() && keys.resizes_by_itself() {
            self.grow_if_due(keys);
        }
    }

    /// Returns whether growth was due, even if it was vetoed. The dict has a table.
    #[cold]
    pub fn grow_if_due<K: Keys<N>>(self, keys: K) -> bool {
        let (used, size) = (self.used(0), self.size(0));
        let is_due = match resize_mode() {
            ResizeMode::Enabled => used >= size,
            ResizeMode::Disabled | ResizeMode::Avoid => used / K::POLICY.forced_load >= size,
            ResizeMode::Forbid => false,
        };
        let entries = if K::POLICY.doubles_entries { used.saturating_mul(2) } else { used + 1 };
        if is_due && self.owner_allows(keys, entries) {
            // Without memory the add goes on in the old table.
            let _ = self.expand(keys, entries);
        }
        is_due
    }

    #[inline(always)]
    pub fn shrink_after_delete<K: Keys<N>>(self, keys: K) {
        if let Some(sparseness) = K::POLICY.shrinks_at
            && self.used(0) <= self.size(0) / sparseness
            && self.size(0) > INITIAL_SIZE
            && !self.is_rehashing()
            && keys.resizes_by_itself()
        {
            self.shrink_if_due(keys);
        }
    }

    /// Returns whether a shrink was due, even if it was vetoed.
    #[cold]
    pub fn shrink_if_due<K: Keys<N>>(self, keys: K) -> bool {
        let (used, size) = (self.used(0), self.size(0));
        let is_due = match resize_mode() {
            ResizeMode::Enabled => K::POLICY.shrinks_at.is_some_and(|sparseness| used <= size / sparseness),
            ResizeMode::Disabled | ResizeMode::Avoid => used <= size / K::POLICY.forced_shrink,
            ResizeMode::Forbid => false,
        };
        if is_due && self.owner_allows(keys, used) {
            // Without memory for a smaller table, the large one serves.
            let _ = self.shrink(keys, used);
        }
        is_due
    }

    fn owner_allows(self, hooks: impl Hooks, entries: usize) -> bool {
        let load = self.used(0) as f64 / self.size(0) as f64;
        size_for(entries).is_ok_and(|size| hooks.allows_resize(Buckets::<N>::bytes_for(size), load))
    }

    /// Starts a shrink if fewer than a tenth of the buckets are used.
    ///
    /// A table cannot grow while it is a rehash's target, so at dict.h's pace adds could pile up
    /// in it. This shrink takes `steps_per_lookup` instead, and ends before the target is full.
    #[inline]
    pub fn shrink_if_sparse(self, keys: impl Keys<N>) -> Result<bool> {
        if !self.is_sparse() || resize_mode() != ResizeMode::Enabled {
            return Ok(false);
        }
        let started = self.resize(keys, self.len().max(self.size(0) / LARGEST_FAST_SHRINK))?;
        if started && self.is_rehashing() {
            self.private().set_flag(Flag::FastShrink);
        }
        Ok(started)
    }

    #[inline]
    pub fn is_sparse(self) -> bool {
        self.size(0) > INITIAL_SIZE && self.len().saturating_mul(10) < self.size(0)
    }

    /// A step passes ten buckets, so a fast shrink takes fewer lookups than its target has buckets.
    #[inline]
    pub fn steps_per_lookup(self) -> usize {
        if self.private().has_flag(Flag::FastShrink) {
            self.size(0).div_ceil(4 * self.size(1).max(1))
        } else {
            1
        }
    }
}
