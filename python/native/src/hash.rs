//! The hash commands on byte strings, for a hash of its own and for the one at a key alike.

use crate::errors::{Error, Result, check};
use crate::handle::{Handle, InUse, OwnedList};
use crate::library::*;
use std::ffi::{CStr, c_int};

pub struct Hash<'a> {
    handle: InUse<'a>,
    key: Option<&'a [u8]>,
}

/// Calls `$own` on a `dictrsHash`, or `$at_key` on a `dictrsKeyspace` and the key.
macro_rules! call {
    ($hash:expr, $own:ident, $at_key:ident, $($argument:expr),*) => {
        match $hash.key {
            None => (library().$own)($hash.handle.raw(), $($argument),*),
            Some(key) => (library().$at_key)($hash.handle.raw(), key.as_ptr(), key.len(), $($argument),*),
        }
    };
}

#[derive(Clone, Copy)]
pub enum Listing {
    Fields,
    Values,
    Pairs,
}

impl<'a> Hash<'a> {
    /// # Safety
    /// The handle is a keyspace if there is a key, and otherwise a hash.
    pub unsafe fn new(handle: InUse<'a>, key: Option<&'a [u8]>) -> Self {
        Hash { handle, key }
    }

    pub fn set(&mut self, fields: &[Bytes], values: &[Bytes]) -> Result<usize> {
        let (count, mut added) = (fields.len().min(values.len()), 0);
        // SAFETY: the handle is live, and both arrays have that many live strings.
        check(unsafe {
            call!(
                self,
                dictrsHashSetMany,
                dictrsKeyspaceHashSetMany,
                fields.as_ptr(),
                values.as_ptr(),
                count,
                &mut added
            )
        })?;
        Ok(added)
    }

    pub fn set_if_absent(&mut self, field: &[u8], value: &[u8]) -> Result<bool> {
        let (field, value, mut added) = (Bytes::from(field), Bytes::from(value), false);
        // SAFETY: the handle and both strings are live.
        check(unsafe {
            call!(
                self,
                dictrsHashSetIfAbsent,
                dictrsKeyspaceHashSetIfAbsent,
                field.data,
                field.len,
                value.data,
                value.len,
                &mut added
            )
        })?;
        Ok(added)
    }

    pub fn get(&mut self, field: &[u8]) -> Result<Option<&[u8]>> {
        let mut value = Bytes::default();
        // SAFETY: the handle and the field are live. The value lives until the next call.
        check(unsafe {
            call!(self, dictrsHashGet, dictrsKeyspaceHashGet, field.as_ptr(), field.len(), &mut value)
        })?;
        Ok(value.get())
    }

    pub fn get_many(&self, fields: &[Bytes]) -> Result<OwnedList> {
        // SAFETY: the handle and the fields are live, and the call stores a list.
        unsafe {
            OwnedList::from_call(|list| {
                call!(self, dictrsHashGetMany, dictrsKeyspaceHashGetMany, fields.as_ptr(), fields.len(), list)
            })
        }
    }

    pub fn delete(&mut self, fields: &[Bytes]) -> Result<usize> {
        let mut deleted = 0;
        // SAFETY: the handle and the fields are live.
        check(unsafe {
            call!(
                self,
                dictrsHashDelete,
                dictrsKeyspaceHashDelete,
                fields.as_ptr(),
                fields.len(),
                &mut deleted
            )
        })?;
        Ok(deleted)
    }

    pub fn exists(&self, field: &[u8]) -> Result<bool> {
        let mut exists = false;
        // SAFETY: the handle and the field are live.
        check(unsafe {
            call!(self, dictrsHashExists, dictrsKeyspaceHashExists, field.as_ptr(), field.len(), &mut exists)
        })?;
        Ok(exists)
    }

    pub fn len(&self) -> Result<usize> {
        let mut length = 0;
        // SAFETY: the handle is live.
        check(unsafe { call!(self, dictrsHashLength, dictrsKeyspaceHashLength, &mut length) })?;
        Ok(length)
    }

    pub fn value_len(&self, field: &[u8]) -> Result<usize> {
        let mut length = 0;
        // SAFETY: the handle and the field are live.
        check(unsafe {
            call!(
                self,
                dictrsHashValueLength,
                dictrsKeyspaceHashValueLength,
                field.as_ptr(),
                field.len(),
                &mut length
            )
        })?;
        Ok(length)
    }

