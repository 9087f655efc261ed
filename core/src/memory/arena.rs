//! Items of any size, packed one after another into slabs. They stay in the order of their arrival.
//!
//! The space of a dead item is not reused. Instead the owner *compacts*: it moves the live items out of the most
//! wasteful slab, into a new one that takes its place in the order. A slab is freed with its last live item.
//!
//! ```text
//!   before   | a b c d |  | e . . f . . . g |  | h i . j  room |
//!   during   | a b c d |  | e f _ |  | . . . . . . . g |  | h i . j  room |
//! ```
//! Without memory for a new slab, the items slide to the front of their own, and those of the next slab follow.

use super::{Block, Buffer, HUGE_PAGE, SLICE};
use crate::error::{Error, Result};
use crate::platform::Platform;
use core::marker::PhantomData;
use core::ops::Range;
use core::ptr::NonNull;

const LARGEST_SLAB: usize = 1 << 20;
/// A new slab adds this fraction of the live bytes, which bounds the room that is never used.
const GROWTH_DIVISOR: usize = 16;
/// A larger item may get a slab of its own, and then loses its place in the order.
const SMALL_ITEM: usize = 1024;
/// A slab holds at least this many small items, once the arena has as many.
const FEWEST_ITEMS: usize = 8;
/// Less waste than this is never worth a move.
const NEGLIGIBLE_WASTE: usize = 256;

/// A handle to an item, live or dead.
pub trait ArenaItem: Copy + PartialEq {
    /// # Safety
    /// An item of this type is there, and stays allocated while the handle is used.
    unsafe fn at(memory: NonNull<u8>) -> Self;
    fn memory(self) -> NonNull<u8>;
    /// The space that it takes up: a multiple of 8.
    fn bytes(self) -> usize;
    fn is_dead(self) -> bool;
}

/// What a live item adds to its slab's sums.
#[derive(Clone, Copy, PartialEq, Default, Debug)]
pub struct Usage {
    /// The bytes that are not waste.
    pub live: u32,
    /// Its size after a move.
    pub needed: u32,
}

impl Usage {
    #[inline]
    pub fn whole(bytes: usize) -> Usage {
        Usage { live: bytes as u32, needed: bytes as u32 }
    }

    #[inline]
    fn replace(&mut self, old: Usage, new: Usage) {
        *self =
            Usage { live: self.live - old.live + new.live, needed: self.needed - old.needed + new.needed };
    }
}

/// ```text
/// | dead items | a live item, then any | room |
/// ^ start      ^ first_live            ^ used ^ capacity
/// ```
#[derive(Clone, Copy)]
struct Slab {
    start: NonNull<u8>,
    capacity: u32,
    used: u32,
    first_live: u32,
    usage: Usage,
}

impl Slab {
    fn block<P: Platform>(&self) -> Block<P> {
        // SAFETY: a slab is made of a block with this start and size.
        unsafe { Block::from_parts(self.start, self.capacity as usize) }
    }

    #[inline]
    fn holds(&self, address: NonNull<u8>) -> bool {
        address.addr().get().wrapping_sub(self.start.addr().get()) < self.used as usize
    }

    #[inline]
    fn room(&self) -> usize {
        (self.capacity - self.used) as usize
    }

    #[inline]
    fn items<T>(&self) -> Items<T> {
        // SAFETY: both offsets are inside the slab, or at its end.
        let [next, end] =
            [self.first_live, self.used].map(|offset| unsafe { self.start.add(offset as usize) });
        Items { next, end, kind: PhantomData }
    }
}

/// Neighbouring items, live and dead. It is used only while their slab is allocated.
pub struct Items<T> {
    next: NonNull<u8>,
    end: NonNull<u8>,
    kind: PhantomData<T>,
}

impl<T: ArenaItem> Iterator for Items<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        // SAFETY: the walk starts at an item, and steps by whole items.
        (self.next < self.end).then(|| unsafe {
            let item = T::at(self.next);
            self.next = self.next.add(item.bytes());
            item
        })
    }
}

pub struct Arena<T, P: Platform> {
    /// In the order of their items. New items go to the last, which alone may have no live item.
    slabs: Buffer<Slab, P>,
    /// The start and index of each slab, sorted, to find the slab of an item.
    by_address: Buffer<(NonNull<u8>, usize), P>,
    /// The slabs that are being emptied, from the first on.
    leaving: Range<usize>,
    /// How many bytes of such slabs have ever been left behind. It measures the work of compaction.
    passed: usize,
    /// The owner has run out of memory, and the arena has not grown since.
    pub is_starved: bool,
    /// The sums over all slabs.
    capacity: usize,
    live: usize,
    kind: PhantomData<T>,
}

