//! The iterators of a `Dict`. Their order is not specified, but it is the same for all of them.
#![forbid(unsafe_code)]

use super::raw::{Borrowed, BorrowedMut, Extraction, Owned, RawDict};
use super::{Dict, RandomState};
use core::fmt;
use core::hash::{BuildHasher, Hash};
use core::iter::FusedIterator;
use core::marker::PhantomData;

/// The keys and values of a [`Dict`].
pub struct Iter<'a, K, V>(Borrowed<'a, K, V>);

/// The keys of a [`Dict`], and its values for writing.
///
/// ```compile_fail
/// // A value that lives too briefly cannot be smuggled in through it.
/// use dictrs_core::dict::IterMut;
/// fn shorten<'a, 'v>(values: IterMut<'a, u8, &'static str>) -> IterMut<'a, u8, &'v str> { values }
/// ```
pub struct IterMut<'a, K, V>(BorrowedMut<'a, K, V>);

/// The keys and values that a [`Dict`] had.
pub struct IntoIter<K, V>(Owned<K, V>);

/// The keys and values that [`Dict::drain`] has taken out.
pub struct Drain<'a, K, V>(Owned<K, V>, PhantomData<&'a mut ()>);

/// The keys of a [`Dict`].
pub struct Keys<'a, K, V>(Borrowed<'a, K, V>);

/// The values of a [`Dict`].
pub struct Values<'a, K, V>(Borrowed<'a, K, V>);

/// The values of a [`Dict`], for writing.
pub struct ValuesMut<'a, K, V>(BorrowedMut<'a, K, V>);

/// The keys that a [`Dict`] had.
pub struct IntoKeys<K, V>(Owned<K, V>);

/// The values that a [`Dict`] had.
pub struct IntoValues<K, V>(Owned<K, V>);

/// The keys and values that [`Dict::extract_if`] takes out.
#[must_use = "it removes only what it yields"]
pub struct ExtractIf<'a, K, V, F, S = RandomState> {
    extraction: Extraction<'a, K, V>,
    hasher: &'a S,
    is_wanted: F,
}

/// Makes a type an iterator over its first field. `$item` is what it makes of a pair, and `Debug` shows the same.
macro_rules! iterator {
    ($name:ident $(<$life:lifetime>)?, $type:ty, |$pair:pat_param| $item:expr, $($shown:ident),+) => {
        impl<$($life,)? K, V> Iterator for $name<$($life,)? K, V> {
            type Item = $type;

            #[inline]
            fn next(&mut self) -> Option<$type> {
                self.0.next().map(|$pair| $item)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<$($life,)? K, V> ExactSizeIterator for $name<$($life,)? K, V> {}
        impl<$($life,)? K, V> FusedIterator for $name<$($life,)? K, V> {}

        impl<$($life,)? K, V> fmt::Debug for $name<$($life,)? K, V> where $($shown: fmt::Debug),+ {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.debug_list().entries(self.0.rest().map(|$pair| $item)).finish()
            }
        }
    };
}

iterator!(Iter<'a>, (&'a K, &'a V), |(key, value)| (key, value), K, V);
iterator!(IterMut<'a>, (&'a K, &'a mut V), |pair| pair, K, V);
iterator!(IntoIter, (K, V), |pair| pair, K, V);
iterator!(Drain<'a>, (K, V), |pair| pair, K, V);
iterator!(Keys<'a>, &'a K, |(key, _)| key, K);
iterator!(Values<'a>, &'a V, |(_, value)| value, V);
iterator!(ValuesMut<'a>, &'a mut V, |(_, value)| value, V);
iterator!(IntoKeys, K, |(key, _)| key, K);
iterator!(IntoValues, V, |(_, value)| value, V);

// Deriving these two traits would demand them of the keys and values.
macro_rules! default_and_clone {
    (Default: $($empty:ty),+; Clone: $($shared:ty),+) => {
        $(impl<K, V> Default for $empty {
            fn default() -> Self {
                Self(Default::default())
            }
        })+

        $(impl<K, V> Clone for $shared {
            fn clone(&self) -> Self {
                Self(self.0.rest())
            }
        })+
    };
}

default_and_clone!(
    Default: Iter<'_, K, V>, IterMut<'_, K, V>, IntoIter<K, V>, Keys<'_, K, V>, Values<'_, K, V>,
        ValuesMut<'_, K, V>, IntoKeys<K, V>, IntoValues<K, V>;
    Clone: Iter<'_, K, V>, Keys<'_, K, V>, Values<'_, K, V>
);

impl<K: Hash, V, F: FnMut(&K, &mut V) -> bool, S: BuildHasher> Iterator for ExtractIf<'_, K, V, F, S> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        self.extraction.next(self.hasher, &mut self.is_wanted)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.extraction.size_hint()
    }
}

impl<K: Hash, V, F: FnMut(&K, &mut V) -> bool, S: BuildHasher> FusedIterator for ExtractIf<'_, K, V, F, S> {}

impl<K, V, F, S> fmt::Debug for ExtractIf<'_, K, V, F, S> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ExtractIf").finish_non_exhaustive()
    }
}

impl<K: Hash, V, S: BuildHasher> Dict<K, V, S> {
    /// Takes out the keys for which `is_wanted` returns true, one at a time as the iterator yields them.
    pub fn extract_if<F: FnMut(&K, &mut V) -> bool>(&mut self, is_wanted: F) -> ExtractIf<'_, K, V, F, S> {
        ExtractIf { extraction: self.raw.extraction(), hasher: &self.hasher, is_wanted }
    }
}

impl<K, V, S> Dict<K, V, S> {
    /// The keys and values.
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(self.raw.pairs())
    }

    /// The keys, and the values for writing.
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V> {
        IterMut(self.raw.pairs_mut())
    }

    /// The keys.
    pub fn keys(&self) -> Keys<'_, K, V> {
        Keys(self.raw.pairs())
    }

    /// The values.
    pub fn values(&self) -> Values<'_, K, V> {
        Values(self.raw.pairs())
    }

    /// The values, for writing.
    pub fn values_mut(&mut self) -> ValuesMut<'_, K, V> {
        ValuesMut(self.raw.pairs_mut())
    }

    /// Turns the dict into its keys.
    pub fn into_keys(self) -> IntoKeys<K, V> {
        IntoKeys(self.raw.into_pairs())
    }

    /// Turns the dict into its values.
    pub fn into_values(self) -> IntoValues<K, V> {
        IntoValues(self.raw.into_pairs())
    }

    /// Takes out all keys and values. The dict is empty at once, whatever becomes of the iterator.
    pub fn drain(&mut self) -> Drain<'_, K, V> {
        Drain(core::mem::replace(&mut self.raw, RawDict::new()).into_pairs(), PhantomData)
    }
}

impl<K, V, S> IntoIterator for Dict<K, V, S> {
    type Item = (K, V);
    type IntoIter = IntoIter<K, V>;

    fn into_iter(self) -> IntoIter<K, V> {
        IntoIter(self.raw.into_pairs())
    }
}

impl<'a, K, V, S> IntoIterator for &'a Dict<K, V, S> {
    type Item = (&'a K, &'a V);
    type IntoIter = Iter<'a, K, V>;

    fn into_iter(self) -> Iter<'a, K, V> {
        self.iter()
    }
}

impl<'a, K, V, S> IntoIterator for &'a mut Dict<K, V, S> {
    type Item = (&'a K, &'a mut V);
    type IntoIter = IterMut<'a, K, V>;

    fn into_iter(self) -> IterMut<'a, K, V> {
        self.iter_mut()
    }
}
