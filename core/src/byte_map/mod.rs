//! A map of byte strings: the buckets, rehash and scan of `table`, over packed records.
//!
//! Only adds, removals and upkeep move buckets or records. Reads and overwrites move none.
//!
//! `api.rs` has the methods that Rust programs use. The other public items serve the C library.

mod api;
mod change;
mod counts;
mod in_place;
mod objects;
mod record;
mod storage;
mod upkeep;
mod walk;

pub use api::Iter;
#[doc(hidden)]
pub use {
    change::Change,
    objects::{Attended, ObjectMap, Value, Weighed},
    record::Item,
    walk::Position,
};

use crate::error::Result;
use crate::hash::Secret;
use crate::memory::Boxed;
use crate::platform::{Platform, Standard};
use crate::table::stats::Titles;
use crate::table::{Owned, Table};
use core::fmt;
use record::Record;
use storage::Arenas;

/// The longest key or value: 512 MB.
pub const MAX_LENGTH: usize = 1 << 29;

/// A map from byte strings to byte strings, which copies both into compact records.
///
/// It grows, shrinks and gives memory back a little at a time, and reports running out of memory
/// instead of aborting. Each map hashes with a secret of its own, so its keys may come from anyone.
/// The C library's `dictrsMap` is this type. Leave the type parameter at its default.
///
/// ```
/// use dictrs_core::ByteMap;
///
/// let mut capitals = ByteMap::new()?;
/// capitals.insert("France", "Paris")?;
/// assert_eq!(capitals.get("France"), Some(&b"Paris"[..]));
/// assert!(capitals.remove("France"));
/// # Ok::<(), dictrs_core::Error>(())
/// ```
pub struct ByteMap<P: Platform = Standard> {
    table: Table<Owned<Record, P>>,
    secret: Secret,
    arenas: Option<Boxed<Arenas<P>, P>>,
    /// Changes whenever a record comes, goes or moves, which ends an iteration.
    version: u64,
}

// SAFETY: the map owns all that it points to, and an allocator may be called from any thread.
unsafe impl<P: Platform> Send for ByteMap<P> {}
// SAFETY: no method that takes `&self` writes to the map or its records.
unsafe impl<P: Platform> Sync for ByteMap<P> {}

/// A key to look for, with the 32 bits of its hash that records keep.
#[derive(Clone, Copy)]
struct Probe<'k> {
    key: &'k [u8],
    hash: u32,
}

impl Probe<'_> {
    #[inline(always)]
    fn matches(self, record: Record) -> bool {
        // SAFETY: a linked record is live, and the key is only compared.
        record.hash() == self.hash && are_equal(unsafe { record.item() }.key, self.key)
    }
}

/// Compares keys of 8 to 16 bytes as two words that may overlap, which saves a call.
#[inline]
pub(crate) fn are_equal(a: &[u8], b: &[u8]) -> bool {
    if a.len() == b.len() && (8..=16).contains(&a.len()) {
        return a.first_chunk::<8>() == b.first_chunk() && a.last_chunk::<8>() == b.last_chunk();
    }
    a == b
}

#[doc(hidden)]
impl<P: Platform> ByteMap<P> {
    /// As `new`, for any platform.
    pub fn create() -> Result<Self> {
        Secret::new::<P>().map(Self::with_secret)
    }

    fn with_secret(secret: Secret) -> Self {
        ByteMap { table: Table::empty(), secret, arenas: None, version: 0 }
    }

    #[inline]
    fn probe<'k>(&self, key: &'k [u8]) -> Probe<'k> {
        Probe { key, hash: self.secret.hash(key) as u32 }
    }

    #[inline(always)]
    fn locate(&self, probe: Probe) -> Option<Record> {
        Some(self.table.locate(probe.hash.into(), move |record| probe.matches(record))?.node)
    }

    /// One shared copy of `locate`.
    #[inline(never)]
    fn find(&self, probe: Probe) -> Option<Record> {
        self.locate(probe)
    }

    #[inline]
    fn item(&self, record: Record) -> Item<'_> {
        // SAFETY: callers pass live records of this map, which cannot change while it is borrowed.
        unsafe { record.item() }
    }

    /// One short function, so that the processor can overlap successive lookups.
    #[inline(never)]
    pub fn get_item(&self, key: &[u8]) -> Option<Item<'_>> {
        Some(self.item(self.locate(self.probe(key))?))
    }

    /// Shorter still than `get_item`, because its result fits in registers.
    #[inline(never)]
    fn get_value(&self, key: &[u8]) -> Option<&[u8]> {
        Some(self.item(self.locate(self.probe(key))?).value)
    }

    /// Calls `found(position, item)` for each key until it fails, with the cache misses overlapped.
    #[inline(never)]
    pub fn get_items<'a, 'k, E>(
        &'a self,
        keys: &mut dyn Iterator<Item = &'k [u8]>,
        found: &mut dyn FnMut(usize, Option<Item<'a>>) -> core::result::Result<(), E>,
    ) -> core::result::Result<(), E> {
        let probes = keys.map(|key| self.probe(key));
        self.table.for_each_prefetched(
            probes,
            |probe| probe.hash.into(),
            |position, probe, _| found(position, self.find(probe).map(|record| self.item(record))),
        )
    }

    pub fn write_stats(&self, titles: Titles, out: &mut dyn fmt::Write) -> fmt::Result {
        self.table.write_stats(true, titles, out)
    }

    /// For tests. It panics at the first broken invariant.
    pub fn audit(&self) {
        self.table.audit(|record| {
            assert_eq!(record.hash(), self.probe(self.item(record).key).hash);
            record.hash().into()
        });
        assert_eq!(self.items().count(), self.len());
        if let Some(arenas) = &self.arenas {
            // SAFETY: a slab that has any items starts with one of its arena's kind.
            unsafe {
                assert!(arenas.records.first_items().all(|first| !Record::at(first).is_dead()));
                assert!(arenas.bodies.first_items().all(|first| !record::Body::at(first).is_dead()));
            }
            let bodies = self.table.nodes().filter_map(Record::body);
            assert_eq!(arenas.records.live_bytes(), self.table.nodes().map(Record::live_bytes).sum());
            assert_eq!(
                arenas.bodies.live_bytes(),
                bodies.map(record::Body::bytes).filter(|&bytes| bytes <= storage::LARGEST_MOVABLE_BODY).sum()
            );
        }
    }
}

impl<P: Platform> Drop for ByteMap<P> {
    fn drop(&mut self) {
        self.clear();
    }
}
