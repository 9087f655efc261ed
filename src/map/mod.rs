//! A safe map of byte strings: the buckets, rehash and scan of `table`, over packed records.
//!
//! Only adds, removals and `maintain` move buckets or records. Reads and overwrites move none.

mod change;
mod counts;
mod objects;
mod record;
mod storage;
mod upkeep;
mod walk;

pub use change::Change;
pub use objects::{Attended, ObjectMap, Value, Weighed};
pub use record::Item;
pub use walk::Position;

use crate::layout::ResizePolicy;
use crate::memory::Boxed;
use crate::memory::heap::{Lease, Need};
use crate::status::Result;
use crate::table::{Dict, Hooks, Keys, Place, Reach, Work};
use core::fmt;
use core::marker::PhantomData;
use dictrs_core::hash::Secret;
use record::Record;
use storage::Arenas;

pub struct Map {
    dict: Dict<Record>,
    secret: Secret,
    arenas: Option<Boxed<Arenas>>,
    /// The table does not shrink until the map has held this many keys, or is cleared.
    reserved: usize,
}

/// A key to look for, with the 32 bits of its hash that records keep.
#[derive(Clone, Copy)]
struct Probe<'k> {
    key: &'k [u8],
    hash: u32,
}

/// What the algorithm needs to know of records, which are probed with keys that live for `'k`.
#[derive(Clone, Copy, Default)]
struct Records<'k>(PhantomData<&'k [u8]>);

const RECORDS: Records = Records(PhantomData);

impl Hooks for Records<'_> {
    const POLICY: ResizePolicy = ResizePolicy::GROW_ONLY;
}

impl<'k> Keys<Record> for Records<'k> {
    type Probe = Probe<'k>;

    fn hash(self, probe: Probe) -> u64 {
        probe.hash.into()
    }

    fn hash_node(self, record: Record) -> u64 {
        record.hash().into()
    }

    #[inline(always)]
    fn matches(self, probe: Probe, record: Record) -> bool {
        // SAFETY: a linked record is live, and the key is only compared.
        record.hash() == probe.hash && are_equal(unsafe { record.item() }.key, probe.key)
    }

    fn reach(self, work: Work) -> Reach {
        if matches!(work, Work::Hash) { Reach::ENTRY } else { Reach::KEY }
    }
}

/// Compares keys of 8 to 16 bytes as two words that may overlap, which saves a call.
#[inline(always)]
fn are_equal(a: &[u8], b: &[u8]) -> bool {
    if a.len() == b.len() && (8..=16).contains(&a.len()) {
        return a.first_chunk::<8>() == b.first_chunk() && a.last_chunk::<8>() == b.last_chunk();
    }
    a == b
}

impl Map {
    pub fn new() -> Result<Self> {
        let secret = Secret::new()?;
        let dict = Dict::allocate(Lease::acquire(), false, 0, Need::Fallible)?;
        Ok(Map { dict, secret, arenas: None, reserved: 0 })
    }

    #[inline(always)]
    fn probe<'k>(&self, key: &'k [u8]) -> Probe<'k> {
        Probe { key, hash: self.secret.hash(key) as u32 }
    }

    #[inline(always)]
    fn locate(&self, probe: Probe) -> Option<Place<Record>> {
        self.dict.locate(probe.hash.into(), move |record| RECORDS.matches(probe, record))
    }

    #[inline(never)]
    fn find(&self, probe: Probe) -> Option<Record> {
        self.locate(probe).map(|place| place.node)
    }

    #[inline]
    fn item(&self, record: Record) -> Item<'_> {
        // SAFETY: callers pass live records of this map, which cannot change while it is borrowed.
        unsafe { record.item() }
    }

    pub fn len(&self) -> usize {
        self.dict.len()
    }

    /// One short function, so that the processor can overlap successive lookups.
    #[inline(never)]
    pub fn get(&self, key: &[u8]) -> Option<Item<'_>> {
        Some(self.item(self.locate(self.probe(key))?.node))
    }

    /// Calls `found(position, item)` for each key, with the cache misses overlapped.
    #[inline(never)]
    pub fn get_many<'a, 'k>(
        &'a self,
        keys: &mut dyn Iterator<Item = &'k [u8]>,
        found: &mut dyn FnMut(usize, Option<Item<'a>>) -> Result,
    ) -> Result {
        let probes = keys.map(|key| self.probe(key));
        self.dict.for_each_warmed(RECORDS, probes, |position, probe, _| {
            found(position, self.find(probe).map(|record| self.item(record)))
        })
    }

    pub fn random(&self) -> Option<Item<'_>> {
        Some(self.item(self.dict.pick_evenly()?))
    }

    pub fn clear(&mut self) {
        self.free_contents();
        self.reserved = 0;
    }

    /// Without the map's own struct, and without objects.
    pub fn memory_usage(&self) -> usize {
        Dict::<Record>::own_bytes(false, 0) + self.dict.table_bytes() + self.storage_bytes()
    }

    pub fn write_stats(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        self.dict.write_stats(true, out)
    }

    #[cfg(any(test, fuzzing))]
    pub fn audit(&self) {
        self.dict.audit(|record| {
            assert_eq!(record.hash(), self.probe(self.item(record).key).hash);
            record.hash().into()
        });
        assert_eq!(self.iter().count(), self.len());
        if let Some(arenas) = &self.arenas {
            let bodies = self.linked_records().filter_map(Record::body);
            assert_eq!(arenas.records.live_bytes(), self.linked_records().map(Record::live_bytes).sum());
            assert_eq!(arenas.bodies.live_bytes(), bodies.map(record::Body::bytes).sum());
        }
    }
}

impl Drop for Map {
    fn drop(&mut self) {
        self.free_contents();
        // SAFETY: the map is the dict's only owner.
        unsafe { self.dict.free() }
    }
}
