//! The iterators of one `Set`, and of two.

use super::Set;
use crate::dict::RandomState;
use crate::dict::raw::{Borrowed, Extraction, Owned, RawDict};
use core::fmt;
use core::hash::{BuildHasher, Hash};
use core::iter::{Chain, FusedIterator};
use core::marker::PhantomData;

/// The values of a [`Set`].
pub struct Iter<'a, T>(Borrowed<'a, T, ()>);

/// The values that a [`Set`] had.
pub struct IntoIter<T>(Owned<T, ()>);

/// The values that [`Set::drain`] has taken out.
pub struct Drain<'a, T>(Owned<T, ()>, PhantomData<&'a mut ()>);

macro_rules! iterator {
    ($name:ident $(<$life:lifetime>)?, $item:ty) => {
        impl<$($life,)? T> Iterator for $name<$($life,)? T> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.0.next().map(|(value, ())| value)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<$($life,)? T> ExactSizeIterator for $name<$($life,)? T> {}
        impl<$($life,)? T> FusedIterator for $name<$($life,)? T> {}

        impl<$($life,)? T: fmt::Debug> fmt::Debug for $name<$($life,)? T> {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.debug_list().entries(Iter(self.0.rest())).finish()
            }
        }
    };
}

iterator!(Iter<'a>, &'a T);
iterator!(IntoIter, T);
iterator!(Drain<'a>, T);

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Iter(self.0.rest())
    }
}

impl<T> Default for Iter<'_, T> {
    fn default() -> Self {
        Iter(Borrowed::default())
    }
}

impl<T> Default for IntoIter<T> {
    fn default() -> Self {
        IntoIter(Owned::default())
    }
}

/// The values that [`Set::extract_if`] takes out.
#[must_use = "it removes only what it yields"]
pub struct ExtractIf<'a, T, F, S = RandomState> {
    extraction: Extraction<'a, T, ()>,
    hasher: &'a S,
    is_wanted: F,
}

impl<T: Hash, F: FnMut(&T) -> bool, S: BuildHasher> Iterator for ExtractIf<'_, T, F, S> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.extraction.next(self.hasher, |value, ()| (self.is_wanted)(value)).map(|(value, ())| value)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.extraction.size_hint()
    }
}

impl<T: Hash, F: FnMut(&T) -> bool, S: BuildHasher> FusedIterator for ExtractIf<'_, T, F, S> {}

impl<T, F, S> fmt::Debug for ExtractIf<'_, T, F, S> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ExtractIf").finish_non_exhaustive()
    }
}

/// The values that two sets share.
pub struct Intersection<'a, T, S>(Iter<'a, T>, &'a Set<T, S>);

/// The values that only the first of two sets has.
pub struct Difference<'a, T, S>(Iter<'a, T>, &'a Set<T, S>);

/// The values that only one of two sets has.
pub struct SymmetricDifference<'a, T, S>(Chain<Difference<'a, T, S>, Difference<'a, T, S>>);

/// The values that either of two sets has.
pub struct Union<'a, T, S>(Chain<Iter<'a, T>, Difference<'a, T, S>>);

macro_rules! iterator_of_two_sets {
    ($name:ident, |$this:ident| next: $next:expr, size_hint: $size_hint:expr, clone: $clone:expr) => {
        impl<'a, T: Eq + Hash, S: BuildHasher> Iterator for $name<'a, T, S> {
            type Item = &'a T;

            #[inline]
            fn next(&mut self) -> Option<&'a T> {
                let $this = self;
                $next
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                let $this = self;
                $size_hint
            }
        }

        impl<T: Eq + Hash, S: BuildHasher> FusedIterator for $name<'_, T, S> {}

        impl<T, S> Clone for $name<'_, T, S> {
            fn clone(&self) -> Self {
                let $this = self;
                $clone
            }
        }

        impl<T: fmt::Debug + Eq + Hash, S: BuildHasher> fmt::Debug for $name<'_, T, S> {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.debug_list().entries(self.clone()).finish()
            }
        }
    };
}

iterator_of_two_sets!(Intersection, |it| next: it.0.find(|value| it.1.contains(*value)),
    size_hint: (0, Some(it.0.len())), clone: Self(it.0.clone(), it.1));
iterator_of_two_sets!(Difference, |it| next: it.0.find(|value| !it.1.contains(*value)),
    size_hint: (it.0.len().saturating_sub(it.1.len()), Some(it.0.len())), clone: Self(it.0.clone(), it.1));
iterator_of_two_sets!(SymmetricDifference, |it| next: it.0.next(), size_hint: it.0.size_hint(), clone: Self(it.0.clone()));
iterator_of_two_sets!(Union, |it| next: it.0.next(), size_hint: it.0.size_hint(), clone: Self(it.0.clone()));

impl<T, S> Set<T, S> {
    /// The values, in no specified order.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.0.raw.pairs())
    }

    /// Takes out all values. The set is empty at once, whatever becomes of the iterator.
    pub fn drain(&mut self) -> Drain<'_, T> {
        Drain(core::mem::replace(&mut self.0.raw, RawDict::new()).into_pairs(), PhantomData)
    }
}

impl<T: Hash, S: BuildHasher> Set<T, S> {
    /// Takes out the values for which `is_wanted` returns true, one at a time as the iterator yields them.
    pub fn extract_if<F: FnMut(&T) -> bool>(&mut self, is_wanted: F) -> ExtractIf<'_, T, F, S> {
        ExtractIf { extraction: self.0.raw.extraction(), hasher: &self.0.hasher, is_wanted }
    }
}

impl<T: Eq + Hash, S: BuildHasher> Set<T, S> {
    /// The values that are in both sets.
    pub fn intersection<'a>(&'a self, other: &'a Self) -> Intersection<'a, T, S> {
        let (smaller, larger) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        Intersection(smaller.iter(), larger)
    }

    /// The values that are in this set and not in `other`.
    pub fn difference<'a>(&'a self, other: &'a Self) -> Difference<'a, T, S> {
        Difference(self.iter(), other)
    }

    /// The values that are in exactly one of the two sets.
    pub fn symmetric_difference<'a>(&'a self, other: &'a Self) -> SymmetricDifference<'a, T, S> {
        SymmetricDifference(self.difference(other).chain(other.difference(self)))
    }

    /// The values that are in either set, once each.
    pub fn union<'a>(&'a self, other: &'a Self) -> Union<'a, T, S> {
        let (smaller, larger) = if self.len() < other.len() { (self, other) } else { (other, self) };
        Union(larger.iter().chain(smaller.difference(larger)))
    }
}

impl<T, S> IntoIterator for Set<T, S> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self.0.raw.into_pairs())
    }
}

impl<'a, T, S> IntoIterator for &'a Set<T, S> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}
