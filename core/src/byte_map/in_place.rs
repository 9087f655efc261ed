//! Values that the caller changes where they are.

use super::api::check_length;
use super::record::{Item, Record};
use super::{ByteMap, MAX_LENGTH};
use crate::error::{Error, Result};
use crate::platform::Platform;

impl<P: Platform> ByteMap<P> {
    /// A key's value, for writing. Like every value, it is aligned to 8.
    #[inline]
    pub fn get_mut(&mut self, key: impl AsRef<[u8]>) -> Option<&mut [u8]> {
        // SAFETY: the value is this map's, which is borrowed exclusively.
        self.value_address(key.as_ref()).map(|value| unsafe { &mut *value })
    }

    /// A key's value for writing, and whether the key is new. A new key gets `len` zero bytes. A key that is
    /// there keeps its value, whatever the length of that.
    #[inline]
    pub fn get_or_insert_zeroed(&mut self, key: impl AsRef<[u8]>, len: usize) -> Result<(&mut [u8], bool)> {
        let (value, is_new) = self.find_or_add(key.as_ref(), len)?.finish();
        // SAFETY: the value is this map's, which is borrowed exclusively.
        Ok((unsafe { &mut *value }, is_new))
    }

    /// One short function, so that the processor can overlap successive lookups.
    #[doc(hidden)]
    #[inline(never)]
    pub fn value_address(&self, key: &[u8]) -> Option<*mut [u8]> {
        // SAFETY: a linked record is live.
        self.locate(self.probe(key)).map(|record| unsafe { record.value_bytes() })
    }

    /// As in a `Change`, this first step frees and moves nothing, so the key may point into the map.
    #[doc(hidden)]
    #[inline(never)]
    pub fn find_or_add(&mut self, key: &[u8], len: usize) -> Result<Found<'_, P>> {
        let probe = self.probe(key);
        self.table.prefetch_buckets(probe.hash.into());
        if let Some(record) = self.find(probe) {
            return Ok(Found { map: self, record, is_new: false });
        }
        check_length(key)?;
        if len > MAX_LENGTH {
            return Err(Error::TooLong);
        }
        let record = self.add_new(probe.hash, Item { zeros: len, ..Item::new(key, &[]) })?;
        Ok(Found { map: self, record, is_new: true })
    }
}

/// A key's record, before the upkeep that is owed for adding it.
#[must_use]
pub struct Found<'m, P: Platform> {
    map: &'m mut ByteMap<P>,
    record: Record,
    is_new: bool,
}

impl<P: Platform> Found<'_, P> {
    /// Returns the value, and whether its key is new.
    #[inline]
    pub fn finish(self) -> (*mut [u8], bool) {
        let mut followed = Some(self.record);
        if self.is_new {
            self.map.compact_following(1, self.record.bytes(), true, &mut followed);
        }
        // SAFETY: the record is linked, and has been followed wherever it moved.
        (unsafe { followed.unwrap_or(self.record).value_bytes() }, self.is_new)
    }
}
