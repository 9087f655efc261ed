//! The iterators of a `Dict`. Their order is not specified.
#![forbid(unsafe_code)]

use super::Dict;
use super::raw::{IntoPairs, PairsMut, RawDict};
use core::fmt;
use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::ops::Range;

/// The keys and values of a [`Dict`].
pub struct Iter<'a, K, V>(Range<usize>, &'a RawDict<K, V>);

/// The keys of a [`Dict`], and its values for writing.
///
/// ```compile_fail
/// // A value that lives too briefly cannot be smuggled in through it.
/// use dictrs_core::dict::IterMut;
/// fn shorten<'a, 'v>(values: IterMut<'a, u8, &'static str>) -> IterMut<'a, u8, &'v str> { values }
/// ```
pub struct IterMut<'a, K, V>(PairsMut<'a, K, V>);

/// The keys and values that a [`Dict`] had.
pub struct IntoIter<K, V>(IntoPairs<K, V>);

/// The keys and values that [`Dict::drain`] has taken out.
pub struct Drain<'a, K, V>(IntoPairs<K, V>, PhantomData<&'a mut ()>);

/// The keys of a [`Dict`].
pub struct Keys<'a, K, V>(Iter<'a, K, V>);

/// The values of a [`Dict`].
pub struct Values<'a, K, V>(Iter<'a, K, V>);

/// The values of a [`Dict`], for writing.
pub struct ValuesMut<'a, K, V>(IterMut<'a, K, V>);

/// The keys that a [`Dict`] had.
pub struct IntoKeys<K, V>(IntoIter<K, V>);

/// The values that a [`Dict`] had.
pub struct IntoValues<K, V>(IntoIter<K, V>);

/// Makes a type an iterator over its first field, with each item mapped by the closure.
macro_rules! iterator {
    ($name:ident $(<$life:lifetime>)?, $item:ty, |$this:tt, $inner:pat_param| $mapped:expr) => {
        impl<$($life,)? K, V> Iterator for $name<$($life,)? K, V> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                let ($inner, $this) = (self.0.next()?, self);
                Some($mapped)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<$($life,)? K, V> ExactSizeIterator for $name<$($life,)? K, V> {}
        impl<$($life,)? K, V> FusedIterator for $name<$($life,)? K, V> {}

        impl<$($life,)? K, V> fmt::Debug for $name<$($life,)? K, V> {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.debug_struct(stringify!($name)).field("len", &self.len()).finish()
            }
        }
    };
}

iterator!(Iter<'a>, (&'a K, &'a V), |iter, index| iter.1.at(index));
iterator!(IterMut<'a>, (&'a K, &'a mut V), |_, pair| pair);
iterator!(IntoIter, (K, V), |_, pair| pair);
iterator!(Drain<'a>, (K, V), |_, pair| pair);
iterator!(Keys<'a>, &'a K, |_, (key, _)| key);
iterator!(Values<'a>, &'a V, |_, (_, value)| value);
iterator!(ValuesMut<'a>, &'a mut V, |_, (_, value)| value);
iterator!(IntoKeys, K, |_, (key, _)| key);
iterator!(IntoValues, V, |_, (_, value)| value);

// Deriving these would demand that the keys and values be `Clone`.
impl<K, V> Clone for Iter<'_, K, V> {
    fn clone(&self) -> Self {
        Iter(self.0.clone(), self.1)
    }
}

impl<K, V> Clone for Keys<'_, K, V> {
    fn clone(&self) -> Self {
        Keys(self.0.clone())
    }
}

impl<K, V> Clone for Values<'_, K, V> {
    fn clone(&self) -> Self {
        Values(self.0.clone())
    }
}

impl<K, V, S> Dict<K, V, S> {
    /// The keys and values.
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(0..self.len(), &self.raw)
    }

    /// The keys, and the values for writing.
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V> {
        IterMut(self.raw.pairs_mut())
    }

    /// The keys.
    pub fn keys(&self) -> Keys<'_, K, V> {
        Keys(self.iter())
    }

    /// The values.
    pub fn values(&self) -> Values<'_, K, V> {
        Values(self.iter())
    }

    /// The values, for writing.
    pub fn values_mut(&mut self) -> ValuesMut<'_, K, V> {
        ValuesMut(self.iter_mut())
    }

    /// Turns the dict into its keys.
    pub fn into_keys(self) -> IntoKeys<K, V> {
        IntoKeys(self.into_iter())
    }

    /// Turns the dict into its values.
    pub fn into_values(self) -> IntoValues<K, V> {
        IntoValues(self.into_iter())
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
