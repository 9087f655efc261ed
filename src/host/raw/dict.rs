//! A dict's fields, public and private.

use super::private::{Offset, Private};
use super::{Buckets, Epoch, Flag};
use crate::fatal;
use crate::layout::{Access, dict, dictType};
use crate::memory::heap::{self, Need};
use crate::memory::lease::Lease;
use crate::status::{DICTRS_NO_MEMORY, Result};
use core::ffi::{c_long, c_ulong};
use core::ptr::{self, NonNull};

/// A handle to a host's dict.
///
/// The host vouches for its `dictType`, and for the keys and values that it gives to a dict of that type.
#[derive(Clone, Copy)]
pub struct HostDict(NonNull<dict>);

impl HostDict {
    /// # Safety
    /// `raw` is null or a live dict that `allocate` made, and its type is live. If a call changes the
    /// dict, no other thread is using it.
    #[inline]
    pub unsafe fn from_raw(raw: *mut dict) -> Option<Self> {
        NonNull::new(raw).map(HostDict)
    }

    #[inline]
    pub(super) fn address(self) -> NonNull<dict> {
        self.0
    }

    /// The size of what `allocate` makes.
    pub fn own_bytes(has_pool: bool, metadata_bytes: usize) -> usize {
        Offset::for_metadata(metadata_bytes).map_or(usize::MAX, |at| at.total_bytes(has_pool, metadata_bytes))
    }

    /// An empty dict with zeroed metadata. It keeps `lease` until it is freed.
    ///
    /// # Safety
    /// The type outlives the dict.
    pub unsafe fn allocate(
        members: *mut dictType,
        lease: Lease,
        has_pool: bool,
        metadata_bytes: usize,
        need: Need,
    ) -> Result<Self> {
        let offset = Offset::for_metadata(metadata_bytes).ok_or(DICTRS_NO_MEMORY)?;
        let bytes = offset.total_bytes(has_pool, metadata_bytes);
        let memory = heap::allocate(bytes, need)?;
        // SAFETY: the allocation is new and of that size, and zero is valid for every field.
        unsafe {
            memory.write_bytes(0, bytes);
            offset.record(memory.cast());
        }
        lease.keep();
        let dict = HostDict(memory.cast());
        dict.fields().r#type.set(members);
        dict.fields().set_table(0, ptr::null_mut(), 0);
        dict.fields().set_table(1, ptr::null_mut(), 0);
        dict.fields().rehashidx.set(-1);
        Ok(dict)
    }

    /// Frees what `allocate` made, and nothing that it points to.
    ///
    /// # Safety
    /// No copy of this handle is used again.
    pub unsafe fn free(self) {
        // SAFETY: `allocate` took it from the heap, and has kept the allocator in place.
        unsafe {
            heap::free(self.address());
            Lease::end_kept();
        }
    }

    pub fn raw(self) -> *mut dict {
        self.address().as_ptr()
    }

    #[inline]
    pub fn fields(&self) -> &dict {
        // SAFETY: the handle is live, and all fields are `Cell`s, so others may write them.
        unsafe { self.address().as_ref() }
    }

    #[inline]
    pub(super) fn private_offset(self) -> Offset {
        // SAFETY: the handle is live, and `allocate` recorded the place.
        unsafe { Offset::of(self.address()) }
    }

    #[inline]
    pub fn private<'d>(self) -> &'d Private {
        // SAFETY: `allocate` zeroed that place, and all its fields may be written while shared.
        unsafe { &*self.private_offset().private_in(self.address()) }
    }

    #[inline]
    pub fn epoch(self) -> Epoch {
        self.private().epoch()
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

/// The two tables. Table 1 exists only during a rehash, as its target.
impl HostDict {
    #[inline]
    pub fn buckets(self, table: usize) -> Option<Buckets> {
        // SAFETY: `set_buckets` wrote the array and its mask together.
        unsafe { Buckets::from_raw(self.fields().heads(table), self.fields().mask(table)) }
    }

    /// # Safety
    /// The array is this dict's alone, and holds `used` live entries.
    pub unsafe fn set_buckets(self, table: usize, buckets: Option<Buckets>, used: usize) {
        let (heads, size) = buckets.map_or((ptr::null_mut(), 0), |buckets| (buckets.raw(), buckets.size()));
        self.fields().set_table(table, heads, size);
        self.fields().used(table).set(used as c_ulong);
    }

    #[inline]
    pub fn all_buckets(self) -> impl Iterator<Item = Buckets> {
        [self.buckets(0), self.buckets(1)].into_iter().flatten()
    }

    /// The number of buckets in one table.
    #[inline]
    pub fn size(self, table: usize) -> usize {
        self.buckets(table).map_or(0, Buckets::size)
    }

    pub fn total_size(self) -> usize {
        self.size(0) + self.size(1)
    }

    pub fn bucket_bytes(self) -> usize {
        Buckets::bytes_for(self.size(0)) + Buckets::bytes_for(self.size(1))
    }

    /// The number of entries in one table.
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

    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// During a rehash, the first bucket of table 0 that may still hold entries.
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

    /// The first bucket of a table that may hold entries. The memory of those before it may have gone back to the system.
    #[inline]
    pub fn first_bucket(self, table: usize) -> usize {
        self.rehash_index().filter(|_| table == 0).unwrap_or(0)
    }

    /// Whether the rehash has passed the bucket of this hash in table 0.
    #[inline]
    pub fn is_drained(self, hash: u64) -> bool {
        hash as usize & self.buckets(0).map_or(0, Buckets::mask) < self.first_bucket(0)
    }
}
