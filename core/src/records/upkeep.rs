//! Growing, shrinking and compacting: a little with each write, and the rest in `maintain`.

use super::RecordMap;
use super::change::Work;
use super::record::{Body, Record};
use super::storage::{Arenas, LARGEST_MOVABLE_BODY};
use crate::error::{Error, Result};
use crate::memory::{Arena, ArenaItem, BATCH, Usage};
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
/// In a large map, writes save up this much, so that the lookups of the records that move can overlap.
const SMALLEST_PAYMENT: usize = 2048;

/// How far a compaction may go in each arena. It stops at the first limit that it reaches.
#[derive(Clone, Copy)]
struct Budget {
    bytes: usize,
    items: usize,
    tolerance: usize,
}

/// The most that a write does for each of its keys, however large their values: about 0.1 ms.
const MOST_BYTES_FOR_A_KEY: usize = BYTES_PASSED_PER_BYTE_WRITTEN * LARGEST_MOVABLE_BODY;
const MOST_ITEMS_FOR_A_KEY: usize = 256;

/// The work between two readings of the clock.
const ROUND: Budget = Budget { bytes: 4096, items: usize::MAX, tolerance: MAINTENANCE_TOLERATES };

impl<P: Platform> RecordMap<P> {
    /// Makes room for `additional` more keys. A rehash that is under way may be finished first.
    pub fn reserve(&mut self, additional: usize) -> Result {
        self.reserve_in_all(self.len().checked_add(additional).ok_or(Error::NoMemory)?, additional)
    }

    /// Makes room for `total` keys, but never for more than `additional` beyond those that are there.
    pub fn reserve_in_all(&mut self, total: usize, additional: usize) -> Result {
        self.index.reserve(total, additional)
    }

    /// Whether `maintain` has anything to do, now or once the resize mode allows it.
    pub fn needs_maintenance(&self) -> bool {
        self.index.needs_maintenance() || self.needs_compaction(MAINTENANCE_TOLERATES)
    }

