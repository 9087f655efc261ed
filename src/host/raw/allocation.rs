//! Allocating and freeing a host's dict and its entries, with or without a pool.

use super::{Entry, HostDict, chain};
use crate::layout::{dictEntry, dictType};
use crate::memory::Pool;
use crate::memory::heap::{self, Need};
use crate::memory::lease::Lease;
use crate::status::Result;
use core::cell::Cell;
use core::ffi::c_void;
use core::ptr::NonNull;

pub const ENTRY_BYTES: usize = size_of::<dictEntry>();

/// Below this many entries a pool costs more than it saves.
const FEWEST_POOLED: usize = 64;

/// From this many buckets on, a dict has a pool at once, and the pool knows all its entries.
const LARGE_TABLE: usize = 4096;

/// Under a host allocator every entry is an allocation of its own, so that the host can move it.
#[inline]
fn has_pool_field() -> bool {
    heap::host().is_none()
}

impl HostDict {
    /// # Safety
    /// The type outlives the dict.
    pub unsafe fn create(members: *mut dictType, metadata_bytes: usize, need: Need) -> Result<Self> {
        let lease = Lease::acquire();
        // SAFETY: the caller vouches for the type.
        unsafe { HostDict::allocate(members, lease, has_pool_field(), metadata_bytes, need) }
    }

    /// What `create` allocates.
    pub fn created_bytes(metadata_bytes: usize) -> usize {
        let _lease = Lease::acquire();
        Self::own_bytes(has_pool_field(), metadata_bytes)
    }

    /// The address of the host's metadata.
    #[cfg(opaque_entries)]
    pub fn metadata(self) -> *mut c_void {
        self.raw().wrapping_byte_add(self.private_offset().of_metadata(has_pool_field())).cast()
    }

    /// Moves the dict, with as much of its metadata as fits, to `empty`, whose type it takes.
    ///
    /// # Safety
    /// `empty` is a new dict, and no copy of `self` is used again.
    #[cfg(any(stored_keys, links))]
    pub unsafe fn move_to(self, empty: HostDict) {
        let offset = empty.private_offset();
        let kept =
            size_of::<crate::layout::dict>() + self.private_offset().room_before().min(offset.room_before());
        let new_type = empty.fields().r#type.get();
        // SAFETY: both are live dicts with that much room. The first copy overwrites the note of
        // where the private state is, so that is written again.
        unsafe {
            empty.address().cast::<u8>().copy_from_nonoverlapping(self.address().cast(), kept);
            offset.record(empty.address());
            offset.private_in(empty.address()).copy_from_nonoverlapping(self.private(), 1);
        }
        empty.fields().r#type.set(new_type);
        if let (Some(old), Some(new)) = (self.pool_field(), empty.pool_field()) {
            new.set(old.get());
        }
        // SAFETY: the caller's promise.
        unsafe { self.free() }
    }

    #[inline]
    fn pool_field(&self) -> Option<&Cell<Option<NonNull<Pool>>>> {
        // SAFETY: `create` made room for it, and the allocator cannot change while a dict lives.
        has_pool_field().then(|| unsafe { &*self.private_offset().private_in(self.address()).add(1).cast() })
    }

    /// Readers on several threads may hold this at once.
    #[inline]
    pub fn pool(&self) -> Option<&Pool> {
        // SAFETY: the dict owns its pool, and drops it only in `drop_pool`, where no borrow is held.
        self.pool_field()?.get().map(|pool| unsafe { pool.as_ref() })
    }

    /// # Safety
    /// No other borrow of the pool is made, and no callback runs, while the result is in use.
    #[inline]
    #[allow(clippy::mut_from_ref, reason = "a handle does not own what it points to")]
    unsafe fn pool_mut(&self) -> Option<&mut Pool> {
        // SAFETY: the dict owns its pool; the caller rules out other borrows.
        self.pool_field()?.get().map(|mut pool| unsafe { pool.as_mut() })
    }

    /// A full entry with a zero value, not yet linked.
    #[inline(always)]
    pub fn allocate_full_entry(self, key: *mut c_void, metadata_bytes: usize, need: Need) -> Result<Entry> {
        let memory = if metadata_bytes > 0 {
            self.allocate_with_metadata(metadata_bytes, need)?
        } else {
            self.allocate_slot(ENTRY_BYTES, need)?
        };
        // SAFETY: both sources give new memory for a full entry.
        Ok(unsafe { Entry::new_full(memory, key) })
    }

    #[inline]
    pub fn allocate_set_entry(self, key: *mut c_void, need: Need) -> Result<Entry> {
        let memory = self.allocate_slot(Entry::SET_BYTES, need)?;
        // SAFETY: the memory is new and large enough, and the heap and the pool align it to 8.
        Ok(unsafe { Entry::new_set(memory, key) })
    }

    fn allocate_with_metadata(self, metadata_bytes: usize, need: Need) -> Result<NonNull<u8>> {
        let memory = heap::allocate(ENTRY_BYTES.saturating_add(metadata_bytes), need)?;
        // SAFETY: the metadata is the rest of the allocation, and the pool is borrowed for one call.
        unsafe {
            memory.add(ENTRY_BYTES).write_bytes(0, metadata_bytes);
            if let Some(pool) = self.pool_mut() {
                pool.forget_heap_slots();
            }
        }
        Ok(memory)
    }

