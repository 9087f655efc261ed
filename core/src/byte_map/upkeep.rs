//! Growing, shrinking and compacting: a little with each write, and the rest in `maintain`.

use super::ByteMap;
use super::record::{Body, Item, Record};
use super::storage::LARGEST_MOVABLE_BODY;
use crate::error::Result;
use crate::os::Deadline;
use crate::platform::{Platform, ResizeMode};

/// Writes compact once the waste equals the live bytes. That costs about one move for each delete.
const WRITES_TOLERATE: usize = 1;
/// `maintain` goes on until the waste is the live bytes over this.
const MAINTENANCE_TOLERATES: usize = 16;
/// How much compaction a write pays for. The slab that is being emptied is at least half waste, so passing
/// over two bytes of it frees at least one. Two bytes for each byte written would only keep the waste
/// level, and four bring it down.
const BYTES_PASSED_PER_BYTE_WRITTEN: usize = 4;

/// How far a compaction may go in each arena. It stops at the first limit that it reaches.
#[derive(Clone, Copy)]
struct Budget {
    bytes: usize,
    items: usize,
}

/// The most that a write does for each of its keys, however large their values: about 0.1 ms.
const MOST_FOR_A_KEY: Budget =
    Budget { bytes: BYTES_PASSED_PER_BYTE_WRITTEN * LARGEST_MOVABLE_BODY, items: 256 };

/// The work between two readings of the clock.
const ROUND: Budget = Budget { bytes: 4096, items: usize::MAX };

#[doc(hidden)]
impl<P: Platform> ByteMap<P> {
    /// # Safety
    /// The record is a live one of this map that is in no chain, and `buckets_for_adds` has succeeded.
    #[inline]
    pub(super) unsafe fn link(&mut self, record: Record) {
        // SAFETY: the map frees a record only once it has left its chain.
        unsafe { self.table.add(record) };
        self.version += 1;
    }

    /// Adds a key that is not there. Nothing moves, and if it fails no key has changed.
    #[inline]
    pub(super) fn add_new(&mut self, hash: u32, item: Item) -> Result<Record> {
        self.prepare_storage(self.len() + 1)?;
        self.table.buckets_for_adds()?;
        let record = self.new_record(hash, item)?;
        // SAFETY: the record is new, and there are buckets.
        unsafe { self.link(record) };
        Ok(record)
    }

    /// Makes room for `keys` in all. A rehash that is under way is finished first.
    pub fn reserve_in_all(&mut self, keys: usize) -> Result {
        self.prepare_storage(keys)?;
        self.table.reserve(keys)
    }

    /// Whether `maintain` has anything to do, now or once the resize mode allows it.
    pub fn needs_maintenance(&self) -> bool {
        self.table.needs_maintenance() || self.needs_compaction(MAINTENANCE_TOLERATES)
    }

    /// Shrinks, rehashes and compacts until about the deadline, and for one round at least.
    /// Returns whether a rehash or a compaction is still under way.
    pub fn maintain_until(&mut self, deadline: Deadline) -> Result<bool> {
        loop {
            let can_rehash = self.table.maintain_for_a_round()?;
            // Like a rehash, compaction writes to pages that a forked child shares.
            let is_enabled = P::resize_mode() == ResizeMode::Enabled;
            if is_enabled {
                self.compact(ROUND, MAINTENANCE_TOLERATES, true, &mut None)?;
            }
            let can_do_more = can_rehash || (is_enabled && self.needs_maintenance());
            if !can_do_more || deadline.has_passed() {
                return Ok(can_do_more || self.table.is_rehashing());
            }
        }
    }

    /// Every write asks this. It is inlined so that the divisor is a constant, which spares two divisions.
    #[inline(always)]
    fn needs_compaction(&self, divisor: usize) -> bool {
        self.arenas.as_ref().is_some_and(|arenas| {
            arenas.records.needs_compaction(divisor) || arenas.bodies.needs_compaction(divisor)
        })
    }

    /// The share of a call that wrote or removed `keys` keys, of `bytes` in all. Records may move only if it
    /// added or removed a key, which ends every iteration anyway.
    #[inline]
    pub(super) fn compact_after_writing(&mut self, keys: usize, bytes: usize, may_move_records: bool) {
        self.compact_following(keys, bytes, may_move_records, &mut None);
    }

    /// The same, for a caller that holds a record. If that moves, `followed` gets its new place.
    #[inline]
    pub(super) fn compact_following(
        &mut self,
        keys: usize,
        bytes: usize,
        may_move_records: bool,
        followed: &mut Option<Record>,
    ) {
        if self.needs_compaction(WRITES_TOLERATE) {
            let owed = bytes.saturating_mul(BYTES_PASSED_PER_BYTE_WRITTEN);
            let bytes = owed.min(MOST_FOR_A_KEY.bytes.saturating_mul(keys));
            let budget = Budget { bytes, items: MOST_FOR_A_KEY.items.saturating_mul(keys) };
            // Without memory to move to, things stay where they are.
            let _ = self.compact(budget, WRITES_TOLERATE, may_move_records, followed);
        }
    }

    /// Records go first, since they may free bodies.
    #[inline(never)]
    fn compact(
        &mut self,
        budget: Budget,
        divisor: usize,
        may_move_records: bool,
        followed: &mut Option<Record>,
    ) -> Result {
        let (mut bytes, mut items) = (0, 0);
        while may_move_records
            && bytes < budget.bytes
            && items < budget.items
            && let Some(rest) = self.record_arena().and_then(|arena| arena.next_to_move(divisor))
        {
            // SAFETY: this arena holds only records, and the first of these is live.
            self.move_record(unsafe { Record::at(rest.first) }, followed)?;
            bytes += rest.bytes - self.record_arena().map_or(0, |arena| arena.bytes_to_pass());
            items += 1;
        }
        (bytes, items) = (0, 0);
        while bytes < budget.bytes
            && items < budget.items
            && let Some(rest) = self.body_arena().and_then(|arena| arena.next_to_move(divisor))
        {
            // SAFETY: this arena holds only bodies, and the first of these is live.
            self.move_body(unsafe { Body::at(rest.first) })?;
            bytes += rest.bytes - self.body_arena().map_or(0, |arena| arena.bytes_to_pass());
            items += 1;
        }
        Ok(())
    }

    /// Moves a live record into its smallest form.
    fn move_record(&mut self, old: Record, followed: &mut Option<Record>) -> Result {
        // SAFETY: the old record is freed last, and `new_record` writes only new memory.
        let item = unsafe { old.item() };
        let new = match old.body() {
            Some(body) if item.inline_bytes().is_none() => self.new_indirect_record(body)?,
            _ => self.new_record(old.hash(), item)?,
        };
        if *followed == Some(old) {
            *followed = Some(new);
        }
        // SAFETY: the new record takes the old one's place. The body goes too unless the new one has it.
        unsafe {
            self.swap_in_chain(old, new);
            if new.body().is_some() { self.free_record_alone(old) } else { self.free_record(old) }
        }
        Ok(())
    }

    /// Moves a live body.
    fn move_body(&mut self, old: Body) -> Result {
        // SAFETY: the old body is freed last, and `new_body` writes only new memory.
        let new = self.new_body(old.hash(), unsafe { old.item() })?;
        let owner = self.table.place_where(old.hash().into(), |record| record.body() == Some(old));
        // SAFETY: no string is borrowed during upkeep, and only this record pointed to the old body.
        unsafe {
            if let Some(place) = owner {
                place.node.set_body(new);
            }
            self.free_body(old);
        }
        Ok(())
    }
}
