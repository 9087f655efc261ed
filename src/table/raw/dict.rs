//! A dict's fields, public and private.

use super::private::{EPOCH_STEP, EpochWatch, FLAG_BITS, IS_SHARED, ODD, Private};
use super::{Buckets, Cursor, Entry, Epoch, Node, RehashFlag};
use crate::fatal;
use crate::layout::dict;
use crate::memory::heap::{self, Lease, Need};
use crate::status::{DICTRS_NO_MEMORY, Result};
use core::cell::Cell;
use core::ffi::{c_long, c_ulong};
use core::marker::PhantomData;
use core::ptr::{self, NonNull};

/// A handle to a hash table whose chains are made of `N`.
#[derive(Clone, Copy)]
pub struct Dict<N = Entry>(pub(super) NonNull<dict>, PhantomData<N>);

impl<N: Node> Dict<N> {
    /// # Safety
    /// `raw` is null or a live dict that `allocate` made for this `N`.
    #[inline]
    pub unsafe fn from_raw(raw: *mut dict) -> Option<Self> {
        NonNull::new(raw).map(|raw| Dict(raw, PhantomData))
    }

    /// The size of what `allocate` makes.
    pub fn own_bytes(has_pool: bool, metadata_bytes: usize) -> usize {
        Private::for_metadata(metadata_bytes)
            .map_or(usize::MAX, |at| at.total_bytes(has_pool, metadata_bytes))
    }

    /// An empty dict with zeroed metadata. It keeps `lease` until it is freed.
    pub fn allocate(lease: Lease, has_pool: bool, metadata_bytes: usize, need: Need) -> Result<Self> {
        let private = Private::for_metadata(metadata_bytes).ok_or(DICTRS_NO_MEMORY)?;
        let bytes = private.total_bytes(has_pool, metadata_bytes);
        let memory = heap::allocate(bytes, need)?;
        // SAFETY: the allocation is new and of that size, and zero is valid for every field.
        unsafe {
            memory.write_bytes(0, bytes);
            private.record(memory.cast());
            (*private.epoch(memory.cast())).set(ODD);
        }
        lease.keep();
        let dict = Dict(memory.cast(), PhantomData);
        dict.set_table(0, None, 0);
        dict.set_table(1, None, 0);
        dict.set_rehash_index(None);
        Ok(dict)
    }

    /// Frees what `allocate` made, and nothing that it points to.
    ///
    /// # Safety
    /// No copy of this handle is used again.
    pub unsafe fn free(self) {
        // SAFETY: `allocate` took it from the heap, and has kept the allocator in place.
        unsafe { heap::free(self.0) };
        Lease::end_kept();
    }

    pub fn raw(self) -> *mut dict {
        self.0.as_ptr()
    }

    #[inline(always)]
    pub fn fields(&self) -> &dict {
        // SAFETY: the handle is live, and all fields are `Cell`s, so others may write them.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    pub(super) fn private(self) -> Private {
        // SAFETY: the handle is live, and `allocate` recorded the place.
        unsafe { Private::of(self.0) }
    }

    /// The dict's own field for the epoch. Where that word is shared, it may hold a cursor instead.
    #[inline(always)]
    fn epoch_field(&self) -> &Cell<u32> {
        // SAFETY: `allocate` made room for this field, and any bits are a number. A shared word
        // holds the epoch in its low half, which comes first on these generations' targets.
        unsafe { &*self.private().epoch(self.0) }
    }

    #[inline(always)]
    fn has_lent_epoch(self) -> bool {
        IS_SHARED && self.epoch_field().get() & ODD == 0
    }

    #[inline(always)]
    pub(super) fn epoch_and_flags(&self) -> &Cell<u32> {
        if self.has_lent_epoch() {
            // SAFETY: an even word is the address of a listed cursor, which stays in place.
            return unsafe { &*self.cursor_field().get() }.epoch_field();
        }
        self.epoch_field()
    }

