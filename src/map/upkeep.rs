//! Growing, shrinking and compacting: a little with each write, and the rest in `maintain`.

use super::record::{Body, Record};
use super::{Map, RECORDS};
use crate::status::{DICTRS_BUSY, Result};
use crate::table::{ResizeMode, resize_mode};
use dictrs_core::os::Deadline;

/// Twice dict.h's pace, because reads do not help.
const STEPS_PER_CHANGE: usize = 2;

/// Writes compact once the waste equals the live bytes. That costs about one move for each delete.
const WRITES_TOLERATE: usize = 1;
/// `maintain` goes on until the waste is the live bytes over this.
const MAINTENANCE_TOLERATES: usize = 16;
/// The slab that is emptied is at least half dead, so twice the bytes written would just keep pace.
const BYTES_PASSED_PER_BYTE_WRITTEN: usize = 4;

/// The work between two readings of the clock.
const STEPS_PER_ROUND: usize = 100;
const BYTES_PER_ROUND: usize = 4096;

impl Map {
    /// Adds a staged record. The dict has a table.
    #[inline]
    pub(super) fn link(&mut self, record: Record) {
        self.take_steps(1);
        self.dict.grow_before_add(RECORDS);
        // It fails only in a dict with no table.
        let _ = self.dict.link(RECORDS, record, record.hash().into());
        if self.len() >= self.reserved {
            self.reserved = 0;
        }
    }

    pub(super) fn shrink_after_removing(&mut self, keys: usize) {
        if keys > 0 {
            self.take_steps(keys);
            // Without memory for a smaller table, the large one serves.
            if self.may_shrink() && self.dict.shrink_if_sparse(RECORDS) == Ok(true) {
                self.take_steps(keys);
            }
        }
    }

    fn may_shrink(&self) -> bool {
        self.reserved == 0 && self.dict.is_sparse()
    }

    #[inline]
    fn take_steps(&mut self, changes: usize) {
        if self.dict.is_rehashing() {
            let steps = self.dict.steps_per_lookup().max(STEPS_PER_CHANGE);
            self.dict.rehash(RECORDS, steps.saturating_mul(changes));
        }
    }

    /// Makes room for `keys` in all. A rehash that is under way is finished first.
    pub fn reserve(&mut self, keys: usize) -> Result {
        self.prepare_storage(keys)?;
        if keys > self.dict.size(usize::from(self.dict.is_rehashing())) {
            self.dict.rehash(RECORDS, usize::MAX);
            if !self.dict.expand(RECORDS, keys.max(self.len()))? && self.dict.is_rehashing() {
                return Err(DICTRS_BUSY);
            }
        }
        if keys > self.len() {
            self.reserved = self.reserved.max(keys);
        }
        Ok(())
    }

    /// Whether `maintain` has anything to do, now or once the resize mode allows it.
    pub fn needs_maintenance(&self) -> bool {
        self.dict.is_rehashing() || self.may_shrink() || self.needs_compaction(MAINTENANCE_TOLERATES)
    }

    /// Shrinks, rehashes and compacts until about the deadline, and for one round at least.
    /// Returns whether a rehash or a compaction is still under way.
    pub fn maintain(&mut self, deadline: Deadline) -> Result<bool> {
        loop {
            if self.may_shrink() {
                self.dict.shrink_if_sparse(RECORDS)?;
            }
            let can_rehash = self.dict.rehash(RECORDS, STEPS_PER_ROUND);
            // Like a rehash, compaction writes to pages that a forked child shares.
            let is_enabled = resize_mode() == ResizeMode::Enabled;
            if is_enabled {
                self.compact(BYTES_PER_ROUND, MAINTENANCE_TOLERATES, true)?;
            }
            let can_do_more = can_rehash || (is_enabled && self.needs_maintenance());
            if !can_do_more || deadline.has_passed() {
                return Ok(can_do_more || self.dict.is_rehashing());
            }
        }
    }

    #[inline]
    fn needs_compaction(&self, divisor: usize) -> bool {
        self.arenas.as_ref().is_some_and(|arenas| {
            arenas.records.needs_compaction(divisor) || arenas.bodies.needs_compaction(divisor)
        })
    }

    /// Records may move only if the write added or removed a key, which ends every iteration.
    #[inline]
    pub(super) fn compact_after_writing(&mut self, bytes: usize, may_move_records: bool) {
        if self.needs_compaction(WRITES_TOLERATE) {
            // Without memory to move to, things stay where they are.
            let _ = self.compact(
                bytes.saturating_mul(BYTES_PASSED_PER_BYTE_WRITTEN),
                WRITES_TOLERATE,
                may_move_records,
            );
        }
    }

    /// Passes over about `budget` bytes of each arena. Records go first, since they may free bodies.
    #[inline(never)]
    fn compact(&mut self, budget: usize, divisor: usize, may_move_records: bool) -> Result {
        let mut passed = 0;
        while may_move_records
            && passed < budget
            && let Some(memory) = self.record_arena().and_then(|arena| arena.next_to_move(divisor))
        {
            // SAFETY: this arena holds only records, and has been told the size of each one passed.
            passed += self.move_record(unsafe { Record::at(memory) })?;
        }
        passed = 0;
        while passed < budget
            && let Some(memory) = self.body_arena().and_then(|arena| arena.next_to_move(divisor))
        {
            // SAFETY: this arena holds only bodies, and has been told the size of each one passed.
            passed += self.move_body(unsafe { Body::at(memory) })?;
        }
        Ok(())
    }

    /// Moves a record, unless it is dead, into its smallest form. Returns the bytes passed.
    fn move_record(&mut self, old: Record) -> Result<usize> {
        let bytes = old.bytes();
        // SAFETY: the old record is freed last, and `new_record` writes only new memory.
        let new = match (!old.is_dead()).then(|| (unsafe { old.item() }, old.body())) {
            None => None,
            Some((item, Some(body))) if item.inline_bytes().is_none() => {
                Some(self.new_indirect_record(body)?)
            }
            Some((item, _)) => Some(self.new_record(old.hash(), item)?),
        };
        if let Some(arena) = self.record_arena() {
            arena.pass(bytes);
        }
        if let Some(new) = new {
            self.swap_in_chain(old, new);
            // SAFETY: the old record has left its chain. Its body goes too unless the new one has it.
            unsafe { if new.body().is_some() { self.free_record_alone(old) } else { self.free_record(old) } }
        }
        Ok(bytes)
    }

    /// Moves a body, unless it is dead. Returns the bytes passed.
    fn move_body(&mut self, old: Body) -> Result<usize> {
        let bytes = old.bytes();
        // SAFETY: the old body is freed last, and `new_body` writes only new memory.
        let new = if old.is_dead() { None } else { Some(self.new_body(old.hash(), unsafe { old.item() })?) };
        if let Some(arena) = self.body_arena() {
            arena.pass(bytes);
        }
        if let Some(new) = new {
            let owner = self.dict.place_where(old.hash().into(), |record| record.body() == Some(old));
            // SAFETY: no string is borrowed during upkeep, and only this record pointed to the old body.
            unsafe {
                if let Some(place) = owner {
                    place.node.set_body(new);
                }
                self.free_body(old);
            }
        }
        Ok(bytes)
    }
}
