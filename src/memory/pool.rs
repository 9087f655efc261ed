//! One dict's entries, packed into chunks without malloc's header.
//!
//! Entries never move, so a chunk goes back to the system when its last entry is freed.

use super::chunk::{Chunk, FIRST_SLOT, FreeList, SLOT};
use super::{Buffer, Library, heap};
use crate::layout::dictEntry;
use crate::status::Result;
use core::ptr::NonNull;
use dictrs_core::memory::HUGE_PAGE;
use dictrs_core::platform::Platform;

const PAGE: usize = 4096;
const LARGEST_CHUNK: usize = 1 << 20;

const MOST_RECENT: usize = 32;
/// A pool this small has too little to give back to be worth a search for each slot's chunk.
const LARGEST_SMALL_POOL: usize = 64 << 10;

/// Links an entry to itself, which tells a free slot from one in use.
///
/// # Safety
/// The slot is live and holds an entry.
unsafe fn mark_free(slot: NonNull<u8>) {
    let entry = slot.cast::<dictEntry>();
    // SAFETY: the slot is live, and is as large as a full entry.
    unsafe { entry.as_ref().next.set(entry.as_ptr()) }
}

/// The chunks of one dict, and what it knows of the entries that are in none.
pub struct Pool {
    /// Sorted by address, to find the chunk of an entry.
    chunks: Buffer<Chunk>,
    with_room: Option<Chunk>,
    chunk_bytes: usize,
    /// Entries that the dict took from malloc before it was large enough for a pool.
    heap_entries: usize,
    /// Where those entries are, if `list_heap_slots` was told of them all.
    heap_slots: Option<Buffer<NonNull<u8>>>,
    /// Freed entries that no chunk knows of yet. Churn reuses them, and the rest go back in a
    /// batch, where the searches for their chunks overlap.
    recent: FreeList,
    recent_count: usize,
    is_closing: bool,
}

impl Pool {
    pub const fn new(heap_entries: usize) -> Self {
        Pool {
            chunks: Buffer::new(),
            with_room: None,
            chunk_bytes: 0,
            heap_entries,
            heap_slots: None,
            recent: FreeList::new(),
            recent_count: 0,
            is_closing: false,
        }
    }

    pub fn allocated_bytes(&self) -> usize {
        let lists =
            self.chunks.allocated_bytes() + self.heap_slots.as_ref().map_or(0, Buffer::allocated_bytes);
        size_of::<Self>() + lists + self.chunk_bytes + self.heap_entries * SLOT
    }

    #[inline(always)]
    pub fn allocate(&mut self) -> Result<NonNull<u8>> {
        if let Some(slot) = self.recent.pop() {
            self.recent_count -= 1;
            return Ok(slot);
        }
        let chunk = match self.with_room {
            Some(chunk) => chunk,
            None => self.add_chunk()?,
        };
        // SAFETY: a chunk leaves the list of those with room as it fills.
        let slot = unsafe { chunk.take() };
        if chunk.is_full() {
            self.unlist(chunk);
        }
        Ok(slot)
    }

    /// # Safety
    /// `slot` came from `allocate` or from the heap, and is not used again.
    #[inline]
    pub unsafe fn free(&mut self, slot: NonNull<u8>) {
        // SAFETY: the slot holds an entry that nothing uses any more.
        unsafe {
            mark_free(slot);
            self.recent.push(slot);
        }
        self.recent_count += 1;
        if self.recent_count >= MOST_RECENT && self.chunk_bytes > LARGEST_SMALL_POOL {
            self.return_recent();
        }
    }

    /// As `free`, but a slot from the heap is not kept for reuse. The pool may not know of an
    /// entry that was out of its chain when `list_heap_slots` ran.
    ///
    /// # Safety
    /// As for `free`.
    pub unsafe fn free_at_once(&mut self, slot: NonNull<u8>) {
        // SAFETY: the slot holds an entry that nothing uses any more.
        unsafe { mark_free(slot) };
        self.return_slot(slot);
    }

    #[inline(never)]
    fn return_recent(&mut self) {
        self.recent_count = 0;
        while let Some(slot) = self.recent.pop() {
            self.return_slot(slot);
        }
    }

    fn return_slot(&mut self, slot: NonNull<u8>) {
        let Some(chunk) = self.chunk_of(slot.addr().get()) else {
            self.heap_entries = self.heap_entries.saturating_sub(1);
            if let Some(listed) = &mut self.heap_slots
                && let Some(index) = listed.iter().position(|&other| other == slot)
            {
                listed.remove(index);
            }
            // SAFETY: no chunk holds it, so it came from the heap.
            return unsafe { heap::free(slot) };
        };
        if self.is_closing {
            return;
        }
        if chunk.is_full() {
            self.list(chunk);
        }
        let header = chunk.header();
        // SAFETY: it was given to `free`.
        unsafe { header.free_list.push(slot) };
        header.live.set(header.live.get() - 1);
        // The only chunk with room stays, or adding and deleting one entry would thrash it.
        if header.live.get() == 0 && (header.next.get().is_some() || header.previous.get().is_some()) {
            self.remove_chunk(chunk);
        }
    }

