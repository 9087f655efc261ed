//! A map whose keys all have one size, and whose values have another. Both lie in the slots of a flat table.
//!
//! ```text
//! slot  | value | key | padding, up to the value's alignment |
//! ```
//! A key is only ever copied and compared, so it needs no alignment. Slots move in a rehash, and an argument may
//! point into one. So a call copies its key before it takes a step, and its caller copies anything else.

use crate::memory::Library;
use core::alloc::Layout;
use core::mem::MaybeUninit;
use core::ptr::{NonNull, slice_from_raw_parts_mut};
use core::slice::from_raw_parts;
use dictrs_core::Error;
use dictrs_core::flat::{Shape, Slot, SlotHasher, Table};
use dictrs_core::hash::Secret;
use dictrs_core::memory::{are_equal, copy_bytes};
use dictrs_core::os::Deadline;
use dictrs_core::records::{Item, Position};

pub type Result<T = ()> = core::result::Result<T, Error>;

/// Larger pairs are better off in records: a table has free slots, and moves the others as it grows.
pub const LARGEST_SLOT: usize = 256;

#[derive(Clone, Copy)]
pub struct Sizes {
    key: u16,
    value: u16,
    slot: u16,
    /// The size of the key if that has code of its own, or else zero.
    compiled: u16,
}

impl Sizes {
    /// `None` unless such pairs belong in slots. The alignment is 1, 2, 4 or 8.
    pub fn new(key: usize, value: usize, alignment: usize) -> Option<Sizes> {
        let slot = key.checked_add(value)?.checked_next_multiple_of(alignment)?;
        (key > 0 && slot <= LARGEST_SLOT).then_some(Sizes {
            key: key as u16,
            value: value as u16,
            slot: slot as u16,
            compiled: 0,
        })
    }

    #[inline(always)]
    pub fn key(self) -> usize {
        self.key.into()
    }

    #[inline(always)]
    pub fn value(self) -> usize {
        self.value.into()
    }

    /// # Safety
    /// The slot holds a key of this size, which is `LEN` unless that is `ANY`. It stays as it is for `'a`.
    #[inline(always)]
    unsafe fn key_in<'a, const LEN: usize>(self, slot: NonNull<u8>) -> &'a [u8] {
        // SAFETY: the key follows the value.
        unsafe { from_raw_parts(slot.as_ptr().add(self.value()), if LEN == ANY { self.key() } else { LEN }) }
    }
}

// SAFETY: the size is a field that never changes, and a multiple of the power of two that is derived from it.
unsafe impl Shape for Sizes {
    #[inline(always)]
    fn slot(self) -> Layout {
        // SAFETY: the alignment is a power of two, and the size is small.
        unsafe { Layout::from_size_align_unchecked(self.slot.into(), 1 << (self.slot | 8).trailing_zeros()) }
    }

    #[inline(always)]
    unsafe fn copy(self, from: NonNull<u8>, to: NonNull<u8>) {
        // SAFETY: both are slots of this size.
        unsafe { copy_bytes(from_raw_parts(from.as_ptr(), self.key() + self.value()), to.as_ptr()) }
    }
}

/// A parameter `LEN` is the size of the keys, in code that is compiled for that size and for AES, or else this.
pub const ANY: usize = 0;

/// Calls a method in the form that is compiled for this map. Each form is one short function, so that the processor
/// can overlap successive calls. A map has a compiled size only if the processor has AES.
macro_rules! for_key_size {
    ($map:ident.$method:ident($($argument:expr),*)) => {
        match $map.compiled_size() {
            8 => dictrs_core::hash::with_aes(#[inline(always)] || $map.$method::<8>($($argument),*)),
            4 => dictrs_core::hash::with_aes(#[inline(always)] || $map.$method::<4>($($argument),*)),
            _ => $crate::map::fixed::out_of_line(|| $map.$method::<{ $crate::map::fixed::ANY }>($($argument),*)),
        }
    };
}
pub(super) use for_key_size;

#[inline(never)]
pub(super) fn out_of_line<T>(code: impl FnOnce() -> T) -> T {
    code()
}

/// # Safety
/// `LEN` is `ANY` or the `compiled_size` of the secret's map.
#[inline(always)]
unsafe fn hash<const LEN: usize>(secret: &Secret, key: &[u8]) -> u64 {
    // SAFETY: a map has a compiled size only if its secret uses AES.
    if LEN == ANY { secret.hash(key) } else { unsafe { secret.by_aes(key) } }
}

struct KeyHasher<'s>(&'s Secret, Sizes);

impl KeyHasher<'_> {
    /// # Safety
    /// The slot holds a key, and `LEN` is as for `hash`.
    #[inline(always)]
    unsafe fn hash_in<const LEN: usize>(&self, slot: NonNull<u8>) -> u64 {
        // SAFETY: the slot holds a key.
        unsafe { hash::<LEN>(self.0, self.1.key_in::<LEN>(slot)) }
    }

    #[inline(always)]
    fn compiled_size(&self) -> usize {
        self.1.compiled.into()
    }
}

