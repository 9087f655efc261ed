//! Where a map's records and bodies live.
//!
//! A map of a few keys gives each an allocation of its own, and so pays for no bookkeeping. Past
//! that it packs them into two arenas. Bodies have their own, because an overwrite may move bodies
//! but no record. A large body is in neither, and is never moved.

use super::index::Index;
use super::record::{Body, Item, Record};
use super::{MAX_LENGTH, RecordMap};
use crate::error::{Error, Result};
use crate::memory::{Arena, ArenaItem, Block, Boxed, LargeItems, Usage};
use crate::platform::Platform;
use core::ptr::NonNull;

/// The most keys that a map holds without arenas.
const MOST_UNPACKED: usize = 8;

/// Moving a body of this size takes some tens of microseconds.
pub const LARGEST_MOVABLE_BODY: usize = 64 << 10;

pub struct Arenas<P: Platform> {
    pub records: Arena<Record, P>,
    pub bodies: Arena<Body, P>,
    large_bodies: LargeItems<P>,
    /// The bytes of compaction that writes have paid for, but not done yet.
    pub debt: usize,
}

/// # Safety
/// The item has an allocation of its own.
unsafe fn block_of<P: Platform>(item: impl ArenaItem) -> Block<P> {
    // SAFETY: such an item fills its block.
    unsafe { Block::from_parts(item.memory(), item.bytes()) }
}

impl<P: Platform> RecordMap<P> {
    /// Starts the arenas if the map is to hold this many keys. Nothing moves.
    #[inline]
    pub(super) fn prepare_storage(&mut self, keys: usize) -> Result {
        if self.arenas.is_none() && keys > MOST_UNPACKED { self.start_arenas() } else { Ok(()) }
    }

    #[cold]
    fn start_arenas(&mut self) -> Result {
        let (records, bodies, large_bodies) = Default::default();
        let mut arenas = Boxed::new(Arenas { records, bodies, large_bodies, debt: 0 })?;
        let sizes = || self.index.records().filter_map(Record::body).map(Body::bytes);
        let large = sizes().filter(|&bytes| bytes > LARGEST_MOVABLE_BODY).count();
        arenas.records.reserve(self.len())?;
        arenas.bodies.reserve(sizes().count() - large)?;
        arenas.large_bodies.reserve(large)?;
        for record in (0..self.len()).filter_map(|rank| self.unpacked_with_rank(rank)) {
            // SAFETY: so far each is a block of its own, and from now on only its arena frees it.
            unsafe {
                arenas.records.adopt(record, record.usage());
                match record.body() {
                    Some(body) if body.bytes() > LARGEST_MOVABLE_BODY => {
                        arenas.large_bodies.adopt(block_of(body)).expect("room was reserved");
                    }
                    Some(body) => arenas.bodies.adopt(body, Usage::whole(body.bytes())),
                    None => {}
                }
            }
        }
        self.arenas = Some(arenas);
        Ok(())
    }

    #[cold]
    pub(super) fn unpacked_with_rank(&self, rank: usize) -> Option<Record> {
        self.index.records().find(|record| record.rank() == rank)
    }

    /// Adds a key that is not there. No record moves, and if it fails no key has changed.
    #[inline(never)]
    pub(super) fn add_new(&mut self, hash: u32, item: &Item) -> Result<Record> {
        self.prepare_storage(self.len() + 1)?;
        self.index.make_room().inspect_err(|_| self.note_lack_of_memory())?;
        let inline_bytes = item.inline_bytes();
        let body = if inline_bytes.is_none() { Some(self.new_body(hash, item)?) } else { None };
        let bytes = inline_bytes.unwrap_or(Record::INDIRECT_BYTES);
        let memory = match &mut self.arenas {
            Some(arenas) => arenas.records.allocate(bytes),
            None => Block::<P>::uninitialised(bytes).map(|block| block.start()),
        }
        .inspect_err(|_| self.note_lack_of_memory());
        // SAFETY: the memory is new and of that size, the body is new, and the index has room.
        unsafe {
            let memory =
                memory.inspect_err(|_| body.into_iter().for_each(|body| _ = self.free_body(body)))?;
            let record = Record::new(memory, bytes, hash);
            match body {
                Some(body) => record.set_body(body),
                None => record.set_inline(*item),
            }
            if self.arenas.is_none() {
                record.set_rank(self.len());
            }
            self.index.add(record);
            self.version += 1;
            Ok(record)
        }
    }

