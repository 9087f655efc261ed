//! A map's calls on many keys. Records take their keys one by one, and a fixed map takes them as one array.

use super::fixed::LARGEST_SLOT;
use super::fixed_batches::Action;
use super::{AnyMap, Form, MapType, check};
use crate::memory::Buffer;
use crate::status::{DICTRS_WRONG_TYPE, Result};
use core::marker::PhantomData;
use core::ptr::null_mut;
use dictrs_core::Error;

/// The keys or the values of a batch. They may lie in the map.
#[derive(Clone)]
pub enum Strings<'k> {
    /// So many, each of this size, back to back.
    Array {
        bytes: &'k [u8],
        size: usize,
        count: usize,
    },
    /// Back to back, with these lengths.
    Packed {
        bytes: &'k [u8],
        lengths: &'k [usize],
    },
    Separate(&'k [Separate<'k>]),
}

/// A string that has been checked. It has the layout of a `dictrsBytes`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Separate<'k>(*const u8, usize, PhantomData<&'k [u8]>);

impl<'k> From<&'k [u8]> for Separate<'k> {
    fn from(bytes: &'k [u8]) -> Self {
        Separate(bytes.as_ptr(), bytes.len(), PhantomData)
    }
}

impl<'k> Strings<'k> {
    /// All of them back to back, outside the map. Each must have this size.
    fn joined<'a>(self, size: usize, copy: &'a mut Buffer<u8>) -> Result<&'a [u8]>
    where
        'k: 'a,
    {
        match self {
            Strings::Array { size: given, .. } if given != size => return Err(DICTRS_WRONG_TYPE),
            // An array that is longer than a slot cannot lie in one.
            Strings::Array { bytes, .. } if bytes.len() > LARGEST_SLOT => return Ok(bytes),
            Strings::Array { bytes, .. } => copy.extend(bytes)?,
            strings => {
                copy.reserve(strings.len().saturating_mul(size))?;
                for string in strings {
                    check(string.len() == size)?;
                    copy.extend(string)?;
                }
            }
        }
        Ok(copy)
    }
}

impl<'k> Iterator for Strings<'k> {
    type Item = &'k [u8];

    #[inline]
    fn next(&mut self) -> Option<&'k [u8]> {
        match self {
            Strings::Separate(strings) => Some(match *strings.split_off_first()? {
                Separate(_, 0, _) => &[],
                // SAFETY: a string that is not empty has been checked to have an address.
                Separate(data, len, _) => unsafe { core::slice::from_raw_parts(data, len) },
            }),
            Strings::Packed { bytes, lengths } => bytes.split_off(..*lengths.split_off_first()?),
            Strings::Array { bytes, size, count } => {
                *count = count.checked_sub(1)?;
                bytes.split_off(..*size)
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = match self {
            Strings::Separate(strings) => strings.len(),
            Strings::Packed { lengths, .. } => lengths.len(),
            Strings::Array { count, .. } => *count,
        };
        (count, Some(count))
    }
}

impl ExactSizeIterator for Strings<'_> {}

/// For a map of records. If its type gives the strings a size, this checks them all before any is used.
fn with_size<'a>(strings: Strings<'a>, size: Option<usize>, copy: &'a mut Buffer<u8>) -> Result<Strings<'a>> {
    let count = strings.len();
    match size {
        Some(size) => Ok(Strings::Array { bytes: strings.joined(size, copy)?, size, count }),
        None => Ok(strings),
    }
}

impl MapType {
    fn key_size(&self) -> Option<usize> {
        (self.file.key_size != 0).then_some(self.file.key_size as usize)
    }
}

/// How many addresses a fixed map looks up before they are handed on, while their values are still in the cache.
const ADDRESSES_AT_ONCE: usize = 256;

impl AnyMap {
    /// Calls `found(index, value)` for each key, until it fails.
    pub fn get_many(
        &self,
        keys: Strings,
        found: &mut dyn FnMut(usize, Option<*mut [u8]>) -> Result,
    ) -> Result {
        let mut copy = Buffer::new();
        match &self.form {
            Form::Records(map) => {
                let mut keys = with_size(keys, self.map_type.key_size(), &mut copy)?;
                map.get_many(&mut keys, &mut |index, value| {
                    found(index, value.map(core::ptr::NonNull::as_ptr))
                })
            }
            Form::Fixed(map) => {
                let (size, mut addresses, mut index) =
                    (map.sizes().key(), [null_mut(); ADDRESSES_AT_ONCE], 0);
                for keys in keys.joined(size, &mut copy)?.chunks(size * ADDRESSES_AT_ONCE) {
                    map.get_many(keys, &mut addresses);
                    for &address in &addresses[..keys.len() / size] {
                        found(index, core::ptr::NonNull::new(address).map(|address| map.value_at(address)))?;
                        index += 1;
                    }
                }
                Ok(())
            }
        }
    }

