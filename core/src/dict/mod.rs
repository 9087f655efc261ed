//! A hash map of any key and value, with its entries and iterators.

mod chunks;
mod entry;
mod iterators;
mod raw;
#[cfg(feature = "serde")]
mod serde;
mod traits;

pub use entry::{Entry, OccupiedEntry, VacantEntry};
pub use iterators::{Drain, IntoIter, IntoKeys, IntoValues, Iter, IterMut, Keys, Values, ValuesMut};

use crate::error::Result;
use crate::os::Deadline;
use crate::random::Rng;
use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};
use core::time::Duration;
use raw::{Found, RawDict};
#[cfg(feature = "std")]
use std::hash::RandomState;

/// Without `std` there is no default hasher, so a `Dict` must be given one. This type has no values.
#[cfg(not(feature = "std"))]
#[doc(hidden)]
pub enum RandomState {}

/// A hash map that grows and shrinks a little at a time, so that no insert or removal moves the whole table.
///
/// Its methods have the names and meanings of those of `std::collections::HashMap`. To those it adds
/// [`scan`](Self::scan), [`random_entry`](Self::random_entry) and [`maintain`](Self::maintain). Unlike
/// `HashMap`, it gives memory back as keys are removed, and `clear` and `drain` keep none.
///
/// ```
/// # #[cfg(feature = "std")] {
/// use dictrs_core::Dict;
///
/// let mut counts: Dict<&str, u32> = Dict::new();
/// for word in "to be or not to be".split(' ') {
///     *counts.entry(word).or_default() += 1;
/// }
/// assert_eq!(counts["be"], 2);
/// # }
/// ```
///
/// It can go to another thread, or be shared with one, exactly when its keys and values can:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(dictrs_core::Dict::<u8, std::rc::Rc<u8>, ()>::with_hasher(()));
/// ```
/// ```compile_fail,E0277
/// fn share(_: impl Sync) {}
/// share(dictrs_core::Dict::<std::cell::Cell<u8>, u8, ()>::with_hasher(()));
/// ```
pub struct Dict<K, V, S = RandomState> {
    raw: RawDict<K, V>,
    hasher: S,
}

/// For the calls that, like `HashMap`'s, have no way to report a failure.
#[inline]
fn or_panic<T>(outcome: Result<T>) -> T {
    outcome.unwrap_or_else(|error| panic!("a Dict could not grow: {error}"))
}

#[cfg(feature = "std")]
impl<K, V> Dict<K, V> {
    /// An empty dict. It allocates nothing until the first insert.
    pub fn new() -> Self {
        Self::with_hasher(RandomState::new())
    }

    /// An empty dict with room for `capacity` keys.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, RandomState::new())
    }
}

impl<K, V, S> Dict<K, V, S> {
    /// An empty dict that hashes with `hasher`. The low bits of a hash choose its bucket.
    pub const fn with_hasher(hasher: S) -> Self {
        Dict { raw: RawDict::new(), hasher }
    }

