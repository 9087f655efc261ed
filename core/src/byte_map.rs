//! A map of byte strings, with its iterator.

pub use crate::records::MAX_LENGTH;

use crate::error::Result;
use crate::hash::Secret;
use crate::os::Deadline;
use crate::platform::Standard;
use crate::records::{Items, Position, RecordMap};
use alloc::vec::Vec;
use core::convert::Infallible;
use core::fmt;
use core::iter::FusedIterator;
use core::time::Duration;

/// A map from byte strings to byte strings, which copies both into compact records. It keeps its keys in the order
/// in which they were added.
///
/// It grows, shrinks and gives memory back a little at a time, and reports running out of memory
/// instead of aborting. Each map hashes with a secret, so its keys may come from anyone.
/// The C library's `dictrsMap` is the same map.
///
/// ```
/// use dictrs_core::ByteMap;
///
/// let mut capitals = ByteMap::new()?;
/// capitals.insert("France", "Paris")?;
/// assert_eq!(capitals.get("France"), Some(&b"Paris"[..]));
/// assert!(capitals.remove("France"));
/// # Ok::<(), dictrs_core::Error>(())
/// ```
///
/// `Clone`, `Extend` and `FromIterator` cannot return an error, and panic instead.
pub struct ByteMap(pub(crate) RecordMap<Standard>);

impl ByteMap {
    /// An empty map. It fails only if the system has no random bytes for its secret.
    pub fn new() -> Result<Self> {
        RecordMap::new().map(ByteMap)
    }

    /// An empty map with a secret of your own, for systems that have no random bytes. Whoever can guess
    /// the seed may be able to choose keys that collide.
    pub fn with_seed(seed: [u8; 16]) -> Self {
        ByteMap(RecordMap::with_secret(Secret::from_seed(seed), false))
    }

    /// The number of keys.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether the map has no keys.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A key's value. It is aligned to 8.
    #[inline]
    pub fn get(&self, key: impl AsRef<[u8]>) -> Option<&[u8]> {
        self.0.get(key.as_ref())
    }

    /// The value of each key. In a large map this is faster than single calls, because the cache misses overlap.
    pub fn get_many<'k, K: AsRef<[u8]> + ?Sized + 'k>(
        &self,
        keys: impl IntoIterator<Item = &'k K>,
    ) -> Vec<Option<&[u8]>> {
        let mut keys = keys.into_iter().map(K::as_ref);
        let mut values = Vec::with_capacity(keys.size_hint().0);
        let Ok(()) = self.0.get_many::<Infallible>(&mut keys, &mut |_, value| {
            // SAFETY: the value is this map's, which is borrowed.
            values.push(value.map(|value| unsafe { value.as_ref() }));
            Ok(())
        });
        values
    }

    /// A key's value, for writing.
    #[inline]
    pub fn get_mut(&mut self, key: impl AsRef<[u8]>) -> Option<&mut [u8]> {
        // SAFETY: the value is this map's, which is borrowed exclusively.
        self.0.value_address(key.as_ref()).map(|mut value| unsafe { value.as_mut() })
    }

    /// A key's value for writing, and whether the key is new. A new key gets `len` zero bytes. A key that is
    /// there keeps its value, whatever the length of that.
    #[inline]
    pub fn get_or_insert_zeroed(&mut self, key: impl AsRef<[u8]>, len: usize) -> Result<(&mut [u8], bool)> {
        let (value, is_new) = self.0.find_or_add(key.as_ref(), len)?.finish();
        // SAFETY: the value is this map's, which is borrowed exclusively.
        Ok((unsafe { &mut *value }, is_new))
    }

    /// Whether the key is there.
    pub fn contains_key(&self, key: impl AsRef<[u8]>) -> bool {
        self.get(key).is_some()
    }

    /// Adds a key or overwrites its value. Returns whether the key is new.
    pub fn insert(&mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.0.prepare_set(key.as_ref(), value.as_ref())?.apply() > 0)
    }

    /// Removes a key. Returns whether it was there.
    pub fn remove(&mut self, key: impl AsRef<[u8]>) -> bool {
        self.0.prepare_remove(key.as_ref()).apply() > 0
    }

    /// Keeps only the keys for which `keep` returns true.
    pub fn retain(&mut self, mut keep: impl FnMut(&[u8], &[u8]) -> bool) {
        let mut position = Position::default();
        // SAFETY: only this map moves the position.
        while let Ok(Some(item)) = unsafe { self.0.next_item(&mut position) } {
            if !keep(item.key, item.value) {
                // SAFETY: as above.
                let _ = unsafe { self.0.remove_current(&mut position) };
            }
        }
    }

    /// Removes every key and frees all memory, in time proportional to that memory.
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Makes the table large enough for `additional` more keys. If it has to grow, it first finishes a rehash that is
    /// under way.
    pub fn reserve(&mut self, additional: usize) -> Result {
        self.0.reserve(additional)
    }

    /// The keys and values, in the order in which the keys were added.
    pub fn iter(&self) -> Iter<'_> {
        Iter(self.0.iter())
    }

    /// Visits about `count` keys and their values, and returns the cursor for the next call. Start at 0
    /// and stop at 0. Every key that stays for the whole scan is visited at least once, whatever changes
    /// in between.
    pub fn scan<'a>(&'a self, cursor: u64, count: usize, mut visit: impl FnMut(&'a [u8], &'a [u8])) -> u64 {
        self.0.scan(cursor as usize, count, |item| visit(item.key, item.value)) as u64
    }

    /// A key, chosen evenly at random, and its value. The choice is not fit for secrets.
    pub fn random_entry(&self) -> Option<(&[u8], &[u8])> {
        self.0.random_item().map(|item| (item.key, item.value))
    }

    /// Shrinks, rehashes and gives back the memory of removed keys for about this long. Returns whether
    /// there is more to do. Writes do a share of this anyway, so only a map that has gone quiet needs it.
    pub fn maintain(&mut self, budget: Duration) -> Result<bool> {
        self.0.maintain_until(Deadline::after(budget))
    }

    /// The bytes that the map has allocated, keys and values included. It takes constant time.
    pub fn memory_usage(&self) -> usize {
        self.0.memory_usage()
    }
}

/// The keys and values of a [`ByteMap`].
pub struct Iter<'a>(Items<'a, Standard>);

impl<'a> Iterator for Iter<'a> {
    type Item = (&'a [u8], &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(|item| (item.key, item.value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Iter<'_> {}
impl FusedIterator for Iter<'_> {}

impl<'a> IntoIterator for &'a ByteMap {
    type Item = (&'a [u8], &'a [u8]);
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

impl fmt::Debug for ByteMap {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_map().entries(self).finish()
    }
}

/// The order of the keys does not count.
impl PartialEq for ByteMap {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}

impl Eq for ByteMap {}

impl Clone for ByteMap {
    fn clone(&self) -> Self {
        let mut copy = ByteMap(RecordMap::with_secret(self.0.secret(), false));
        or_panic(copy.reserve(self.len()));
        copy.extend(self);
        copy
    }
}

impl<K: AsRef<[u8]>, V: AsRef<[u8]>> Extend<(K, V)> for ByteMap {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        pairs.into_iter().for_each(|(key, value)| _ = or_panic(self.insert(key, value)));
    }
}

impl<K: AsRef<[u8]>, V: AsRef<[u8]>> FromIterator<(K, V)> for ByteMap {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map = or_panic(Self::new());
        map.extend(pairs);
        map
    }
}

fn or_panic<T>(outcome: Result<T>) -> T {
    outcome.unwrap_or_else(|error| panic!("a ByteMap could not be filled: {error}"))
}
