//! When the table grows and shrinks, and to what size.

use super::array::{Array, LOAD};
use super::{NEW, OLD, Shape, SlotHasher, Table};
use crate::error::Result;
use crate::platform::{Platform, ResizeMode};

/// A table for this many keys is quick to walk and to pick from even when it is almost empty.
const LARGEST_SPARSE: usize = 1024 * LOAD;
/// On its way to a spare array, the table grows by this factor, and at the last by up to twice that.
const LEAP: usize = 8;
/// The steps of timed upkeep between two readings of the clock.
const STEPS_PER_ROUND: usize = 2;

/// With fewer keys than this, an array is worth shrinking. A small one has little to give back for the work.
fn fewest_keys(array: Array) -> usize {
    if array.groups() <= 256 { array.slots().div_ceil(32) } else { array.slots() / 10 }
}

/// Room that was asked for in advance. It ends once the table has held `total` keys.
pub struct Reservation {
    total: usize,
    /// It never stands for more keys than this beyond those that are there.
    additional: usize,
    /// A large reservation would make the table sparse. So its array waits here, untouched, until it is needed.
    pub spare: Array,
}

impl Reservation {
    pub const NONE: Self = Reservation { total: 0, additional: 0, spare: Array::NONE };
}

impl<S: Shape, P: Platform> Table<S, P> {
    /// The array that the keys are in, or are moving to.
    fn target(&self) -> Array {
        self.arrays[usize::from(self.is_rehashing())]
    }

    fn reserved(&self) -> usize {
        self.reservation.total.min(self.len.saturating_add(self.reservation.additional))
    }

    /// How many keys the table can hold without a new allocation that might fail.
    pub fn capacity(&self) -> usize {
        self.target().capacity().max(self.reservation.spare.capacity()).max(self.reserved()).max(self.len)
    }

    fn allocate(&self, keys: usize) -> Result<Array> {
        Array::plan(keys)?.allocate::<P>(self.shape.slot())
    }

    pub(super) fn set_thresholds(&mut self) {
        let (array, Reservation { total, additional, .. }) = (self.arrays[OLD], &self.reservation);
        let can_halve = array.groups() > 1 && LARGEST_SPARSE.min(*additional) <= array.capacity() / 2;
        (self.grow_at, self.shrink_at) = match self.is_rehashing() {
            true => (0, usize::MAX),
            false => {
                (array.capacity().min(total.wrapping_sub(1)), if can_halve { fewest_keys(array) } else { 0 })
            }
        };
    }

