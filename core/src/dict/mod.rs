//! A hash map of any key and value, with its entries and iterators.

mod entry;
mod iterators;
pub(crate) mod raw;
#[cfg(feature = "serde")]
mod serde;
mod traits;

pub use entry::{Entry, OccupiedEntry, VacantEntry};
pub use iterators::{
    Drain, ExtractIf, IntoIter, IntoKeys, IntoValues, Iter, IterMut, Keys, Values, ValuesMut,
};

use crate::error::Result;
use crate::os::Deadline;
use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};
use core::time::Duration;
use raw::{Found, RawDict, hash_of};
#[cfg(feature = "std")]
pub(crate) use std::hash::RandomState;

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
    pub(crate) raw: RawDict<K, V>,
    pub(crate) hasher: S,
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
    /// An empty dict that hashes with `hasher`.
    pub const fn with_hasher(hasher: S) -> Self {
        Dict { raw: RawDict::new(), hasher }
    }

    /// An empty dict with room for `capacity` keys, which hashes with `hasher`.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Dict { raw: or_panic(RawDict::with_capacity(capacity)), hasher }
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

    /// How many keys the dict can hold before it has to grow.
    pub fn capacity(&self) -> usize {
        self.raw.capacity()
    }

    /// Removes every key, and frees all memory.
    pub fn clear(&mut self) {
        self.drain();
    }

    /// An entry chosen evenly at random, in constant time. The choice is not fit for secrets.
    pub fn random_entry(&self) -> Option<(&K, &V)> {
        self.raw.random_pair().map(|(key, value)| (key, value))
    }
}

impl<K: Hash, V, S: BuildHasher> Dict<K, V, S> {
    /// Makes room for `additional` more keys, which removals do not take away before it has been used.
    /// If the table has to grow, a rehash that is under way is finished first, which takes time in proportion to the table.
    ///
    /// # Panics
    /// If there is not enough memory.
    pub fn reserve(&mut self, additional: usize) {
        or_panic(self.try_reserve(additional));
    }

    /// As [`reserve`](Self::reserve), but it reports a lack of memory.
    pub fn try_reserve(&mut self, additional: usize) -> Result {
        self.raw.reserve(additional, &self.hasher)
    }

    /// Gives back all spare memory at once, in time proportional to the table.
    pub fn shrink_to_fit(&mut self) {
        self.shrink_to(0);
    }

    /// Gives back spare memory at once, but keeps room for `capacity` keys if it has that much.
    pub fn shrink_to(&mut self, capacity: usize) {
        self.raw.shrink_to(capacity, &self.hasher);
    }

    /// Keeps only the keys for which `keep` returns true.
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        self.extract_if(|key, value| !keep(key, value)).for_each(drop);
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
    pub fn scan<'a>(&'a self, cursor: u64, count: usize, mut visit: impl FnMut(&'a K, &'a V)) -> u64 {
        self.raw.scan(cursor as usize, count, &self.hasher, |(key, value)| visit(key, value)) as u64
    }

    /// Shrinks and rehashes for about this long. Returns whether there is more to do.
    ///
    /// Inserts and removals do a share of this anyway, but reads do not. So call it when a dict that has
    /// gone quiet should give back the table that it was moving out of.
    pub fn maintain(&mut self, budget: Duration) -> bool {
        let deadline = Deadline::after(budget);
        while self.raw.maintain_for_a_round(&self.hasher) {
            if deadline.has_passed() {
                return true;
            }
        }
        false
    }

    /// For tests. It panics at the first broken invariant.
    #[cfg(feature = "internals")]
    pub fn audit(&self, is_hash_honest: bool) {
        self.raw.audit(is_hash_honest.then_some(&self.hasher));
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> Dict<K, V, S> {
    /// The place of a key, whether or not it is there, for reading and writing in one lookup.
    #[inline]
    pub fn entry(&mut self, key: K) -> Entry<'_, K, V> {
        self.raw.catch_up(&self.hasher);
        self.entry_with_no_upkeep(key)
    }

    #[inline(always)]
    fn entry_with_no_upkeep(&mut self, key: K) -> Entry<'_, K, V> {
        let hash = hash_of(&self.hasher, &key);
        match self.raw.find(hash, |other| key == *other) {
            Ok(found) => Entry::Occupied(OccupiedEntry(found)),
            Err(raw) => Entry::Vacant(VacantEntry { room: or_panic(raw.make_room(&self.hasher)), hash, key }),
        }
    }

    /// Sets a key's value, and returns the value that it had. A key that is already there is kept.
    ///
    /// # Panics
    /// If there is not enough memory.
    #[inline]
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        match self.entry_with_no_upkeep(key) {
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
        self.raw
            .get(hash_of(&self.hasher, key), move |other| key == other.borrow())
            .map(|(key, value)| (key, value))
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

    /// The values of several keys, for writing at the same time.
    ///
    /// # Panics
    /// If a key that is there is given twice.
    pub fn get_disjoint_mut<Q: Eq + Hash + ?Sized, const N: usize>(
        &mut self,
        keys: [&Q; N],
    ) -> [Option<&mut V>; N]
    where
        K: Borrow<Q>,
    {
        let hashes = keys.map(|key| hash_of(&self.hasher, key));
        self.raw.get_disjoint_mut(hashes, |index, other| keys[index] == other.borrow())
    }

    /// The same as [`get_disjoint_mut`](Self::get_disjoint_mut), for code that was written for `HashMap`.
    ///
    /// # Safety
    /// No key is given twice.
    pub unsafe fn get_disjoint_unchecked_mut<Q: Eq + Hash + ?Sized, const N: usize>(
        &mut self,
        keys: [&Q; N],
    ) -> [Option<&mut V>; N]
    where
        K: Borrow<Q>,
    {
        self.get_disjoint_mut(keys)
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
        let pair = self.find(key)?.remove();
        self.raw.after_removing(&self.hasher);
        Some(pair)
    }

    #[inline(always)]
    pub(crate) fn find<Q: Eq + Hash + ?Sized>(&mut self, key: &Q) -> Option<Found<'_, K, V>>
    where
        K: Borrow<Q>,
    {
        self.raw.find(hash_of(&self.hasher, key), move |other| key == other.borrow()).ok()
    }
}
