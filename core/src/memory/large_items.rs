//! Items too large to be moved without a stall.
//!
//! An allocator would serve them, but it keeps freed memory and gives it back later in one long call. A
//! mapping for each would use up the process's mappings. So several share a mapped region, each on whole
//! pages of its own, and those pages go back to the system as the item is freed.

use super::{Advice, Block, Buffer, pages};
use crate::error::Result;
use crate::platform::Platform;
use core::ptr::NonNull;

/// A new region is a quarter of what is in use, within these bounds. Its unused pages cost no memory.
const SMALLEST_REGION: usize = 256 << 10;
const LARGEST_REGION: usize = 32 << 20;

#[derive(Clone, Copy, PartialEq)]
struct Extent {
    start: NonNull<u8>,
    bytes: usize,
}

impl Extent {
    fn end(self) -> usize {
        self.start.addr().get() + self.bytes
    }
}

pub struct LargeItems<P: Platform> {
    /// Both lists are sorted by address. Where nothing can be mapped, each item is a region of its own.
    regions: Buffer<Extent, P>,
    /// The unused parts of the regions. It has room for as many as there can be, so a free cannot fail.
    holes: Buffer<Extent, P>,
    items: usize,
    /// The sum of the items' sizes, with their padding.
    bytes: usize,
}

impl<P: Platform> Default for LargeItems<P> {
    fn default() -> Self {
        LargeItems { regions: Buffer::new(), holes: Buffer::new(), items: 0, bytes: 0 }
    }
}

impl<P: Platform> LargeItems<P> {
    pub fn allocated_bytes(&self) -> usize {
        self.regions.allocated_bytes() + self.holes.allocated_bytes() + self.bytes
    }

    /// After this, so many calls of `adopt` cannot fail.
    pub fn reserve(&mut self, items: usize) -> Result {
        self.regions.reserve(items)?;
        // Each item has at most one hole behind it, and each region one at its start.
        let most_holes = self.items + self.regions.len() + 2 * items;
        self.holes.reserve(most_holes - self.holes.len())
    }

    pub fn allocate(&mut self, bytes: usize) -> Result<NonNull<u8>> {
        self.reserve(1)?;
        let padded = bytes.next_multiple_of(pages::size());
        let index = match self.holes.iter().position(|hole| hole.bytes >= padded) {
            Some(index) => index,
            None if pages::CAN_DISCARD && P::maps_pages() && !pages::are_scarce() => {
                self.add_region(padded)?
            }
            None => {
                let block = Block::uninitialised(bytes)?;
                // SAFETY: the block is new.
                return unsafe { self.adopt(block) };
            }
        };
        let hole = self.holes[index];
        if hole.bytes == padded {
            self.holes.remove(index);
        } else {
            // SAFETY: the hole is longer than the item.
            let start = unsafe { hole.start.add(padded) };
            self.holes[index] = Extent { start, bytes: hole.bytes - padded };
        }
        (self.items, self.bytes) = (self.items + 1, self.bytes + padded);
        let region = self.regions[self.region_of(hole.start)];
        // SAFETY: the region is live.
        unsafe {
            block_of::<P>(region).populate(hole.start.addr().get() - region.start.addr().get(), padded)
        };
        Ok(hole.start)
    }

    /// Returns the index of the hole that fills the new region.
    fn add_region(&mut self, least: usize) -> Result<usize> {
        let share = (self.bytes / 4).clamp(SMALLEST_REGION, LARGEST_REGION).next_multiple_of(pages::size());
        let block = Block::<P>::uninitialised(share.max(least))?;
        let region = Extent { start: block.start(), bytes: block.bytes() };
        insert(&mut self.regions, region)?;
        insert(&mut self.holes, region)
    }

    /// Takes over a block that is one item.
    ///
    /// # Safety
    /// The block is live, and nothing else frees it.
    pub unsafe fn adopt(&mut self, block: Block<P>) -> Result<NonNull<u8>> {
        insert(&mut self.regions, Extent { start: block.start(), bytes: block.bytes() })?;
        (self.items, self.bytes) = (self.items + 1, self.bytes + block.bytes());
        Ok(block.start())
    }

    fn region_of(&self, address: NonNull<u8>) -> usize {
        self.regions.partition_point(|region| region.start <= address) - 1
    }

    /// # Safety
    /// `allocate` or `adopt` gave this item with this size, and it is not used again.
    pub unsafe fn free(&mut self, start: NonNull<u8>, bytes: usize) {
        let number = self.region_of(start);
        let region = self.regions[number];
        // An item that is a region of its own has no padding.
        let item = Extent { start, bytes: bytes.next_multiple_of(pages::size()).min(region.bytes) };
        (self.items, self.bytes) = (self.items - 1, self.bytes - item.bytes);
        let hole = self.take_neighbours(item, region);
        // SAFETY: a region that is all one hole has no item left. Otherwise the item's pages are its own.
        unsafe {
            if hole == region {
                self.regions.remove(number);
                block_of::<P>(region).free();
            } else {
                insert(&mut self.holes, hole).expect("room was reserved");
                if block_of::<P>(region).is_mapped() {
                    pages::advise(item.start, item.bytes, Advice::Discard);
                }
            }
        }
        if self.items == 0 {
            (self.regions, self.holes) = (Buffer::new(), Buffer::new());
        }
    }

    /// Takes the holes that touch `hole` inside its region off the list, and returns them joined with it.
    fn take_neighbours(&mut self, mut hole: Extent, region: Extent) -> Extent {
        let next = self.holes.partition_point(|other| other.start < hole.start);
        if hole.end() < region.end()
            && self.holes.get(next).is_some_and(|after| after.start.addr().get() == hole.end())
        {
            hole.bytes += self.holes[next].bytes;
            self.holes.remove(next);
        }
        if hole.start > region.start && next > 0 && self.holes[next - 1].end() == hole.start.addr().get() {
            hole =
                Extent { start: self.holes[next - 1].start, bytes: self.holes[next - 1].bytes + hole.bytes };
            self.holes.remove(next - 1);
        }
        hole
    }
}

/// Keeps the list sorted. Returns the extent's index.
fn insert<P: Platform>(list: &mut Buffer<Extent, P>, extent: Extent) -> Result<usize> {
    let index = list.partition_point(|other| other.start < extent.start);
    list.insert(index, extent).map(|()| index)
}

/// # Safety
/// The extent is a whole region.
unsafe fn block_of<P: Platform>(region: Extent) -> Block<P> {
    // SAFETY: a region is made of a block with this start and size.
    unsafe { Block::from_parts(region.start, region.bytes) }
}

impl<P: Platform> Drop for LargeItems<P> {
    fn drop(&mut self) {
        for &region in self.regions.iter() {
            // SAFETY: the regions are ours, and our owner is done with their items.
            unsafe { block_of::<P>(region).free() }
        }
    }
}
