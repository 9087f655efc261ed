//! dictAdd and dictReplace.
//!
//! An add copies the key before it links the entry, and picks the table last, so a callback that
//! re-enters never sees an entry without a key.

use super::raw::TryCopy;
use super::{Buckets, Entry, Found, HostDict, INITIAL_SIZE, Tag};
use crate::layout::RULES;
use crate::memory::heap::Need;
use crate::memory::out_of_memory::retry_or_abort;
use crate::status::{DICTRS_EXISTS, Result};
use core::ffi::c_void;

/// The entry that an add made, or the one that was in its way.
pub enum Added {
    New(Entry),
    Existing(Entry),
}

impl HostDict {
    /// dictAdd. Returns whether the key is new.
    #[inline(always)]
    pub fn add(self, key: *mut c_void, value: *mut c_void) -> bool {
        let hash = self.hash_for_add(key);
        if self.find_for_add(key, hash).is_some() {
            return false;
        }
        let entry = self.copy_and_insert(key, hash);
        self.store_first_value(entry, hash, value);
        true
    }

    /// What every add starts with: a rehash step, then growth.
    #[inline]
    pub fn prepare_for_add(self, hash: u64) {
        if self.is_rehashing() {
            // A new key goes to the target, whichever table is searched first.
            self.buckets(1).into_iter().for_each(|target| target.prefetch(hash as usize));
            self.step_before_lookup(hash);
        }
        self.grow_before_add();
    }

    /// The first half of an add. Returns the entry of an equal key, if there is one.
    #[inline(always)]
    pub fn find_for_add(self, key: *const c_void, hash: u64) -> Option<Entry> {
        self.prepare_for_add(hash);
        let key = self.key_of(key);
        self.search(hash, move |entry| self.matches(key, entry)).map(|found| found.entry)
    }

    /// The buckets that adds go to, for calls that cannot report a failure to make them.
    #[inline(always)]
    pub fn required_buckets(&self) -> Buckets {
        loop {
            if let Some(buckets) = self.buckets(usize::from(self.is_rehashing())) {
                return buckets;
            }
            self.make_first_buckets();
        }
    }

    #[cold]
    fn make_first_buckets(self) {
        let attempt = || Ok(self.buckets_for_adds().map(drop)?);
        retry_or_abort(|| Buckets::bytes_for(INITIAL_SIZE), attempt);
    }

    /// Adds a key with a zeroed value.
    #[inline(never)]
    pub fn add_key(self, key: *mut c_void, hash: u64) -> Added {
        match self.find_for_add(key, hash) {
            Some(existing) => Added::Existing(existing),
            None => Added::New(self.copy_and_insert(key, hash)),
        }
    }

    /// The second half of an add.
    #[inline(always)]
    pub fn copy_and_insert(self, key: *mut c_void, hash: u64) -> Entry {
        // Hosts hear of the first table before they are asked for the copy.
        self.required_buckets();
        self.insert(self.copy_with(self.members().keyDup, key), hash)
    }

    /// Takes over a key that is not in the dict.
    #[inline(always)]
    pub fn insert(self, key: *mut c_void, hash: u64) -> Entry {
        retry_or_abort(
            || self.entry_bytes(),
            #[inline(always)]
            || self.try_insert(key, hash, Need::Vital),
        )
    }

    #[inline(always)]
    fn try_insert(self, key: *mut c_void, hash: u64, need: Need) -> Result<Entry> {
        let entry = match self.bare_entry(key) {
            Some(bare) if self.buckets_for_adds()?.1.head(hash as usize).get().is_none() => bare,
            _ => self.allocate_entry(key, need)?,
        };
        // SAFETY: the entry is new, and this is the only handle to it. A host is alone with a dict that it changes.
        let table = unsafe {
            let (table, buckets) = self.buckets_for_adds().inspect_err(|_| self.free_entry(entry))?;
            buckets.push(hash as usize, Tag::of(hash), entry);
            table
        };
        self.add_to_used(table, 1);
        if table == 1 && self.is_paused() {
            self.forgive_extra_resumes();
        }
        Ok(entry)
    }

    /// Stores a copy of `value` in a linked entry. Returns the value it displaced, or `None`
    /// if the dup callback deleted the entry.
    #[inline(always)]
    fn store_value(self, entry: Entry, hash: u64, value: *mut c_void) -> Option<*mut c_void> {
        let mut copy = value;
        if let Some(dup) = self.optional().value_dup {
            let epoch = self.epoch();
            copy = self.copy_with(Some(dup), value);
            if self.epoch() != epoch && self.find_where(hash, |other| other == entry).is_none() {
                // SAFETY: the copy is ours, and no entry took it.
                unsafe { self.destroy_with(self.members().valDestructor, copy) };
                return None;
            }
        }
        let previous = entry.value();
        entry.set_value(copy);
        Some(previous)
    }

