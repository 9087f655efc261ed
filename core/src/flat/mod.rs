//! The hash table of all our own maps: open addressing, with Redis's incremental rehash.
//!
//! ```text
//!   groups  | 15 tags, overflow | 15 tags, overflow | ...      16 bytes each
//!   slots   | 15 keys           | 15 keys           | ...
//!
//!   rehash  old  | drained, pages given back > not yet moved              |
//!           new  | filled     | untouched        | filled     | untouched        |
//! ```
//! - The low bits of a key's hash choose its *home* group. The top bits give its *tag*, a byte that stands for it
//!   in the group, and its *preferred* slot. A *lane* is the number of a slot in its group.
//! - A key takes its preferred slot, or another of its home, or one in a later group. Each full group that it passes
//!   counts it as *overflow*, and its removal takes that back. A search ends at a group with no overflow. So
//!   there are no tombstones. The groups that a search passes are a *run*.
//! - A lookup asks for the preferred slot before it reads the tags, so that the two cache misses overlap.
//! - A rehash drains the old array from the front, a *step* with each add or removal. A key is in the new array if
//!   its old home has been drained, and otherwise in the old. So a lookup searches one array.
//! - The exceptions are *strays*: keys of a run that the last step cut in two, or that passed the old array's end.
//!
//! The table knows only the size of a slot. Its owner fills the slots, hashes them and drops them.

mod array;
mod group;
mod rehash;
mod sizing;
mod stats;
mod walk;

pub use array::Slot;
pub use walk::Walk;

use crate::error::Result;
use crate::memory::prefetch;
use crate::platform::Platform;
use array::{Array, preferred_lane, tag_of};
use core::alloc::Layout;
use core::marker::PhantomData;
use core::ptr::NonNull;
use core::sync::atomic::AtomicU32;
use group::FREE;
use sizing::Reservation;

/// The size and alignment of a table's slots.
///
/// # Safety
/// The answer is always the same, and its size is a multiple of its alignment.
pub unsafe trait Shape: Copy {
    fn slot(self) -> Layout;

    /// # Safety
    /// Both are slots of this shape, and not the same one.
    #[inline(always)]
    unsafe fn copy(self, from: NonNull<u8>, to: NonNull<u8>) {
        // SAFETY: the caller's promise.
        unsafe { to.copy_from_nonoverlapping(from, self.slot().size()) }
    }
}

/// Slots that hold a `T`.
pub struct Of<T>(PhantomData<fn() -> T>);

impl<T> Of<T> {
    pub const SHAPE: Self = Of(PhantomData);
}

impl<T> Clone for Of<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Of<T> {}

// SAFETY: that is true of any type's layout.
unsafe impl<T> Shape for Of<T> {
    #[inline(always)]
    fn slot(self) -> Layout {
        Layout::new::<T>()
    }
}

/// Gives the hash of the key in a slot. It may panic. A wrong answer can make a key hard to find, and no worse.
pub trait SlotHasher {
    /// # Safety
    /// The slot holds a key of the table that this hasher is for.
    unsafe fn hash(&self, slot: NonNull<u8>) -> u64;

    /// Asks for the memory that `hash` will read, if that is not the slot's own.
    ///
    /// # Safety
    /// As for `hash`.
    #[inline(always)]
    unsafe fn prefetch(&self, _slot: NonNull<u8>) {}
}

#[cold]
#[inline(always)]
fn keep_as_a_branch() {}

const OLD: usize = 0;
const NEW: usize = 1;

/// No honest hash makes a run of this many groups. Keys that arrive in the order of a larger table do.
const LONGEST_RUN: usize = 128;

pub struct Table<S: Shape, P: Platform> {
    /// Outside a rehash, only the old one exists.
    arrays: [Array; 2],
    /// This many groups of the old array have been moved, and are empty.
    drained: u32,
    has_strays: bool,
    /// An add has met a run that was far too long.
    is_crowded: bool,
    /// This many groups of the old array are known to be empty. Walks note it, so that taking the first key
    /// over and over does not pass them each time.
    known_empty: AtomicU32,
    len: usize,
    /// An add has more to do at this length, and a removal below that one.
    grow_at: usize,
    shrink_at: usize,
    reservation: Reservation,
    shape: S,
    platform: PhantomData<P>,
}

