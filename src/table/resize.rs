//! When a dict starts to grow or shrink.

use super::buckets::Buckets;
use super::storage::LARGE_TABLE;
use super::{Dict, Keys};
use crate::layout::buckets_to_grow_to;
use crate::status::{DICTRS_NO_MEMORY, Result};
use core::sync::atomic::{AtomicU8, Ordering};

pub const INITIAL_SIZE: usize = 4;

/// The load, or the ratio of the two tables, past which resizing goes on against the host's wish.
const FORCE_RATIO: usize = 5;

/// Bounds `steps_per_lookup` to some microseconds. A table that is sparser shrinks twice.
const LARGEST_SHRINK: usize = 1 << 14;

#[derive(Clone, Copy, PartialEq)]
pub enum ResizeMode {
    Enabled,
    /// Grow only when overloaded, never shrink, finish a rehash that has started.
    Disabled,
    /// As `Disabled`, but rehash only between tables of very different sizes.
    Avoid,
    Forbid,
}

static MODE: AtomicU8 = AtomicU8::new(ResizeMode::Enabled as u8);

pub fn set_resize_mode(mode: ResizeMode) {
    MODE.store(mode as u8, Ordering::Relaxed);
}

#[inline]
fn mode() -> ResizeMode {
    match MODE.load(Ordering::Relaxed) {
        0 => ResizeMode::Enabled,
        1 => ResizeMode::Disabled,
        2 => ResizeMode::Avoid,
        _ => ResizeMode::Forbid,
    }
}

fn size_for(entries: usize) -> Result<usize> {
    entries.max(INITIAL_SIZE).checked_next_power_of_two().ok_or(DICTRS_NO_MEMORY)
}

impl Dict {
    #[inline]
    pub(super) fn mode_allows_steps(self) -> bool {
        match mode() {
            ResizeMode::Enabled | ResizeMode::Disabled => true,
            ResizeMode::Avoid => {
                let (old, new) = (self.size(0), self.size(1));
                old.max(new) / FORCE_RATIO >= old.min(new)
            }
            ResizeMode::Forbid => false,
        }
    }

    /// Starts a rehash into a table for `entries`. `Ok(false)` is a refusal.
    pub fn expand(self, entries: usize) -> Result<bool> {
        if self.is_rehashing() || entries < self.used(0) {
            return Ok(false);
        }
        let size = size_for(entries)?;
        if size == self.size(0) {
            return Ok(false);
        }
        self.install_table(size).map(|_| true)
    }

    /// Allocates the first table, or the target of a rehash.
    #[cold]
    pub(super) fn install_table(self, size: usize) -> Result<Buckets> {
        let buckets = Buckets::allocate(size)?;
        let is_target = self.table(0).is_some();
        self.set_table(usize::from(is_target), Some(buckets), 0);
        self.set_rehash_index(is_target.then_some(0));
        self.set_fast_shrink(false);
        if size >= LARGE_TABLE {
            self.list_heap_entries();
        }
        Ok(buckets)
    }

    /// Starts a rehash into the smallest table that fits. `Ok(false)` is a refusal.
    pub fn resize_to_fit(self) -> Result<bool> {
        self.resize_for(self.used(0))
    }

    fn resize_for(self, entries: usize) -> Result<bool> {
        if mode() != ResizeMode::Enabled {
            return Ok(false);
        }
        let started = self.expand(entries)?;
        if started {
            self.trim_pool();
        }
        Ok(started)
    }

    /// Starts a shrink if fewer than a tenth of the buckets are used.
    ///
    /// A table cannot grow while it is a rehash's target, so at dict.h's pace adds could pile up
    /// in it. This shrink takes `steps_per_lookup` instead, and ends before the target is full.
    #[inline]
    pub fn shrink_if_sparse(self) -> Result<bool> {
        let size = self.size(0);
        if size <= INITIAL_SIZE || self.len().saturating_mul(10) >= size || self.is_rehashing() {
            return Ok(false);
        }
        let started = self.resize_for(self.len().max(size / LARGEST_SHRINK))?;
        self.set_fast_shrink(started);
        Ok(started)
    }

    /// A step passes ten buckets, so a fast shrink takes fewer lookups than its target has buckets.
    #[inline]
    pub(super) fn steps_per_lookup(self) -> usize {
        if self.is_fast_shrink() { self.size(0).div_ceil(4 * self.size(1).max(1)) } else { 1 }
    }

    #[inline]
    pub(super) fn grow_if_full(self, keys: impl Keys) {
        if self.used(0) > self.fields().mask(0) && !self.is_rehashing() {
            self.grow(keys);
        }
    }

    #[cold]
    fn grow(self, keys: impl Keys) {
        let (used, size) = (self.used(0), self.size(0));
        let wanted = match mode() {
            ResizeMode::Enabled => true,
            ResizeMode::Disabled | ResizeMode::Avoid => used / size > FORCE_RATIO,
            ResizeMode::Forbid => false,
        };
        if wanted
            && let Ok(target) = size_for(buckets_to_grow_to(used))
            && keys.may_grow(Buckets::bytes_for(target), used as f64 / size as f64)
        {
            // Without memory the add goes on in the old table.
            let _ = self.expand(target);
        }
    }
}