    /// Fills a new entry. As in dict.c it is linked by now, so the dup callback may have set it.
    #[inline(always)]
    pub fn store_first_value(self, entry: Entry, hash: u64, value: *mut c_void) {
        if !self.optional().is_set
            && let Some(displaced) = self.store_value(entry, hash, value)
            && !displaced.is_null()
        {
            // SAFETY: the entry no longer holds it.
            unsafe { self.destroy_with(self.members().valDestructor, displaced) };
        }
    }

    /// Returns whether the key is new.
    pub fn replace(self, key: *mut c_void, value: *mut c_void) -> bool {
        let hash = self.hash_for_add(key);
        let existing = match self.add_key(key, hash) {
            Added::New(entry) => {
                self.store_first_value(entry, hash, value);
                return true;
            }
            Added::Existing(_) if RULES.quirks.replace_searches_twice => self.find_out_of_line(key, hash),
            Added::Existing(entry) => Some(entry),
        };
        if let Some(entry) = existing {
            // The old value goes last: it may be the same counted object as the new one.
            if let Some(previous) = self.store_value(entry, hash, value) {
                // SAFETY: the entry no longer holds it.
                unsafe { self.destroy_with(self.members().valDestructor, previous) };
            }
        } else if self.optional().value_dup.is_none() {
            // Only erratic callbacks lose a key between two searches. The value is ours by now.
            // SAFETY: the dict has taken it over, and no entry holds it.
            unsafe { self.destroy_with(self.members().valDestructor, value) };
        }
        false
    }

    /// An add that reports failure. What it has copied by then, it destroys.
    #[inline(always)]
    pub fn try_add(self, key: *mut c_void, value: *mut c_void, hash: u64, copy: TryCopy) -> Result {
        if self.find_for_add(key, hash).is_some() {
            return Err(DICTRS_EXISTS);
        }
        self.buckets_for_adds()?;
        let key = copy(self, self.members().keyDup, key)?;
        let outcome = self.try_insert_with_value(key, value, hash, copy);
        if outcome.is_err() {
            // SAFETY: no entry took the copy.
            unsafe { self.destroy_key_copy(key) };
        }
        outcome
    }

    #[inline(always)]
    fn try_insert_with_value(self, key: *mut c_void, value: *mut c_void, hash: u64, copy: TryCopy) -> Result {
        let value = copy(self, self.copied_values(), value)?;
        match self.try_insert(key, hash, Need::Fallible) {
            Ok(entry) => entry.set_value(value),
            Err(failure) => {
                // SAFETY: no entry took the copy.
                unsafe { self.destroy_value_copy(value) };
                return Err(failure);
            }
        }
        Ok(())
    }

    /// Takes back a successful `try_add`. What was not copied stays the caller's.
    #[cold]
    pub fn undo_add(self, key: *const c_void) {
        let key = self.key_of(key);
        let hash = self.hash(key);
        if let Some(found @ Found { entry, .. }) = self.search(hash, move |entry| self.matches(key, entry)) {
            // SAFETY: it was found just now, and once it is unlinked this is the only handle to it.
            unsafe {
                self.unlink(found, hash);
                self.destroy_key_copy(entry.key());
                self.destroy_value_copy(entry.value());
                self.free_entry(entry);
            }
        }
    }

    /// The callback that copies values, if this dict has values and copies them.
    fn copied_values(self) -> Option<crate::layout::Dup> {
        if self.optional().is_set { None } else { self.optional().value_dup }
    }

    /// # Safety
    /// If the type copies keys, this is a copy that no linked entry holds.
    unsafe fn destroy_key_copy(self, key: *mut c_void) {
        if self.members().keyDup.is_some() {
            // SAFETY: the copy is the dict's, and is in no chain.
            unsafe { self.destroy_with(self.members().keyDestructor, key) };
        }
    }

    /// # Safety
    /// As for `destroy_key_copy`.
    unsafe fn destroy_value_copy(self, value: *mut c_void) {
        if self.copied_values().is_some() {
            // SAFETY: the copy is the dict's, and is in no chain.
            unsafe { self.destroy_with(self.members().valDestructor, value) };
        }
    }
}