    #[inline(never)]
    pub(super) fn new_body(&mut self, hash: u32, item: &Item) -> Result<Body> {
        // Bodies keep lengths in 32 bits.
        if item.key_len().max(item.value_len()) > MAX_LENGTH {
            return Err(Error::TooLong);
        }
        let bytes = item.body_bytes();
        let memory: NonNull<u8> = match &mut self.arenas {
            Some(arenas) if bytes > LARGEST_MOVABLE_BODY => arenas.large_bodies.allocate(bytes),
            Some(arenas) => arenas.bodies.allocate(bytes),
            None => Block::<P>::uninitialised(bytes).map(|block| block.start()),
        }
        .inspect_err(|_| self.note_lack_of_memory())?;
        // SAFETY: the memory is new, and of the size that the item asked for.
        Ok(unsafe { Body::new(memory, hash, *item) })
    }

    #[cold]
    fn note_lack_of_memory(&mut self) {
        if let Some(arenas) = &mut self.arenas {
            (arenas.records.is_starved, arenas.bodies.is_starved) = (true, true);
        }
    }

    /// Takes a record out of the index, for `free_record`.
    #[inline(never)]
    pub(super) fn unlink(&mut self, record: Record) {
        self.index.remove(record.hash(), move |other| other == record).expect("the record is in the index");
    }

    /// Frees a record and its body. Returns their size.
    ///
    /// # Safety
    /// The record has just left this map's index. Neither is used again.
    #[inline(never)]
    pub(super) unsafe fn free_record(&mut self, record: Record) -> usize {
        let (body, usage, bytes) = (record.body(), record.usage(), record.bytes());
        record.mark_dead();
        // SAFETY: every change to a record is recounted, and without arenas it is a block of its own.
        unsafe {
            match &mut self.arenas {
                Some(arenas) => arenas.records.free(record, usage),
                None => {
                    let later = self.index.records().filter(|other| other.rank() > record.rank());
                    later.for_each(|other| other.set_rank(other.rank() - 1));
                    block_of::<P>(record).free();
                }
            }
            bytes + body.map_or(0, |body| self.free_body(body))
        }
    }

    /// Returns its size.
    ///
    /// # Safety
    /// The body is this map's, and is not used again.
    #[inline(never)]
    pub(super) unsafe fn free_body(&mut self, body: Body) -> usize {
        body.mark_dead();
        let bytes = body.bytes();
        // SAFETY: the size tells where `new_body` put it, and all of a body counts as live.
        unsafe {
            match &mut self.arenas {
                Some(arenas) if bytes > LARGEST_MOVABLE_BODY => {
                    arenas.large_bodies.free(body.memory(), bytes)
                }
                Some(arenas) => arenas.bodies.free(body, Usage::whole(bytes)),
                None => block_of::<P>(body).free(),
            }
        }
        bytes
    }

    /// Tells the arena that a record has changed in place.
    #[inline]
    pub(super) fn recount(&mut self, record: Record, before: Usage) {
        let after = record.usage();
        if after != before
            && let Some(arenas) = &mut self.arenas
        {
            arenas.records.recount(record, before, after);
        }
    }

    /// Frees every record, and leaves an empty index.
    pub(super) fn free_contents(&mut self) {
        let index = core::mem::replace(&mut self.index, Index::new());
        if self.arenas.take().is_some() {
            return;
        }
        for record in index.records() {
            // SAFETY: without arenas each is a block of its own, and the walk reads no record.
            unsafe {
                record.body().into_iter().for_each(|body| block_of::<P>(body).free());
                block_of::<P>(record).free();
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
                self.index.records().map(|record| record.bytes() + record.body().map_or(0, Body::bytes)).sum()
            }
        }
    }
}