impl<S: Shape, P: Platform> Table<S, P> {
    pub const fn new(shape: S) -> Self {
        Table {
            arrays: [Array::NONE; 2],
            drained: 0,
            has_strays: false,
            is_crowded: false,
            known_empty: AtomicU32::new(0),
            len: 0,
            grow_at: 0,
            shrink_at: 0,
            reservation: Reservation::NONE,
            shape,
            platform: PhantomData,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn shape(&self) -> S {
        self.shape
    }

    #[inline]
    pub fn is_rehashing(&self) -> bool {
        self.arrays[NEW].exists()
    }

    pub fn allocated_bytes(&self) -> usize {
        self.all_arrays().iter().map(|array| array.bytes(self.shape.slot())).sum()
    }

    fn all_arrays(&self) -> [Array; 3] {
        [self.arrays[OLD], self.arrays[NEW], self.reservation.spare]
    }

    #[inline(always)]
    fn array_for(&self, hash: u64) -> Array {
        if self.drained == 0 {
            return self.arrays[OLD];
        }
        // The branch above is predictable, and this choice is not. Keeping them apart lets the usual lookup ask
        // for its memory some cycles sooner.
        keep_as_a_branch();
        self.arrays[usize::from(self.arrays[OLD].home(hash) < self.drained as usize)]
    }

    /// Asks for the memory that a search for this hash reads first.
    #[inline(always)]
    pub fn prefetch(&self, hash: u64) {
        let array = self.array_for(hash);
        prefetch(array.group_address(hash as usize));
        prefetch(array.slot(self.shape, array.home(hash), preferred_lane(hash)));
    }

    /// The slot that a search for this hash will most likely end at, if it finds anything.
    #[inline(always)]
    pub fn likely_slot(&self, hash: u64) -> Option<NonNull<u8>> {
        let array = self.array_for(hash);
        let lane = array.group(hash as usize).with_tag(tag_of(hash)).next()?;
        Some(Slot { array, group: array.home(hash), lane }.address(self.shape))
    }

    /// `is_wanted` is asked only about slots that hold keys.
    #[inline(always)]
    pub fn find(&self, hash: u64, mut is_wanted: impl FnMut(NonNull<u8>) -> bool) -> Option<Slot> {
        let array = self.array_for(hash);
        let (group, tag) = (array.home(hash), tag_of(hash));
        prefetch(array.slot(self.shape, group, preferred_lane(hash)));
        for lane in array.group(group).with_tag(tag) {
            let place = Slot { array, group, lane };
            if is_wanted(place.address(self.shape)) {
                return Some(place);
            }
        }
        if array.group(group).overflow_when_needed() == 0 && !self.has_strays {
            return None;
        }
        self.find_away_from_home(hash, is_wanted)
    }

    #[inline(never)]
    fn find_away_from_home(&self, hash: u64, mut is_wanted: impl FnMut(NonNull<u8>) -> bool) -> Option<Slot> {
        let mut search = |which: usize, skipped: usize| {
            let array = self.arrays[which];
            self.run(which, array.home(hash)).skip(skipped).find_map(|group| {
                let mut places =
                    array.group(group).with_tag(tag_of(hash)).map(|lane| Slot { array, group, lane });
                places.find(|place| is_wanted(place.address(self.shape)))
            })
        };
        let (old, home) = (self.arrays[OLD], self.arrays[OLD].home(hash));
        let first = usize::from(home < self.drained as usize);
        let found = search(first, 1);
        if found.is_some() || !self.has_strays {
            return found;
        }
        let passes_the_end = || (home..old.groups()).all(|group| old.group(group).overflow > 0);
        if first == NEW || passes_the_end() { search(1 - first, 0) } else { None }
    }

    /// The groups of one array that may hold a key with this home.
    #[inline]
    fn run(&self, which: usize, home: usize) -> impl Iterator<Item = usize> {
        let (array, first) = (self.arrays[which], if which == OLD { self.drained as usize } else { 0 });
        let start = home.max(first);
        core::iter::successors(Some(start), move |&group| {
            let next = if group == array.mask() { first } else { group + 1 };
            (array.group(group).overflow > 0 && next != start).then_some(next)
        })
    }

    /// Takes a slot for a new key.
    ///
    /// # Safety
    /// `make_room` has succeeded since the last add. The caller fills the slot before the table is used again.
    #[inline(always)]
    pub unsafe fn add(&mut self, hash: u64) -> Slot {
        let array = self.array_for(hash);
        self.len += 1;
        *self.known_empty.get_mut() = 0;
        // SAFETY: there is room, so the array exists.
        unsafe { array.claim_in(array.home(hash), hash).unwrap_or_else(|| self.add_away_from_home(hash)) }
    }

    /// # Safety
    /// As for `add`, which has found the key's home full.
    #[inline(never)]
    unsafe fn add_away_from_home(&mut self, hash: u64) -> Slot {
        let array = self.array_for(hash);
        let mut passed = 0;
        loop {
            passed += 1;
            if passed == LONGEST_RUN {
                self.grow_early();
            }
            let group = (array.home(hash) + passed) & array.mask();
            // SAFETY: there is room in this array, or else a rehash is under way, and the new one has some.
            unsafe {
                if group == 0 && self.drained > 0 && array == self.arrays[OLD] {
                    self.has_strays = true;
                    return self.arrays[NEW].claim(hash);
                }
                if let Some(place) = array.claim_in(group, hash) {
                    return place;
                }
            }
        }
    }

    /// Frees a slot, whose bytes stay as they are for now. No other key moves: `after_removing` does the upkeep,
    /// or else `defer_upkeep` leaves it to the next add.
    ///
    /// # Safety
    /// The place is good, and holds a key.
    #[inline(always)]
    pub unsafe fn remove(&mut self, place: Slot, hash: u64) {
        let Slot { mut array, group, lane } = place;
        self.len -= 1;
        // SAFETY: the array holds a key, so it exists, and a lane is below `SLOTS`.
        unsafe {
            *array.group_mut(group).tags.get_unchecked_mut(lane) = FREE;
            let mut passed = array.home(hash);
            while passed != group && array.group(passed).overflow > 0 {
                let overflow = &mut array.group_mut(passed).overflow;
                *overflow -= u8::from(*overflow < u8::MAX);
                passed = (passed + 1) & array.mask();
            }
        }
    }

    /// As `remove`, for a caller that has no hash. The key is hashed only if it may have passed a group.
    ///
    /// # Safety
    /// As for `remove`. The hasher is for this table.
    #[inline]
    pub unsafe fn remove_unhashed(&mut self, place: Slot, hasher: &impl SlotHasher) {
        let is_at_home = place.array.group(place.group.wrapping_sub(1)).overflow == 0;
        // SAFETY: the caller's promise. Of a hash, `remove` needs only the home.
        unsafe {
            let hash = if is_at_home { place.group as u64 } else { hasher.hash(place.address(self.shape)) };
            self.remove(place, hash);
        }
    }

    /// Fills an empty table with the keys of `source`, each in the same place. `copy(from, to)` fills one slot. If
    /// it panics, the table is fit only to be walked and dropped.
    pub fn copy_from(&mut self, source: &Self, mut copy: impl FnMut(NonNull<u8>, NonNull<u8>)) -> Result {
        *self = Table::new(source.shape);
        if source.is_empty() {
            return Ok(());
        }
        for which in [OLD, NEW] {
            self.arrays[which] = source.arrays[which].allocate::<P>(self.shape.slot())?;
        }
        if !source.is_rehashing() {
            self.arrays[OLD].populate_all::<P>(self.shape.slot());
        }
        (self.drained, self.has_strays) = (source.drained, source.has_strays);
        for (which, groups) in source.groups_in_use() {
            let (from, mut to) = (source.arrays[which], self.arrays[which]);
            for group in groups.filter(|&group| *from.group(group) != group::Group::EMPTY) {
                // A panic must find the tags of all slots that are counted. A walk ends at the count.
                // SAFETY: the array is new, and as large as the source's, which has keys in it.
                *unsafe { to.group_mut(group) } = *from.group(group);
                for place in from.places(group) {
                    copy(place.address(self.shape), Slot { array: to, ..place }.address(self.shape));
                    self.len += 1;
                }
            }
        }
        self.set_thresholds();
        Ok(())
    }
}

impl<S: Shape, P: Platform> Drop for Table<S, P> {
    #[inline]
    fn drop(&mut self) {
        for array in self.all_arrays().into_iter().filter(|array| array.exists()) {
            // SAFETY: the table owns its arrays.
            unsafe { array.free::<P>(self.shape.slot()) }
        }
    }
}
