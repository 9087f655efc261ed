//! Items of any size, packed one after another into slabs.
//!
//! The space of a dead item is not reused. Instead the owner moves the live items out of a slab
//! that has too many dead ones, and a slab goes back to the system with its last live item.

use super::{Block, Buffer, HUGE_PAGE};
use crate::error::{Error, Result};
use crate::platform::Platform;
use core::ptr::NonNull;

const LARGEST_SLAB: usize = 1 << 20;
/// A new slab adds this fraction of the live bytes, which bounds the room that is never used.
const GROWTH_DIVISOR: usize = 16;
/// A larger item gets a slab of its own, unless it is small beside a shared one.
const SMALL_ITEM: usize = 1024;
/// A slab holds at least this many small items, once the arena has as many.
const FEWEST_ITEMS: usize = 8;
/// Less waste than this is never worth a move.
const NEGLIGIBLE_WASTE: usize = 256;

/// ```text
/// | dead items | a live item, then any | room |
/// ^ start      ^ first_live            ^ used ^ capacity
/// ```
#[derive(Clone, Copy)]
struct Slab {
    start: NonNull<u8>,
    capacity: u32,
    used: u32,
    /// The bytes that count as live, and the number of items that they are in.
    live: u32,
    live_items: u32,
    first_live: u32,
}

impl Slab {
    fn block<P: Platform>(&self) -> Block<P> {
        // SAFETY: a slab is made of a block with this start and size.
        unsafe { Block::from_parts(self.start, self.capacity as usize) }
    }

    fn holds(&self, address: usize) -> bool {
        address.wrapping_sub(self.start.addr().get()) < self.used as usize
    }

    fn room(&self) -> usize {
        (self.capacity - self.used) as usize
    }

    fn items(&self) -> Items {
        // SAFETY: the offset is inside the slab, or at its end.
        let first = unsafe { self.start.add(self.first_live as usize) };
        Items { first, bytes: (self.used - self.first_live) as usize }
    }
}

/// Neighbouring items, live and dead.
#[derive(Clone, Copy)]
pub struct Items {
    pub first: NonNull<u8>,
    pub bytes: usize,
}

impl Items {
    /// What follows the first `bytes` bytes. `None` if nothing does.
    #[inline]
    pub fn after(self, bytes: usize) -> Option<Items> {
        let first = NonNull::new(self.first.as_ptr().wrapping_add(bytes))?;
        (bytes < self.bytes).then(|| Items { first, bytes: self.bytes - bytes })
    }
}

/// The slabs of one kind of item. It knows only how many bytes of each are live.
pub struct Arena<P: Platform> {
    /// Sorted by address, to find the slab of an item.
    slabs: Buffer<Slab, P>,
    /// The slab that new items go to.
    current: Option<usize>,
    /// The slab that is being emptied. It is never the current one, and has a live item.
    leaving: Option<usize>,
    /// The sums over all slabs.
    capacity: usize,
    used: usize,
    live: usize,
}

impl<P: Platform> Default for Arena<P> {
    fn default() -> Self {
        Arena { slabs: Buffer::new(), current: None, leaving: None, capacity: 0, used: 0, live: 0 }
    }
}

impl<P: Platform> Arena<P> {
    pub fn allocated_bytes(&self) -> usize {
        self.slabs.allocated_bytes() + self.capacity
    }

    /// Room for one item, all of it counted as live. `bytes` is a multiple of 8.
    #[inline]
    pub fn allocate(&mut self, bytes: usize) -> Result<NonNull<u8>> {
        let index = match self.current {
            Some(index) if self.slabs[index].room() >= bytes => index,
            _ => self.add_slab_for(bytes)?,
        };
        let slab = &mut self.slabs[index];
        let offset = slab.used as usize;
        slab.used += bytes as u32;
        slab.live += bytes as u32;
        slab.live_items += 1;
        self.used += bytes;
        self.live += bytes;
        // SAFETY: the slab is live and had room for the item.
        unsafe {
            slab.block::<P>().populate_for_item(offset, bytes);
            Ok(slab.start.add(offset))
        }
    }

