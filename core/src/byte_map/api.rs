//! The methods of `ByteMap` that Rust programs use.

use super::{ByteMap, MAX_LENGTH, Position};
use crate::error::{Error, Result};
use crate::hash::Secret;
use crate::os::Deadline;
use crate::platform::{Platform, Standard};
use core::fmt;
use core::iter::{FusedIterator, once};
use core::time::Duration;

impl ByteMap {
    /// An empty map. It fails only if the system has no random bytes for its secret.
    pub fn new() -> Result<Self> {
        Self::create()
    }

    /// An empty map with a secret of your own, for systems that have no random bytes. Whoever can guess
    /// the seed may be able to choose keys that collide.
    pub fn with_seed(seed: [u8; 16]) -> Self {
        Self::with_secret(Secret::from_seed(seed))
    }
}

impl<P: Platform> ByteMap<P> {
    /// The number of keys.
    #[inline]
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether the map has no keys.
    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// A key's value. It is aligned to 8.
    #[inline]
    pub fn get(&self, key: impl AsRef<[u8]>) -> Option<&[u8]> {
        self.get_value(key.as_ref())
    }

    /// Whether the key is there.
    pub fn contains_key(&self, key: impl AsRef<[u8]>) -> bool {
        self.get(key).is_some()
    }

    /// Adds a key or overwrites its value. Returns whether the key is new.
    pub fn insert(&mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.prepare_set(key.as_ref(), value.as_ref())?.apply() > 0)
    }

    /// Removes a key. Returns whether it was there.
    pub fn remove(&mut self, key: impl AsRef<[u8]>) -> bool {
        self.prepare_remove(&mut once(key.as_ref())).apply() > 0
    }

    /// Keeps only the keys for which `keep` returns true. The memory of the rest goes back with later writes,
    /// or with [`maintain`](Self::maintain).
    pub fn retain(&mut self, mut keep: impl FnMut(&[u8], &[u8]) -> bool) {
        let mut position = Position::default();
        // SAFETY: only this map moves the position.
        while let Ok(Some(item)) = unsafe { self.next_item(&mut position) } {
            if !keep(item.key, item.value) {
                // SAFETY: as above.
                let _ = unsafe { self.remove_current(&mut position) };
            }
        }
    }

    /// Removes every key and frees all memory, in time proportional to that memory.
    pub fn clear(&mut self) {
        self.free_contents();
        self.version += 1;
    }

    /// Makes the table large enough for `additional` more keys, and keeps it from shrinking until it has
    /// held them. If it has to grow, it first finishes a rehash that is under way.
    pub fn reserve(&mut self, additional: usize) -> Result {
        self.reserve_in_all(self.len().checked_add(additional).ok_or(Error::NoMemory)?)
    }

    /// The keys and values, in no particular order.
    pub fn iter(&self) -> Iter<'_, P> {
        Iter { map: self, position: Position::default(), left: self.len() }
    }

    /// Visits about `count` keys and their values, and returns the cursor for the next call. Start at 0
    /// and stop at 0. Every key that stays for the whole scan is visited at least once, whatever changes
    /// in between.
    pub fn scan<'a>(&'a self, cursor: u64, count: usize, mut visit: impl FnMut(&'a [u8], &'a [u8])) -> u64 {
        let visit_record = |record| visit(self.item(record).key, self.item(record).value);
        self.table.scan(cursor as usize, count, visit_record) as u64
    }

    /// A key, chosen evenly at random, and its value. The choice is not fit for secrets.
    pub fn random_entry(&self) -> Option<(&[u8], &[u8])> {
        let item = self.item(self.random_record()?);
        Some((item.key, item.value))
    }

    /// Shrinks, rehashes and gives back the memory of removed keys for about this long. Returns whether
    /// there is more to do. Writes do a share of this anyway, so only a map that has gone quiet needs it.
    pub fn maintain(&mut self, budget: Duration) -> Result<bool> {
        self.maintain_until(Deadline::after(budget))
    }

    /// The bytes that the map has allocated, keys and values included. It takes constant time.
    pub fn memory_usage(&self) -> usize {
        self.table.bucket_bytes() + self.storage_bytes()
    }
}

/// Records keep lengths in 32 bits.
#[inline]
pub(super) fn check_length(bytes: &[u8]) -> Result {
    if bytes.len() > MAX_LENGTH { Err(Error::TooLong) } else { Ok(()) }
}

/// The keys and values of a [`ByteMap`].
pub struct Iter<'a, P: Platform = Standard> {
    map: &'a ByteMap<P>,
    position: Position,
    left: usize,
}

impl<'a, P: Platform> Iterator for Iter<'a, P> {
    type Item = (&'a [u8], &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        // SAFETY: only this map has moved the position, and it has been borrowed ever since.
        let item = unsafe { self.map.next_item(&mut self.position) }.ok()??;
        Some((item.key, item.value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<P: Platform> ExactSizeIterator for Iter<'_, P> {}
impl<P: Platform> FusedIterator for Iter<'_, P> {}

impl<'a, P: Platform> IntoIterator for &'a ByteMap<P> {
    type Item = (&'a [u8], &'a [u8]);
    type IntoIter = Iter<'a, P>;

    fn into_iter(self) -> Iter<'a, P> {
        self.iter()
    }
}

impl<P: Platform> fmt::Debug for ByteMap<P> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_map().entries(self).finish()
    }
}
