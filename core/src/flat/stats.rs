//! Describing a table, and checking it.

use super::group::{Group, SLOTS};
use super::{NEW, OLD, Shape, SlotHasher, Table};
use crate::platform::Platform;
use core::fmt;

impl<S: Shape, P: Platform> Table<S, P> {
    pub fn write_stats(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        for (which, groups) in self.groups_in_use().into_iter().filter(|(_, groups)| !groups.is_empty()) {
            let array = self.arrays[which];
            let (mut with_keys, mut keys, mut overflowing, mut run, mut longest_run) =
                ([0; SLOTS + 1], 0, 0, 0, 0);
            for group in groups.map(|group| array.group(group)) {
                with_keys[group.used().count()] += 1;
                keys += group.used().count();
                overflowing += usize::from(group.overflow > 0);
                longest_run = longest_run.max(run + 1);
                run = if group.overflow > 0 { run + 1 } else { 0 };
            }
            let role = if which == OLD { "main hash table" } else { "rehashing target" };
            writeln!(out, "Hash table {which} stats ({role}):")?;
            writeln!(out, " table size: {}\n number of elements: {keys}", array.slots())?;
            writeln!(out, " groups: {}\n overflowing groups: {overflowing}", array.groups())?;
            writeln!(out, " longest search, in groups: {longest_run}\n Keys in a group:")?;
            for (keys, groups) in with_keys.iter().enumerate().filter(|(_, groups)| **groups > 0) {
                writeln!(out, "   {keys}: {groups}")?;
            }
        }
        Ok(())
    }

    /// For tests. It panics at the first broken invariant.
    ///
    /// # Safety
    /// The hasher is for this table.
    pub unsafe fn audit(&self, hasher: Option<&impl SlotHasher>) {
        let [old, new] = self.arrays;
        assert!((0..self.drained as usize).all(|group| *old.group(group) == Group::EMPTY));
        assert!(self.len <= self.arrays[usize::from(new.exists())].slots());
        assert!(new.exists() || (self.drained == 0 && !self.has_strays));
        let mut keys = 0;
        for (which, groups) in self.groups_in_use() {
            let array = self.arrays[which];
            let (mut counted, mut passed) = (0, 0);
            for group in groups {
                counted += usize::from(array.group(group).overflow);
                for place in array.places(group) {
                    keys += 1;
                    let (slot, Some(hasher)) = (place.address(self.shape), hasher) else { continue };
                    // SAFETY: the slot holds a key.
                    let hash = unsafe { hasher.hash(slot) };
                    assert!(self.find(hash, |other| other == slot).is_some());
                    passed += group.wrapping_sub(array.home(hash)) & array.mask();
                }
            }
            // Counts that are too high would slow a table down for good.
            let is_saturated = (0..array.groups()).any(|group| array.group(group).overflow == u8::MAX);
            assert!(
                counted == passed
                    || hasher.is_none()
                    || is_saturated
                    || (which == OLD && self.arrays[NEW].exists())
            );
        }
        assert_eq!(keys, self.len);
    }
}