impl<T, P: Platform> Default for Arena<T, P> {
    fn default() -> Self {
        let (slabs, by_address) = Default::default();
        Arena {
            slabs,
            by_address,
            leaving: 0..0,
            passed: 0,
            is_starved: false,
            capacity: 0,
            live: 0,
            kind: PhantomData,
        }
    }
}

/// Adding and freeing items.
impl<T: ArenaItem, P: Platform> Arena<T, P> {
    pub fn allocated_bytes(&self) -> usize {
        self.slabs.allocated_bytes() + self.by_address.allocated_bytes() + self.capacity
    }

    /// Room for one item after all others, all of it counted as live. The caller writes the item at once.
    #[inline]
    pub fn allocate(&mut self, bytes: usize) -> Result<NonNull<u8>> {
        let index = match self.slabs.last() {
            Some(last) if last.room() >= bytes => self.slabs.len() - 1,
            _ => self.add_slab_for(bytes)?,
        };
        Ok(self.append(index, bytes))
    }

    #[inline]
    fn append(&mut self, index: usize, bytes: usize) -> NonNull<u8> {
        let slab = &mut self.slabs[index];
        debug_assert!(slab.room() >= bytes && bytes.is_multiple_of(8));
        let offset = slab.used as usize;
        slab.used += bytes as u32;
        slab.usage.replace(Usage::default(), Usage::whole(bytes));
        self.live += bytes;
        // SAFETY: the slab is live, and callers have checked its room.
        unsafe {
            slab.block::<P>().populate_for_item(offset, bytes);
            slab.start.add(offset)
        }
    }

    fn usual_slab_size(&self) -> usize {
        match self.live / GROWTH_DIVISOR {
            HUGE_PAGE.. if P::wants_huge_pages() => HUGE_PAGE,
            share => share.min(LARGEST_SLAB),
        }
    }

    #[cold]
    fn add_slab_for(&mut self, bytes: usize) -> Result<usize> {
        if self.slabs.last().is_some_and(|last| last.used == 0) {
            self.remove_slab(self.slabs.len() - 1);
        }
        let usual = self.usual_slab_size();
        let (index, capacity) = match bytes <= SMALL_ITEM.max(usual / GROWTH_DIVISOR) {
            true => (self.slabs.len(), usual.max(self.live.clamp(bytes, FEWEST_ITEMS * bytes))),
            false => (self.slabs.len().saturating_sub(1), bytes),
        };
        self.is_starved = self.add_slab(index, capacity).is_err();
        // What deletes have freed may lie in pieces that are too small for a usual slab.
        match self.is_starved {
            true if capacity > SLICE.max(bytes) => self.add_slab(index, SLICE.max(bytes)).map(|()| index),
            true => Err(Error::NoMemory),
            false => Ok(index),
        }
    }

    fn add_slab(&mut self, index: usize, capacity: usize) -> Result {
        self.reserve(1)?;
        self.insert_slab(index, Block::uninitialised(capacity)?);
        Ok(())
    }

    /// Makes room for so many calls of `adopt`.
    pub fn reserve(&mut self, slabs: usize) -> Result {
        self.slabs.reserve(slabs)?;
        self.by_address.reserve(slabs)
    }

    /// Takes over an item that is a block of its own.
    ///
    /// # Safety
    /// The item is live, and nothing else frees it.
    pub unsafe fn adopt(&mut self, item: T, usage: Usage) {
        let index = self.slabs.len();
        // SAFETY: the item fills its block.
        self.insert_slab(index, unsafe { Block::from_parts(item.memory(), item.bytes()) });
        (self.slabs[index].used, self.slabs[index].usage) = (item.bytes() as u32, usage);
        self.live += usage.live as usize;
    }

    fn insert_slab(&mut self, index: usize, block: Block<P>) {
        let (start, capacity) = (block.start(), block.bytes() as u32);
        self.renumber(|other| other + usize::from(other >= index));
        let Range { start: first, end } = self.leaving;
        self.leaving =
            if first >= index { first + 1..end + 1 } else { first..end + usize::from(end > index) };
        let slab = Slab { start, capacity, used: 0, first_live: 0, usage: Usage::default() };
        let rank = self.by_address.partition_point(|&(other, _)| other < start);
        self.slabs
            .insert(index, slab)
            .and(self.by_address.insert(rank, (start, index)))
            .expect("room was reserved");
        self.capacity += block.bytes();
    }

    /// The slab has no live item.
    fn remove_slab(&mut self, index: usize) {
        let slab = self.slabs[index];
        self.slabs.remove(index);
        self.by_address.remove(self.by_address.partition_point(|&(other, _)| other < slab.start));
        self.slabs.shrink_if_sparse();
        self.by_address.shrink_if_sparse();
        self.renumber(|other| other - usize::from(other > index));
        let Range { start: first, end } = self.leaving;
        self.leaving = first - usize::from(first > index)..end - usize::from(end > index);
        self.capacity -= slab.capacity as usize;
        // SAFETY: the slab has left the list, and all its items are dead.
        unsafe { slab.block::<P>().free() }
    }

