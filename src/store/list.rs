//! Copies of many strings, back to back: the reply of a call that returns several.

use crate::memory::Buffer;
use crate::status::Result;

#[derive(Default)]
pub struct List {
    bytes: Buffer<u8>,
    /// `MISSING` for a key that was not found.
    lengths: Buffer<usize>,
}

const MISSING: usize = usize::MAX;

impl List {
    #[inline]
    pub fn push(&mut self, item: Option<&[u8]>) -> Result {
        self.bytes.extend(item.unwrap_or_default())?;
        Ok(self.lengths.push(item.map_or(MISSING, <[u8]>::len))?)
    }

    /// Pushes a key, then its value if one is given.
    pub fn push_pair(&mut self, key: &[u8], value: Option<&[u8]>) -> Result {
        self.push(Some(key))?;
        if value.is_some() { self.push(value) } else { Ok(()) }
    }

    pub fn reserve(&mut self, items: usize) -> Result {
        Ok(self.lengths.reserve(items)?)
    }

    pub fn joined(&self) -> &[u8] {
        &self.bytes
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<&[u8]>> {
        let mut rest = self.joined();
        self.lengths.iter().map(move |&len| rest.split_off(..len))
    }
}