    /// `bytes` is at most a full entry's. Only a host allocator is asked for less, because a
    /// pool may reuse any slot that is freed to it.
    #[inline(always)]
    fn allocate_slot(self, bytes: usize, need: Need) -> Result<NonNull<u8>> {
        if !has_pool_field() {
            return heap::allocate(bytes, need);
        }
        // SAFETY: the pool is borrowed for this one call, which runs no callback.
        if let Some(pool) = unsafe { self.pool_mut() } {
            pool.allocate()
        } else if self.len() >= FEWEST_POOLED || self.is_large() {
            self.start_pool()
        } else {
            heap::allocate(ENTRY_BYTES, need)
        }
    }

    /// Returns the new pool's first slot.
    #[cold]
    fn start_pool(self) -> Result<NonNull<u8>> {
        let mut pool = Pool::new(self.len());
        let slot = pool.allocate()?;
        let home = heap::allocate(size_of::<Pool>(), Need::Fallible)?.cast();
        // SAFETY: the allocation is new and of that size.
        unsafe { home.write(pool) };
        if let Some(field) = self.pool_field() {
            field.set(Some(home));
        }
        self.list_heap_entries();
        Ok(slot)
    }

    fn is_large(self) -> bool {
        self.size(0).max(self.size(1)) >= LARGE_TABLE
    }

    /// Tells the pool of the entries that were allocated before it, so that `visit` can read by
    /// address. This walks the chains, so it acts only as the dict leaves its small tables.
    #[cold]
    pub fn list_heap_entries(self) {
        let occupied = (0..2).filter(|&table| self.used(table) > 0).filter_map(|table| self.buckets(table));
        if !self.is_large() || occupied.clone().any(|buckets| buckets.size() >= LARGE_TABLE) {
            return;
        }
        let heads = occupied.flat_map(|buckets| (0..buckets.size()).map(move |index| buckets.head(index)));
        let slots = heads.flat_map(|head| chain(head.get())).filter_map(Entry::memory);
        // SAFETY: the pool is borrowed for this one call, and walking the chains does not touch it.
        if let Some(pool) = unsafe { self.pool_mut() } {
            // Without memory for the list, `visit` walks the buckets.
            let _ = pool.list_heap_slots(slots);
        }
    }

    /// # Safety
    /// The entry is this dict's and is in no chain, and no copy of it is used again.
    #[inline(always)]
    pub unsafe fn free_entry(self, entry: Entry) {
        let Some(memory) = entry.memory() else { return };
        // SAFETY: the caller's promise. A pool is dropped only once it holds no entries, and is
        // borrowed for one call. An embedded entry may be too short to serve as a slot.
        unsafe {
            match self.pool_mut() {
                Some(pool) if !entry.is_embedded() => pool.free(memory),
                _ => heap::free(memory),
            }
        }
    }

    /// Frees an entry that the host has held since it was unlinked.
    ///
    /// # Safety
    /// As for `free_entry`.
    pub unsafe fn free_unlinked_entry(self, entry: Entry) {
        // SAFETY: as in `free_entry`.
        unsafe {
            match (self.pool_mut(), entry.memory()) {
                (Some(pool), Some(memory)) if entry.is_full() => pool.free_at_once(memory),
                _ => self.free_entry(entry),
            }
        }
    }

    /// Spares the pool the upkeep for entries that are freed just before the dict.
    pub(super) fn close_pool(self) {
        // SAFETY: the pool is borrowed for this one call, which runs no callback.
        if let Some(pool) = unsafe { self.pool_mut() } {
            pool.close();
        }
    }

    pub fn trim_pool(self) {
        // SAFETY: the pool is borrowed for this one call, which runs no callback.
        if unsafe { self.pool_mut() }.is_some_and(Pool::trim) {
            self.drop_pool();
        }
    }

    pub(super) fn drop_pool(self) {
        if let Some(pool) = self.pool_field().and_then(Cell::take) {
            // SAFETY: `start_pool` put it there, and the dict has let go of it.
            unsafe {
                pool.drop_in_place();
                heap::free(pool);
            }
        }
    }

    /// Calls `visit` on each slot of the pool that is in use, in the order of their addresses,
    /// until it returns false.
    ///
    /// # Safety
    /// Every such slot is a full entry, and `visit` returns false once the dict has changed.
    #[inline]
    pub unsafe fn for_each_slot(self, mut visit: impl FnMut(Entry) -> bool) {
        let mut number = 0;
        while let Some((first, len)) = self.pool().and_then(|pool| pool.run(number)) {
            for index in 0..len {
                // SAFETY: the run has `len` slots that have each held an entry, and nothing has
                // been freed since it was looked up.
                if let Some(entry) = unsafe { Entry::from_raw(first.add(index).as_ptr()) }
                    && entry.next() != Some(entry)
                    && !visit(entry)
                {
                    return;
                }
            }
            number += 1;
        }
    }

    /// Bytes allocated for the dict, its tables and its entries, given the size of each.
    pub fn memory_usage(self, metadata_bytes: usize, entry_bytes: usize) -> usize {
        let entries = self.pool().map_or(self.len() * entry_bytes, Pool::allocated_bytes);
        Self::own_bytes(has_pool_field(), metadata_bytes) + self.bucket_bytes() + entries
    }
}