    /// An empty dict with room for `capacity` keys, which hashes with `hasher`.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let mut dict = Self::with_hasher(hasher);
        dict.reserve(capacity);
        dict
    }

    /// The dict's hasher.
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// The number of keys.
    pub fn len(&self) -> usize {
        self.raw.len()
    }

    /// Whether the dict has no keys.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many keys the dict can hold before it allocates again.
    pub fn capacity(&self) -> usize {
        self.raw.capacity()
    }

    /// Makes room for `additional` more keys. If the table has to grow, a rehash that is under way is
    /// finished first, which takes time in proportion to the table.
    ///
    /// # Panics
    /// If there is not enough memory.
    pub fn reserve(&mut self, additional: usize) {
        or_panic(self.try_reserve(additional));
    }

    /// As [`reserve`](Self::reserve), but it reports a lack of memory.
    pub fn try_reserve(&mut self, additional: usize) -> Result {
        self.raw.reserve(additional)
    }

    /// Gives back all spare memory at once, in time proportional to the table.
    pub fn shrink_to_fit(&mut self) {
        self.raw.shrink_to_fit();
    }

    /// Removes every key, and frees all memory.
    pub fn clear(&mut self) {
        self.drain();
    }

    /// Keeps only the keys for which `keep` returns true.
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        // A removal moves the last entry into the hole. Going backwards, that one has had its turn.
        for index in (0..self.len()).rev() {
            let mut entry = self.raw.found_at(index);
            let (key, value) = entry.pair_mut();
            if !keep(key, value) {
                entry.remove();
            }
        }
    }

    /// Visits about `count` entries, and returns the cursor for the next call. Start at 0 and stop at 0.
    ///
    /// The cursor borrows nothing, so the dict may change in any way between two calls. Every key that
    /// stays for the whole scan is visited. If the dict shrinks meanwhile, some may be visited twice.
    ///
    /// ```
    /// # #[cfg(feature = "std")] {
    /// let mut ages: dictrs_core::Dict<u32, u32> = (0..1000).map(|id| (id, id % 100)).collect();
    /// let mut cursor = 0;
    /// loop {
    ///     let mut expired = Vec::new();
    ///     cursor = ages.scan(cursor, 20, |&id, &age| if age >= 50 { expired.push(id) });
    ///     for id in expired {
    ///         ages.remove(&id);
    ///     }
    ///     if cursor == 0 {
    ///         break;
    ///     }
    /// }
    /// assert_eq!(ages.len(), 500);
    /// # }
    /// ```
    pub fn scan<'a>(&'a self, cursor: u64, count: usize, visit: impl FnMut(&'a K, &'a V)) -> u64 {
        self.raw.scan(cursor as usize, count, visit) as u64
    }

    /// An entry chosen evenly at random, in constant time. The choice is not fit for secrets.
    pub fn random_entry(&self) -> Option<(&K, &V)> {
        (!self.is_empty()).then(|| self.raw.at(Rng::<crate::platform::Standard>::take().below(self.len())))
    }

    /// Shrinks and rehashes for about this long. Returns whether there is more to do.
    ///
    /// Inserts and removals do a share of this anyway, but reads do not. So call it when a dict that has
    /// gone quiet should give back the table that it was moving out of.
    pub fn maintain(&mut self, budget: Duration) -> bool {
        let deadline = Deadline::after(budget);
        while self.raw.maintain_for_a_round() {
            if deadline.has_passed() {
                return true;
            }
        }
        false
    }

    #[doc(hidden)]
    pub fn audit(&self) {
        self.raw.audit();
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> Dict<K, V, S> {
    /// The place of a key, whether or not it is there, for reading and writing in one lookup.
    #[inline]
    pub fn entry(&mut self, key: K) -> Entry<'_, K, V> {
        let hash = self.hasher.hash_one(&key);
        self.raw.prefetch(hash);
        match self.raw.find(hash, |other| key == *other) {
            Ok(found) => Entry::Occupied(OccupiedEntry(found)),
            Err(dict) => Entry::Vacant(VacantEntry { dict, hash, key }),
        }
    }

    /// Sets a key's value, and returns the value that it had. A key that is already there is kept.
    ///
    /// # Panics
    /// If there is not enough memory.
    #[inline]
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        match self.entry(key) {
            Entry::Occupied(mut entry) => Some(entry.insert(value)),
            Entry::Vacant(entry) => {
                entry.insert(value);
                None
            }
        }
    }

    /// A key's value.
    #[inline]
    pub fn get<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// The stored key and its value.
    #[inline]
    pub fn get_key_value<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        self.raw.get(self.hasher.hash_one(key), |other| key == other.borrow())
    }

    /// Whether the key is there.
    #[inline]
    pub fn contains_key<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.get_key_value(key).is_some()
    }

    /// A key's value, for writing.
    #[inline]
    pub fn get_mut<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        self.find(key).map(Found::into_value)
    }

    /// Removes a key, and returns its value.
    #[inline]
    pub fn remove<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.remove_entry(key).map(|(_, value)| value)
    }

    /// Removes a key, and returns the stored key and its value.
    #[inline]
    pub fn remove_entry<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        self.find(key).map(Found::remove)
    }

    #[inline]
    fn find<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<Found<'_, K, V>>
    where
        K: Borrow<Q>,
    {
        self.raw.find(self.hasher.hash_one(key), |other| key == other.borrow()).ok()
    }
}