    fn renumber(&mut self, new_index: impl Fn(usize) -> usize) {
        self.by_address.iter_mut().for_each(|(_, index)| *index = new_index(*index));
    }

    /// The index of a live item's slab. It tries `guess` first.
    #[inline]
    fn index_of(&self, item: T, guess: usize) -> usize {
        if self.slabs.get(guess).is_some_and(|slab| slab.holds(item.memory())) {
            return guess;
        }
        let later = self.by_address.partition_point(|&(start, _)| start <= item.memory());
        let index = self.by_address.get(later.wrapping_sub(1)).map(|&(_, index)| index);
        index.filter(|&index| self.slabs[index].holds(item.memory())).expect("the item is in this arena")
    }

    /// Notes that a live item has changed in place.
    #[inline]
    pub fn recount(&mut self, item: T, before: Usage, after: Usage) -> usize {
        let index = self.index_of(item, self.leaving.start);
        self.slabs[index].usage.replace(before, after);
        self.live = self.live - before.live as usize + after.live as usize;
        index
    }

    /// Notes that an item has died.
    ///
    /// # Safety
    /// It counted with this usage, is now marked as dead, and is not used again.
    #[inline]
    pub unsafe fn free(&mut self, item: T, usage: Usage) {
        debug_assert!(item.is_dead());
        let index = self.recount(item, usage, Usage::default());
        let slab = &mut self.slabs[index];
        // Iteration and compaction start at the first live item, or they would pass the same dead ones each time.
        if slab.items::<T>().next != item.memory() {
            return;
        }
        let dead = match slab.usage.live {
            0 => (slab.used - slab.first_live) as usize,
            _ => slab.items::<T>().take_while(|item| item.is_dead()).map(T::bytes).sum(),
        };
        slab.first_live += dead as u32;
        if self.leaving.contains(&index) {
            self.passed = self.passed.wrapping_add(dead);
        }
        if slab.usage.live == 0 {
            self.retire(index);
        }
    }

    /// Deals with a slab that has no live item.
    #[inline(never)]
    fn retire(&mut self, index: usize) {
        // A small last slab stays, or adding and deleting one item would thrash it.
        let is_last = index + 1 == self.slabs.len() && !self.leaving.contains(&index);
        if is_last && self.slabs[index].capacity as usize <= self.largest_useful_room() {
            (self.slabs[index].used, self.slabs[index].first_live) = (0, 0);
        } else {
            self.remove_slab(index);
        }
    }

    /// The first live item after a live one, or the first of all, and the index of its slab. `guess` is that of the
    /// earlier item's.
    #[inline]
    pub fn next_live(&self, after: Option<T>, guess: usize) -> Option<(T, usize)> {
        let mut index = after.map_or(0, |item| self.index_of(item, guess));
        let mut rest = self.slabs.get(index)?.items::<T>();
        if let Some(item) = after {
            rest.next = item.memory();
            rest.next();
        }
        loop {
            if let Some(item) = rest.find(|item| !item.is_dead()) {
                return Some((item, index));
            }
            index += 1;
            rest = self.slabs.get(index)?.items();
        }
    }

    /// For tests. It panics unless the sums agree with the items. Returns how many are live.
    pub fn audit(&self, usage_of: impl Fn(T) -> Usage) -> usize {
        let mut count = 0;
        for (index, slab) in self.slabs.iter().enumerate() {
            let mut usage = Usage::default();
            for item in slab.items::<T>().filter(|item| !item.is_dead()) {
                usage.replace(Usage::default(), usage_of(item));
                assert_eq!(self.index_of(item, usize::MAX), index);
                count += 1;
            }
            assert_eq!(usage, slab.usage);
            let first = slab.items::<T>().next();
            assert!(first.map_or(index + 1 == self.slabs.len(), |first| !first.is_dead()));
        }
        assert_eq!(self.live, self.slabs.iter().map(|slab| slab.usage.live as usize).sum());
        assert_eq!(self.capacity, self.slabs.iter().map(|slab| slab.capacity as usize).sum());
        count
    }
}

/// Compaction.
impl<T: ArenaItem, P: Platform> Arena<T, P> {
    /// No slab that is made now has more room than this.
    #[inline]
    fn largest_useful_room(&self) -> usize {
        (2 * self.live / GROWTH_DIVISOR)
            .max((2 * self.live).clamp(NEGLIGIBLE_WASTE, FEWEST_ITEMS * SMALL_ITEM))
    }

