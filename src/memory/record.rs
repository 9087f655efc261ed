//! A key and its value in one allocation.

use super::heap::{self, Need};
use crate::status::{DICTRS_TOO_LONG, Result};
use core::ffi::c_void;
use core::marker::PhantomData;
use core::ptr::NonNull;

/// ```text
/// | extra | key length | value length | key | value |
/// ```
#[repr(C)]
struct Header<X> {
    extra: X,
    key_len: u32,
    value_len: u32,
}

/// A borrowed record. `X` is whatever else its table keeps for a key.
pub struct Record<'a, X>(NonNull<Header<X>>, PhantomData<&'a X>);

impl<X> Clone for Record<'_, X> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<X> Copy for Record<'_, X> {}

impl<'a, X> Record<'a, X> {
    /// Copies the key and the value. The caller must pass the result to `free`.
    #[inline]
    pub fn allocate(key: &[u8], value: &[u8], extra: X) -> Result<*mut c_void> {
        let (Ok(key_len), Ok(value_len)) = (key.len().try_into(), value.len().try_into()) else {
            return Err(DICTRS_TOO_LONG);
        };
        let bytes = size_of::<Header<X>>().saturating_add(key.len()).saturating_add(value.len());
        let header = heap::allocate(bytes, Need::Fallible)?.cast::<Header<X>>();
        // SAFETY: the allocation is new and holds all three parts.
        unsafe {
            header.write(Header { extra, key_len, value_len });
            let text = header.add(1).cast::<u8>().as_ptr();
            text.copy_from_nonoverlapping(key.as_ptr(), key.len());
            text.add(key.len()).copy_from_nonoverlapping(value.as_ptr(), value.len());
        }
        Ok(header.as_ptr().cast())
    }

    /// # Safety
    /// `raw` came from `allocate` with this `X`, and is not freed while the result is in use.
    #[inline]
    pub unsafe fn from_raw(raw: *mut c_void) -> Self {
        // SAFETY: `allocate` never returns null.
        Record(unsafe { NonNull::new_unchecked(raw.cast()) }, PhantomData)
    }

    /// # Safety
    /// Nothing borrowed from the record is used again.
    pub unsafe fn free(self) {
        // SAFETY: the caller's promise.
        unsafe {
            self.0.drop_in_place();
            heap::free(self.0);
        }
    }

    fn header(self) -> &'a Header<X> {
        // SAFETY: promised to `from_raw`.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    fn text(self, start: u32, len: u32) -> &'a [u8] {
        // SAFETY: both callers pass a range that `allocate` filled.
        unsafe {
            core::slice::from_raw_parts(self.0.add(1).cast::<u8>().add(start as usize).as_ptr(), len as usize)
        }
    }

    #[inline]
    pub fn key(self) -> &'a [u8] {
        self.text(0, self.header().key_len)
    }

    #[inline]
    pub fn value(self) -> &'a [u8] {
        self.text(self.header().key_len, self.header().value_len)
    }

    pub fn extra(self) -> &'a X {
        &self.header().extra
    }

    /// # Safety
    /// Nothing else refers to the extra for `'a`.
    pub unsafe fn extra_mut(self) -> &'a mut X {
        // SAFETY: the caller's promise.
        unsafe { &mut (*self.0.as_ptr()).extra }
    }

    pub fn allocated_bytes(self) -> usize {
        size_of::<Header<X>>() + self.key().len() + self.value().len()
    }
}
