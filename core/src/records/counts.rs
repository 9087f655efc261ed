//! Values that are counts: eight bytes, holding a signed number in little-endian order.
//!
//! A key may point into the map, even at a count. So nothing is written, freed or moved until the last key
//! has been read.

use super::RecordMap;
use super::change::Work;
use super::record::Record;
use crate::error::{Error, Result};
use crate::memory::{ArenaItem, BATCH, Buffer, prefetch};
use crate::platform::Platform;

#[inline]
pub fn read_count(value: &[u8]) -> Result<i64> {
    value.try_into().map(i64::from_le_bytes).map_err(|_| Error::NotACount)
}

/// Returns the sum. If it fails, the value is as it was.
#[inline]
pub fn add_to_count(value: &mut [u8], amount: i64) -> Result<i64> {
    let sum = read_count(value)?.checked_add(amount).ok_or(Error::Overflow)?;
    value.copy_from_slice(&sum.to_le_bytes());
    Ok(sum)
}

/// Takes back an `add_to_count` that succeeded.
pub fn undo_add_to_count(value: &mut [u8], amount: i64) {
    let before = read_count(value).expect("it was added to") - amount;
    value.copy_from_slice(&before.to_le_bytes());
}

#[derive(Clone, Copy)]
struct Addition {
    record: Record,
    is_new: bool,
    amount: i64,
}

/// Additions whose keys have all been found or added.
#[must_use]
pub struct Additions<'m, P: Platform> {
    map: &'m mut RecordMap<P>,
    list: Buffer<Addition, P>,
    version: u64,
}

impl<P: Platform> RecordMap<P> {
    /// The first step of adding amounts to counts. A missing key counts as zero.
    #[inline(never)]
    pub fn prepare_additions(
        &mut self,
        amounts: &mut dyn ExactSizeIterator<Item = (&[u8], i64)>,
    ) -> Result<Additions<'_, P>> {
        let mut additions =
            Additions { list: Buffer::with_capacity(amounts.len())?, version: self.version, map: self };
        let mut room = Default::default();
        while let Some(probes) = additions.map.next_probes(amounts, &mut room) {
            for &(probe, amount) in probes {
                match additions.map.record_for(probe, size_of::<i64>()) {
                    Ok((record, is_new)) => additions.list.push(Addition { record, is_new, amount })?,
                    Err(failure) => return Err(additions.undo(0, failure)),
                }
            }
        }
        Ok(additions)
    }
}

impl<P: Platform> Additions<'_, P> {
    /// Makes the additions in order: all of them, or none.
    #[inline(never)]
    pub fn apply(self) -> Result {
        let mut work = Work::default();
        for (done, &Addition { record, is_new, amount }) in self.list.iter().enumerate() {
            if let Some(later) = self.list.get(done + BATCH) {
                prefetch(later.record.memory().as_ptr());
            }
            // SAFETY: no record has moved since the first step, and no key is borrowed any more.
            if let Err(failure) = add_to_count(unsafe { &mut *record.value_bytes() }, amount) {
                return Err(self.undo(done, failure));
            }
            if is_new {
                work.count(1, record.bytes());
            }
        }
        self.map.compact_after(&work, &mut None);
        Ok(())
    }

    /// Takes back so many additions, and all new keys.
    #[cold]
    fn undo(self, done: usize, failure: Error) -> Error {
        for addition in self.list[..done].iter().rev() {
            // SAFETY: no record has moved since the first step.
            undo_add_to_count(unsafe { &mut *addition.record.value_bytes() }, addition.amount);
        }
        self.list
            .iter()
            .rev()
            .filter(|addition| addition.is_new)
            .for_each(|addition| self.map.undo_add(addition.record));
        self.map.version = self.version;
        failure
    }
}
