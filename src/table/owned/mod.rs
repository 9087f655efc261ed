//! A safe table of byte strings: the same algorithm, with no host callbacks.
//!
//! An entry's key is its record, and its value caches the full hash, so rehashing reads no key.
//! Only adds and removals take rehash steps: reads and overwrites move nothing.

mod change;
mod walk;

pub use walk::Position;

use super::keys::{Hooks, Keys, Reach, Work};
use super::{Dict, Entry, Node};
use crate::hash::sip::{self, siphash};
use crate::layout::ResizePolicy;
use crate::memory::Record;
use crate::memory::heap::Need;
use crate::os;
use crate::status::{DICTRS_BUSY, Result};
use core::fmt;
use core::marker::PhantomData;
use core::time::Duration;

pub struct Table<X = ()> {
    dict: Dict,
    hash_key: sip::Key,
    record_bytes: usize,
    extras: PhantomData<X>,
}

#[derive(Clone, Copy)]
struct Hashed<'k> {
    key: &'k [u8],
    hash: u64,
}

/// The keys of a `Table<X>`, probed with keys that live for `'k`.
struct Records<'k, X>(Dict, PhantomData<(&'k [u8], *const X)>);

impl<X> Clone for Records<'_, X> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<X> Copy for Records<'_, X> {}

/// Callers tie `'a` to their borrow of the table, during which no record is freed.
#[inline]
fn record_of<'a, X>(entry: Entry) -> Record<'a, X> {
    // SAFETY: in this module every entry's key is a record with its table's `X`.
    unsafe { Record::from_raw(entry.key()) }
}

impl<X> Hooks for Records<'_, X> {
    const POLICY: ResizePolicy = ResizePolicy::GROW_ONLY;

    fn free_spare_memory(self) {
        self.0.trim_pool();
    }
}

fn cached_hash(entry: Entry) -> u64 {
    entry.value_field().map_or(0, |field| field.get().bits())
}

impl<'k, X> Keys<Entry> for Records<'k, X> {
    type Probe = Hashed<'k>;

    fn hash(self, probe: Hashed) -> u64 {
        probe.hash
    }

    fn hash_node(self, entry: Entry) -> u64 {
        cached_hash(entry)
    }

    #[inline]
    fn matches_at_a_glance(self, entry: Entry, probe: Hashed) -> Option<bool> {
        (cached_hash(entry) != probe.hash).then_some(false)
    }

    #[inline]
    fn matches(self, entry: Entry, probe: Hashed) -> bool {
        record_of::<X>(entry).key() == probe.key
    }

    unsafe fn destroy(self, entry: Entry) {
        // SAFETY: the entry is in no chain and was the record's only owner.
        unsafe {
            record_of::<X>(entry).free();
            self.0.free_entry(entry)
        }
    }

    fn reach(self, work: Work) -> Reach {
        if matches!(work, Work::Hash) { Reach::Entry } else { Reach::Key }
    }
}

impl<X> Table<X> {
    pub fn new() -> Result<Self> {
        let hash_key = os::entropy()?;
        Ok(Table { dict: Dict::create(0, Need::Fallible)?, hash_key, record_bytes: 0, extras: PhantomData })
    }

    fn records<'k>(&self) -> Records<'k, X> {
        Records(self.dict, PhantomData)
    }

    #[inline(never)]
    fn hashed<'k>(&self, key: &'k [u8]) -> Hashed<'k> {
        Hashed { key, hash: siphash(&self.hash_key, key) }
    }

    #[inline(never)]
    fn entry(&self, probe: Hashed) -> Option<Entry> {
        self.dict.locate(self.records(), probe, probe.hash).map(|place| place.node)
    }

    pub fn len(&self) -> usize {
        self.dict.len()
    }

    pub fn get(&self, key: &[u8]) -> Option<Record<'_, X>> {
        self.entry(self.hashed(key)).map(record_of)
    }

    /// Calls `found(position, record)` for each key, with the cache misses overlapped.
    #[inline(never)]
    pub fn get_many<'a, 'k>(
        &'a self,
        keys: &mut dyn Iterator<Item = &'k [u8]>,
        found: &mut dyn FnMut(usize, Option<Record<'a, X>>) -> Result,
    ) -> Result {
        let probes = keys.map(|key| self.hashed(key));
        self.dict.for_each_warmed(self.records(), probes, |position, probe, _| {
            found(position, self.entry(probe).map(record_of))
        })
    }

    pub fn random(&self) -> Option<Record<'_, X>> {
        self.dict.pick_evenly().map(record_of)
    }

    pub fn clear(&mut self) {
        self.dict.clear(self.records(), &|| {});
        self.record_bytes = 0;
    }

    /// Makes room for `entries` in all. A rehash that is under way is finished first.
    pub fn reserve(&mut self, entries: usize) -> Result {
        if entries > self.dict.size(usize::from(self.dict.is_rehashing())) {
            self.dict.rehash(self.records(), usize::MAX);
            if !self.dict.expand(self.records(), entries.max(self.len()))? && self.dict.is_rehashing() {
                return Err(DICTRS_BUSY);
            }
        }
        Ok(())
    }

    /// Shrinks and rehashes for about `budget`. Returns whether a rehash is still under way.
    pub fn maintain(&mut self, budget: Duration) -> Result<bool> {
        self.dict.shrink_if_sparse(self.records())?;
        self.dict.rehash_for(self.records(), budget);
        // The table that this rehash ended in may be sparse too. A failure is met again next time.
        let _ = self.dict.shrink_if_sparse(self.records());
        Ok(self.dict.is_rehashing())
    }

    /// Without what the extras own.
    pub fn memory_usage(&self) -> usize {
        self.dict.memory_usage(0, super::ENTRY_BYTES) + self.record_bytes
    }

    #[cfg(any(test, fuzzing))]
    pub fn audit(&self) {
        self.dict.audit(|entry| self.hashed(record_of::<X>(entry).key()).hash);
        assert_eq!(self.record_bytes, self.iter().map(Record::allocated_bytes).sum());
    }

    pub fn write_stats(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        self.dict.write_stats(true, out)
    }
}

impl<X> Drop for Table<X> {
    fn drop(&mut self) {
        self.clear();
        // SAFETY: the table is the dict's only owner.
        unsafe { self.dict.free() }
    }
}
