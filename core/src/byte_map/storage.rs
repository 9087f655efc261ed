//! Where a map's records and bodies live.
//!
//! A map of a few keys gives each an allocation of its own, and so pays for no bookkeeping. Past
//! that it packs them into two arenas. Bodies have their own, because an overwrite may move bodies
//! but no record. A large body is in neither, and is never moved.

use super::ByteMap;
use super::record::{Body, Item, Record};
use crate::chain::LARGEST_WITH_PLAIN_LINKS;
use crate::error::Result;
use crate::memory::{Arena, Block, Boxed, LargeItems};
use crate::platform::Platform;
use crate::table::Table;
use core::ptr::NonNull;

/// The most keys that a map holds without arenas. Its table then has at most as many buckets.
const MOST_UNPACKED: usize = LARGEST_WITH_PLAIN_LINKS;

pub struct Arenas<P: Platform> {
    pub records: Arena<P>,
    pub bodies: Arena<P>,
    large_bodies: LargeItems<P>,
}

/// Moving a body of this size takes some tens of microseconds.
pub const LARGEST_MOVABLE_BODY: usize = 64 << 10;

/// # Safety
/// The record has an allocation of its own.
unsafe fn block_of_record<P: Platform>(record: Record) -> Block<P> {
    // SAFETY: such a record fills its block.
    unsafe { Block::from_parts(record.memory(), record.bytes()) }
}

/// # Safety
/// The body has an allocation of its own.
unsafe fn block_of_body<P: Platform>(body: Body) -> Block<P> {
    // SAFETY: such a body fills its block.
    unsafe { Block::from_parts(body.memory(), body.bytes()) }
}

impl<P: Platform> ByteMap<P> {
    #[inline]
    pub(super) fn record_arena(&mut self) -> Option<&mut Arena<P>> {
        self.arenas.as_mut().map(|arenas| &mut arenas.records)
    }

    #[inline]
    pub(super) fn body_arena(&mut self) -> Option<&mut Arena<P>> {
        self.arenas.as_mut().map(|arenas| &mut arenas.bodies)
    }

    /// Starts the arenas if the map is to hold this many keys. Nothing moves.
    #[inline]
    pub(super) fn prepare_storage(&mut self, keys: usize) -> Result {
        if self.arenas.is_none() && keys > MOST_UNPACKED { self.start_arenas() } else { Ok(()) }
    }

    #[cold]
    fn start_arenas(&mut self) -> Result {
        let (records, bodies, large_bodies) = Default::default();
        let mut arenas = Boxed::new(Arenas { records, bodies, large_bodies })?;
        let sizes = || self.table.nodes().filter_map(Record::body).map(Body::bytes);
        let large = sizes().filter(|&bytes| bytes > LARGEST_MOVABLE_BODY).count();
        arenas.records.reserve(self.len())?;
        arenas.bodies.reserve(sizes().count() - large)?;
        arenas.large_bodies.reserve(large)?;
        for record in self.table.nodes() {
            // SAFETY: so far each is a block of its own, and from now on only its arena frees it.
            unsafe {
                arenas.records.adopt(block_of_record(record), record.live_bytes())?;
                match record.body().map(|body| block_of_body(body)) {
                    Some(block) if block.bytes() > LARGEST_MOVABLE_BODY => {
                        _ = arenas.large_bodies.adopt(block)?
                    }
                    Some(block) => arenas.bodies.adopt(block, record.body().map_or(0, Body::bytes))?,
                    None => {}
                }
            }
        }
        self.arenas = Some(arenas);
        Ok(())
    }

    #[inline]
    fn allocate_record(&mut self, bytes: usize) -> Result<NonNull<u8>> {
        match &mut self.arenas {
            Some(arenas) => arenas.records.allocate(bytes),
            None => Ok(Block::<P>::uninitialised(bytes)?.start()),
        }
    }

    /// A record in its smallest form, not yet linked.
    #[inline]
    pub(super) fn new_record(&mut self, hash: u32, item: Item) -> Result<Record> {
        let Some(bytes) = item.inline_bytes() else {
            let body = self.new_body(hash, item)?;
            let record = self.new_indirect_record(body);
            if record.is_err() {
                // SAFETY: the body is new, and no record has it.
                unsafe { self.free_body(body) };
            }
            return record;
        };
        let memory = self.allocate_record(bytes)?;
        // SAFETY: the memory is new, and of the size that the item asked for.
        unsafe {
            let record = Record::new(memory, bytes, hash);
            record.set_inline(item);
            Ok(record)
        }
    }

