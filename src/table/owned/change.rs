//! Setting and removing keys. All allocation comes first, so a failure changes nothing, and
//! records are freed last, so an argument may point into the table.

use super::{Hashed, Records, Table, cached_hash, record_of};
use crate::layout::dictrsEntryValue;
use crate::memory::Record;
use crate::memory::heap::Need;
use crate::status::Result;
use crate::table::{Dict, Entry, Keys, Node, chain};
use core::convert::Infallible;
use core::marker::PhantomData;

/// Twice dict.h's pace, because reads do not help.
const STEPS_PER_CHANGE: usize = 2;

/// A queue of entries that are in no bucket. Those left in it are destroyed with it.
struct Detached<X> {
    dict: Dict,
    first: Option<Entry>,
    last: Option<Entry>,
    len: usize,
    extras: PhantomData<X>,
}

impl<X> Detached<X> {
    fn new(dict: Dict) -> Self {
        Detached { dict, first: None, last: None, len: 0, extras: PhantomData }
    }

    fn push(&mut self, entry: Entry) {
        if let Some(link) = entry.link() {
            link.set(None);
        }
        match self.last {
            Some(last) if self.len > 0 => last.link().expect("a full entry").set(Some(entry)),
            _ => self.first = Some(entry),
        }
        self.last = Some(entry);
        self.len += 1;
    }

    fn pop(&mut self) -> Option<Entry> {
        let entry = self.first?;
        self.first = entry.next();
        self.len -= 1;
        Some(entry)
    }
}

impl<X> Drop for Detached<X> {
    #[inline(never)]
    fn drop(&mut self) {
        while let Some(entry) = self.pop() {
            // SAFETY: the entry is this dict's, and was only in this queue.
            unsafe { Records::<X>(self.dict, PhantomData).destroy(entry) }
        }
    }
}

impl<X> Table<X> {
    /// Returns whether the key is new.
    #[inline(never)]
    pub fn set(&mut self, key: &[u8], value: &[u8], extra: X) -> Result<bool> {
        let mut staged = Detached::new(self.dict);
        self.stage(&mut staged, key, value, extra)?;
        self.dict.table_for_adds(self.records())?;
        Ok(staged.pop().is_some_and(|entry| self.commit(entry)))
    }

    /// Sets the pairs in order. Returns how many keys are new.
    pub fn set_many<'k>(&mut self, pairs: &mut dyn Iterator<Item = (&'k [u8], &'k [u8])>) -> Result<usize>
    where
        X: Default,
    {
        let mut staged = Detached::new(self.dict);
        for (key, value) in pairs {
            self.stage(&mut staged, key, value, X::default())?;
        }
        if staged.len > 0 {
            self.dict.table_for_adds(self.records())?;
        }
        let mut added = 0;
        // `chain` reads an entry's link as it yields the entry, so before `commit` rewrites it.
        let probes = chain(staged.first).map(|entry| Hashed { key: &[], hash: cached_hash(entry) });
        let Ok(()) = self.dict.for_each_warmed(self.records(), probes, |_, _, _| {
            added += usize::from(staged.pop().is_some_and(|entry| self.commit(entry)));
            Ok::<_, Infallible>(())
        });
        Ok(added)
    }

    #[inline(never)]
    fn stage(&self, staged: &mut Detached<X>, key: &[u8], value: &[u8], extra: X) -> Result {
        let record = Record::allocate(key, value, extra)?;
        let entry = match self.dict.allocate_entry(record, 0, Need::Fallible) {
            Ok(entry) => entry,
            Err(failure) => {
                // SAFETY: the record is new, and nothing else has it.
                unsafe { Record::<X>::from_raw(record).free() };
                return Err(failure);
            }
        };
        entry.value_field().expect("a full entry").set(dictrsEntryValue { u64: self.hashed(key).hash });
        staged.push(entry);
        Ok(())
    }

    /// Takes over a staged entry. The dict has a table. Returns whether the key is new.
    #[inline(never)]
    fn commit(&mut self, entry: Entry) -> bool {
        let (record, hash) = (record_of::<X>(entry), cached_hash(entry));
        self.record_bytes += record.allocated_bytes();
        if let Some(existing) = self.entry(Hashed { key: record.key(), hash }) {
            self.record_bytes -= record_of::<X>(existing).allocated_bytes();
            existing.key_field().expect("a full entry").swap(entry.key_field().expect("a full entry"));
            // SAFETY: the entry was never linked, and now owns the old record.
            unsafe { self.records().destroy(entry) };
            return false;
        }
        self.take_steps(1);
        self.dict.grow_before_add(self.records());
        self.dict.link(self.records(), entry, hash).is_ok()
    }

    /// Edits a key's extra, and removes the key if `edit` returns false. `None` if it is missing.
    pub fn retain_edited(&mut self, key: &[u8], edit: impl FnOnce(&mut X) -> Result<bool>) -> Option<Result> {
        let record = record_of::<X>(self.entry(self.hashed(key))?);
        // SAFETY: the table is borrowed exclusively.
        let keep = edit(unsafe { record.extra_mut() });
        if keep == Ok(false) {
            // Not `key`, which may have pointed into what the edit freed.
            self.remove(&mut core::iter::once(record.key()));
        }
        Some(keep.map(drop))
    }

    /// Returns how many of the keys were there.
    #[inline(never)]
    pub fn remove(&mut self, keys: &mut dyn Iterator<Item = &[u8]>) -> usize {
        let mut removed = Detached::<X>::new(self.dict);
        for key in keys {
            let probe = self.hashed(key);
            if let Some(entry) = self.dict.unlink_without_step(self.records(), probe, probe.hash) {
                self.record_bytes -= record_of::<X>(entry).allocated_bytes();
                removed.push(entry);
            }
        }
        let count = removed.len;
        drop(removed);
        if count > 0 {
            self.take_steps(count);
            // Without memory for a smaller table, the large one serves.
            if self.dict.shrink_if_sparse(self.records()) == Ok(true) {
                self.take_steps(count);
            }
        }
        count
    }

    #[inline]
    fn take_steps(&mut self, changes: usize) {
        if !self.dict.is_rehashing() {
            return;
        }
        let steps = self.dict.steps_per_lookup().max(STEPS_PER_CHANGE);
        self.dict.rehash(self.records(), steps.saturating_mul(changes));
    }
}