    #[cold]
    fn add_slab_for(&mut self, bytes: usize) -> Result<usize> {
        let share = match self.live / GROWTH_DIVISOR {
            HUGE_PAGE.. if P::wants_huge_pages() => HUGE_PAGE,
            share => share.min(LARGEST_SLAB),
        };
        let is_shared = bytes <= SMALL_ITEM.max(share / GROWTH_DIVISOR);
        let capacity =
            if is_shared { share.max(self.live.clamp(bytes, FEWEST_ITEMS * bytes)) } else { bytes };
        self.slabs.reserve(1)?;
        let index = self.insert(Block::uninitialised(capacity)?, 0, 0)?;
        if is_shared {
            self.current = Some(index);
        }
        Ok(index)
    }

    /// After this, so many calls of `adopt` cannot fail.
    pub fn reserve(&mut self, slabs: usize) -> Result {
        self.slabs.reserve(slabs)
    }

    /// Takes over a block that holds one item.
    ///
    /// # Safety
    /// The block is live, and nothing else frees it.
    pub unsafe fn adopt(&mut self, block: Block<P>, live: usize) -> Result {
        let used = block.bytes();
        self.insert(block, used, live).map(drop)
    }

    fn insert(&mut self, block: Block<P>, used: usize, live: usize) -> Result<usize> {
        let capacity = block.bytes().try_into().map_err(|_| Error::NoMemory)?;
        let index = self.slabs.partition_point(|slab| slab.start < block.start());
        let (start, live_items) = (block.start(), u32::from(live > 0));
        let slab = Slab { start, capacity, used: used as u32, live: live as u32, live_items, first_live: 0 };
        self.slabs.insert(index, slab)?;
        let renumber = |other: usize| other + usize::from(other >= index);
        (self.current, self.leaving) = (self.current.map(renumber), self.leaving.map(renumber));
        self.capacity += block.bytes();
        self.used += used;
        self.live += live;
        Ok(index)
    }

    /// Changes how many of an item's bytes count as live.
    ///
    /// # Safety
    /// The item is this arena's, and `before` of its bytes counted. `after` is not zero.
    #[inline]
    pub unsafe fn recount(&mut self, item: NonNull<u8>, before: usize, after: usize) {
        if let Some(index) = self.index_of(item.addr().get(), self.current.unwrap_or(0)) {
            self.slabs[index].live = self.slabs[index].live - before as u32 + after as u32;
            self.live = self.live - before + after;
        }
    }

    /// Notes that an item has died. `bytes_if_dead` is asked about items of this arena, to find the first
    /// live one of the slab. That is the next to move, and where an iteration starts: otherwise, taking the
    /// first item over and over would pass the same dead ones each time.
    ///
    /// # Safety
    /// The item is this arena's, `live` of its bytes counted, and it is not used again. `bytes_if_dead`
    /// gives a dead item's whole size.
    #[inline]
    pub unsafe fn free(
        &mut self,
        item: NonNull<u8>,
        live: usize,
        bytes_if_dead: impl Fn(NonNull<u8>) -> Option<usize>,
    ) {
        let guess = self.leaving.or(self.current).unwrap_or(0);
        let Some(index) = self.index_of(item.addr().get(), guess) else { return };
        let slab = &mut self.slabs[index];
        slab.live -= live as u32;
        slab.live_items -= 1;
        self.live -= live;
        if slab.live_items == 0 {
            self.retire(index);
        } else if item == slab.items().first {
            // A live item follows, so this ends inside the slab.
            while let Some(bytes) = bytes_if_dead(slab.items().first) {
                slab.first_live += bytes as u32;
            }
        }
    }

    /// The items of the slab that holds the live item with this rank, and its rank among that slab's.
    pub fn slab_with_rank(&self, mut rank: usize) -> Option<(Items, usize)> {
        for slab in self.slabs.iter() {
            match rank.checked_sub(slab.live_items as usize) {
                Some(later) => rank = later,
                None => return Some((slab.items(), rank)),
            }
        }
        None
    }