    /// The room of the last slab, unless that is from a time when the arena was far larger.
    #[inline]
    fn useful_room(&self) -> usize {
        self.slabs.last().map_or(0, |last| last.room().min(self.largest_useful_room()))
    }

    /// Whether slabs are being emptied, or the waste is more than the live bytes over `divisor`. An arena that
    /// cannot grow tolerates little, so that deleting a few items makes room for new ones.
    #[inline(always)]
    pub fn needs_compaction(&self, divisor: usize) -> bool {
        let tolerated =
            NEGLIGIBLE_WASTE + if self.is_starved { self.live / GROWTH_DIVISOR } else { self.live / divisor };
        let unused = self.capacity - self.live;
        !self.leaving.is_empty() || (unused > tolerated && unused - self.useful_room() > tolerated)
    }

    pub fn bytes_passed(&self) -> usize {
        self.passed
    }

    /// What is left in the slab that is being emptied. The owner moves the live items in their order: it copies each
    /// to the memory that `allocate_for_move` gives, and frees it.
    #[inline]
    pub fn next_to_move(&mut self, divisor: usize) -> Option<Items<T>> {
        if self.leaving.is_empty() && self.needs_compaction(divisor) {
            self.pick_slabs_to_empty();
        }
        self.leaving.clone().next().map(|index| self.slabs[index].items())
    }

    /// Takes the most wasteful slab, and its neighbours as long as they are small, so that slabs do not get ever smaller.
    #[cold]
    fn pick_slabs_to_empty(&mut self) {
        let last = self.slabs.len() - 1;
        if self.slabs[last].used == 0 {
            return self.remove_slab(last);
        }
        let waste_in_millionths = |&index: &usize| {
            let Slab { capacity, usage, .. } = self.slabs[index];
            let useful = usage.live as usize + if index == last { self.useful_room() } else { 0 };
            ((u64::from(capacity) - useful as u64) << 20).div_ceil(capacity.into())
        };
        let worst = (0..=last).rev().max_by_key(waste_in_millionths).unwrap_or(last);
        let (mut range, mut total) = (worst..worst + 1, self.slabs[worst].usage.needed as usize);
        let most = self.usual_slab_size().max(FEWEST_ITEMS * SMALL_ITEM);
        let mut takes = |index: usize| {
            let needed = self.slabs.get(index).map(|slab| slab.usage.needed as usize);
            needed
                .filter(|&needed| needed <= 2 * total && total + needed <= most)
                .map(|needed| total += needed)
                .is_some()
        };
        while takes(range.end) {
            range.end += 1;
        }
        while takes(range.start.wrapping_sub(1)) {
            range.start -= 1;
        }
        self.leaving = range;
    }

    /// As `allocate`, for the copy of the first item that is leaving. If it fails, the owner calls `squeeze`.
    #[inline]
    pub fn allocate_for_move(&mut self, bytes: usize) -> Result<NonNull<u8>> {
        let first = self.leaving.start;
        if first == 0 || self.slabs[first - 1].room() < bytes {
            let needed: usize =
                self.slabs[self.leaving.clone()].iter().map(|slab| slab.usage.needed as usize).sum();
            // The successor of the last slab is about to take new items too.
            let room = if self.leaving.end == self.slabs.len() { self.usual_slab_size() } else { 0 };
            self.add_slab(first, (needed + room).min(HUGE_PAGE))?;
        }
        Ok(self.append(self.leaving.start - 1, bytes))
    }

    /// Slides the live items of the slab that was being emptied to its front, so that its waste becomes room. The
    /// next slab is then emptied into that. `moved(old, new)` may only compare `old`. Returns the error to report.
    #[cold]
    pub fn squeeze(&mut self, mut moved: impl FnMut(T, T)) -> Error {
        let index = self.leaving.start;
        let slab = &mut self.slabs[index];
        if slab.used > slab.usage.live {
            let items = slab.items::<T>();
            (slab.first_live, slab.used) = (0, 0);
            for old in items.filter(|item| !item.is_dead()) {
                let bytes = old.bytes();
                // SAFETY: the item moves towards the front of its slab, over space that the walk has passed.
                unsafe {
                    let memory = slab.start.add(slab.used as usize);
                    memory.copy_from(old.memory(), bytes);
                    moved(old, T::at(memory));
                }
                slab.used += bytes as u32;
            }
        }
        let has_successor = self.slabs.get(index + 1).is_some_and(|next| next.used > 0);
        self.leaving = index + 1..self.leaving.end.max(index + 1 + usize::from(has_successor));
        Error::NoMemory
    }
}

impl<T, P: Platform> Drop for Arena<T, P> {
    fn drop(&mut self) {
        for slab in self.slabs.iter() {
            // SAFETY: the arena owns its slabs, and its owner is done with their items.
            unsafe { slab.block::<P>().free() }
        }
    }
}