    pub fn increment(&mut self, field: &[u8], by: i64) -> Result<i64> {
        let mut sum = 0;
        // SAFETY: the handle and the field are live.
        match unsafe {
            call!(
                self,
                dictrsHashIncrement,
                dictrsKeyspaceHashIncrement,
                field.as_ptr(),
                field.len(),
                by,
                &mut sum
            )
        } {
            DICTRS_OK => Ok(sum),
            DICTRS_NOT_INTEGER => Err(Error::Response(c"hash value is not an integer")),
            status => Err(Error::Status(status)),
        }
    }

    pub fn increment_float(&mut self, field: &[u8], by: &[u8]) -> Result<f64> {
        let mut sum = FloatText { text: [0; DICTRS_FLOAT_TEXT_SIZE] };
        match self.add_float(field, by, &mut sum) {
            DICTRS_OK => {
                let text = CStr::from_bytes_until_nul(&sum.text).unwrap_or_default().to_str();
                text.unwrap_or_default().parse().map_err(|_| Error::Status(DICTRS_NOT_FLOAT))
            }
            status @ (DICTRS_NOT_FLOAT | DICTRS_NOT_FINITE) => Err(float_error(status, by, &mut sum)?),
            status => Err(Error::Status(status)),
        }
    }

    fn add_float(&mut self, field: &[u8], by: &[u8], sum: &mut FloatText) -> c_int {
        // SAFETY: the handle and both strings are live.
        unsafe {
            call!(
                self,
                dictrsHashIncrementFloat,
                dictrsKeyspaceHashIncrementFloat,
                field.as_ptr(),
                field.len(),
                by.as_ptr(),
                by.len(),
                sum
            )
        }
    }

    pub fn list(&self, listing: Listing) -> Result<OwnedList> {
        // SAFETY: the handle is live, and each call stores a list.
        unsafe {
            OwnedList::from_call(|list| match listing {
                Listing::Fields => call!(self, dictrsHashKeys, dictrsKeyspaceHashKeys, list),
                Listing::Values => call!(self, dictrsHashValues, dictrsKeyspaceHashValues, list),
                Listing::Pairs => call!(self, dictrsHashGetAll, dictrsKeyspaceHashGetAll, list),
            })
        }
    }

    pub fn random_fields(&self, count: i64, with_values: bool) -> Result<OwnedList> {
        // SAFETY: the handle is live, and the call stores a list.
        unsafe {
            OwnedList::from_call(|list| {
                call!(self, dictrsHashRandomFields, dictrsKeyspaceHashRandomFields, count, with_values, list)
            })
        }
    }

    pub fn scan(&self, cursor: &mut u64, options: &ScanOptions, with_values: bool) -> Result<OwnedList> {
        // SAFETY: the handle and the pattern are live, and each call stores a list.
        unsafe {
            OwnedList::from_call(|list| match with_values {
                true => call!(self, dictrsHashScan, dictrsKeyspaceHashScan, cursor, options, list),
                false => {
                    call!(self, dictrsHashScanFields, dictrsKeyspaceHashScanFields, cursor, options, list)
                }
            })
        }
    }

    /// `None` for a missing key.
    pub fn is_ziplist(&self) -> Result<Option<bool>> {
        let mut encoding = 0;
        // SAFETY: the handle is live.
        let exists =
            check(unsafe { call!(self, dictrsHashEncoding, dictrsKeyspaceHashEncoding, &mut encoding) })?;
        Ok(exists.then_some(encoding == DICTRS_ENCODING_ZIPLIST))
    }

    pub fn ziplist(&self) -> Result<Option<&[u8]>> {
        let mut ziplist = Bytes::default();
        if self.is_ziplist()? == Some(true) {
            // SAFETY: the handle is live. The bytes live while it is borrowed.
            check(unsafe { call!(self, dictrsHashZiplist, dictrsKeyspaceHashZiplist, &mut ziplist) })?;
        }
        Ok(ziplist.get())
    }
}

/// Redis words a bad increment and a bad field differently, but they have one status. So the
/// increment is tried again alone, on an empty hash.
#[cold]
fn float_error(status: c_int, by: &[u8], sum: &mut FloatText) -> Result<Error> {
    let empty = Handle::default();
    // SAFETY: these are the two functions of a hash, which takes no key.
    let alone = unsafe {
        empty.open(library().dictrsHashCreate, library().dictrsHashRelease)?;
        Hash::new(empty.enter()?, None).add_float(b"", by, sum)
    };
    Ok(match (status, alone) {
        (DICTRS_NOT_FLOAT, DICTRS_OK) => Error::Response(c"hash value is not a float"),
        (_, DICTRS_NOT_FINITE) => Error::Response(c"value is NaN or Infinity"),
        _ => Error::Status(status),
    })
}
