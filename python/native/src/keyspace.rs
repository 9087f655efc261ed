//! The commands of a keyspace on byte strings.

use crate::errors::{Result, check};
use crate::handle::{InUse, OwnedList};
use crate::library::{Bytes, DICTRS_KIND_NONE, DICTRS_KIND_STRING, ScanOptions, library};

pub struct Keyspace<'a>(InUse<'a>);

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    None,
    String,
    Hash,
}

impl Kind {
    pub fn name(self) -> &'static [u8] {
        match self {
            Kind::None => b"none",
            Kind::String => b"string",
            Kind::Hash => b"hash",
        }
    }
}

impl<'a> Keyspace<'a> {
    /// # Safety
    /// The handle is a keyspace.
    pub unsafe fn new(handle: InUse<'a>) -> Self {
        Keyspace(handle)
    }

    pub fn set(&mut self, key: &[u8], value: &[u8]) -> Result {
        // SAFETY: the handle and both strings are live.
        check(unsafe {
            (library().dictrsKeyspaceSet)(self.0.raw(), key.as_ptr(), key.len(), value.as_ptr(), value.len())
        })
        .map(drop)
    }

    pub fn get(&self, key: &[u8]) -> Result<Option<&[u8]>> {
        let mut value = Bytes::default();
        // SAFETY: the handle and the key are live. The value lives while the handle is borrowed.
        check(unsafe { (library().dictrsKeyspaceGet)(self.0.raw(), key.as_ptr(), key.len(), &mut value) })?;
        Ok(value.get())
    }

    pub fn delete(&mut self, keys: &[Bytes]) -> Result<usize> {
        let mut deleted = 0;
        // SAFETY: the handle and the keys are live.
        check(unsafe {
            (library().dictrsKeyspaceDelete)(self.0.raw(), keys.as_ptr(), keys.len(), &mut deleted)
        })?;
        Ok(deleted)
    }

    pub fn exists(&self, keys: &[Bytes]) -> Result<usize> {
        let mut existing = 0;
        // SAFETY: the handle and the keys are live.
        check(unsafe {
            (library().dictrsKeyspaceExists)(self.0.raw(), keys.as_ptr(), keys.len(), &mut existing)
        })?;
        Ok(existing)
    }

    pub fn kind(&self, key: &[u8]) -> Result<Kind> {
        let mut kind = 0;
        // SAFETY: the handle and the key are live.
        check(unsafe { (library().dictrsKeyspaceType)(self.0.raw(), key.as_ptr(), key.len(), &mut kind) })?;
        Ok(match kind {
            DICTRS_KIND_NONE => Kind::None,
            DICTRS_KIND_STRING => Kind::String,
            _ => Kind::Hash,
        })
    }

    pub fn len(&self) -> Result<usize> {
        let mut length = 0;
        // SAFETY: the handle is live.
        check(unsafe { (library().dictrsKeyspaceLength)(self.0.raw(), &mut length) })?;
        Ok(length)
    }

    pub fn random_key(&self) -> Result<Option<&[u8]>> {
        let mut key = Bytes::default();
        // SAFETY: the handle is live. The key lives while it is borrowed.
        check(unsafe { (library().dictrsKeyspaceRandomKey)(self.0.raw(), &mut key) })?;
        Ok(key.get())
    }

    pub fn scan(&self, cursor: &mut u64, options: &ScanOptions) -> Result<OwnedList> {
        // SAFETY: the handle and the pattern are live, and the call stores a list.
        unsafe {
            OwnedList::from_call(|list| (library().dictrsKeyspaceScan)(self.0.raw(), cursor, options, list))
        }
    }

    pub fn clear(&mut self) -> Result {
        // SAFETY: the handle is live.
        check(unsafe { (library().dictrsKeyspaceClear)(self.0.raw()) }).map(drop)
    }
}
