//! The hash commands, written once for a hash of its own and for one under a key.
//!
//! Every `unsafe fn` here follows the pointer rules.

use super::hash::{DICTRS_FLOAT_TEXT_SIZE, dictrsEncoding, dictrsFloatText};
use super::strings::{
    dictrsBytes, dictrsList, dictrsScanOptions, pairs, put_bytes, reply, reply_to_scan, strings,
};
use crate::ffi::arguments::put;
use crate::long_double::LongDouble;
use crate::status::{DICTRS_NOT_FINITE, DICTRS_NOT_FOUND, DICTRS_WRONG_TYPE, Result};
use crate::store::text::{Digits, Text};
use crate::store::{Hash, Keyspace, Limits};
use core::cell::Cell;
use core::iter::once;
use core::ptr::null_mut;

pub enum Home<'a> {
    Alone(&'a mut Hash, Limits),
    UnderKey(&'a mut Keyspace, &'a [u8]),
}

pub struct Target<'a> {
    pub home: Home<'a>,
    /// Where a value that a ziplist keeps as an integer is printed for C.
    pub printed: &'a Cell<Digits>,
}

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
            Home::UnderKey(keyspace, key) => keyspace.hash(key),
        }
    }

    fn value(&self, field: &[u8]) -> Result<Option<Text<'_>>> {
        Ok(self.hash()?.and_then(|hash| hash.get(field)))
    }

    /// Writes what `change` returns only once all of the edit has succeeded.
    unsafe fn edit<R: Default>(
        &mut self,
        out: *mut R,
        mut change: impl FnMut(&mut Hash, Limits) -> Result<R>,
    ) -> Result {
        let mut outcome = R::default();
        let mut edit = |hash: &mut Hash, limits| change(hash, limits).map(|returned| outcome = returned);
        match &mut self.home {
            Home::Alone(hash, limits) => edit(hash, *limits),
            Home::UnderKey(keyspace, key) => keyspace.edit_hash(key, &mut edit),
        }?;
        // SAFETY: `out` is NULL or writable.
        unsafe { put(out, outcome) };
        Ok(())
    }

    pub unsafe fn set(mut self, field: &[u8], value: &[u8], added: *mut bool) -> Result {
        // SAFETY: `added` is NULL or writable.
        unsafe { self.edit(added, |hash, limits| hash.set(once((field, value)), limits).map(|new| new > 0)) }
    }

    pub unsafe fn set_many(
        mut self,
        fields: *const dictrsBytes,
        values: *const dictrsBytes,
        count: usize,
        added: *mut usize,
    ) -> Result {
        // SAFETY: `fields` and `values` hold `count` items; `added` is NULL or writable.
        unsafe {
            let pairs = pairs(fields, values, count)?;
            self.edit(added, |hash, limits| hash.set(pairs.clone(), limits))
        }
    }

    pub unsafe fn set_if_absent(mut self, field: &[u8], value: &[u8], added: *mut bool) -> Result {
        // SAFETY: `added` is NULL or writable.
        unsafe { self.edit(added, |hash, limits| hash.set_if_absent(field, value, limits)) }
    }

    pub unsafe fn delete(mut self, fields: *const dictrsBytes, count: usize, deleted: *mut usize) -> Result {
        // SAFETY: `fields` holds `count` items; `deleted` is NULL or writable.
        unsafe {
            let fields = strings(fields, count)?;
            self.edit(deleted, |hash, _| hash.remove(&mut fields.clone()))
        }
    }

    pub unsafe fn increment(mut self, field: &[u8], by: i64, sum: *mut i64) -> Result {
        // SAFETY: `sum` is NULL or writable.
        unsafe { self.edit(sum, |hash, limits| hash.increment(field, by, limits)) }
    }

    pub unsafe fn increment_float(mut self, field: &[u8], by: &[u8], sum: *mut dictrsFloatText) -> Result {
        let by = Some(LongDouble::parse(by)?).filter(|by| by.is_finite).ok_or(DICTRS_NOT_FINITE)?;
        let mut text = [0; DICTRS_FLOAT_TEXT_SIZE];
        // SAFETY: `sum` is NULL or writable; the text is terminated within its size.
        unsafe {
            self.edit(null_mut(), |hash, limits| hash.increment_float(field, &by, limits, &mut text))?;
            if !sum.is_null() {
                libc::strcpy(sum.cast(), text.as_ptr().cast());
            }
        }
        Ok(())
    }

    pub unsafe fn get(self, field: &[u8], value: *mut dictrsBytes) -> Result {
        // SAFETY: `value` is NULL or writable; `printed` lives as long as the handle.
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

    pub unsafe fn exists(self, field: &[u8], exists: *mut bool) -> Result {
        // SAFETY: `exists` is NULL or writable.
        self.value(field).map(|value| unsafe { put(exists, value.is_some()) })
    }

    pub unsafe fn length(self, length: *mut usize) -> Result {
        // SAFETY: `length` is NULL or writable.
        self.hash().map(|hash| unsafe { put(length, hash.map_or(0, Hash::len)) })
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
                    Parts::Both => list.push(Some(field)).and_then(|()| list.push(Some(value))),
                })
            })
        }
    }

    pub unsafe fn scan(
        self,
        cursor: *mut u64,
        options: *const dictrsScanOptions,
        out: *mut *mut dictrsList,
    ) -> Result {
        let hash = self.hash()?;
        // SAFETY: `options` is NULL or describes live bytes; `cursor` and `out` are NULL or writable.
        unsafe {
            reply_to_scan(cursor, options, out, &|scan, list| {
                hash.map_or(Ok(0), |hash| hash.scan(scan, list))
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
