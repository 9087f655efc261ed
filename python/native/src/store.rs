//! The state behind a `dictrs.Hash` or `Keyspace`. The hash commands of a `Hash` ignore their name.

use crate::class::{Class, Field};
use crate::errors::{Error, Result, check};
use crate::handle::Handle;
use crate::hash::Hash;
use crate::keyspace::Keyspace;
use crate::library::library;
use crate::object::Object;
use crate::strings::Decoding;
use std::cell::Cell;

/// hash-max-ziplist-entries and hash-max-ziplist-value.
pub type Limits = (usize, usize);

pub struct Store {
    pub handle: Handle,
    is_keyspace: Cell<bool>,
    pub decoding: Cell<Decoding>,
    pub limits: Cell<Limits>,
    pub exceptions: Field,
}

// SAFETY: zeros are a closed handle, numbers, `Decoding::Bytes` and an empty field.
unsafe impl Class for Store {
    fn exceptions(&self) -> Option<Object> {
        self.exceptions.get()
    }
}

impl Store {
    pub fn open(&self, is_keyspace: bool, limits: Limits) -> Result {
        // SAFETY: each pair of functions is for one kind of handle.
        unsafe {
            if is_keyspace {
                self.handle.open(library().dictrsKeyspaceCreate, library().dictrsKeyspaceRelease)?;
            } else {
                self.handle.open(library().dictrsHashCreate, library().dictrsHashRelease)?;
            }
        }
        self.is_keyspace.set(is_keyspace);
        self.limits.set(limits);
        self.set_limits(limits)
    }

    pub fn is_keyspace(&self) -> bool {
        self.is_keyspace.get()
    }

    pub fn keyspace(&self) -> Result<Keyspace<'_>> {
        if !self.is_keyspace() {
            return Err(Error::Type(c"a Hash has no keys"));
        }
        // SAFETY: `open` made a keyspace.
        Ok(unsafe { Keyspace::new(self.handle.enter()?) })
    }

    pub fn hash<'a>(&'a self, name: &'a [u8]) -> Result<Hash<'a>> {
        // SAFETY: there is a key exactly if `open` made a keyspace.
        Ok(unsafe { Hash::new(self.handle.enter()?, self.is_keyspace().then_some(name)) })
    }

    pub fn keyspace_to_write(&self) -> Result<Keyspace<'_>> {
        self.handle.note_write();
        self.keyspace()
    }

    pub fn hash_to_write<'a>(&'a self, name: &'a [u8]) -> Result<Hash<'a>> {
        self.handle.note_write();
        self.hash(name)
    }

    /// Sets the limits of the handle, but not those that the store was opened with.
    pub fn set_limits(&self, (pairs, string_bytes): Limits) -> Result {
        let call = if self.is_keyspace() {
            library().dictrsKeyspaceSetLimits
        } else {
            library().dictrsHashSetLimits
        };
        // SAFETY: the handle is live, and of the kind that the function takes.
        check(unsafe { call(self.handle.enter()?.raw(), pairs, string_bytes) }).map(drop)
    }

    pub fn rehash(&self, microseconds: u64) -> Result<bool> {
        let call =
            if self.is_keyspace() { library().dictrsKeyspaceRehash } else { library().dictrsHashRehash };
        let mut unfinished = false;
        self.handle.note_write();
        // SAFETY: the handle is live, and of the kind that the function takes.
        check(unsafe { call(self.handle.enter()?.raw(), microseconds, &mut unfinished) })?;
        Ok(unfinished)
    }

    pub fn memory_usage(&self) -> Result<usize> {
        let call = if self.is_keyspace() {
            library().dictrsKeyspaceMemoryUsage
        } else {
            library().dictrsHashMemoryUsage
        };
        let mut usage = 0;
        // SAFETY: the handle is live, and of the kind that the function takes.
        check(unsafe { call(self.handle.enter()?.raw(), &mut usage) })?;
        Ok(usage)
    }
}
