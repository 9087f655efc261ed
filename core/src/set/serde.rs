//! A `Set` is written and read as a sequence, exactly as a `HashSet` is.

use super::Set;
use core::fmt;
use core::hash::{BuildHasher, Hash};
use serde::de::{Deserialize, Deserializer, SeqAccess, Visitor};
use serde::ser::{Serialize, Serializer};

impl<T: Serialize, S> Serialize for Set<T, S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        serializer.collect_seq(self)
    }
}

/// The set that is being read into.
struct Filling<T, S>(Set<T, S>);

impl<'de, T: Deserialize<'de> + Eq + Hash, S: BuildHasher> Visitor<'de> for Filling<T, S> {
    type Value = Set<T, S>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut input: A) -> Result<Self::Value, A::Error> {
        while let Some(value) = input.next_element()? {
            self.0.insert(value);
        }
        Ok(self.0)
    }
}

impl<'de, T: Deserialize<'de> + Eq + Hash, S: BuildHasher + Default> Deserialize<'de> for Set<T, S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Filling(Set::default()))
    }
}
