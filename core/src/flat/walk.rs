//! Visiting the keys: all in one order, by Redis's cursor, or one at random.

use super::array::{Array, Slot};
use super::group::{FREE, Lanes, SLOTS};
use super::{NEW, OLD, Shape, SlotHasher, Table};
use crate::platform::Platform;
use crate::random::Rng;
use crate::scan_order::advance;
use core::ops::Range;
use core::ptr::NonNull;
use core::sync::atomic::Ordering::Relaxed;

/// One call of a scan looks at no more than this many homes for each key that it was asked for.
const HOMES_PER_SCANNED_KEY: usize = 10;

/// With so few keys, counting up to one is quicker than trying slots at random.
const FEW_KEYS: usize = 64;

/// The places of all keys: those of the old array, then those of the new.
#[derive(Clone)]
pub struct Walk {
    array: Array,
    later: Array,
    group: usize,
    lanes: Lanes,
    left: usize,
}

// SAFETY: a walk reads only tags, which do not change while it is shared. Its owner answers for the slots.
unsafe impl Send for Walk {}
// SAFETY: as for `Send`.
unsafe impl Sync for Walk {}

impl Default for Walk {
    fn default() -> Self {
        Walk { array: Array::NONE, later: Array::NONE, group: 0, lanes: Lanes(0), left: 0 }
    }
}

impl Iterator for Walk {
    type Item = Slot;

    #[inline(always)]
    fn next(&mut self) -> Option<Slot> {
        self.left = self.left.checked_sub(1)?;
        loop {
            if let Some(lane) = self.lanes.next() {
                return Some(Slot { array: self.array, group: self.group, lane });
            }
            self.group += 1;
            if self.group > self.array.mask() {
                (self.array, self.group) = (self.later, 0);
            }
            self.lanes = self.array.group(self.group).used();
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<S: Shape, P: Platform> Table<S, P> {
    /// For each array, the groups that may hold keys.
    pub(super) fn groups_in_use(&self) -> [(usize, Range<usize>); 2] {
        let new_groups = if self.is_rehashing() { self.arrays[NEW].groups() } else { 0 };
        [(OLD, self.drained as usize..self.arrays[OLD].groups()), (NEW, 0..new_groups)]
    }

    /// The old array's first group with a key, or else its last.
    fn first_group(&self) -> usize {
        let (old, known) = (self.arrays[OLD], self.known_empty.load(Relaxed));
        let mut groups = known.max(self.drained) as usize..old.mask();
        let first = groups.find(|&group| old.group(group).used().0 != 0).unwrap_or(old.mask());
        if first != known as usize {
            self.known_empty.store(first as u32, Relaxed);
        }
        first
    }

    /// # Safety
    /// While the walk is in use, the table changes only by losing keys that the walk has given.
    #[inline]
    pub unsafe fn walk(&self) -> Walk {
        let ([array, later], group) = (self.arrays, self.first_group());
        Walk { array, later, group, lanes: array.group(group).used(), left: self.len }
    }

    /// For walks whose state is one number: that of a slot. This gives the first key at or after it, and its number.
    #[inline]
    pub fn next_from(&self, number: usize) -> Option<(Slot, usize)> {
        let number = if number == 0 { self.first_group() * (SLOTS + 1) } else { number };
        let (mut index, mut lanes) = (number / (SLOTS + 1), u32::MAX << (number % (SLOTS + 1)));
        loop {
            let (array, group) = self.group_with_index(index)?;
            if let Some(lane) = Lanes(array.group(group).used().0 & lanes).next() {
                return Some((Slot { array, group, lane }, index * (SLOTS + 1) + lane));
            }
            (index, lanes) = (index + 1, u32::MAX);
        }
    }

    /// The new array's groups are counted after the old one's.
    #[inline]
    fn group_with_index(&self, index: usize) -> Option<(Array, usize)> {
        let [old, new] = self.arrays;
        match index.checked_sub(old.groups()) {
            None => Some((old, index)),
            Some(group) => (group < new.groups()).then_some((new, group)),
        }
    }

    /// A key, chosen evenly at random.
    pub fn random_place(&self) -> Option<Slot> {
        let mut random = Rng::<P>::take();
        let first = self.drained as usize;
        if self.len <= FEW_KEYS {
            // SAFETY: the table is borrowed.
            return unsafe { self.walk() }.nth(random.below(self.len));
        }
        let groups: usize = self.groups_in_use().iter().map(|(_, groups)| groups.len()).sum();
        loop {
            let number = random.below(groups * SLOTS);
            let ((array, group), lane) = (self.group_with_index(first + number / SLOTS)?, number % SLOTS);
            if array.group(group).tags[lane] != FREE {
                return Some(Slot { array, group, lane });
            }
        }
    }

    /// Visits about `count` keys from `cursor` on, as Redis's SCAN does, and returns the next cursor. A home stands
    /// for a bucket; `scan_order.rs` says why that survives any resize.
    ///
    /// # Safety
    /// The hasher is for this table.
    pub unsafe fn scan(
        &self,
        mut cursor: usize,
        count: usize,
        hasher: &impl SlotHasher,
        mut visit: impl FnMut(NonNull<u8>),
    ) -> usize {
        let is_new_larger = self.arrays[NEW].mask() >= self.arrays[OLD].mask() && self.is_rehashing();
        let (small, large) = if is_new_larger { (OLD, NEW) } else { (NEW, OLD) };
        let large_mask = self.arrays[large].mask();
        let split_bits = if self.is_rehashing() { large_mask ^ self.arrays[small].mask() } else { 0 };
        let (mut visited, mut homes) = (0, 0);
        loop {
            // SAFETY: the caller's promise.
            unsafe {
                visited += self.visit_home(small, cursor, hasher, &mut visit);
                loop {
                    visited += self.visit_home(large, cursor, hasher, &mut visit);
                    (cursor, homes) = (advance(cursor, large_mask), homes + 1);
                    if cursor & split_bits == 0 {
                        break;
                    }
                }
            }
            if cursor == 0 || visited >= count || homes / HOMES_PER_SCANNED_KEY >= count {
                return cursor;
            }
        }
    }

    /// Returns how many keys of one array have the cursor's home.
    ///
    /// # Safety
    /// The hasher is for this table.
    unsafe fn visit_home(
        &self,
        which: usize,
        cursor: usize,
        hasher: &impl SlotHasher,
        visit: &mut impl FnMut(NonNull<u8>),
    ) -> usize {
        let (array, home) = (self.arrays[which], self.arrays[which].home(cursor as u64));
        if !array.exists() || (which == OLD && home < self.drained as usize && !self.has_strays) {
            return 0;
        }
        let has_guests = self.has_strays || array.group(home.wrapping_sub(1)).overflow > 0;
        let mut visited = 0;
        for group in self.run(which, home) {
            let slots = || array.places(group).map(|place| place.address(self.shape));
            // SAFETY: these slots hold keys.
            unsafe {
                slots().for_each(|slot| hasher.prefetch(slot));
                for slot in slots()
                    .filter(|&slot| (group == home && !has_guests) || array.home(hasher.hash(slot)) == home)
                {
                    visit(slot);
                    visited += 1;
                }
            }
        }
        visited
    }
}
