//! Visiting every record: in the order of their addresses, or by a scan cursor.

use super::record::Record;
use super::{Item, Map};
use crate::memory::Arena;
use crate::status::{DICTRS_CHANGED, DICTRS_NOT_FOUND, Result};
use crate::table::chain;

/// A place in an iteration. It is plain numbers that C keeps, so it carries a check value, and a
/// stale or garbled one is refused.
#[derive(Clone, Copy, Default)]
pub struct Position {
    /// Zero before the first record.
    pub check: u64,
    /// The address of the last record.
    pub address: usize,
    /// The number of the slab that it was in. This only saves a search.
    pub slab: usize,
}

impl Map {
    /// Differs for each address and each map, and after any record has come, gone or moved.
    #[inline]
    fn check_for(&self, address: usize) -> u64 {
        ((address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ self.dict.fingerprint() ^ self.secret.tag())
            | 1
    }

    /// The item after `position`, which then moves on.
    #[inline]
    pub fn next(&self, position: &mut Position) -> Result<Item<'_>> {
        if position.check == 0 {
            *position = Position::default();
        } else if position.check != self.check_for(position.address) {
            return Err(DICTRS_CHANGED);
        }
        let (record, slab) = self.record_after(position.address, position.slab).ok_or(DICTRS_NOT_FOUND)?;
        let address = record.memory().addr().get();
        *position = Position { check: self.check_for(address), address, slab };
        Ok(self.item(record))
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
        let later = self.linked_records().filter(|record| record.memory().addr().get() > address);
        later.min_by_key(|record| record.memory())
    }

    pub fn iter(&self) -> impl Iterator<Item = Item<'_>> {
        let mut position = Position::default();
        core::iter::from_fn(move || self.next(&mut position).ok())
    }

    /// Visits about `count` items from `cursor` on, as Redis's SCAN does. Returns the next cursor.
    #[inline(never)]
    pub fn scan<'a>(
        &'a self,
        mut cursor: usize,
        count: usize,
        visit: &mut dyn FnMut(Item<'a>) -> Result,
    ) -> Result<usize> {
        let (mut visited, mut outcome) = (0, Ok(()));
        for _ in 0..count.saturating_mul(10) {
            cursor = self.dict.scan_buckets(super::RECORDS, cursor, |table, index| {
                for record in chain(self.dict.table(table).and_then(|buckets| buckets.head(index).get())) {
                    visited += 1;
                    if outcome.is_ok() {
                        outcome = visit(self.item(record));
                    }
                }
            });
            if cursor == 0 || visited >= count || outcome.is_err() {
                break;
            }
        }
        outcome.map(|()| cursor)
    }
}

#[inline]
fn next_in_arena(arena: &Arena, address: usize, guess: usize) -> Option<(Record, usize)> {
    let mut slab = if address == 0 { 0 } else { arena.index_of(address, guess)? };
    let items = arena.items(slab)?;
    let mut rest = items.after(address.saturating_sub(items.first.addr().get()));
    loop {
        while let Some(items) = rest {
            // SAFETY: the walk starts at a slab's first record or at a live one, and steps by whole records.
            let record = unsafe { Record::at(items.first) };
            if !record.is_dead() && items.first.addr().get() != address {
                return Some((record, slab));
            }
            rest = items.after(record.bytes());
        }
        slab += 1;
        rest = arena.items(slab)?.after(0);
    }
}
