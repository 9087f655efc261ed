//! Visiting the records in the order of their addresses.

use super::record::{Body, Record};
use super::{ByteMap, Item};
use crate::error::{Error, Result};
use crate::memory::{Arena, Items};
use crate::platform::Platform;
use crate::random::{Rng, mix};
use core::ptr::{NonNull, with_exposed_provenance_mut};

/// A place in an iteration. It is plain numbers that C keeps, so it carries a check value, and a
/// stale or garbled one is refused.
#[derive(Clone, Copy, Default)]
pub struct Position {
    /// Zero before the first record.
    pub check: u64,
    /// The address of the last record. Once that has been removed, it is that of the next, or zero if there
    /// is none, plus `IS_UPCOMING`.
    pub address: usize,
    /// The number of the slab that it was in. This only saves a search.
    pub slab: usize,
}

/// Records are aligned, so this bit of an address is free.
const IS_UPCOMING: usize = 1;

/// With this many buckets for each key, probing them at random takes longer than counting through a slab.
const TOO_SPARSE_TO_PROBE: usize = 64;

#[doc(hidden)]
impl<P: Platform> ByteMap<P> {
    /// Differs for each address and each map, and after any record has come, gone or moved.
    #[inline]
    fn check_for(&self, address: usize) -> u64 {
        ((address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ mix(self.version) ^ self.secret.tag()) | 1
    }

    /// The item after `position`, which then moves on. `None` at the end.
    ///
    /// # Safety
    /// The position is zero, or a map made it. The check value catches accidents, but it is no proof.
    #[inline(always)]
    pub unsafe fn next_item(&self, position: &mut Position) -> Result<Option<Item<'_>>> {
        if position.check == 0 {
            *position = Position::default();
        } else if position.check != self.check_for(position.address) {
            return Err(Error::Changed);
        }
        let next = match position.address {
            address if address & IS_UPCOMING == 0 => self.record_after(address, position.slab),
            // SAFETY: the check says that the record is still there.
            address => unsafe { record_at(address - IS_UPCOMING) }.map(|record| (record, position.slab)),
        };
        let Some((record, slab)) = next else { return Ok(None) };
        *position = self.position_at(record.memory().as_ptr().expose_provenance(), slab);
        Ok(Some(self.item(record)))
    }

    #[inline]
    fn position_at(&self, address: usize, slab: usize) -> Position {
        Position { check: self.check_for(address), address, slab }
    }

    /// Removes the item that `next_item` last gave, and keeps the position good. Returns false if there is
    /// no such item, or it has been removed already.
    ///
    /// # Safety
    /// As for `next_item`.
    pub unsafe fn remove_current(&mut self, position: &mut Position) -> Result<bool> {
        if position.check != 0 && position.check != self.check_for(position.address) {
            return Err(Error::Changed);
        }
        if position.check == 0 || position.address & IS_UPCOMING != 0 {
            return Ok(false);
        }
        // SAFETY: the check says that the record is still there.
        let Some(record) = (unsafe { record_at(position.address) }) else { return Ok(false) };
        // The record's slab may go with it, so the walk has to know its next stop beforehand.
        let (next, slab) = self.record_after(position.address, position.slab).unzip();
        let body_bytes = record.body().map_or(0, Body::bytes);
        self.table.unlink_node(record);
        // SAFETY: it has just left its chain.
        unsafe { self.free_record(record) };
        self.version += 1;
        self.table.shrink_after_removing(1);
        // A record that moved could be met twice or not at all, so only bodies are compacted.
        self.compact_after_writing(1, body_bytes, false);
        let upcoming = next.map_or(0, |next| next.memory().as_ptr().expose_provenance());
        *position = self.position_at(upcoming + IS_UPCOMING, slab.unwrap_or(0));
        Ok(true)
    }

    /// Differs for each map, and after any record has come, gone or moved.
    pub fn stamp(&self) -> u64 {
        self.check_for(0)
    }

    /// A record, chosen evenly at random.
    pub(super) fn random_record(&self) -> Option<Record> {
        let is_too_sparse = self.table.total_size() / TOO_SPARSE_TO_PROBE > self.len();
        let Some(arenas) = self.arenas.as_ref().filter(|_| is_too_sparse) else {
            return self.table.pick_evenly();
        };
        let (items, rank) = arenas.records.slab_with_rank(Rng::<P>::take().below(self.len()))?;
        // SAFETY: these are the items of a slab of records.
        unsafe { live_records(Some(items)) }.nth(rank)
    }

    /// The next live record and the number of its slab. `address` is zero or a live record's.
    #[inline]
    fn record_after(&self, address: usize, slab: usize) -> Option<(Record, usize)> {
        match &self.arenas {
            Some(arenas) => next_in_arena(&arenas.records, address, slab),
            None => self.next_unpacked(address).map(|record| (record, 0)),
        }
    }

    #[cold]
    fn next_unpacked(&self, address: usize) -> Option<Record> {
        let later = self.table.nodes().filter(|record| record.memory().addr().get() > address);
        later.min_by_key(|record| record.memory())
    }

    pub(super) fn items(&self) -> impl Iterator<Item = Item<'_>> {
        let mut position = Position::default();
        // SAFETY: only this map moves the position.
        core::iter::from_fn(move || unsafe { self.next_item(&mut position) }.ok()?)
    }
}

/// # Safety
/// The address is zero, or that of a record which a position has exposed.
#[inline]
unsafe fn record_at(address: usize) -> Option<Record> {
    // SAFETY: the caller says that a record is there.
    NonNull::new(with_exposed_provenance_mut(address)).map(|memory| unsafe { Record::at(memory) })
}

/// # Safety
/// The items start at a record, and stay as they are while the iterator is used.
#[inline]
unsafe fn live_records(mut rest: Option<Items>) -> impl Iterator<Item = Record> {
    let records = core::iter::from_fn(move || {
        // SAFETY: the walk starts at a record, and steps by whole records.
        let record = unsafe { Record::at(rest?.first) };
        rest = rest?.after(record.bytes());
        Some(record)
    });
    records.filter(|record| !record.is_dead())
}

#[inline]
fn next_in_arena<P: Platform>(arena: &Arena<P>, address: usize, guess: usize) -> Option<(Record, usize)> {
    let mut slab = if address == 0 { 0 } else { arena.index_of(address, guess)? };
    let items = arena.items(slab)?;
    let mut rest = items.after(address.saturating_sub(items.first.addr().get()));
    loop {
        // SAFETY: the walk starts at a slab's first record or at a live one, and the arena is borrowed.
        let mut records = unsafe { live_records(rest) };
        if let Some(next) = records.find(|record| record.memory().addr().get() != address) {
            return Some((next, slab));
        }
        slab += 1;
        rest = arena.items(slab)?.after(0);
    }
}