impl SlotHasher for KeyHasher<'_> {
    #[inline(always)]
    unsafe fn hash(&self, slot: NonNull<u8>) -> u64 {
        // SAFETY: the slot holds a key.
        unsafe { for_key_size!(self.hash_in(slot)) }
    }
}

pub struct FixedMap {
    pub(super) table: Table<Sizes, Library>,
    secret: Secret,
    /// Changes whenever a key comes, goes or may have moved, which ends an iteration.
    version: u64,
}

/// The calls on one key. Each `key` points to a key of the map's size, and `LEN` is its compiled size or `ANY`.
#[allow(clippy::missing_safety_doc, reason = "it stands once, above")]
impl FixedMap {
    #[inline(always)]
    unsafe fn key_at<'a, const LEN: usize>(&self, key: *const u8) -> &'a [u8] {
        debug_assert!(LEN == ANY || LEN == self.sizes().key());
        // SAFETY: the key has this size.
        unsafe { from_raw_parts(key, if LEN == ANY { self.sizes().key() } else { LEN }) }
    }

    #[inline(always)]
    pub(super) unsafe fn hash_of<const LEN: usize>(&self, key: *const u8) -> u64 {
        // SAFETY: the key has the map's size.
        unsafe { hash::<LEN>(&self.secret, self.key_at::<LEN>(key)) }
    }

    #[inline(always)]
    unsafe fn find<const LEN: usize>(&self, key: *const u8, hash: u64) -> Option<Slot> {
        let sizes = self.sizes();
        // SAFETY: the key has the map's size, and the table asks only about slots that hold keys.
        unsafe {
            let key = self.key_at::<LEN>(key);
            self.table.find(hash, move |slot| {
                are_equal(
                    sizes.key_in::<LEN>(slot),
                    from_raw_parts(key.as_ptr(), if LEN == ANY { key.len() } else { LEN }),
                )
            })
        }
    }

    /// The address of the key's value.
    #[inline(always)]
    pub(super) unsafe fn get_hashed<const LEN: usize>(
        &self,
        key: *const u8,
        hash: u64,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the key has the map's size.
        unsafe { self.find::<LEN>(key, hash) }.map(|slot| slot.address(self.sizes()))
    }

    /// The address of the key's value, and whether the key is new. A new value is zeros.
    #[inline(always)]
    pub(super) unsafe fn get_or_add_hashed<const LEN: usize>(
        &mut self,
        key: *const u8,
        hash: u64,
    ) -> Result<(NonNull<u8>, bool)> {
        // SAFETY: the key has the map's size.
        unsafe {
            match self.get_hashed::<LEN>(key, hash) {
                Some(value) => Ok((value, false)),
                None => Ok((self.add::<LEN>(key, hash).ok_or(Error::NoMemory)?, true)),
            }
        }
    }

    /// `None` without memory.
    #[inline(never)]
    unsafe fn add<const LEN: usize>(&mut self, key: *const u8, hash: u64) -> Option<NonNull<u8>> {
        static ZEROS: [u8; LARGEST_SLOT] = [0; LARGEST_SLOT];
        let (sizes, mut copy) = (self.sizes(), MaybeUninit::<[u8; LARGEST_SLOT]>::uninit());
        self.version += 1;
        // SAFETY: a key fits into the copy. The table has made room, and the slot is filled at once.
        unsafe {
            copy_bytes(self.key_at::<LEN>(key), copy.as_mut_ptr().cast());
            self.table.make_room(&KeyHasher(&self.secret, sizes)).ok()?;
            let slot = self.table.add(hash).address(sizes);
            copy_bytes(ZEROS.get_unchecked(..sizes.value()), slot.as_ptr());
            copy_bytes(self.key_at::<LEN>(copy.as_ptr().cast()), slot.as_ptr().add(sizes.value()));
            Some(slot)
        }
    }

    /// Returns whether the key was there.
    #[inline(always)]
    pub(super) unsafe fn remove_hashed<const LEN: usize>(&mut self, key: *const u8, hash: u64) -> bool {
        // SAFETY: the key has the map's size, and the table has just found the slot.
        unsafe {
            let Some(slot) = self.find::<LEN>(key, hash) else { return false };
            self.version += 1;
            self.table.remove(slot, hash);
            self.table.after_removing(&KeyHasher(&self.secret, self.sizes()));
        }
        true
    }

    #[inline(always)]
    pub unsafe fn get<const LEN: usize>(&self, key: *const u8) -> Option<NonNull<u8>> {
        // SAFETY: the key has the map's size.
        unsafe { self.get_hashed::<LEN>(key, self.hash_of::<LEN>(key)) }
    }