    /// `None` while a cursor keeps the epoch.
    #[inline(always)]
    pub fn watch_epoch(&self) -> Option<EpochWatch<'_>> {
        (!self.has_lent_epoch()).then(|| EpochWatch::new(self.epoch_field()))
    }

    #[inline(always)]
    fn cursor_field(&self) -> &Cell<*const Cursor> {
        // SAFETY: `allocate` made room for this field in every dict.
        unsafe { &*self.private().cursors(self.0) }
    }

    /// The newest of the safe iterators and scans under way, or null.
    #[inline(always)]
    pub(super) fn newest_cursor(self) -> *const Cursor {
        if IS_SHARED && !self.has_lent_epoch() { ptr::null() } else { self.cursor_field().get() }
    }

    /// # Safety
    /// The cursor is null, or stays in place while it is the newest.
    #[inline]
    pub(super) unsafe fn set_newest_cursor(self, cursor: *const Cursor) {
        let epoch = self.epoch_and_flags().get();
        self.cursor_field().set(cursor);
        let home = if cursor.is_null() { self.epoch_field() } else { self.epoch_and_flags() };
        home.set(epoch);
    }

    #[inline(always)]
    pub fn epoch(self) -> Epoch {
        Epoch(self.epoch_and_flags().get() & !FLAG_BITS)
    }

    #[inline(always)]
    pub fn advance_epoch(self) {
        self.epoch_and_flags().update(|word| word.wrapping_add(EPOCH_STEP));
    }

    #[inline]
    pub fn has_flag(self, flag: RehashFlag) -> bool {
        self.epoch_and_flags().get() & flag as u32 != 0
    }

    pub fn set_flag(self, flag: RehashFlag) {
        self.epoch_and_flags().update(|word| word | flag as u32);
    }

    pub fn clear_flags(self) {
        self.epoch_and_flags().update(|word| word & !FLAG_BITS);
    }

    #[inline(always)]
    pub fn table(self, table: usize) -> Option<Buckets<N>> {
        // SAFETY: `set_table` wrote the array and its mask together.
        unsafe { Buckets::from_raw(self.fields().heads(table), self.fields().mask(table)) }
    }

    pub fn set_table(self, table: usize, buckets: Option<Buckets<N>>, used: usize) {
        let (heads, size) = buckets.map_or((ptr::null_mut(), 0), |b| (b.raw(), b.size()));
        self.fields().set_table(table, heads, size);
        self.fields().used(table).set(used as c_ulong);
    }

    #[inline]
    pub fn size(self, table: usize) -> usize {
        self.table(table).map_or(0, Buckets::size)
    }

    #[inline]
    pub fn used(self, table: usize) -> usize {
        self.fields().used(table).get() as usize
    }

    #[inline]
    pub fn add_to_used(self, table: usize, change: c_long) {
        self.fields().used(table).update(|used| used.wrapping_add_signed(change));
    }

    #[inline]
    pub fn len(self) -> usize {
        self.used(0) + self.used(1)
    }

    pub fn slots(self) -> usize {
        self.size(0) + self.size(1)
    }

    pub fn table_bytes(self) -> usize {
        Buckets::<N>::bytes_for(self.size(0)) + Buckets::<N>::bytes_for(self.size(1))
    }

    /// The first bucket of table 0 that may still hold entries, while rehashing.
    #[inline]
    pub fn rehash_index(self) -> Option<usize> {
        usize::try_from(self.fields().rehashidx.get()).ok()
    }

    #[inline]
    pub fn set_rehash_index(self, index: Option<usize>) {
        self.fields().rehashidx.set(index.map_or(-1, |index| index as c_long));
    }

    #[inline]
    pub fn is_rehashing(self) -> bool {
        self.rehash_index().is_some()
    }

    #[inline]
    pub fn is_paused(self) -> bool {
        self.fields().pause_count().get() != 0
    }

    #[inline]
    pub fn pause(self, call: &str) {
        let count = self.fields().pause_count();
        if count.is_full() {
            fatal::misuse(call, "the rehash pause count would overflow");
        }
        count.set(count.get() + 1);
    }

    /// Stops at zero, because `dictEmpty` forgets the pauses of the host.
    #[inline]
    pub fn resume(self) {
        let count = self.fields().pause_count();
        count.set(count.get().saturating_sub(1));
    }

    /// Differs after any add, delete, resize or move of an entry. Its top half is the epoch.
    pub fn fingerprint(self) -> u64 {
        let mut digest = 1u64;
        for part in [self.used(0), self.used(1), self.size(0), self.size(1)] {
            digest = (digest.rotate_left(23) ^ part as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
        u64::from(self.epoch().0) << 32 | digest >> 32
    }
}
