//! The hash commands, written once for a hash of its own and for one under a key.
//!
//! Every `unsafe fn` here takes C's pointers as the exported function got them: an array holds
//! `count` live strings, and an output is NULL or writable.

use super::hash_types::{DICTRS_FLOAT_TEXT_SIZE, dictrsEncoding, dictrsFloatText};
use super::strings::{
    Argument, dictrsBytes, dictrsList, dictrsScanOptions, pairs, put_bytes, reply, reply_to_scan, strings,
};
use crate::ffi::arguments::put;
use crate::long_double::LongDouble;
use crate::status::{DICTRS_NOT_FINITE, DICTRS_NOT_FOUND, DICTRS_WRONG_TYPE, Result};
use crate::store::text::{Digits, Text};
use crate::store::{Hash, Keyspace, Limits, Prepare};
use core::cell::Cell;
use core::iter::once;

/// Where a command's hash is.
pub(super) enum Home<'a> {
    Alone(&'a mut Hash, Limits),
    UnderKey(&'a mut Keyspace, Argument),
}

/// The hash that one command works on.
pub(super) struct Target<'a> {
    pub home: Home<'a>,
    /// Where a value that a ziplist keeps as an integer is printed for C.
    pub printed: &'a Cell<Digits>,
}

/// What a list holds of each pair.
#[derive(Clone, Copy, PartialEq)]
pub enum Parts {
    Fields,
    Values,
    Both,
}

