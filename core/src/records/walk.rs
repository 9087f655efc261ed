//! Visiting the records: in the order of their adds, by Redis's cursor, or one at random.

use super::change::Work;
use super::record::Record;
use super::{Item, RecordMap};
use crate::error::{Error, Result};
use crate::hash::Secret;
use crate::memory::ArenaItem;
use crate::platform::Platform;
use crate::random::mix;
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
    /// The index of the slab that it was in. This only saves a search.
    pub slab: usize,
}

/// Records are aligned, so this bit of an address is free.
const IS_UPCOMING: usize = 1;

impl Position {
    /// Its check differs for each address, each map's secret, and each version of that map.
    #[inline]
    pub fn new(address: usize, slab: usize, secret: &Secret, version: u64) -> Self {
        let check = ((address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ mix(version) ^ secret.tag()) | 1;
        Position { check, address, slab }
    }

    /// The address, which is zero at the start.
    #[inline]
    pub fn checked_address(&self, secret: &Secret, version: u64) -> Result<usize> {
        match self.check {
            0 => Ok(0),
            check if check == Self::new(self.address, 0, secret, version).check => Ok(self.address),
            _ => Err(Error::Changed),
        }
    }
}

impl<P: Platform> RecordMap<P> {
    /// The item after `position`, which then moves on. `None` at the end.
    ///
    /// # Safety
    /// The position is zero, or a map made it. The check value catches accidents, but it is no proof.
    #[inline(always)]
    pub unsafe fn next_item(&self, position: &mut Position) -> Result<Option<Item<'_>>> {
        let address = position.checked_address(&self.secret, self.version)?;
        // SAFETY: the check says that the record is still there.
        let record = unsafe { record_at(address & !IS_UPCOMING) };
        let next = match address & IS_UPCOMING {
            0 => self.record_after(record, position.slab),
            _ => record.map(|record| (record, position.slab)),
        };
        let Some((record, slab)) = next else { return Ok(None) };
        *position = Position::new(address_of(record), slab, &self.secret, self.version);
        Ok(Some(self.item(record)))
    }

    /// Removes the item that `next_item` last gave, and keeps the position good. Returns false if there is
    /// no such item, or it has been removed already.
    ///
    /// # Safety
    /// As for `next_item`.
    pub unsafe fn remove_current(&mut self, position: &mut Position) -> Result<bool> {
        let address = position.checked_address(&self.secret, self.version)?;
        if address & IS_UPCOMING != 0 {
            return Ok(false);
        }
        // SAFETY: the check says that the record is still there.
        let Some(record) = (unsafe { record_at(address) }) else { return Ok(false) };
        // The record's slab may go with it, so the walk has to know its next stop beforehand.
        let (mut next, slab) = self.record_after(Some(record), position.slab).unzip();
        self.unlink(record);
        // SAFETY: it has just left the index.
        let bytes = unsafe { self.free_record(record) };
        self.version += 1;
        self.index.after_removing();
        self.compact_after(&Work { keys: 1, writes: 1, bytes }, &mut next);
        *position = Position::new(
            next.map_or(0, address_of) + IS_UPCOMING,
            slab.unwrap_or(0),
            &self.secret,
            self.version,
        );
        Ok(true)
    }

    /// Differs for each map, and after any record has come, gone or moved.
    pub fn stamp(&self) -> u64 {
        Position::new(0, 0, &self.secret, self.version).check
    }

    /// The next live record, or the first, and the index of its slab.
    #[inline]
    fn record_after(&self, record: Option<Record>, slab: usize) -> Option<(Record, usize)> {
        match &self.arenas {
            Some(arenas) => arenas.records.next_live(record, slab),
            None => Some((self.unpacked_with_rank(record.map_or(0, |record| record.rank() + 1))?, 0)),
        }
    }

    pub fn iter(&self) -> Items<'_, P> {
        Items { map: self, last: None, slab: 0, left: self.len() }
    }

    pub fn random_item(&self) -> Option<Item<'_>> {
        self.index.random_record().map(|record| self.item(record))
    }

    /// Visits about `count` items, and returns the next cursor.
    pub fn scan<'a>(&'a self, cursor: usize, count: usize, mut visit: impl FnMut(Item<'a>)) -> usize {
        self.index.scan(cursor, count, &mut |record| visit(self.item(record)))
    }
}

#[inline]
fn address_of(record: Record) -> usize {
    record.memory().as_ptr().expose_provenance()
}

/// # Safety
/// The address is zero, or came from `address_of` for a record that is still there.
#[inline]
unsafe fn record_at(address: usize) -> Option<Record> {
    // SAFETY: the caller says that a record is there.
    NonNull::new(with_exposed_provenance_mut(address)).map(|memory| unsafe { Record::at(memory) })
}

pub struct Items<'a, P: Platform> {
    map: &'a RecordMap<P>,
    last: Option<Record>,
    slab: usize,
    left: usize,
}

// SAFETY: it stands for a shared borrow of the map, which threads may share.
unsafe impl<P: Platform> Send for Items<'_, P> {}
// SAFETY: as for `Send`.
unsafe impl<P: Platform> Sync for Items<'_, P> {}

impl<'a, P: Platform> Iterator for Items<'a, P> {
    type Item = Item<'a>;

    #[inline]
    fn next(&mut self) -> Option<Item<'a>> {
        let (record, slab) = self.map.record_after(self.last, self.slab)?;
        (self.last, self.slab, self.left) = (Some(record), slab, self.left - 1);
        Some(self.map.item(record))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}
