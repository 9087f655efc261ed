//! Moving the keys from the old array to the new, a step at a time.

use super::array::Array;
use super::group::{Group, SLOTS};
use super::{NEW, OLD, Shape, SlotHasher, Table};
use crate::memory::SLICE;
use crate::platform::Platform;
use core::ops::Range;

/// How many groups ahead a step asks for the memory that hashing will read.
const LOOK_AHEAD: usize = 2;

impl<S: Shape, P: Platform> Table<S, P> {
    /// A step moves about this many keys: few enough to take microseconds, and enough to end a rehash long before
    /// either array can fill.
    fn keys_per_step(&self) -> usize {
        (4096 / self.shape.slot().size().max(1)).clamp(8, 48)
    }

    /// In a sparse table, it passes this many groups instead: about one slice of memory.
    pub(super) fn groups_per_step(&self) -> usize {
        (SLICE / self.shape.slot().size().max(1) / SLOTS).clamp(4, 256)
    }

    /// `new` is empty, and has a slot for every key. No rehash is under way.
    pub(super) fn start_rehash(&mut self, new: Array) {
        self.arrays[NEW] = new;
        if self.is_empty() {
            self.end_rehash();
        }
        self.set_thresholds();
    }

    fn end_rehash(&mut self) {
        let [old, new] = self.arrays;
        (self.arrays, self.drained, self.has_strays) = ([new, Array::NONE], 0, false);
        *self.known_empty.get_mut() = 0;
        self.keep_or_free(old);
        self.set_thresholds();
    }

    /// # Safety
    /// The hasher is for this table.
    pub(super) unsafe fn finish_rehash(&mut self, hasher: &impl SlotHasher) {
        while self.is_rehashing() {
            // SAFETY: the caller's promise.
            unsafe { self.step(hasher) }
        }
    }

    /// # Safety
    /// A rehash is under way, and the hasher is for this table.
    #[inline(never)]
    pub(super) unsafe fn step(&mut self, hasher: &impl SlotHasher) {
        let (old, from) = (self.arrays[OLD], self.drained as usize);
        let (mut keys, mut is_in_a_run) = (0, true);
        // This is what a panic leaves.
        self.has_strays = true;
        loop {
            let (group, groups) = (self.drained as usize, self.drained as usize - from);
            if group == old.groups() {
                return self.end_rehash();
            }
            // Going on to the end of a run leaves no strays. Only a bad hash makes that too far.
            let shares = if is_in_a_run { 4 } else { 1 };
            if keys >= shares * self.keys_per_step() || groups >= shares * self.groups_per_step() {
                break;
            }
            is_in_a_run = old.group(group).overflow > 0;
            // SAFETY: the caller's promise.
            keys += unsafe { self.move_next_group(hasher) };
        }
        self.has_strays = is_in_a_run || old.group(old.mask()).overflow > 0;
        self.turn_pages(from..self.drained as usize);
    }

    /// Returns the number of its keys.
    ///
    /// # Safety
    /// As for `step`. The old array has a group left.
    #[inline(always)]
    unsafe fn move_next_group(&mut self, hasher: &impl SlotHasher) -> usize {
        let ([mut old, new], group, shape) = (self.arrays, self.drained as usize, self.shape);
        let (mut hashes, mut keys) = ([0; SLOTS + 1], 0);
        // SAFETY: these slots hold keys, and the new array has a slot for every key of the table.
        unsafe {
            old.places((group + LOOK_AHEAD) & old.mask())
                .for_each(|place| hasher.prefetch(place.address(shape)));
            // Hashing may panic, so it is all done before anything moves.
            for place in old.places(group) {
                hashes[place.lane % hashes.len()] = hasher.hash(place.address(shape));
            }
            for place in old.places(group) {
                shape.copy(place.address(shape), new.claim(hashes[place.lane % hashes.len()]).address(shape));
                keys += 1;
            }
            // A page that was never written need not be now.
            if *old.group(group) != Group::EMPTY {
                *old.group_mut(group) = Group::EMPTY;
            }
        }
        self.drained += 1;
        keys
    }

    /// Gives back the old array's pages behind these groups, and brings in the new one's ahead of them. So the two
    /// are never resident together, and no call pays for more than a slice or two.
    fn turn_pages(&mut self, moved: Range<usize>) {
        let ([old, new], slot) = (self.arrays, self.shape.slot());
        if old.slots() * slot.size() < SLICE {
            return;
        }
        // SAFETY: all groups up to these are drained, and the rehash is not over.
        unsafe { old.discard::<P>(slot, moved.clone()) };
        if new.groups() <= old.groups() * 2 && moved.start < new.groups() {
            new.populate::<P>(slot, moved.clone(), 16);
        }
        if new.groups() == old.groups() * 2 {
            new.populate::<P>(slot, old.groups() + moved.start..old.groups() + moved.end, 48);
        }
    }
}
