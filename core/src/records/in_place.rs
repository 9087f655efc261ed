//! Values that the caller changes where they are.

use super::change::Work;
use super::record::{Item, Record};
use super::{Probe, RecordMap};
use crate::error::Result;
use crate::memory::{ArenaItem, Buffer};
use crate::platform::Platform;

impl<P: Platform> RecordMap<P> {
    /// A new key gets `len` zero bytes. As in a `Change`, this first step frees and moves nothing, so the key
    /// may point into the map.
    #[inline(never)]
    pub fn find_or_add(&mut self, key: &[u8], len: usize) -> Result<Found<'_, P>> {
        let (record, is_new) = self.record_for(self.probe(key), len)?;
        Ok(Found { map: self, record, is_new })
    }

    /// As `find_or_add` for many keys, each with something extra for the second step. It writes to no value, so a
    /// key may even point at one that the second step changes.
    #[inline(never)]
    pub fn find_or_add_many<T: Copy + Default>(
        &mut self,
        keys: &mut dyn ExactSizeIterator<Item = (&[u8], T)>,
        len: usize,
    ) -> Result<FoundMany<'_, P, T>> {
        let mut found =
            FoundMany { list: Buffer::with_capacity(keys.len())?, version: self.version, map: self };
        let mut room = [Default::default(); _];
        while let Some(probes) = found.map.next_probes(keys, &mut room) {
            for &(probe, extra) in probes {
                match found.map.record_for(probe, len) {
                    Ok((record, is_new)) => found.list.push(Wanted { record, is_new, extra })?,
                    Err(failure) => return Err(found.undo(failure)),
                }
            }
        }
        Ok(found)
    }

    /// Returns the record, and whether it is new.
    #[inline(always)]
    fn record_for(&mut self, probe: Probe, len: usize) -> Result<(Record, bool)> {
        Ok(match self.find(probe) {
            Some(record) => (record, false),
            None => (self.add_new(probe.hash, &Item { zeros: len, ..probe.with_value(&[]) })?, true),
        })
    }
}

/// A key's record, before the upkeep that is owed for adding it.
#[must_use]
pub struct Found<'m, P: Platform> {
    map: &'m mut RecordMap<P>,
    record: Record,
    is_new: bool,
}

impl<P: Platform> Found<'_, P> {
    /// Returns the value, and whether its key is new.
    #[inline]
    pub fn finish(self) -> (*mut [u8], bool) {
        let mut followed = Some(self.record);
        if self.is_new {
            self.map.compact_after(&Work { keys: 1, writes: 1, bytes: self.record.bytes() }, &mut followed);
        }
        // SAFETY: the record is in the index, and has been followed wherever it moved.
        (unsafe { followed.unwrap_or(self.record).value_bytes() }, self.is_new)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Wanted<T> {
    pub record: Record,
    is_new: bool,
    pub extra: T,
}

/// The records of a batch of keys. Adds make no waste, so a batch of them pays for no compaction.
#[must_use]
pub struct FoundMany<'m, P: Platform, T> {
    map: &'m mut RecordMap<P>,
    pub(super) list: Buffer<Wanted<T>, P>,
    version: u64,
}

impl<P: Platform, T> FoundMany<'_, P, T> {
    /// Each key's value, and whether the key is new.
    pub fn values(&self) -> impl Iterator<Item = (*mut [u8], bool)> {
        // SAFETY: no record has moved since it was found.
        self.list.iter().map(|wanted| (unsafe { wanted.record.value_bytes() }, wanted.is_new))
    }

    /// Takes the new keys back.
    #[cold]
    pub fn undo<E>(self, failure: E) -> E {
        self.list
            .iter()
            .rev()
            .filter(|wanted| wanted.is_new)
            .for_each(|wanted| self.map.undo_add(wanted.record));
        self.map.version = self.version;
        failure
    }
}
