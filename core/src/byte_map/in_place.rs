//! Values that the caller changes where they are.

use super::api::check_length;
use super::record::Item;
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
        // SAFETY: the value is this map's, which is borrowed exclusively.
        self.value_address_or_add(key.as_ref(), len).map(|(value, is_new)| (unsafe { &mut *value }, is_new))
    }

    /// One short function, so that the processor can overlap successive lookups.
    #[doc(hidden)]
    #[inline(never)]
    pub fn value_address(&self, key: &[u8]) -> Option<*mut [u8]> {
        // SAFETY: a linked record is live.
        self.locate(self.probe(key)).map(|record| unsafe { record.value_bytes() })
    }

    /// It does no compaction, which could move the new record. So the key may point into the map too.
    #[doc(hidden)]
    #[inline(never)]
    pub fn value_address_or_add(&mut self, key: &[u8], len: usize) -> Result<(*mut [u8], bool)> {
        let probe = self.probe(key);
        self.table.prefetch_buckets(probe.hash.into());
        if let Some(record) = self.find(probe) {
            // SAFETY: a linked record is live.
            return Ok((unsafe { record.value_bytes() }, false));
        }
        check_length(key)?;
        if len > MAX_LENGTH {
            return Err(Error::TooLong);
        }
        let record = self.add_new(probe.hash, Item { zeros: len, ..Item::new(key, &[]) })?;
        // SAFETY: it has just been linked.
        Ok((unsafe { record.value_bytes() }, true))
    }
}