    /// Whether `make_room` would do nothing, and so move no key.
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.len < self.grow_at
    }

    /// Does what must come before an add. If it fails, no key has changed.
    ///
    /// # Safety
    /// The hasher is for this table. That goes for every call in this file.
    #[inline(always)]
    pub unsafe fn make_room(&mut self, hasher: &impl SlotHasher) -> Result {
        // SAFETY: the caller's promise.
        if self.has_room() { Ok(()) } else { unsafe { self.grow(hasher) } }
    }

    #[inline(never)]
    unsafe fn grow(&mut self, hasher: &impl SlotHasher) -> Result {
        // SAFETY: the caller's promise, and `step` is called only in a rehash.
        unsafe {
            let is_crowded =
                core::mem::take(&mut self.is_crowded) && self.len >= self.arrays[OLD].slots() / 4;
            self.upkeep(hasher);
            if self.len >= self.target().slots() {
                self.finish_rehash(hasher);
            }
            let array = self.arrays[OLD];
            let is_due = match P::resize_mode() {
                ResizeMode::Enabled => is_crowded || self.len >= array.capacity(),
                _ => self.len >= array.limit(),
            };
            if is_due && !self.is_rehashing() {
                match self.larger_array() {
                    Ok(larger) => self.start_rehash(larger),
                    Err(error) if self.len >= array.limit() => return Err(error),
                    Err(_) => {}
                }
                if self.is_rehashing() {
                    self.step(hasher);
                }
            }
        }
        if self.reservation.total == self.len + 1 {
            self.end_reservation();
        }
        self.set_thresholds();
        Ok(())
    }

    /// Has the next add double the table, because one part of it is overfull. It must be a quarter full, so that a
    /// bad hash can waste only so much.
    #[cold]
    pub(super) fn grow_early(&mut self) {
        (self.grow_at, self.is_crowded) = (0, !self.is_rehashing());
    }

    fn larger_array(&mut self) -> Result<Array> {
        let (capacity, spare) = (self.arrays[OLD].capacity(), self.reservation.spare);
        if spare.capacity() <= capacity {
            return self.allocate(capacity + 1);
        }
        let leap = capacity.saturating_mul(LEAP).max(LARGEST_SPARSE);
        let between = if spare.capacity() / 2 > leap { self.allocate(leap).ok() } else { None };
        Ok(between.unwrap_or_else(|| core::mem::replace(&mut self.reservation.spare, Array::NONE)))
    }

    /// Does the share of shrinking and rehashing that one removal pays for.
    ///
    /// # Safety
    /// As for `make_room`.
    #[inline(always)]
    pub unsafe fn after_removing(&mut self, hasher: &impl SlotHasher) {
        if self.len < self.shrink_at {
            // SAFETY: the caller's promise.
            unsafe { self.upkeep(hasher) }
        }
    }

    /// For a removal that may move no key.
    #[inline]
    pub fn defer_upkeep(&mut self) {
        if self.len < self.shrink_at {
            self.grow_at = 0;
        }
    }

    /// Does what `defer_upkeep` has left, or a step of any rehash.
    ///
    /// # Safety
    /// As for `make_room`.
    #[inline(always)]
    pub unsafe fn catch_up(&mut self, hasher: &impl SlotHasher) {
        if self.grow_at == 0 {
            // SAFETY: the caller's promise.
            unsafe { self.upkeep(hasher) }
        }
    }

    #[inline(never)]
    unsafe fn upkeep(&mut self, hasher: &impl SlotHasher) {
        // Without memory for a smaller array, the large one serves.
        let _ = self.shrink_if_sparse();
        if self.can_step() {
            // SAFETY: the caller's promise, and a rehash is under way.
            unsafe { self.step(hasher) }
        }
    }

    /// The keys that a shrink would make room for, if one is due. It leaves 4 to 8 keys a group. It goes only so
    /// far at once that adds could not fill the new array before the steps have passed the old.
    fn smaller_size(&self) -> Option<usize> {
        if self.is_rehashing() || self.len >= self.shrink_at {
            return None;
        }
        let capacity = self.arrays[OLD].capacity();
        let least = if self.is_empty() { 1 } else { capacity / self.groups_per_step() };
        let keys = (self.len + self.len.div_ceil(2)).max(least).max(self.reserved().min(LARGEST_SPARSE));
        (keys <= capacity / 2).then_some(keys)
    }

    fn shrink_if_sparse(&mut self) -> Result {
        if let Some(keys) = self.smaller_size()
            && (P::resize_mode() == ResizeMode::Enabled || self.is_far_too_sparse())
        {
            self.start_rehash(self.allocate(keys)?);
        }
        Ok(())
    }

    fn is_far_too_sparse(&self) -> bool {
        self.len < self.arrays[OLD].slots() / 320 && P::resize_mode() != ResizeMode::Forbid
    }

    /// The resize mode holds a rehash back only for as long as both arrays have room.
    fn can_step(&self) -> bool {
        self.is_rehashing()
            && (matches!(P::resize_mode(), ResizeMode::Enabled | ResizeMode::Disabled)
                || self.len >= self.arrays[OLD].limit().min(self.arrays[NEW].capacity())
                || self.is_far_too_sparse())
    }

    /// Whether `maintain_for_a_round` has anything to do, now or once the resize mode allows it.
    pub fn needs_maintenance(&self) -> bool {
        self.is_rehashing() || self.smaller_size().is_some()
    }

    /// A few microseconds of shrinking and rehashing. Returns whether another round could do more.
    ///
    /// # Safety
    /// As for `make_room`.
    pub unsafe fn maintain_for_a_round(&mut self, hasher: &impl SlotHasher) -> Result<bool> {
        for _ in 0..STEPS_PER_ROUND {
            self.shrink_if_sparse()?;
            if self.can_step() {
                // SAFETY: the caller's promise, and a rehash is under way.
                unsafe { self.step(hasher) }
            }
        }
        self.shrink_if_sparse()?;
        Ok(self.can_step())
    }

    /// Makes sure of room for `total` keys, but never more than `additional` beyond those that are there at the
    /// time. If the table has to grow, a rehash under way is finished first. If it fails, nothing has changed.
    ///
    /// # Safety
    /// As for `make_room`.
    pub unsafe fn reserve(&mut self, total: usize, additional: usize, hasher: &impl SlotHasher) -> Result {
        if total > self.capacity() {
            let larger = self.allocate(total)?;
            // From here on the table owns it, even if hashing panics.
            self.set_spare(larger);
            if larger.capacity() <= LARGEST_SPARSE.max(self.len.saturating_mul(2 * LEAP)) {
                // SAFETY: the caller's promise.
                unsafe { self.finish_rehash(hasher) };
                self.reservation.spare = Array::NONE;
                self.start_rehash(larger);
            }
        }
        if total > self.len {
            self.reservation.total = self.reservation.total.max(total);
            self.reservation.additional = self.reservation.additional.max(additional);
            self.set_thresholds();
        }
        Ok(())
    }

    /// For an empty table that is about to get this many keys. It is only a hint, so it cannot fail.
    pub fn expect(&mut self, keys: usize) {
        if self.is_empty()
            && !self.is_rehashing()
            && keys > self.capacity()
            && let Ok(array) = self.allocate(keys)
        {
            self.start_rehash(array);
        }
    }

    /// Ends any reservation, and moves at once into the smallest array for this many keys or those that are there.
    ///
    /// # Safety
    /// As for `make_room`.
    pub unsafe fn shrink_to(&mut self, keys: usize, hasher: &impl SlotHasher) {
        let keys = keys.max(self.len).min(self.capacity());
        // SAFETY: the caller's promise.
        unsafe {
            self.finish_rehash(hasher);
            if Array::plan(keys).is_ok_and(|smaller| smaller.slots() < self.arrays[OLD].slots()) {
                self.end_reservation();
                // Without memory for a smaller array, the large one serves.
                if let Ok(smaller) = self.allocate(keys) {
                    self.start_rehash(smaller);
                    self.finish_rehash(hasher);
                }
            } else if keys <= self.arrays[OLD].capacity() {
                self.end_reservation();
            } else if keys < self.reserved()
                && let Ok(spare) = self.allocate(keys)
            {
                self.set_spare(spare);
                (self.reservation.total, self.reservation.additional) = (keys, keys);
            }
        }
        self.set_thresholds();
    }

    /// Does all the shrinking that is due, for a caller that has just walked the whole table anyway.
    ///
    /// # Safety
    /// As for `make_room`.
    pub unsafe fn settle(&mut self, hasher: &impl SlotHasher) {
        if self.len < fewest_keys(self.arrays[OLD]) {
            // SAFETY: the caller's promise.
            while unsafe { self.maintain_for_a_round(hasher) } == Ok(true) {}
        }
    }

    fn set_spare(&mut self, spare: Array) {
        // SAFETY: the table owned the earlier one, which held no key.
        unsafe { core::mem::replace(&mut self.reservation.spare, spare).free::<P>(self.shape.slot()) }
    }

    fn end_reservation(&mut self) {
        self.set_spare(Array::NONE);
        self.reservation = Reservation::NONE;
    }

    /// Deals with an array that has just been drained. After a shrink, the reservation may need it.
    pub(super) fn keep_or_free(&mut self, drained: Array) {
        if self.reserved() > self.target().capacity().max(self.reservation.spare.capacity()) {
            self.set_spare(drained);
        } else {
            // SAFETY: the table owned it, and it has no keys left.
            unsafe { drained.free::<P>(self.shape.slot()) }
        }
    }
}