    /// Deals with a slab that has no live item.
    #[inline(never)]
    fn retire(&mut self, index: usize) {
        let slab = self.slabs[index];
        self.used -= slab.used as usize;
        // A small current slab stays, or adding and deleting one item would thrash it.
        if self.current == Some(index) && slab.capacity as usize <= self.largest_useful_room() {
            (self.slabs[index].used, self.slabs[index].first_live) = (0, 0);
            return;
        }
        self.slabs.remove(index);
        self.slabs.shrink_if_sparse();
        let renumber = |other: usize| (other != index).then(|| other - usize::from(other > index));
        (self.current, self.leaving) = (self.current.and_then(renumber), self.leaving.and_then(renumber));
        self.capacity -= slab.capacity as usize;
        // SAFETY: the slab has left the list, and all its items are dead.
        unsafe { slab.block::<P>().free() }
    }

    /// The number of the slab that holds an address. It tries `guess` first.
    #[inline]
    pub fn index_of(&self, address: usize, guess: usize) -> Option<usize> {
        if self.slabs.get(guess).is_some_and(|slab| slab.holds(address)) {
            return Some(guess);
        }
        let index = self.slabs.partition_point(|slab| slab.start.addr().get() <= address).checked_sub(1)?;
        self.slabs[index].holds(address).then_some(index)
    }

    /// The items of the slab with this number. Slabs are numbered in the order of their addresses.
    #[inline]
    pub fn items(&self, index: usize) -> Option<Items> {
        self.slabs.get(index).map(Slab::items)
    }

    /// No slab that is made now has more room than this.
    fn largest_useful_room(&self) -> usize {
        (2 * self.live / GROWTH_DIVISOR)
            .max((2 * self.live).clamp(NEGLIGIBLE_WASTE, FEWEST_ITEMS * SMALL_ITEM))
    }

    /// The current slab's room, if that is from a time when the arena was far larger.
    fn excess_room(&self) -> usize {
        self.current.map_or(0, |index| self.slabs[index].room().saturating_sub(self.largest_useful_room()))
    }

    /// Whether a slab is being emptied, or the waste is more than the live bytes over `divisor`.
    #[inline]
    pub fn needs_compaction(&self, divisor: usize) -> bool {
        self.leaving.is_some()
            || self.used - self.live + self.excess_room() > self.live / divisor + NEGLIGIBLE_WASTE
    }

    /// What is left in the slab that is being emptied. With none, it picks the most wasteful one. The
    /// owner copies the first item, which is live, and frees it.
    #[inline]
    pub fn next_to_move(&mut self, divisor: usize) -> Option<Items> {
        if self.leaving.is_none() && self.needs_compaction(divisor) {
            self.pick_slab_to_empty();
        }
        self.items(self.leaving?)
    }

    /// The bytes, live and dead, that are left in the slab that is being emptied.
    #[inline]
    pub fn bytes_to_pass(&self) -> usize {
        self.leaving.and_then(|index| self.items(index)).map_or(0, |items| items.bytes)
    }

    #[cold]
    fn pick_slab_to_empty(&mut self) {
        let waste_in_millionths = |index: &usize| {
            let slab = &self.slabs[*index];
            let room = if self.current == Some(*index) { self.excess_room() } else { 0 };
            ((u64::from(slab.used - slab.live) + room as u64) << 20).div_ceil(slab.capacity.into())
        };
        let Some(index) = (0..self.slabs.len()).max_by_key(waste_in_millionths) else { return };
        if self.current == Some(index) {
            self.current = None;
        }
        match self.slabs[index].live {
            0 => self.retire(index),
            _ => self.leaving = Some(index),
        }
    }

    /// For tests. Compaction would bring any of these back to life if it were dead.
    pub fn first_items(&self) -> impl Iterator<Item = NonNull<u8>> {
        self.slabs.iter().map(Slab::items).filter(|items| items.bytes > 0).map(|items| items.first)
    }

    /// For tests. It panics unless the sums agree with the slabs.
    pub fn live_bytes(&self) -> usize {
        assert_eq!(self.live, self.slabs.iter().map(|slab| slab.live as usize).sum());
        assert_eq!(self.used, self.slabs.iter().map(|slab| slab.used as usize).sum());
        self.live
    }
}

impl<P: Platform> Drop for Arena<P> {
    fn drop(&mut self) {
        for slab in self.slabs.iter() {
            // SAFETY: the arena owns its slabs, and its owner is done with their items.
            unsafe { slab.block::<P>().free() }
        }
    }
}
