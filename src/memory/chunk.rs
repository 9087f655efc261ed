//! One block of a pool, cut into slots that each hold an entry.

use super::Block;
use crate::layout::dictEntry;
use crate::status::Result;
use core::cell::Cell;
use core::ptr::NonNull;
use dictrs_core::memory::SLICE;

pub const SLOT: usize = size_of::<dictEntry>();
pub const FIRST_SLOT: usize = size_of::<Header>().next_multiple_of(8);

/// Free slots, each of which starts with the address of the next.
pub struct FreeList(Cell<Option<NonNull<u8>>>);

impl FreeList {
    pub const fn new() -> Self {
        FreeList(Cell::new(None))
    }

    /// # Safety
    /// The slot is unused until `pop` returns it.
    pub unsafe fn push(&self, slot: NonNull<u8>) {
        // SAFETY: a slot is aligned and larger than a pointer.
        unsafe { slot.cast().write(self.0.replace(Some(slot))) }
    }

    pub fn pop(&self) -> Option<NonNull<u8>> {
        let slot = self.0.get()?;
        // SAFETY: `push` wrote the next slot's address there, and nothing has used the slot since.
        self.0.set(unsafe { slot.cast().read() });
        Some(slot)
    }
}

/// The start of a chunk.
///
/// ```text
/// | header | slots, in use or on the free list | slots never used |
/// ^ this                                       ^ fresh            ^ bytes
/// ```
pub struct Header {
    pub bytes: usize,
    pub fresh: Cell<u32>,
    pub live: Cell<u32>,
    pub free_list: FreeList,
    /// Neighbours in the list of chunks with room.
    pub previous: Cell<Option<Chunk>>,
    pub next: Cell<Option<Chunk>>,
}

/// A handle to a block of slots.
#[derive(Clone, Copy, PartialEq)]
pub struct Chunk(NonNull<Header>);

impl Chunk {
    pub fn new(bytes: usize) -> Result<Self> {
        let block = Block::zeroed(bytes)?;
        let header = Header {
            bytes,
            fresh: Cell::new(FIRST_SLOT as u32),
            live: Cell::new(0),
            free_list: FreeList::new(),
            previous: Cell::new(None),
            next: Cell::new(None),
        };
        // SAFETY: the block is new, aligned by its allocator and larger than a header.
        unsafe {
            block.populate(0, SLICE);
            block.start().cast().write(header);
        }
        Ok(Chunk(block.start().cast()))
    }

    pub fn header(&self) -> &Header {
        // SAFETY: `new` wrote the header, and only `free` ends its life.
        unsafe { self.0.as_ref() }
    }

    pub fn address(self) -> usize {
        self.0.addr().get()
    }

    pub fn is_full(self) -> bool {
        let header = self.header();
        header.free_list.0.get().is_none() && header.fresh.get() as usize + SLOT > header.bytes
    }

    /// The first slot, and how many slots have ever been used.
    pub fn used_slots(self) -> (NonNull<u8>, usize) {
        // SAFETY: a chunk is larger than its header.
        let first = unsafe { self.0.cast::<u8>().add(FIRST_SLOT) };
        (first, (self.header().fresh.get() as usize - FIRST_SLOT) / SLOT)
    }

    /// # Safety
    /// The chunk is not full.
    pub unsafe fn take(self) -> NonNull<u8> {
        let header = self.header();
        header.live.set(header.live.get() + 1);
        if let Some(slot) = header.free_list.pop() {
            return slot;
        }
        let offset = header.fresh.replace(header.fresh.get() + SLOT as u32);
        // SAFETY: the handle is live. With no free list, a chunk that is not full has a fresh slot.
        unsafe {
            self.block().populate_for_item(offset as usize, SLOT);
            self.0.cast::<u8>().add(offset as usize)
        }
    }

    fn block(self) -> Block {
        // SAFETY: `new` made a block of this size here.
        unsafe { Block::from_parts(self.0.cast(), self.header().bytes) }
    }

    /// # Safety
    /// No copy of this handle, and none of its slots, is used again.
    pub unsafe fn free(self) {
        // SAFETY: this is the block that `new` made, and the caller is done with it.
        unsafe { self.block().free() }
    }
}