    /// `body` is too long to be inline.
    pub(super) fn new_indirect_record(&mut self, body: Body) -> Result<Record> {
        let memory = self.allocate_record(Record::INDIRECT_BYTES)?;
        // SAFETY: the memory is new and of that size, and the body is live.
        unsafe {
            let record = Record::new(memory, Record::INDIRECT_BYTES, body.hash());
            record.set_body(body);
            Ok(record)
        }
    }

    #[inline(never)]
    pub(super) fn new_body(&mut self, hash: u32, item: Item) -> Result<Body> {
        let bytes = item.body_bytes();
        let memory = match &mut self.arenas {
            Some(arenas) if bytes > LARGEST_MOVABLE_BODY => arenas.large_bodies.allocate(bytes)?,
            Some(arenas) => arenas.bodies.allocate(bytes)?,
            None => Block::<P>::uninitialised(bytes)?.start(),
        };
        // SAFETY: the memory is new, and of the size that the item asked for.
        Ok(unsafe { Body::new(memory, hash, item) })
    }

    /// Frees a record and its body.
    ///
    /// # Safety
    /// The record is this map's and is in no chain. Neither is used again.
    #[inline(never)]
    pub(super) unsafe fn free_record(&mut self, record: Record) {
        let body = record.body();
        // SAFETY: the caller's promise. The record goes first, because its size depends on the body.
        unsafe {
            self.free_record_alone(record);
            if let Some(body) = body {
                self.free_body(body);
            }
        }
    }

    /// # Safety
    /// The record is this map's, is in no chain, and is not used again.
    pub(super) unsafe fn free_record_alone(&mut self, record: Record) {
        let live = record.live_bytes();
        record.mark_dead();
        // SAFETY: every change to a record is recounted, and that arena holds only records.
        unsafe {
            let bytes_if_dead = |at| Some(Record::at(at)).filter(|other| other.is_dead()).map(Record::bytes);
            match &mut self.arenas {
                Some(arenas) => arenas.records.free(record.memory(), live, bytes_if_dead),
                None => block_of_record::<P>(record).free(),
            }
        }
    }

    /// # Safety
    /// The body is this map's, and is not used again.
    #[inline(never)]
    pub(super) unsafe fn free_body(&mut self, body: Body) {
        body.mark_dead();
        let bytes = body.bytes();
        // SAFETY: the size tells where `new_body` put it, and all of a body counts as live. That arena holds
        // only bodies.
        unsafe {
            let bytes_if_dead = |at| Some(Body::at(at)).filter(|other| other.is_dead()).map(Body::bytes);
            match &mut self.arenas {
                Some(arenas) if bytes > LARGEST_MOVABLE_BODY => {
                    arenas.large_bodies.free(body.memory(), bytes)
                }
                Some(arenas) => arenas.bodies.free(body.memory(), bytes, bytes_if_dead),
                None => block_of_body::<P>(body).free(),
            }
        }
    }

    /// Tells the arena that a record has changed in place, given its `live_bytes` before.
    #[inline]
    pub(super) fn recount(&mut self, record: Record, before: usize) {
        let after = record.live_bytes();
        if after != before
            && let Some(arena) = self.record_arena()
        {
            // SAFETY: the record is this map's, and it stays live.
            unsafe { arena.recount(record.memory(), before, after) }
        }
    }

    /// Frees every record, and leaves an empty table.
    pub(super) fn free_contents(&mut self) {
        let table = core::mem::replace(&mut self.table, Table::empty());
        if self.arenas.take().is_some() {
            return;
        }
        for record in table.nodes() {
            // SAFETY: without arenas each is a block of its own. The walk has read the record's link already.
            unsafe {
                let body = record.body().map(|body| block_of_body::<P>(body));
                block_of_record::<P>(record).free();
                if let Some(body) = body {
                    body.free();
                }
            }
        }
    }

    pub(super) fn storage_bytes(&self) -> usize {
        match &self.arenas {
            Some(arenas) => {
                size_of::<Arenas<P>>()
                    + arenas.records.allocated_bytes()
                    + arenas.bodies.allocated_bytes()
                    + arenas.large_bodies.allocated_bytes()
            }
            None => {
                self.table.nodes().map(|record| record.bytes() + record.body().map_or(0, Body::bytes)).sum()
            }
        }
    }
}
