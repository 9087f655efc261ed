//! The map of byte strings behind Rust's `ByteMap`, C's `dictrsMap` and the keyspace.
//!
//! ```text
//!   index    | tags | slots |       a flat table of addresses
//!                      |
//!   records  | a b . c d . . e |    slabs, in the order of the adds, which is that of iteration
//!                      |
//!   bodies   | . D |                only for what is too long for its record
//! ```
//! Only adds, removals and upkeep move records. Reads and overwrites move none.

mod change;
mod counts;
mod in_place;
mod index;
mod objects;
mod record;
mod storage;
mod upkeep;
mod walk;

pub use record::Item;
pub use walk::{Items, Position};
#[cfg(feature = "internals")]
pub use {
    change::Change,
    counts::{add_to_count, read_count, undo_add_to_count},
    objects::{MemoryUsage, ObjectMap, Progress, Value},
};

use crate::error::Result;
use crate::hash::Secret;
use crate::memory::{ArenaItem, BATCH, Boxed, Usage, are_equal};
use crate::platform::Platform;
use core::fmt;
use core::ptr::NonNull;
use index::Index;
use record::Record;
use storage::Arenas;

/// The longest key or value: 512 MB.
pub const MAX_LENGTH: usize = 1 << 29;

pub struct RecordMap<P: Platform> {
    index: Index<P>,
    secret: Secret,
    arenas: Option<Boxed<Arenas<P>, P>>,
    /// Changes whenever a record comes, goes or moves, which ends an iteration.
    version: u64,
    /// Each key is stored as a C string, whether or not it is given with its terminator.
    terminates_keys: bool,
}

// SAFETY: the map owns all that it points to, and an allocator may be called from any thread.
unsafe impl<P: Platform> Send for RecordMap<P> {}
// SAFETY: no method that takes `&self` writes to the map or its records, but for one atomic hint.
unsafe impl<P: Platform> Sync for RecordMap<P> {}

/// A key to look for, with the 32 bits of its hash that records keep.
#[derive(Clone, Copy, Default)]
struct Probe<'k> {
    key: &'k [u8],
    hash: u32,
    needs_terminator: bool,
}

impl<'k> Probe<'k> {
    #[inline(always)]
    fn matches(self, record: Record) -> bool {
        record.prefetch_value();
        // SAFETY: a record in the index is live, and the key is only compared.
        let stored = unsafe { record.item() }.key;
        let len = self.key.len();
        stored.len() == len + usize::from(self.needs_terminator) && are_equal(&stored[..len], self.key)
    }

    #[inline(always)]
    fn with_value(self, value: &'k [u8]) -> Item<'k> {
        Item { needs_terminator: self.needs_terminator, ..Item::new(self.key, value) }
    }
}

impl<P: Platform> RecordMap<P> {
    pub fn new() -> Result<Self> {
        Ok(Self::with_secret(Secret::new::<P>()?, false))
    }

    pub fn with_secret(secret: Secret, terminates_keys: bool) -> Self {
        RecordMap { index: Index::new(), secret, arenas: None, version: 0, terminates_keys }
    }

    pub fn secret(&self) -> Secret {
        self.secret
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.index.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn clear(&mut self) {
        self.free_contents();
        self.version += 1;
    }

    pub fn memory_usage(&self) -> usize {
        self.index.allocated_bytes() + self.storage_bytes()
    }

    #[inline(always)]
    fn probe<'k>(&self, key: &'k [u8]) -> Probe<'k> {
        let key = match key {
            [text @ .., 0] if self.terminates_keys => text,
            _ => key,
        };
        Probe { key, hash: self.secret.hash(key) as u32, needs_terminator: self.terminates_keys }
    }

    #[inline(always)]
    fn find(&self, probe: Probe) -> Option<Record> {
        self.index.find(probe.hash, move |record| probe.matches(record))
    }

    /// Takes the next few keys of a batch, and asks for the memory that their lookups will read.
    #[inline(always)]
    fn next_probes<'g, 'k, T>(
        &self,
        rest: &mut dyn Iterator<Item = (&'k [u8], T)>,
        room: &'g mut [(Probe<'k>, T); BATCH],
    ) -> Option<&'g [(Probe<'k>, T)]> {
        let count =
            room.iter_mut().zip(rest).map(|(slot, (key, extra))| *slot = (self.probe(key), extra)).count();
        self.index.prefetch_records(room[..count].iter().map(|(probe, _)| probe.hash));
        (count > 0).then_some(&room[..count])
    }

    #[inline(always)]
    fn item(&self, record: Record) -> Item<'_> {
        // SAFETY: callers pass live records of this map, which cannot change while it is borrowed.
        unsafe { record.item() }
    }

    /// A key's value, for the caller to read or, if it is alone with the map, to write. It is one short
    /// function, so that the processor can overlap successive lookups.
    #[inline(never)]
    pub fn value_address(&self, key: &[u8]) -> Option<NonNull<[u8]>> {
        self.value_of(self.probe(key))
    }

    #[inline(always)]
    fn value_of(&self, probe: Probe) -> Option<NonNull<[u8]>> {
        // SAFETY: a record in the index is live, and no value lies at address zero.
        self.find(probe).map(|record| unsafe { NonNull::new_unchecked(record.value_bytes()) })
    }

    #[inline]
    pub fn get(&self, key: &[u8]) -> Option<&[u8]> {
        // SAFETY: the value is this map's, which is borrowed.
        self.value_address(key).map(|value| unsafe { value.as_ref() })
    }

    /// Calls `found(position, value)` for each key until it fails, with the cache misses overlapped.
    #[inline(never)]
    pub fn get_many<E>(
        &self,
        keys: &mut dyn Iterator<Item = &[u8]>,
        found: &mut dyn FnMut(usize, Option<NonNull<[u8]>>) -> core::result::Result<(), E>,
    ) -> core::result::Result<(), E> {
        let (mut keys, mut room) = (keys.zip(0..), Default::default());
        while let Some(probes) = self.next_probes(&mut keys, &mut room) {
            for &(probe, position) in probes {
                found(position, self.value_of(probe))?;
            }
        }
        Ok(())
    }

    pub fn write_stats(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        self.index.write_stats(out)
    }

    /// For tests. It panics at the first broken invariant.
    pub fn audit(&self) {
        self.index.audit();
        for record in self.index.records() {
            assert!(record.hash() == self.probe(self.item(record).key).hash && !record.is_doomed());
        }
        assert_eq!(self.iter().count(), self.len());
        if let Some(arenas) = &self.arenas {
            let bodies = self.index.records().filter_map(Record::body);
            let movable = bodies.filter(|body| body.bytes() <= storage::LARGEST_MOVABLE_BODY);
            assert_eq!(arenas.records.audit(Record::usage), self.len());
            assert_eq!(arenas.bodies.audit(|body| Usage::whole(body.bytes())), movable.count());
        }
    }
}

impl<P: Platform> Drop for RecordMap<P> {
    fn drop(&mut self) {
        self.free_contents();
    }
}
