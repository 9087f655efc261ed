//! One block of groups and slots.
//!
//! ```text
//! | padding | group 0 | group 1 | ... | 15 slots of group 0 | 15 slots of group 1 | ... |
//!                                     ^ middle
//! ```
//! The number of groups is a power of two. An array of one group may have only 4 or 8 slots.

use super::Shape;
use super::group::{FREE, Group, SLOTS};
use crate::error::{Error, Result};
use crate::memory::{Block, SLICE};
use crate::platform::Platform;
use core::alloc::Layout;
use core::ops::Range;
use core::ptr::NonNull;

/// The table grows at this many keys a group.
pub const LOAD: usize = 12;
/// And at this many even when it should not, or fails.
const HIGHEST_LOAD: usize = 14;

static NO_KEYS: Group = Group::EMPTY;

/// A handle to a block, which is used only while its table has that block.
#[derive(Clone, Copy, PartialEq)]
pub struct Array {
    middle: NonNull<Group>,
    mask: u32,
    /// One bit for each slot that a group has.
    lanes: u16,
}

/// One slot of an array. It is good until its table next adds a key or takes a step.
#[derive(Clone, Copy)]
pub struct Slot {
    pub(super) array: Array,
    pub(super) group: usize,
    pub(super) lane: usize,
}

impl Slot {
    #[inline(always)]
    pub fn address(self, shape: impl Shape) -> NonNull<u8> {
        // SAFETY: a place is made only for a slot that its array has, and that array lies in one block.
        unsafe { NonNull::new_unchecked(self.array.slot(shape, self.group, self.lane)) }
    }
}

#[inline(always)]
pub fn tag_of(hash: u64) -> u8 {
    ((hash >> 56) as u8).max(1)
}

/// The slot of its group that a key takes if it can. The number after the last stands for the last.
#[inline(always)]
pub fn preferred_lane(hash: u64) -> usize {
    (hash >> 60) as usize
}

impl Array {
    /// It has no slots, so it can be searched but takes no key.
    pub const NONE: Array = Array {
        // SAFETY: this is the end of the static.
        middle: unsafe { NonNull::new_unchecked((&raw const NO_KEYS).cast_mut().add(1)) },
        mask: 0,
        lanes: 0,
    };

    /// The smallest array for this many keys, with no memory yet.
    pub fn plan(keys: usize) -> Result<Array> {
        let (groups, width) = match keys {
            0 => return Ok(Array::NONE),
            1..=SLOTS => (1, keys.next_power_of_two().clamp(4, SLOTS)),
            _ => (keys.div_ceil(LOAD).next_power_of_two(), SLOTS),
        };
        groups.checked_mul(SLOTS + 1).ok_or(Error::NoMemory)?;
        let mask = i32::try_from(groups - 1).map_err(|_| Error::NoMemory)? as u32;
        Ok(Array { mask, lanes: (1 << width) - 1, ..Array::NONE })
    }

    /// A new, empty array of the size of this one.
    pub fn allocate<P: Platform>(self, slot: Layout) -> Result<Array> {
        if !self.exists() {
            return Ok(Array::NONE);
        }
        let (layout, middle) = self.layout(slot).ok_or(Error::NoMemory)?;
        // The pages of a large block come as zeros. In a small one, only the groups need them.
        let is_large = layout.size() >= SLICE;
        let block = if is_large { Block::<P>::zeroed_for_layout(layout) } else { Block::for_layout(layout) }?;
        // SAFETY: the block is new, and longer than its groups.
        unsafe {
            if !is_large {
                block.start().write_bytes(0, middle);
            }
            Ok(Array { middle: block.start().add(middle).cast(), ..self })
        }
    }

    /// The block's layout, and the offset of its slots.
    fn layout(self, slot: Layout) -> Option<(Layout, usize)> {
        let groups = Layout::array::<Group>(self.groups()).ok()?.align_to(8).ok()?;
        groups
            .extend(Layout::from_size_align(slot.size().checked_mul(self.slots())?, slot.align()).ok()?)
            .ok()
    }

    /// The block, and the offset of its slots.
    fn block<P: Platform>(self, slot: Layout) -> (Block<P>, usize) {
        let (layout, middle) = self.layout(slot).expect("it was allocated");
        // SAFETY: `allocate` made the block so.
        (unsafe { Block::from_layout(self.middle.cast::<u8>().sub(middle), layout) }, middle)
    }

    /// # Safety
    /// The array was allocated for this slot, or is `NONE`. It is not used again.
    pub unsafe fn free<P: Platform>(self, slot: Layout) {
        if self.exists() {
            // SAFETY: the caller is done with it.
            unsafe { self.block::<P>(slot).0.free() }
        }
    }

