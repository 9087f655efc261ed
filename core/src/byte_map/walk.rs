//! Visiting every record in the order of their addresses.

use super::record::Record;
use super::{ByteMap, Item};
use crate::error::{Error, Result};
use crate::memory::Arena;
use crate::platform::Platform;
use crate::random::mix;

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
    #[inline]
    pub unsafe fn next_item(&self, position: &mut Position) -> Result<Option<Item<'_>>> {
        if position.check == 0 {
            *position = Position::default();
        } else if position.check != self.check_for(position.address) {
            return Err(Error::Changed);
        }
        let Some((record, slab)) = self.record_after(position.address, position.slab) else {
            return Ok(None);
        };
        let address = record.memory().addr().get();
        *position = Position { check: self.check_for(address), address, slab };
        Ok(Some(self.item(record)))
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

#[inline]
fn next_in_arena<P: Platform>(arena: &Arena<P>, address: usize, guess: usize) -> Option<(Record, usize)> {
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
