//! Adding and replacing.
//!
//! An add copies the key before it links the entry, and picks the table last, so a callback that
//! re-enters never sees an entry without a key.

use super::buckets::Buckets;
use super::callbacks::Dup;
use super::resize::INITIAL_SIZE;
use super::storage::ENTRY_BYTES;
use super::{Callbacks, Dict, Entry, Keys};
use crate::layout::REPLACE_SEARCHES_TWICE;
use crate::memory::heap::Need;
use crate::memory::out_of_memory::insist;
use crate::status::{DICTRS_EXISTS, Result};
use core::ffi::c_void;

impl Dict {
    /// The first half of an add: a rehash step, growth, then the search for an equal key.
    #[inline(always)]
    pub(super) fn find_for_add<K: Keys>(self, keys: K, probe: K::Probe, hash: u64) -> Option<Entry> {
        if self.is_rehashing() {
            self.step_before_lookup(keys, hash);
        }
        self.grow_if_full(keys);
        self.locate(keys, probe, hash).map(|place| place.entry)
    }

    /// After this, `link` cannot fail until the dict is cleared.
    pub(super) fn ensure_table(self) -> Result<Buckets> {
        self.table(0).map_or_else(|| self.install_table(INITIAL_SIZE), Ok)
    }

    /// Links a new entry. It fails only if there is no table yet and none can be allocated.
    #[inline]
    pub(super) fn link(self, entry: Entry, hash: u64) -> Result {
        let table = usize::from(self.is_rehashing());
        let buckets = match self.table(table) {
            Some(buckets) => buckets,
            None => self.install_table(INITIAL_SIZE)?,
        };
        buckets.push(hash, entry);
        self.count(table, 1);
        Ok(())
    }
}

pub enum Added {
    New(Entry),
    Existing(Entry),
}

impl Callbacks {
    /// Adds a key with a zeroed value.
    #[inline(always)]
    pub fn add_key(self, key: *mut c_void, hash: u64) -> Added {
        let dict = self.dict();
        if let Some(existing) = dict.find_for_add(self, key, hash) {
            return Added::Existing(existing);
        }
        let metadata = self.metadata_bytes();
        let entry =
            insist(|| ENTRY_BYTES.saturating_add(metadata), || dict.allocate_entry(metadata, 0, Need::Vital));
        entry.fields().key.set(self.copy_with(self.members().keyDup, key));
        insist(|| Buckets::bytes_for(INITIAL_SIZE), || dict.link(entry, hash));
        Added::New(entry)
    }

    /// Stores a copy of `value` in a linked entry. Returns the value it displaced, or `None`
    /// if the dup callback deleted the entry.
    #[inline]
    fn store_value(self, entry: Entry, hash: u64, value: *mut c_void) -> Option<*mut c_void> {
        let epoch = self.dict().epoch();
        let copy = self.copy_with(self.members().valDup, value);
        if self.dict().epoch() != epoch && self.dict().link_where(hash, |other| other == entry).is_none() {
            self.destroy_with(self.members().valDestructor, copy);
            return None;
        }
        let previous = entry.value();
        entry.set_value(copy);
        Some(previous)
    }

    /// Fills a new entry. As in dict.c it is linked by now, so the dup callback may have set it.
    #[inline]
    pub fn store_first_value(self, entry: Entry, hash: u64, value: *mut c_void) {
        if let Some(displaced) = self.store_value(entry, hash, value).filter(|old| !old.is_null()) {
            self.destroy_with(self.members().valDestructor, displaced);
        }
    }

    /// Returns whether the key is new.
    pub fn replace(self, key: *mut c_void, value: *mut c_void) -> bool {
        let hash = self.hash(key);
        let mut entry = match self.add_key(key, hash) {
            Added::New(entry) => {
                self.store_first_value(entry, hash, value);
                return true;
            }
            Added::Existing(entry) => Some(entry),
        };
        if REPLACE_SEARCHES_TWICE {
            entry = self.dict().find(self, key, hash);
        }
        // The old value goes last: it may be the same counted object as the new one.
        match entry.map(|entry| self.store_value(entry, hash, value)) {
            Some(Some(previous)) => self.destroy_with(self.members().valDestructor, previous),
            Some(None) => {}
            // Only erratic callbacks lose a key between two searches. The value is ours by now.
            None if self.members().valDup.is_none() => self.destroy_with(self.members().valDestructor, value),
            None => {}
        }
        false
    }

    /// An add that reports failure. `copy` runs a dup callback in a way that can fail.
    #[inline(always)]
    pub fn try_add(
        self,
        key: *mut c_void,
        value: *mut c_void,
        hash: u64,
        copy: impl Fn(Option<Dup>, *mut c_void) -> Result<*mut c_void>,
    ) -> Result {
        let (dict, members) = (self.dict(), self.members());
        if dict.find_for_add(self, key, hash).is_some() {
            return Err(DICTRS_EXISTS);
        }
        let entry = dict.allocate_entry(self.metadata_bytes(), 0, Need::Fallible)?;
        let fill_and_link = || {
            entry.fields().key.set(copy(members.keyDup, key)?);
            entry.set_value(copy(members.valDup, value).inspect_err(|_| self.destroy_key_copy(entry))?);
            dict.link(entry, hash).inspect_err(|_| self.destroy_copies(entry))
        };
        // SAFETY: on failure the entry was never linked.
        fill_and_link().inspect_err(|_| unsafe { dict.free_entry(entry) })
    }

    /// Takes back a successful `try_add`. What was not copied stays the caller's.
    pub fn undo_add(self, key: *const c_void) {
        if let Some(entry) = self.dict().unlink_without_step(self, key, self.hash(key)) {
            self.destroy_copies(entry);
            // SAFETY: it was just unlinked from this dict.
            unsafe { self.dict().free_entry(entry) }
        }
    }

    fn destroy_key_copy(self, entry: Entry) {
        self.destroy_with(self.members().keyDup.and(self.members().keyDestructor), entry.key());
    }

    fn destroy_copies(self, entry: Entry) {
        self.destroy_key_copy(entry);
        self.destroy_with(self.members().valDup.and(self.members().valDestructor), entry.value());
    }
}