    /// Shrinks, rehashes and compacts until about the deadline, and for one round at least.
    /// Returns whether a rehash or a compaction is still under way.
    pub fn maintain_until(&mut self, deadline: Deadline) -> Result<bool> {
        loop {
            // Like a rehash, compaction writes to pages that a forked child shares. It goes first, because it can
            // free memory without needing any.
            let is_enabled = P::resize_mode() == ResizeMode::Enabled;
            if is_enabled && self.arenas.is_some() {
                self.compact_records(ROUND, &mut None)?;
                self.compact_bodies(ROUND)?;
            }
            let can_do_more = self.index.maintain_for_a_round()? || (is_enabled && self.needs_maintenance());
            if !can_do_more || deadline.has_passed() {
                return Ok(can_do_more || self.index.is_rehashing());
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

    /// Does the share of compaction that a call pays for. If the record `followed` moves, that gets its new address.
    #[inline]
    pub(super) fn compact_after(&mut self, work: &Work, followed: &mut Option<Record>) {
        if self.needs_compaction(WRITES_TOLERATE) {
            self.pay_for(work, followed);
        }
    }

    #[inline(never)]
    fn pay_for(&mut self, work: &Work, followed: &mut Option<Record>) {
        let smallest = SMALLEST_PAYMENT.min(self.len());
        let owed = work.bytes.saturating_mul(BYTES_PASSED_PER_BYTE_WRITTEN);
        let debt = &mut self.arenas().debt;
        *debt = debt.saturating_add(owed.min(MOST_BYTES_FOR_A_KEY.saturating_mul(work.writes)));
        if *debt < smallest {
            return;
        }
        let items = MOST_ITEMS_FOR_A_KEY.saturating_mul(work.writes);
        let budget = Budget { bytes: core::mem::take(debt), items, tolerance: WRITES_TOLERATE };
        // Records go first, since they may free bodies. They move only after a key has come or gone, which ends
        // every iteration anyway. Without memory, later writes try again.
        if work.keys > 0 {
            let _ = self.compact_records(budget, followed);
        }
        let _ = self.compact_bodies(budget);
    }

    #[inline]
    fn arenas(&mut self) -> &mut Arenas<P> {
        self.arenas.as_mut().expect("only a map with arenas compacts")
    }

    fn compact_records(&mut self, budget: Budget, followed: &mut Option<Record>) -> Result {
        self.compact(
            budget,
            |arenas| &mut arenas.records,
            Record::hash,
            |map, old| map.move_record(old, followed),
        )
    }

    fn compact_bodies(&mut self, budget: Budget) -> Result {
        self.compact(budget, |arenas| &mut arenas.bodies, Body::hash, Self::move_body)
    }

    #[inline]
    fn compact<T: ArenaItem>(
        &mut self,
        budget: Budget,
        arena: impl Fn(&mut Arenas<P>) -> &mut Arena<T, P>,
        hash: impl Fn(T) -> u32,
        mut move_item: impl FnMut(&mut Self, T) -> Result,
    ) -> Result {
        let (start, mut passed, mut moved) = (arena(self.arenas()).bytes_passed(), 0, 0);
        while passed < budget.bytes
            && moved < budget.items
            && let Some(items) = arena(self.arenas()).next_to_move(budget.tolerance)
        {
            let within_budget = items.take_while(|item| {
                let is_within = passed < budget.bytes;
                passed += item.bytes();
                is_within
            });
            let mut next = [None; BATCH];
            for (slot, item) in
                next.iter_mut().take(budget.items - moved).zip(within_budget.filter(|item| !item.is_dead()))
            {
                self.index.prefetch_slot(hash(item));
                *slot = Some(item);
            }
            for item in next.into_iter().flatten() {
                move_item(self, item)?;
                moved += 1;
            }
            passed = arena(self.arenas()).bytes_passed().wrapping_sub(start);
        }
        Ok(())
    }

    /// Moves the first record that is leaving, into its smallest form.
    #[inline]
    fn move_record(&mut self, old: Record, followed: &mut Option<Record>) -> Result {
        let (usage, body) = (old.usage(), old.body());
        self.version += 1;
        let (index, arena) = (&mut self.index, &mut self.arenas.as_mut().expect("it is compacting").records);
        let mut moved = |old: Record, new: Record| {
            index.replace(old, new);
            if *followed == Some(old) {
                *followed = Some(new);
            }
        };
        let memory = arena.allocate_for_move(usage.needed as usize).map_err(|_| arena.squeeze(&mut moved))?;
        // SAFETY: the memory is new, and of the size that the record needs. The old record is freed once the new
        // one has its place, and its body too unless the new one has that.
        unsafe {
            let (new, item) = (Record::new(memory, usage.needed as usize, old.hash()), old.item());
            let kept_body = body.filter(|_| item.inline_bytes().is_none());
            match kept_body {
                Some(body) => new.set_body(body),
                None => new.set_inline(item),
            }
            moved(old, new);
            old.mark_dead();
            arena.free(old, usage);
            if let (Some(body), None) = (body, kept_body) {
                self.free_body(body);
            }
        }
        Ok(())
    }

    /// Moves the first body that is leaving.
    fn move_body(&mut self, old: Body) -> Result {
        let (index, arena) = (&self.index, &mut self.arenas.as_mut().expect("it is compacting").bodies);
        let moved = |old: Body, new: Body| {
            let owner =
                index.find(new.hash(), |record| record.body() == Some(old)).expect("a body has a record");
            // SAFETY: the new body is live, and no string is borrowed during upkeep.
            unsafe { owner.set_body(new) }
        };
        let memory = arena.allocate_for_move(old.bytes()).map_err(|_| arena.squeeze(moved))?;
        // SAFETY: the memory is new and as large as the old body, which only that one record pointed to.
        unsafe {
            moved(old, Body::new(memory, old.hash(), old.item()));
            old.mark_dead();
            arena.free(old, Usage::whole(old.bytes()));
        }
        Ok(())
    }
}
