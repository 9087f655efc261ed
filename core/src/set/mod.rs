//! A hash set of any values, with its iterators.
#![forbid(unsafe_code)]

mod iterators;
#[cfg(feature = "serde")]
mod serde;
mod traits;

pub use iterators::{Difference, Drain, ExtractIf, Intersection, IntoIter, Iter, SymmetricDifference, Union};

use crate::dict::{Dict, RandomState};
use crate::error::Result;
use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};
use core::time::Duration;

/// A [`Dict`] with no values. Its methods have the names and meanings of those of `std::collections::HashSet`.
///
/// ```
/// # #[cfg(feature = "std")] {
/// let (odd, prime) = (dictrs_core::Set::from([1, 3, 5]), dictrs_core::Set::from([2, 3, 5]));
/// assert_eq!(odd.intersection(&prime).sum::<i32>(), 8);
/// # }
/// ```
#[derive(Clone)]
pub struct Set<T, S = RandomState>(Dict<T, (), S>);

#[cfg(feature = "std")]
impl<T> Set<T> {
    /// An empty set. It allocates nothing until the first insert.
    pub fn new() -> Self {
        Set(Dict::new())
    }

    /// An empty set with room for `capacity` values.
    pub fn with_capacity(capacity: usize) -> Self {
        Set(Dict::with_capacity(capacity))
    }
}

impl<T, S> Set<T, S> {
    /// An empty set that hashes with `hasher`.
    pub const fn with_hasher(hasher: S) -> Self {
        Set(Dict::with_hasher(hasher))
    }

    /// An empty set with room for `capacity` values, which hashes with `hasher`.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Set(Dict::with_capacity_and_hasher(capacity, hasher))
    }

    /// The set's hasher.
    pub fn hasher(&self) -> &S {
        self.0.hasher()
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether the set has no values.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many values the set can hold before it has to grow.
    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }

    /// Removes every value, and frees all memory.
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// As [`Dict::random_entry`].
    pub fn random_value(&self) -> Option<&T> {
        self.0.random_entry().map(|(value, ())| value)
    }
}

impl<T: Hash, S: BuildHasher> Set<T, S> {
    /// As [`Dict::reserve`].
    pub fn reserve(&mut self, additional: usize) {
        self.0.reserve(additional);
    }

    /// As [`Dict::try_reserve`].
    pub fn try_reserve(&mut self, additional: usize) -> Result {
        self.0.try_reserve(additional)
    }

    /// As [`Dict::shrink_to_fit`].
    pub fn shrink_to_fit(&mut self) {
        self.0.shrink_to_fit();
    }

    /// As [`Dict::shrink_to`].
    pub fn shrink_to(&mut self, capacity: usize) {
        self.0.shrink_to(capacity);
    }

    /// Keeps only the values for which `keep` returns true.
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.0.retain(|value, ()| keep(value));
    }

    /// As [`Dict::scan`].
    pub fn scan<'a>(&'a self, cursor: u64, count: usize, mut visit: impl FnMut(&'a T)) -> u64 {
        self.0.scan(cursor, count, |value, ()| visit(value))
    }

    /// As [`Dict::maintain`].
    pub fn maintain(&mut self, budget: Duration) -> bool {
        self.0.maintain(budget)
    }
}

impl<T: Eq + Hash, S: BuildHasher> Set<T, S> {
    /// Adds a value, and returns whether it is new. An equal one that is already there is kept.
    #[inline]
    pub fn insert(&mut self, value: T) -> bool {
        self.0.insert(value, ()).is_none()
    }

    /// Adds a value, and returns the equal one that it replaces.
    pub fn replace(&mut self, value: T) -> Option<T> {
        if let Some(mut found) = self.0.find(&value) {
            return Some(core::mem::replace(&mut found.pair_mut().0, value));
        }
        self.insert(value);
        None
    }

    /// Whether the value is there.
    #[inline]
    pub fn contains<Q: Eq + Hash + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.0.contains_key(value)
    }

    /// The stored value that equals this one.
    #[inline]
    pub fn get<Q: Eq + Hash + ?Sized>(&self, value: &Q) -> Option<&T>
    where
        T: Borrow<Q>,
    {
        self.0.get_key_value(value).map(|(value, ())| value)
    }

    /// Removes a value, and returns whether it was there.
    #[inline]
    pub fn remove<Q: Eq + Hash + ?Sized>(&mut self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.take(value).is_some()
    }

    /// Removes a value, and returns the stored one.
    #[inline]
    pub fn take<Q: Eq + Hash + ?Sized>(&mut self, value: &Q) -> Option<T>
    where
        T: Borrow<Q>,
    {
        self.0.remove_entry(value).map(|(value, ())| value)
    }

    /// Whether the two sets share no value.
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.intersection(other).next().is_none()
    }

    /// Whether `other` has every value of this set.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.len() <= other.len() && self.iter().all(|value| other.contains(value))
    }

    /// Whether this set has every value of `other`.
    pub fn is_superset(&self, other: &Self) -> bool {
        other.is_subset(self)
    }
}