impl Target<'_> {
    /// `None` for a missing key.
    fn hash(&self) -> Result<Option<&Hash>> {
        match &self.home {
            Home::Alone(hash, _) => Ok(Some(hash)),
            // SAFETY: a command that reads changes nothing.
            Home::UnderKey(keyspace, key) => keyspace.hash(unsafe { key.read() }),
        }
    }

    fn value(&self, field: Argument) -> Result<Option<Text<'_>>> {
        // SAFETY: a command that reads changes nothing.
        Ok(self.hash()?.and_then(|hash| hash.get(unsafe { field.read() })))
    }

    /// Returns how many fields came or went. Arguments are read only in `prepare`, before the change.
    fn edit(self, prepare: Prepare) -> Result<usize> {
        match self.home {
            Home::Alone(hash, limits) => Ok(prepare(hash, limits)?.apply()),
            // SAFETY: `edit_hash` asks for the key only before it changes what is in the keyspace.
            Home::UnderKey(keyspace, key) => keyspace.edit_hash(&|| unsafe { key.read() }, prepare),
        }
    }

    pub unsafe fn set(self, field: Argument, value: Argument, added: *mut bool) -> Result {
        // SAFETY: the strings are read before the change, and `added` is NULL or writable.
        unsafe {
            let new = self.edit(&mut |hash, limits| hash.set(once((field.read(), value.read())), limits))?;
            put(added, new > 0);
        }
        Ok(())
    }

    pub unsafe fn set_many(
        self,
        fields: *const dictrsBytes,
        values: *const dictrsBytes,
        count: usize,
        added: *mut usize,
    ) -> Result {
        // SAFETY: both arrays hold `count` strings, which are read before the change, and `added`
        // is NULL or writable.
        unsafe {
            let pairs = pairs(fields, values, count)?;
            put(added, self.edit(&mut |hash, limits| hash.set(pairs.clone(), limits))?);
        }
        Ok(())
    }

    pub unsafe fn set_if_absent(self, field: Argument, value: Argument, added: *mut bool) -> Result {
        // SAFETY: the strings are read before the change, and `added` is NULL or writable.
        unsafe {
            let new =
                self.edit(&mut |hash, limits| hash.set_if_absent(field.read(), value.read(), limits))?;
            put(added, new > 0);
        }
        Ok(())
    }

    pub unsafe fn delete(self, fields: *const dictrsBytes, count: usize, deleted: *mut usize) -> Result {
        // SAFETY: `fields` holds `count` strings, which are read before the change, and `deleted`
        // is NULL or writable.
        unsafe {
            let fields = strings(fields, count)?;
            put(deleted, self.edit(&mut |hash, _| hash.remove(&mut fields.clone()))?);
        }
        Ok(())
    }

    pub unsafe fn increment(self, field: Argument, by: i64, out: *mut i64) -> Result {
        let mut sum = 0;
        // SAFETY: the field is read before the change, and `out` is NULL or writable.
        unsafe {
            self.edit(&mut |hash, limits| hash.increment(field.read(), by, limits, &mut sum))?;
            put(out, sum);
        }
        Ok(())
    }

    pub unsafe fn increment_float(self, field: Argument, by: Argument, sum: *mut dictrsFloatText) -> Result {
        // SAFETY: nothing has changed yet.
        let by = LongDouble::parse(unsafe { by.read() })?;
        if !by.is_finite {
            return Err(DICTRS_NOT_FINITE);
        }
        let mut text = [0; DICTRS_FLOAT_TEXT_SIZE];
        // SAFETY: the field is read before the change. `sum` is NULL or writable, and the text is
        // terminated within its size.
        unsafe {
            self.edit(&mut |hash, limits| hash.increment_float(field.read(), &by, limits, &mut text))?;
            if !sum.is_null() {
                libc::strcpy(sum.cast(), text.as_ptr().cast());
            }
        }
        Ok(())
    }

    pub unsafe fn get(self, field: Argument, value: *mut dictrsBytes) -> Result {
        // SAFETY: `value` is NULL or writable, and `printed` lives as long as the handle.
        unsafe {
            match self.value(field)?.ok_or(DICTRS_NOT_FOUND)? {
                Text::Stored(stored) => put_bytes(value, stored),
                Text::Printed(digits) => {
                    self.printed.set(digits);
                    put_bytes(value, &*self.printed.as_ptr());
                }
            }
        }
        Ok(())
    }

    pub unsafe fn value_length(self, field: Argument, length: *mut usize) -> Result {
        let value = self.value(field)?;
        // SAFETY: `length` is NULL or writable.
        unsafe { put(length, value.map_or(0, |text| text.len())) };
        Ok(())
    }

    pub unsafe fn random_fields(self, count: i64, with_values: bool, out: *mut *mut dictrsList) -> Result {
        let empty = Hash::default();
        let hash = self.hash()?.unwrap_or(&empty);
        // SAFETY: `out` is NULL or writable.
        unsafe { reply(out, &mut |list| hash.sample(count, with_values, list)) }
    }

    pub unsafe fn get_many(
        self,
        fields: *const dictrsBytes,
        count: usize,
        values: *mut *mut dictrsList,
    ) -> Result {
        // SAFETY: `fields` holds `count` items; `values` is NULL or writable.
        unsafe {
            let (mut fields, hash) = (strings(fields, count)?, self.hash()?);
            reply(values, &mut |list| {
                fields.try_for_each(|field| list.push(hash.and_then(|hash| hash.get(field)).as_deref()))
            })
        }
    }

    pub unsafe fn exists(self, field: Argument, exists: *mut bool) -> Result {
        // SAFETY: `exists` is NULL or writable.
        unsafe { put(exists, self.value(field)?.is_some()) };
        Ok(())
    }

    pub unsafe fn length(self, length: *mut usize) -> Result {
        // SAFETY: `length` is NULL or writable.
        unsafe { put(length, self.hash()?.map_or(0, Hash::len)) };
        Ok(())
    }

    pub unsafe fn list(self, parts: Parts, out: *mut *mut dictrsList) -> Result {
        let empty = Hash::default();
        let hash = self.hash()?.unwrap_or(&empty);
        // SAFETY: `out` is NULL or writable.
        unsafe {
            reply(out, &mut |list| {
                hash.for_each(&mut |field, value| match parts {
                    Parts::Fields => list.push(Some(field)),
                    Parts::Values => list.push(Some(value)),
                    Parts::Both => list.push_pair(field, Some(value)),
                })
            })
        }
    }

    pub unsafe fn scan(
        self,
        parts: Parts,
        cursor: *mut u64,
        options: *const dictrsScanOptions,
        out: *mut *mut dictrsList,
    ) -> Result {
        let hash = self.hash()?;
        // SAFETY: `options` is NULL or describes live bytes; `cursor` and `out` are NULL or writable.
        unsafe {
            reply_to_scan(cursor, options, out, &|scan, list| {
                hash.map_or(Ok(0), |hash| hash.scan(scan, parts == Parts::Both, list))
            })
        }
    }

    pub unsafe fn encoding(self, out: *mut dictrsEncoding) -> Result {
        let encoding = match self.hash()?.ok_or(DICTRS_NOT_FOUND)? {
            Hash::Ziplist(_) => dictrsEncoding::DICTRS_ENCODING_ZIPLIST,
            Hash::Table(_) => dictrsEncoding::DICTRS_ENCODING_HASHTABLE,
        };
        // SAFETY: `out` is NULL or writable.
        unsafe { put(out, encoding) };
        Ok(())
    }

    pub unsafe fn ziplist(self, out: *mut dictrsBytes) -> Result {
        let Hash::Ziplist(list) = self.hash()?.ok_or(DICTRS_NOT_FOUND)? else {
            return Err(DICTRS_WRONG_TYPE);
        };
        // SAFETY: `out` is NULL or writable.
        unsafe { put_bytes(out, list.as_bytes()) };
        Ok(())
    }
}
