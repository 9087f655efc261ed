//! The flat table through which a map finds its records. Each slot holds a record's address.

use super::record::Record;
use crate::error::Result;
use crate::flat::{Of, Slot, SlotHasher, Table};
use crate::memory::{ArenaItem, prefetch};
use crate::platform::Platform;
use core::fmt;
use core::ptr::NonNull;

/// An index of fewer keys stays in the cache with its records, and prefetching would only cost.
const FEWEST_TO_PREFETCH: usize = 8192;

/// Spreads the 32 bits that a record keeps over the 64 that the table reads.
#[inline(always)]
fn widened(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// # Safety
/// The slot holds a key of an index.
#[inline(always)]
unsafe fn record_in(slot: NonNull<u8>) -> Record {
    // SAFETY: `add` wrote a record's handle there.
    unsafe { slot.cast().read() }
}

struct StoredHash;

impl SlotHasher for StoredHash {
    #[inline(always)]
    unsafe fn hash(&self, slot: NonNull<u8>) -> u64 {
        // SAFETY: the slot holds a key.
        widened(unsafe { record_in(slot) }.hash())
    }

    #[inline(always)]
    unsafe fn prefetch(&self, slot: NonNull<u8>) {
        // SAFETY: the slot holds a key.
        prefetch(unsafe { record_in(slot) }.memory().as_ptr());
    }
}

/// Its records are live for as long as they are in it.
pub struct Index<P: Platform>(Table<Of<Record>, P>);

impl<P: Platform> Index<P> {
    pub fn new() -> Self {
        Index(Table::new(Of::SHAPE))
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn allocated_bytes(&self) -> usize {
        self.0.allocated_bytes()
    }

    pub fn is_rehashing(&self) -> bool {
        self.0.is_rehashing()
    }

    pub fn needs_maintenance(&self) -> bool {
        self.0.needs_maintenance()
    }

    pub fn write_stats(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        self.0.write_stats(out)
    }

    #[inline(always)]
    fn record_at(place: Slot) -> Record {
        // SAFETY: callers pass only places that the table has just given.
        unsafe { record_in(place.address(Of::<Record>::SHAPE)) }
    }

    #[inline(always)]
    fn place_of(&self, hash: u32, is_wanted: impl Fn(Record) -> bool) -> Option<Slot> {
        // SAFETY: the table asks only about slots that hold keys.
        self.0.find(widened(hash), move |slot| is_wanted(unsafe { record_in(slot) }))
    }

    #[inline(always)]
    pub fn find(&self, hash: u32, is_wanted: impl Fn(Record) -> bool) -> Option<Record> {
        self.place_of(hash, is_wanted).map(Self::record_at)
    }

    /// Takes a record out. No other moves until `after_removing`.
    #[inline(always)]
    pub fn remove(&mut self, hash: u32, is_wanted: impl Fn(Record) -> bool) -> Option<Record> {
        let place = self.place_of(hash, is_wanted)?;
        // SAFETY: the table has just found the place.
        unsafe { self.0.remove(place, widened(hash)) };
        Some(Self::record_at(place))
    }

    /// Puts a record in the place of its earlier copy, which is only compared.
    #[inline]
    pub fn replace(&mut self, old: Record, new: Record) {
        let place =
            self.place_of(new.hash(), move |record| record == old).expect("the record is in the index");
        // SAFETY: the slot is this table's, which is borrowed exclusively.
        unsafe { place.address(Of::<Record>::SHAPE).cast().write(new) }
    }

    #[inline(always)]
    pub fn make_room(&mut self) -> Result {
        // SAFETY: the slots hold records.
        unsafe { self.0.make_room(&StoredHash) }
    }

    /// # Safety
    /// `make_room` has succeeded since the last add. The record stays live until it is removed or replaced.
    #[inline(always)]
    pub unsafe fn add(&mut self, record: Record) {
        // SAFETY: there is room, and the slot is filled at once.
        unsafe { self.0.add(widened(record.hash())).address(Of::<Record>::SHAPE).cast().write(record) }
    }

    #[inline(always)]
    pub fn after_removing(&mut self) {
        // SAFETY: the slots hold records.
        unsafe { self.0.after_removing(&StoredHash) }
    }

    pub fn reserve(&mut self, total: usize, additional: usize) -> Result {
        // SAFETY: the slots hold records.
        unsafe { self.0.reserve(total, additional, &StoredHash) }
    }

    pub fn maintain_for_a_round(&mut self) -> Result<bool> {
        // SAFETY: the slots hold records.
        unsafe { self.0.maintain_for_a_round(&StoredHash) }
    }

    pub fn records(&self) -> impl Iterator<Item = Record> {
        // SAFETY: the iterator borrows the table.
        unsafe { self.0.walk() }.map(Self::record_at)
    }

    /// The first record in a slot of this number or later, and the number of the slot after it.
    pub fn next_from(&self, number: usize) -> Option<(Record, usize)> {
        self.0.next_from(number).map(|(place, number)| (Self::record_at(place), number + 1))
    }

    pub fn random_record(&self) -> Option<Record> {
        self.0.random_place().map(Self::record_at)
    }

    pub fn scan(&self, cursor: usize, count: usize, visit: &mut dyn FnMut(Record)) -> usize {
        // SAFETY: the slots hold records.
        unsafe { self.0.scan(cursor, count, &StoredHash, |slot| visit(record_in(slot))) }
    }

    #[inline]
    pub fn prefetch_slot(&self, hash: u32) {
        self.0.prefetch(widened(hash));
    }

    /// Asks for the slots of all these hashes, and then for their records.
    #[inline]
    pub fn prefetch_records(&self, hashes: impl Iterator<Item = u32> + Clone) {
        if self.len() < FEWEST_TO_PREFETCH {
            return;
        }
        hashes.clone().for_each(|hash| self.prefetch_slot(hash));
        for slot in hashes.filter_map(|hash| self.0.likely_slot(widened(hash))) {
            // SAFETY: a slot with a tag holds a key.
            let record = unsafe { record_in(slot) };
            prefetch(record.memory().as_ptr());
            record.prefetch_value();
        }
    }

    pub fn audit(&self) {
        // SAFETY: the slots hold records.
        unsafe { self.0.audit(Some(&StoredHash)) }
    }
}
