//! Values that are counts: eight bytes, holding a signed number in little-endian order.
//!
//! A key may point into the map, so nothing is freed or moved until the last key has been read.

use super::api::check_length;
use super::record::{Item, Record};
use super::{ByteMap, Probe};
use crate::error::{Error, Result};
use crate::memory::Buffer;
use crate::platform::Platform;
use crate::prefetch::Reach;
use crate::prefetch::lookups::GROUP;

/// One addition, with what it takes to undo it.
#[derive(Clone, Copy)]
struct Addition {
    record: Record,
    /// `None` for a new key.
    before: Option<i64>,
}

/// What remains to be done once the caller's keys are no longer borrowed.
#[must_use]
pub struct Tally<'m, P: Platform> {
    map: &'m mut ByteMap<P>,
    /// The size of the new records, which compaction keeps pace with.
    new_bytes: usize,
    additions: usize,
}

impl<P: Platform> Tally<'_, P> {
    #[inline]
    pub fn finish(self) {
        if self.new_bytes > 0 {
            self.map.compact_after_writing(self.additions, self.new_bytes, true);
        }
    }
}

impl Addition {
    fn new_bytes(self) -> usize {
        if self.before.is_none() { self.record.bytes() } else { 0 }
    }
}

impl Item<'_> {
    #[inline]
    pub fn count(&self) -> Result<i64> {
        self.value.try_into().map(i64::from_le_bytes).map_err(|_| Error::NotACount)
    }
}

#[doc(hidden)]
impl<P: Platform> ByteMap<P> {
    /// A missing key counts as zero. Returns the sum.
    #[inline]
    pub fn add_to_count(&mut self, key: &[u8], amount: i64) -> Result<(i64, Tally<'_, P>)> {
        let addition = self.add(self.probe(key), amount)?;
        Ok((
            addition.before.unwrap_or(0) + amount,
            Tally { map: self, additions: 1, new_bytes: addition.new_bytes() },
        ))
    }

    /// Makes the additions in order: all of them, or none.
    #[inline(never)]
    pub fn add_to_counts(
        &mut self,
        amounts: &mut dyn ExactSizeIterator<Item = (&[u8], i64)>,
    ) -> Result<Tally<'_, P>> {
        let mut done = Buffer::<_, P>::with_capacity(amounts.len())?;
        if let Err(failure) = self.add_all(amounts, &mut done) {
            done.iter().rev().for_each(|&addition| self.undo(addition));
            return Err(failure);
        }
        Ok(Tally {
            map: self,
            additions: done.len(),
            new_bytes: done.iter().map(|addition| addition.new_bytes()).sum(),
        })
    }

    /// `done` has room for all the additions.
    fn add_all(
        &mut self,
        amounts: &mut dyn ExactSizeIterator<Item = (&[u8], i64)>,
        done: &mut Buffer<Addition, P>,
    ) -> Result {
        while amounts.len() > 0 {
            let (mut group, mut hashes) = ([(&[][..], 0); GROUP], [0; GROUP]);
            let len = amounts.len().min(GROUP);
            for (index, (key, amount)) in amounts.take(len).enumerate() {
                (group[index], hashes[index]) = ((key, amount), self.probe(key).hash.into());
            }
            self.table.prefetch_lookups(&hashes[..len], Reach::KEY);
            for (&(key, amount), &hash) in group.iter().zip(&hashes[..len]) {
                done.push(self.add(Probe { key, hash: hash as u32 }, amount)?)?;
            }
        }
        Ok(())
    }

    /// If it fails, no key has changed.
    #[inline(never)]
    fn add(&mut self, probe: Probe, amount: i64) -> Result<Addition> {
        if let Some(record) = self.locate(probe) {
            let before = self.item(record).count()?;
            let sum = before.checked_add(amount).ok_or(Error::Overflow)?;
            // SAFETY: the record is linked, and `count` has checked the length of its value.
            unsafe { record.overwrite_value(&sum.to_le_bytes()) };
            return Ok(Addition { record, before: Some(before) });
        }
        check_length(probe.key)?;
        let record = self.add_new(probe.hash, Item::new(probe.key, &amount.to_le_bytes()))?;
        Ok(Addition { record, before: None })
    }

    #[cold]
    fn undo(&mut self, Addition { record, before }: Addition) {
        // SAFETY: no record has moved since `add` found or made this count. Later additions to a
        // new one have been undone already, so nothing refers to it once it has left its chain.
        unsafe {
            match before {
                Some(count) => record.overwrite_value(&count.to_le_bytes()),
                None if self.table.unlink_node(record) => self.free_record(record),
                None => {}
            }
        }
    }
}
