//! A dict's fields, public and private.

use super::private::{Offset, Private};
use super::{Buckets, Entry, Epoch, Flag, Node};
use crate::fatal;
use crate::layout::{Access, dict};
use crate::memory::heap::{self, Lease, Need};
use crate::status::{DICTRS_NO_MEMORY, Result};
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
        Offset::for_metadata(metadata_bytes).map_or(usize::MAX, |at| at.total_bytes(has_pool, metadata_bytes))
    }

    /// An empty dict with zeroed metadata. It keeps `lease` until it is freed.
    pub fn allocate(lease: Lease, has_pool: bool, metadata_bytes: usize, need: Need) -> Result<Self> {
        let offset = Offset::for_metadata(metadata_bytes).ok_or(DICTRS_NO_MEMORY)?;
        let bytes = offset.total_bytes(has_pool, metadata_bytes);
        let memory = heap::allocate(bytes, need)?;
        // SAFETY: the allocation is new and of that size, and zero is valid for every field.
        unsafe {
            memory.write_bytes(0, bytes);
            offset.record(memory.cast());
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
    pub(super) fn private_offset(self) -> Offset {
        // SAFETY: the handle is live, and `allocate` recorded the place.
        unsafe { Offset::of(self.0) }
    }

    #[inline(always)]
    pub fn private(&self) -> &Private {
        // SAFETY: `allocate` zeroed that place, and all its fields may be written while shared.
        unsafe { &*self.private_offset().private_in(self.0) }
    }

    #[inline(always)]
    pub fn epoch(self) -> Epoch {
        self.private().epoch()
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

    /// The first bucket of a table that may hold entries. The memory of those before it may have
    /// gone back to the system.
    #[inline]
    pub fn first_bucket(self, table: usize) -> usize {
        self.rehash_index().filter(|_| table == 0).unwrap_or(0)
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
    pub fn pause(self, access: Access, call: &str) {
        if !self.fields().pause_count().raise(access) {
            self.forgive_extra_resumes();
            if !self.fields().pause_count().raise(Access::Shared) {
                fatal::misuse(call, "the rehash pause count would overflow");
            }
        }
    }

    /// A host that pauses, empties and resumes takes the count below zero with its own macro,
    /// which would stop the rehash for good.
    #[cold]
    #[inline(never)]
    pub fn forgive_extra_resumes(self) {
        self.fields().pause_count().reset_if_below_zero(self.private().has_flag(Flag::PausesDropped));
    }

    #[inline]
    pub fn resume(self, access: Access) {
        self.fields().pause_count().lower(access);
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
