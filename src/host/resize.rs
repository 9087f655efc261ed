//! When a table starts to grow or shrink. A result of `Ok(false)` is a refusal.

use super::{Buckets, Flag, HostDict, INITIAL_SIZE};
use crate::fatal;
use crate::layout::RULES;
use crate::memory::Library;
use dictrs_core::Error;
use dictrs_core::platform::{Platform, ResizeMode};

type Result<T = ()> = core::result::Result<T, Error>;

/// Bounds `steps_per_lookup` to some microseconds. A table that is sparser shrinks twice.
const LARGEST_FAST_SHRINK: usize = 1 << 14;

fn size_for(entries: usize) -> Result<usize> {
    entries.max(INITIAL_SIZE).checked_next_power_of_two().ok_or(Error::NoMemory)
}

impl HostDict {
    #[inline]
    pub(super) fn mode_allows_steps(self) -> bool {
        match Library::resize_mode() {
            ResizeMode::Enabled | ResizeMode::Disabled => true,
            ResizeMode::Avoid => {
                let (old, new) = (self.size(0), self.size(1));
                new / RULES.resize.forced_growth >= old || old / RULES.resize.forced_shrink >= new
            }
            ResizeMode::Forbid => false,
        }
    }

    /// What `dictExpand` does.
    pub fn expand(self, entries: usize) -> Result<bool> {
        if RULES.resize.expand_only_grows && entries <= self.size(0) {
            return Ok(false);
        }
        self.resize(entries)
    }

    /// What `dictShrink` does.
    pub fn shrink(self, entries: usize) -> Result<bool> {
        if entries >= self.size(0) {
            return Ok(false);
        }
        self.resize(entries)
    }

    /// What `dictResize` does: a rehash into the smallest table that fits.
    pub fn resize_to_fit(self) -> Result<bool> {
        if Library::resize_mode() != ResizeMode::Enabled {
            return Ok(false);
        }
        self.resize(self.used(0))
    }

    /// Starts a rehash into a table for `entries`.
    #[inline(never)]
    fn resize(self, entries: usize) -> Result<bool> {
        if self.is_rehashing() || entries < self.used(0) {
            return Ok(false);
        }
        let size = size_for(entries)?;
        if size == self.size(0) {
            return Ok(false);
        }
        let buckets = Buckets::allocate(size)?;
        if size < self.size(0) {
            self.trim_pool();
        }
        let is_first = self.buckets(0).is_none() && !RULES.resize.swaps_empty_table;
        // SAFETY: the array is new and empty, and the table whose place it takes has none.
        unsafe { self.set_buckets(if is_first { 0 } else { 1 }, Some(buckets), 0) };
        if is_first {
            return Ok(true);
        }
        self.set_rehash_index(Some(0));
        self.list_heap_entries();
        self.report_rehash_start();
        if RULES.resize.swaps_empty_table {
            self.finish_if_drained();
        }
        if self.optional().rehashes_at_once {
            self.rehash(usize::MAX);
        }
        Ok(true)
    }

    /// The buckets that new entries go to, and their table's number. The first ones are made here.
    #[inline(always)]
    pub fn buckets_for_adds(self) -> Result<(usize, Buckets)> {
        if self.buckets(usize::from(self.is_rehashing())).is_none() {
            self.try_make_first_buckets()?;
        }
        let table = usize::from(self.is_rehashing());
        self.buckets(table).map(|buckets| (table, buckets)).ok_or(Error::NoMemory)
    }

    /// It loops because a host's callback may empty the table again.
    #[cold]
    fn try_make_first_buckets(self) -> Result {
        while self.buckets(usize::from(self.is_rehashing())).is_none() {
            if !self.resize(INITIAL_SIZE)? {
                fatal::misuse("dictAdd", "the dict counts entries or is rehashing, but has no table");
            }
        }
        Ok(())
    }

    #[inline]
    pub fn grow_before_add(self) {
        let is_full = self.buckets(0).is_some_and(|buckets| self.used(0) > buckets.mask());
        if is_full && !self.is_rehashing() && self.fields().auto_resize_pauses() <= 0 {
            self.grow_if_due();
        }
    }

    /// Returns whether growth was due, even if it was vetoed. There are buckets.
    #[cold]
    pub fn grow_if_due(self) -> bool {
        let (used, size) = (self.used(0), self.size(0));
        let is_due = match Library::resize_mode() {
            ResizeMode::Enabled => used >= size,
            ResizeMode::Disabled | ResizeMode::Avoid => used / RULES.resize.forced_load >= size,
            ResizeMode::Forbid => false,
        };
        let entries = if RULES.resize.doubles_entries { used.saturating_mul(2) } else { used + 1 };
        if is_due && self.host_allows(entries) {
            // Without memory the add goes on in the old table.
            let _ = self.expand(entries);
        }
        is_due
    }

    #[inline]
    pub fn shrink_after_delete(self) {
        if let Some(sparseness) = RULES.resize.shrinks_at
            && self.used(0) <= self.size(0) / sparseness
            && self.size(0) > INITIAL_SIZE
            && !self.is_rehashing()
            && self.fields().auto_resize_pauses() <= 0
        {
            self.shrink_if_due();
        }
    }

    /// Returns whether a shrink was due, even if it was vetoed.
    #[cold]
    pub fn shrink_if_due(self) -> bool {
        let (used, size) = (self.used(0), self.size(0));
        let is_due = match Library::resize_mode() {
            ResizeMode::Enabled => {
                RULES.resize.shrinks_at.is_some_and(|sparseness| used <= size / sparseness)
            }
            ResizeMode::Disabled | ResizeMode::Avoid => used <= size / RULES.resize.forced_shrink,
            ResizeMode::Forbid => false,
        };
        if is_due && self.host_allows(used) {
            // Without memory for a smaller table, the large one serves.
            let _ = self.shrink(used);
        }
        is_due
    }

    fn host_allows(self, entries: usize) -> bool {
        let load = self.used(0) as f64 / self.size(0) as f64;
        size_for(entries).is_ok_and(|size| self.allows_resize(Buckets::bytes_for(size), load))
    }

    /// Starts a shrink if fewer than a tenth of the buckets are used.
    ///
    /// A table cannot grow while it is a rehash's target, so at dict.h's pace adds could pile up
    /// in it. This shrink takes `steps_per_lookup` instead, and ends before the target is full.
    #[inline]
    pub fn shrink_if_sparse(self) -> Result<bool> {
        if !self.is_sparse() || Library::resize_mode() != ResizeMode::Enabled {
            return Ok(false);
        }
        let started = self.resize(self.len().max(self.size(0) / LARGEST_FAST_SHRINK))?;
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