    /// Faults in the pages that these groups and their slots are about to need. `lead` says how many groups early,
    /// so that callers who differ in it never pay for their slices in the same step.
    pub fn populate<P: Platform>(self, slot: Layout, groups: Range<usize>, lead: usize) {
        let ((block, middle), group_bytes) = (self.block::<P>(slot), SLOTS * slot.size());
        let (first, count) = (groups.start + lead, groups.len());
        // SAFETY: the block is live. An offset past its end does nothing.
        unsafe {
            block.populate_for_item((first + 64) * size_of::<Group>(), count * size_of::<Group>());
            block.populate_for_item(middle + first.min(self.groups()) * group_bytes, count * group_bytes);
        }
    }

    pub fn populate_all<P: Platform>(self, slot: Layout) {
        if self.exists() {
            // SAFETY: the block is live.
            unsafe { self.block::<P>(slot).0.populate(0, usize::MAX) }
        }
    }

    /// Gives back the pages that these groups were the last to need.
    ///
    /// # Safety
    /// They and all groups before them are `EMPTY`, and they are not the array's last.
    pub unsafe fn discard<P: Platform>(self, slot: Layout, groups: Range<usize>) {
        let ((block, middle), group_bytes) = (self.block::<P>(slot), SLOTS * slot.size());
        // SAFETY: these groups are zeros, and their slots are unused.
        unsafe {
            block.discard(0..groups.end * size_of::<Group>(), groups.start * size_of::<Group>());
            block.discard(middle..middle + groups.end * group_bytes, middle + groups.start * group_bytes);
        }
    }

    #[inline]
    pub fn exists(self) -> bool {
        self.lanes != 0
    }

    #[inline(always)]
    pub fn mask(self) -> usize {
        self.mask as usize
    }

    #[inline]
    pub fn groups(self) -> usize {
        self.mask() + 1
    }

    #[inline]
    pub fn slots(self) -> usize {
        self.groups() * self.lanes.trailing_ones() as usize
    }

    /// The keys that it holds before the table grows.
    #[inline]
    pub fn capacity(self) -> usize {
        if self.mask == 0 { self.slots() } else { self.groups() * LOAD }
    }

    /// The keys that it holds if the table cannot grow.
    pub fn limit(self) -> usize {
        if self.mask == 0 { self.slots() } else { self.groups() * HIGHEST_LOAD }
    }

    pub fn bytes(self, slot: Layout) -> usize {
        self.layout(slot).filter(|_| self.exists()).map_or(0, |(layout, _)| layout.size())
    }

    #[inline(always)]
    pub fn home(self, hash: u64) -> usize {
        hash as usize & self.mask()
    }

    /// Only the low bits of `index` count, so any index is inside the array.
    #[inline(always)]
    pub fn group_address(self, index: usize) -> *mut Group {
        // With all higher bits set, the index is negative, and counts back from the middle.
        self.middle.as_ptr().wrapping_add(index | !self.mask())
    }

    #[inline(always)]
    pub fn group(&self, index: usize) -> &Group {
        // SAFETY: the address is that of a group, and the array is live.
        unsafe { &*self.group_address(index) }
    }

    /// # Safety
    /// The array exists, and its table is borrowed exclusively.
    #[inline(always)]
    pub unsafe fn group_mut(&mut self, index: usize) -> &mut Group {
        // SAFETY: the address is that of a group, which nothing else is using.
        unsafe { &mut *self.group_address(index) }
    }

    /// The address that this slot has, or would have in a wider group.
    #[inline(always)]
    pub fn slot(self, shape: impl Shape, group: usize, lane: usize) -> *mut u8 {
        self.middle.as_ptr().cast::<u8>().wrapping_add((group * SLOTS + lane) * shape.slot().size())
    }

    /// The slots of one group that hold keys.
    #[inline]
    pub fn places(self, group: usize) -> impl Iterator<Item = Slot> {
        self.group(group).used().map(move |lane| Slot { array: self, group, lane })
    }

    /// Gives a key its preferred slot of this group, or else a free one near it. A full group counts it.
    ///
    /// # Safety
    /// As for `group_mut`. The caller fills the slot.
    #[inline(always)]
    pub unsafe fn claim_in(mut self, group: usize, hash: u64) -> Option<Slot> {
        let free = self.group(group).with_tag(FREE).0 & u32::from(self.lanes);
        // SAFETY: the caller's promise, and a lane is below `SLOTS`.
        unsafe {
            let Some(last_free) = free.checked_ilog2() else {
                self.group_mut(group).overflow = self.group(group).overflow_when_needed().saturating_add(1);
                return None;
            };
            let lane = (free & (u32::MAX << preferred_lane(hash)) | 1 << last_free).trailing_zeros() as usize;
            *self.group_mut(group).tags.get_unchecked_mut(lane) = tag_of(hash);
            Some(Slot { array: self, group, lane })
        }
    }

    /// # Safety
    /// As for `claim_in`. The array has a free slot.
    #[inline(always)]
    pub unsafe fn claim(self, hash: u64) -> Slot {
        let mut group = self.home(hash);
        loop {
            // SAFETY: the caller's promise.
            if let Some(place) = unsafe { self.claim_in(group, hash) } {
                return place;
            }
            group = (group + 1) & self.mask();
        }
    }
}