    /// From now on freed slots are not put back in their chunks, which are about to go.
    pub fn close(&mut self) {
        self.is_closing = true;
    }

    /// Frees the spare empty chunk. Returns whether the pool now holds nothing.
    pub fn trim(&mut self) -> bool {
        self.return_recent();
        if let Some(&spare) = self.chunks.iter().find(|chunk| chunk.header().live.get() == 0) {
            self.remove_chunk(spare);
        }
        self.chunks.is_empty()
    }

    /// Notes which of the dict's entries lie in no chunk. `entries` yields them all.
    pub fn list_heap_slots(&mut self, entries: impl Iterator<Item = NonNull<u8>>) -> Result {
        self.return_recent();
        let mut listed = Buffer::new();
        for slot in entries {
            if self.chunk_of(slot.addr().get()).is_none() {
                listed.push(slot)?;
            }
        }
        self.heap_slots = Some(listed);
        Ok(())
    }

    /// Records that the dict took an entry from the heap without the pool's knowledge.
    pub fn forget_heap_slots(&mut self) {
        self.heap_slots = None;
    }

    /// How many slots in `run` are in use, or `None` if the dict has entries elsewhere too.
    pub fn slots_in_use(&self) -> Option<usize> {
        let in_chunks: usize = self.chunks.iter().map(|chunk| chunk.header().live.get() as usize).sum();
        Some(in_chunks + self.heap_slots.as_ref()?.len() - self.recent_count)
    }

    /// The first slot and the length of a run of neighbouring slots, free ones included.
    /// Runs are numbered from 0.
    pub fn run(&self, number: usize) -> Option<(NonNull<dictEntry>, usize)> {
        let Some(chunk) = self.chunks.get(number) else {
            return Some((self.heap_slots.as_ref()?.get(number - self.chunks.len())?.cast(), 1));
        };
        let (first, len) = chunk.used_slots();
        Some((first.cast(), len))
    }

    fn rank(&self, address: usize) -> usize {
        self.chunks.partition_point(|chunk| chunk.address() < address)
    }

    #[inline]
    fn chunk_of(&self, address: usize) -> Option<Chunk> {
        let chunk = *self.chunks.get(self.rank(address).wrapping_sub(1))?;
        (address - chunk.address() < chunk.header().bytes).then_some(chunk)
    }

    /// Doubles while small, then grows by a sixteenth, which bounds the unused space.
    fn next_chunk_bytes(&self) -> usize {
        let bytes = (self.chunk_bytes / 16).max(self.chunk_bytes.clamp(16 * SLOT, PAGE / 2));
        match bytes {
            ..PAGE => bytes / SLOT * SLOT + FIRST_SLOT,
            _ if Library::wants_huge_pages() && self.chunk_bytes >= HUGE_PAGE => HUGE_PAGE,
            _ => (bytes / PAGE * PAGE).min(LARGEST_CHUNK),
        }
    }

    #[cold]
    fn add_chunk(&mut self) -> Result<Chunk> {
        let chunk = Chunk::new(self.next_chunk_bytes())?;
        if let Err(failure) = self.chunks.insert(self.rank(chunk.address()), chunk) {
            // SAFETY: the chunk is new, and was not stored.
            unsafe { chunk.free() };
            return Err(failure.into());
        }
        self.chunk_bytes += chunk.header().bytes;
        self.list(chunk);
        Ok(chunk)
    }

    #[cold]
    fn remove_chunk(&mut self, chunk: Chunk) {
        self.unlist(chunk);
        self.chunks.remove(self.rank(chunk.address()));
        self.chunk_bytes -= chunk.header().bytes;
        // SAFETY: it has no slot in use, and has just left both lists.
        unsafe { chunk.free() }
    }

    fn list(&mut self, chunk: Chunk) {
        let next = self.with_room.replace(chunk);
        chunk.header().previous.set(None);
        chunk.header().next.set(next);
        if let Some(next) = next {
            next.header().previous.set(Some(chunk));
        }
    }

    fn unlist(&mut self, chunk: Chunk) {
        let (previous, next) = (chunk.header().previous.get(), chunk.header().next.get());
        match previous {
            Some(previous) => previous.header().next.set(next),
            None => self.with_room = next,
        }
        if let Some(next) = next {
            next.header().previous.set(previous);
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.return_recent();
        for chunk in self.chunks.iter() {
            // SAFETY: a pool is dropped with its dict, or once it has no chunks.
            unsafe { chunk.free() }
        }
    }
}
