//! Owning the library's handles and lists.

use crate::errors::{Error, Result, check};
use crate::library::{Bytes, List, Raw, library};
use std::cell::Cell;
use std::ffi::c_int;
use std::ptr::null_mut;

pub type Create = unsafe extern "C" fn(*mut Raw) -> c_int;
pub type Release = unsafe extern "C" fn(Raw) -> c_int;

/// A handle that may have been closed. All zeros is a closed one.
#[derive(Default)]
pub struct Handle {
    raw: Cell<Raw>,
    release: Cell<Option<Release>>,
    is_in_use: Cell<bool>,
    /// It is an opened file, which answers the same reads as a map and nothing else.
    is_file: Cell<bool>,
    /// Counts the calls that may have changed anything. A snapshot compares it.
    writes: Cell<usize>,
}

/// The sole use of a live handle. What a call returns by reference is borrowed from this.
///
/// While it exists, make no Python object but a string or a number. Any other may start the garbage
/// collector, whose finalizers let other threads in.
pub struct InUse<'h>(&'h Handle);

impl Handle {
    /// Replaces whatever it held with a new handle.
    ///
    /// # Safety
    /// The two functions are the library's, for the same kind of handle.
    pub unsafe fn open(&self, create: Create, release: Release) -> Result {
        let mut raw = null_mut();
        // SAFETY: the output is writable.
        check(unsafe { create(&mut raw) })?;
        // SAFETY: the handle is new, and the caller vouches for its function.
        unsafe { self.adopt(raw, release, false) }
    }

    /// Replaces whatever it held with a handle that the library has just made. That is released if this fails.
    ///
    /// # Safety
    /// Nothing else owns `raw`, `release` is its function, and it `is_file` exactly if it is a `dictrsFile`.
    pub unsafe fn adopt(&self, raw: Raw, release: Release, is_file: bool) -> Result {
        let new = Handle::default();
        new.raw.set(raw);
        new.release.set(Some(release));
        new.is_file.set(is_file);
        self.replace(new)
    }

    pub fn close(&self) -> Result {
        self.replace(Handle::default())
    }

    fn replace(&self, other: Handle) -> Result {
        if self.is_in_use.get() {
            return Err(self.refusal());
        }
        self.note_write();
        self.raw.swap(&other.raw);
        self.release.swap(&other.release);
        self.is_file.swap(&other.is_file);
        Ok(())
    }

    pub fn is_closed(&self) -> bool {
        self.raw.get().is_null()
    }

    #[inline(always)]
    pub fn enter(&self) -> Result<InUse<'_>> {
        if self.is_file.get() {
            return Err(Error::Type(c"an opened file can only be read"));
        }
        self.enter_map_or_file()
    }

    /// For callers that ask the result which of the two it is.
    #[inline(always)]
    pub fn enter_map_or_file(&self) -> Result<InUse<'_>> {
        if self.is_closed() || self.is_in_use.get() {
            return Err(self.refusal());
        }
        self.is_in_use.set(true);
        Ok(InUse(self))
    }

    pub fn writes(&self) -> usize {
        self.writes.get()
    }

    #[inline(always)]
    pub fn note_write(&self) {
        self.writes.update(|count| count.wrapping_add(1));
    }

    #[cold]
    fn refusal(&self) -> Error {
        if self.is_in_use.get() {
            // An allocator written in Python and set through `capi` runs in the middle of a call.
            return Error::Runtime(c"reentrant call into a dictrs object");
        }
        Error::Value(c"operation on a closed dictrs object")
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        if let Some(release) = self.release.get() {
            // SAFETY: `open` stored the two together, and nothing else owns the handle.
            unsafe { release(self.raw.get()) };
        }
    }
}

impl InUse<'_> {
    #[inline(always)]
    pub fn raw(&self) -> Raw {
        self.0.raw.get()
    }

    /// Picks the function for this kind of handle.
    #[inline(always)]
    pub fn pick<F>(&self, for_map: F, for_file: F) -> F {
        if self.0.is_file.get() { for_file } else { for_map }
    }
}

impl Drop for InUse<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.is_in_use.set(false);
    }
}

/// A `dictrsList`. It is a copy, so it outlives the use of its handle.
pub struct OwnedList(*mut List);

impl OwnedList {
    /// # Safety
    /// `call` stores a new list through its argument, or fails and leaves it alone.
    pub unsafe fn from_call(call: impl FnOnce(*mut *mut List) -> c_int) -> Result<Self> {
        let mut list = OwnedList(null_mut());
        check(call(&mut list.0))?;
        Ok(list)
    }

    pub fn items(&self) -> &[Bytes<'_>] {
        // SAFETY: the list is NULL or live, and has that many items.
        unsafe {
            match self.0.as_ref() {
                Some(list) if list.count > 0 => std::slice::from_raw_parts(list.items.cast(), list.count),
                _ => &[],
            }
        }
    }

    /// The items of a list in which none is missing.
    pub fn strings(&self) -> impl Iterator<Item = &[u8]> {
        self.items().iter().map(|item| item.get().unwrap_or_default())
    }
}

impl Drop for OwnedList {
    fn drop(&mut self) {
        if !self.0.is_null() {
            // SAFETY: this is the list's only owner.
            unsafe { (library().dictrsListRelease)(self.0) };
        }
    }
}
