//! One dict's entries, packed into chunks without malloc's header.
//!
//! Entries never move, so a chunk goes back to the system when its last entry is freed.

use super::block::Block;
use super::{Buffer, heap, pages};
use crate::layout::dictEntry;
use crate::status::Result;
use core::cell::Cell;
use core::ptr::NonNull;

const SLOT: usize = size_of::<dictEntry>();
const PAGE: usize = 4096;
const LARGEST_CHUNK: usize = 1 << 20;

/// ```text
/// | header | slots, in use or on the free list | slots never used |
/// ^ this                                       ^ fresh            ^ bytes
/// ```
struct Header {
    bytes: usize,
    fresh: Cell<u32>,
    live: Cell<u32>,
    free_list: Cell<Option<NonNull<u8>>>,
    /// Neighbours in the list of chunks with room.
    previous: Cell<Option<Chunk>>,
    next: Cell<Option<Chunk>>,
}

#[derive(Clone, Copy, PartialEq)]
struct Chunk(NonNull<Header>);

impl Chunk {
    fn new(bytes: usize) -> Result<Self> {
        let block = Block::zeroed(bytes)?;
        let header = Header {
            bytes,
            fresh: Cell::new(size_of::<Header>().next_multiple_of(8) as u32),
            live: Cell::new(0),
            free_list: Cell::new(None),
            previous: Cell::new(None),
            next: Cell::new(None),
        };
        // SAFETY: the block is new, aligned by its allocator and larger than a header.
        unsafe {
            block.populate(0, bytes);
            block.start.cast().write(header);
        }
        Ok(Chunk(block.start.cast()))
    }

    fn header(&self) -> &Header {
        // SAFETY: the pool forgets a chunk as it frees it.
        unsafe { self.0.as_ref() }
    }

    fn address(self) -> usize {
        self.0.addr().get()
    }

    fn is_full(self) -> bool {
        let header = self.header();
        header.free_list.get().is_none() && header.fresh.get() as usize + SLOT > header.bytes
    }

    /// The chunk is not full.
    fn take(self) -> NonNull<u8> {
        let header = self.header();
        header.live.set(header.live.get() + 1);
        if let Some(slot) = header.free_list.get() {
            // SAFETY: a free slot starts with the address of the next one.
            header.free_list.set(unsafe { slot.cast().read() });
            return slot;
        }
        let offset = header.fresh.replace(header.fresh.get() + SLOT as u32);
        // SAFETY: with no free list, a chunk that is not full has a fresh slot.
        unsafe { self.0.cast::<u8>().add(offset as usize) }
    }

    fn free(self) {
        // SAFETY: this is the block that `new` made, and the pool has let go of it.
        unsafe { Block { start: self.0.cast(), bytes: self.header().bytes }.free() }
    }
}

pub struct Pool {
    /// Sorted by address, to find the chunk of an entry.
    chunks: Buffer<Chunk>,
    with_room: Option<Chunk>,
    chunk_bytes: usize,
    /// Entries that the dict took from malloc before it was large enough for a pool.
    loose: usize,
}

impl Pool {
    /// Below this many entries a pool costs more than it saves.
    pub const WORTHWHILE: usize = 64;

    pub const fn new(loose: usize) -> Self {
        Pool { chunks: Buffer::new(), with_room: None, chunk_bytes: 0, loose }
    }

    pub fn allocated_bytes(&self) -> usize {
        size_of::<Self>() + self.chunks.allocated_bytes() + self.chunk_bytes + self.loose * SLOT
    }

    #[inline]
    pub fn allocate(&mut self) -> Result<NonNull<u8>> {
        let chunk = match self.with_room {
            Some(chunk) => chunk,
            None => self.add_chunk()?,
        };
        let slot = chunk.take();
        if chunk.is_full() {
            self.unlist(chunk);
        }
        Ok(slot)
    }

    /// # Safety
    /// `slot` came from `allocate` or from the heap, and is not used again.
    #[inline(never)]
    pub unsafe fn free(&mut self, slot: NonNull<u8>) {
        let Some(chunk) = self.chunk_of(slot.addr().get()) else {
            self.loose = self.loose.saturating_sub(1);
            // SAFETY: no chunk holds it, so it came from the heap.
            return unsafe { heap::free(slot) };
        };
        if chunk.is_full() {
            self.list(chunk);
        }
        let header = chunk.header();
        // SAFETY: the slot is ours again, aligned, and larger than a pointer.
        unsafe { slot.cast().write(header.free_list.replace(Some(slot))) };
        header.live.set(header.live.get() - 1);
        // The only chunk with room stays, or adding and deleting one entry would thrash it.
        if header.live.get() == 0 && (header.next.get().is_some() || header.previous.get().is_some()) {
            self.remove_chunk(chunk);
        }
    }

    /// Frees the spare empty chunk. Returns whether the pool now holds nothing.
    pub fn trim(&mut self) -> bool {
        if let Some(&spare) = self.chunks.iter().find(|chunk| chunk.header().live.get() == 0) {
            self.remove_chunk(spare);
        }
        self.chunks.is_empty()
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
            ..PAGE => bytes / SLOT * SLOT + size_of::<Header>().next_multiple_of(8),
            _ if pages::huge_pages() && self.chunk_bytes >= pages::HUGE_PAGE => pages::HUGE_PAGE,
            _ => (bytes / PAGE * PAGE).min(LARGEST_CHUNK),
        }
    }

    #[cold]
    fn add_chunk(&mut self) -> Result<Chunk> {
        let chunk = Chunk::new(self.next_chunk_bytes())?;
        self.chunks.insert(self.rank(chunk.address()), chunk).inspect_err(|_| chunk.free())?;
        self.chunk_bytes += chunk.header().bytes;
        self.list(chunk);
        Ok(chunk)
    }

    #[cold]
    fn remove_chunk(&mut self, chunk: Chunk) {
        self.unlist(chunk);
        self.chunks.remove(self.rank(chunk.address()));
        self.chunk_bytes -= chunk.header().bytes;
        chunk.free();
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
        self.chunks.iter().for_each(|chunk| chunk.free());
    }
}
