//! Values that the caller changes where they are.

use super::change::Work;
use super::record::{Item, Record};
use super::{Probe, RecordMap};
use crate::error::Result;
use crate::memory::ArenaItem;
use crate::platform::Platform;

impl<P: Platform> RecordMap<P> {
    /// A new key gets `len` zero bytes. As in a `Change`, this first step frees and moves nothing, so the key
    /// may point into the map.
    #[inline(never)]
    pub fn find_or_add(&mut self, key: &[u8], len: usize) -> Result<Found<'_, P>> {
        let (record, is_new) = self.record_for(self.probe(key), len)?;
        Ok(Found { map: self, record, is_new })
    }

    /// Returns the record, and whether it is new.
    #[inline(always)]
    pub(super) fn record_for(&mut self, probe: Probe, len: usize) -> Result<(Record, bool)> {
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