    /// `None` without memory.
    #[inline(always)]
    pub unsafe fn get_or_add<const LEN: usize>(&mut self, key: *const u8) -> Option<(NonNull<u8>, bool)> {
        // SAFETY: the key has the map's size.
        unsafe { self.get_or_add_hashed::<LEN>(key, self.hash_of::<LEN>(key)).ok() }
    }

    #[inline(always)]
    pub unsafe fn remove<const LEN: usize>(&mut self, key: *const u8) -> bool {
        // SAFETY: the key has the map's size.
        unsafe { self.remove_hashed::<LEN>(key, self.hash_of::<LEN>(key)) }
    }
}

/// In a position, this bit of the address says that the key has been removed. The bits above it hold the number of
/// the slot after the key's.
const IS_REMOVED: usize = 1;

/// The calls on the whole map.
impl FixedMap {
    pub fn new(sizes: Sizes, secret: Secret) -> Self {
        let compiled = if secret.uses_aes() && [4, 8].contains(&sizes.key) { sizes.key } else { 0 };
        let sizes = Sizes { compiled, ..sizes };
        FixedMap { table: Table::new(sizes), secret, version: 0 }
    }

    #[inline(always)]
    pub fn sizes(&self) -> Sizes {
        self.table.shape()
    }

    #[inline(always)]
    pub fn compiled_size(&self) -> usize {
        self.sizes().compiled.into()
    }

    #[inline(always)]
    pub fn value_at(&self, address: NonNull<u8>) -> *mut [u8] {
        slice_from_raw_parts_mut(address.as_ptr(), self.sizes().value())
    }

    /// # Safety
    /// The slot holds a key of this map.
    #[inline]
    unsafe fn item(&self, slot: NonNull<u8>) -> Item<'_> {
        // SAFETY: the map is borrowed, so the slot stays as it is.
        unsafe { Item::new(self.sizes().key_in::<ANY>(slot), &*self.value_at(slot)) }
    }

    pub fn clear(&mut self) {
        self.table = Table::new(self.sizes());
        self.version += 1;
    }

    pub fn reserve_in_all(&mut self, total: usize, additional: usize) -> Result {
        self.version += u64::from(total > self.table.capacity());
        // SAFETY: the hasher is this table's.
        unsafe { self.table.reserve(total, additional, &KeyHasher(&self.secret, self.sizes())) }
    }

    /// Returns whether a rehash is still under way.
    pub fn maintain_until(&mut self, deadline: Deadline) -> Result<bool> {
        self.version += u64::from(self.table.needs_maintenance());
        let hasher = KeyHasher(&self.secret, self.sizes());
        // SAFETY: the hasher is this table's.
        while unsafe { self.table.maintain_for_a_round(&hasher) }? && !deadline.has_passed() {}
        Ok(self.table.is_rehashing())
    }

    pub fn stamp(&self) -> u64 {
        Position::new(0, 0, &self.secret, self.version).check
    }

    #[inline]
    pub fn next_item(&self, position: &mut Position) -> Result<Option<Item<'_>>> {
        let next = position.checked_address(&self.secret, self.version)? >> 1;
        let Some((slot, number)) = self.table.next_from(next) else { return Ok(None) };
        *position = Position::new((number + 1) << 1, 0, &self.secret, self.version);
        // SAFETY: the table has just found a key there.
        Ok(Some(unsafe { self.item(slot.address(self.sizes())) }))
    }

    /// No other key moves, so the table shrinks only with later calls.
    pub fn remove_current(&mut self, position: &mut Position) -> Result<bool> {
        let address = position.checked_address(&self.secret, self.version)?;
        if address == 0 || address & IS_REMOVED != 0 {
            return Ok(false);
        }
        let (slot, _) = self.table.next_from((address >> 1) - 1).ok_or(Error::Changed)?;
        // SAFETY: the table has just found a key there, and the hasher is its own.
        unsafe { self.table.remove_unhashed(slot, &KeyHasher(&self.secret, self.sizes())) };
        self.table.defer_upkeep();
        self.version += 1;
        *position = Position::new(address | IS_REMOVED, 0, &self.secret, self.version);
        Ok(true)
    }

    pub fn random_item(&self) -> Option<Item<'_>> {
        // SAFETY: the table has just found a key there.
        self.table.random_place().map(|slot| unsafe { self.item(slot.address(self.sizes())) })
    }

    pub fn scan(&self, cursor: usize, count: usize, visit: &mut dyn FnMut(Item)) -> usize {
        // SAFETY: the hasher is this table's, and a scan visits only slots that hold keys.
        unsafe {
            self.table
                .scan(cursor, count, &KeyHasher(&self.secret, self.sizes()), |slot| visit(self.item(slot)))
        }
    }

    #[cfg(any(test, fuzzing))]
    pub fn audit(&self) {
        // SAFETY: the hasher is this table's.
        unsafe { self.table.audit(Some(&KeyHasher(&self.secret, self.sizes()))) }
    }
}
