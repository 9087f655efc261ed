//! A `Dict` is written and read as a map, exactly as a `HashMap` is.
#![forbid(unsafe_code)]

use super::Dict;
use core::fmt;
use core::hash::{BuildHasher, Hash};
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde::ser::{Serialize, Serializer};

impl<K: Serialize, V: Serialize, S> Serialize for Dict<K, V, S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        serializer.collect_map(self)
    }
}

/// The dict that is being read into.
struct Filling<K, V, S>(Dict<K, V, S>);

impl<'de, K: Deserialize<'de> + Eq + Hash, V: Deserialize<'de>, S: BuildHasher> Visitor<'de>
    for Filling<K, V, S>
{
    type Value = Dict<K, V, S>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut input: A) -> Result<Self::Value, A::Error> {
        while let Some((key, value)) = input.next_entry()? {
            self.0.insert(key, value);
        }
        Ok(self.0)
    }
}

impl<'de, K: Deserialize<'de> + Eq + Hash, V: Deserialize<'de>, S: BuildHasher + Default> Deserialize<'de>
    for Dict<K, V, S>
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Filling(Dict::default()))
    }
}