    /// Sets the pairs in order, and returns how many keys are new. There are as many values as keys.
    pub fn set_many(&mut self, keys: Strings, values: Strings) -> Result<usize> {
        let (mut key_copy, mut value_copy, before) = (Buffer::new(), Buffer::new(), self.len());
        match &mut self.form {
            Form::Records(map) => {
                let keys = with_size(keys, self.map_type.key_size(), &mut key_copy)?;
                let values = with_size(values, self.map_type.value_size(), &mut value_copy)?;
                map.prepare_set_many(&mut keys.zip(values))?.apply();
            }
            Form::Fixed(map) => {
                let values = values.joined(map.sizes().value(), &mut value_copy)?;
                map.change_many(keys.joined(map.sizes().key(), &mut key_copy)?, Action::Set(values))?;
            }
        }
        Ok(self.len() - before)
    }

    /// As `set_many`, for pairs from a file that has the map's type.
    pub fn load_pairs(&mut self, pairs: &[(&[u8], &[u8])]) -> core::result::Result<usize, Error> {
        match &mut self.form {
            Form::Records(map) => Ok(map.prepare_set_many(&mut pairs.iter().copied())?.apply()),
            Form::Fixed(map) => {
                let (mut keys, mut values, before) = (Buffer::new(), Buffer::new(), map.table.len());
                for (key, value) in pairs {
                    if (key.len(), value.len()) != (map.sizes().key(), map.sizes().value()) {
                        return Err(Error::OtherFileType);
                    }
                    keys.extend(key).and(values.extend(value))?;
                }
                map.change_many(&keys, Action::Set(&values)).map(|_| map.table.len() - before)
            }
        }
    }

    /// Gets the address of each key's value, which has `len` bytes. Returns which keys are new.
    pub fn get_or_add_many(
        &mut self,
        keys: Strings,
        len: usize,
        addresses: &mut [*mut u8],
    ) -> Result<Buffer<bool>> {
        self.map_type.check_value(len)?;
        let mut copy = Buffer::new();
        match &mut self.form {
            Form::Fixed(map) => {
                Ok(map.change_many(keys.joined(map.sizes().key(), &mut copy)?, Action::Locate(addresses))?)
            }
            Form::Records(map) => {
                let (mut are_new, keys) = (
                    Buffer::with_capacity(keys.len())?,
                    with_size(keys, self.map_type.key_size(), &mut copy)?,
                );
                let found = map.find_or_add_many(&mut keys.map(|key| (key, 0i64)), len)?;
                if found.values().any(|(value, _)| value.len() != len) {
                    return Err(found.undo(DICTRS_WRONG_TYPE));
                }
                for (address, (value, is_new)) in addresses.iter_mut().zip(found.values()) {
                    *address = value.cast();
                    are_new.push(is_new)?;
                }
                Ok(are_new)
            }
        }
    }

    /// Without amounts, each is 1.
    pub fn add_to_counts(&mut self, keys: Strings, amounts: &[i64]) -> Result {
        self.map_type.check_value(size_of::<i64>())?;
        let (mut copy, mut amount_copy) = (Buffer::new(), Buffer::new());
        match &mut self.form {
            Form::Records(map) => {
                let keys = with_size(keys, self.map_type.key_size(), &mut copy)?.enumerate();
                let mut pairs = keys.map(|(index, key)| (key, amounts.get(index).copied().unwrap_or(1)));
                map.find_or_add_many(&mut pairs, size_of::<i64>())?.add_amounts()?;
            }
            Form::Fixed(map) => {
                let may_lie_in_a_slot = size_of_val(amounts) <= LARGEST_SLOT;
                let amounts = if may_lie_in_a_slot {
                    amount_copy.extend(amounts).map(|()| &*amount_copy)?
                } else {
                    amounts
                };
                map.change_many(keys.joined(map.sizes().key(), &mut copy)?, Action::AddToCount(amounts))?;
            }
        }
        Ok(())
    }

    /// Returns how many of the keys were there.
    pub fn remove_many(&mut self, keys: Strings) -> Result<usize> {
        let mut copy = Buffer::new();
        Ok(match &mut self.form {
            Form::Records(map) => {
                map.prepare_remove_many(&mut with_size(keys, self.map_type.key_size(), &mut copy)?).apply()
            }
            Form::Fixed(map) => map.remove_many(keys.joined(map.sizes().key(), &mut copy)?),
        })
    }
}
