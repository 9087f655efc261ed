//! Allocating and freeing a dict and its entries.

use super::buckets::Buckets;
use super::entry::chain;
use super::{Dict, Entry, Keys};
use crate::layout::dictEntry;
use crate::memory::Pool;
use crate::memory::heap::{self, Lease, Need};
use crate::status::Result;
use core::ptr::NonNull;

pub const ENTRY_BYTES: usize = size_of::<dictEntry>();

/// From this many buckets on, a dict has a pool at once, and the pool knows all its entries.
pub const LARGE_TABLE: usize = 4096;

impl Dict {
    pub fn create(need: Need) -> Result<Self> {
        let lease = Lease::acquire();
        let has_pool = heap::host().is_none();
        let memory = heap::allocate(Self::bytes(has_pool), need)?;
        core::mem::forget(lease);
        // SAFETY: the memory is new and of that size.
        Ok(unsafe { Self::initialise(memory, has_pool) })
    }

    /// What `create` allocates.
    pub fn own_bytes() -> usize {
        let _lease = Lease::acquire();
        Self::bytes(heap::host().is_none())
    }

    /// # Safety
    /// The dict is not used again.
    pub unsafe fn release(self, keys: impl Keys) {
        if let Some(pool) = self.pool() {
            pool.close();
        }
        self.clear(keys, &|| {});
        self.detach_safe_cursors();
        self.drop_pool();
        // SAFETY: `create` allocated it, and the caller is done with it.
        unsafe { heap::free(self.memory()) };
        drop(Lease::reclaim());
    }

    #[inline]
    fn pool<'a>(self) -> Option<&'a mut Pool> {
        // SAFETY: only this dict refers to its pool, and no callback runs during a pool call.
        self.pool_field()?.get().map(|mut pool| unsafe { pool.as_mut() })
    }

    /// A zeroed entry, not yet linked. `unlinked` counts others that the caller holds.
    #[inline(always)]
    pub(super) fn allocate_entry(self, metadata_bytes: usize, unlinked: usize, need: Need) -> Result<Entry> {
        let memory = if metadata_bytes > 0 {
            let memory = heap::allocate(ENTRY_BYTES.saturating_add(metadata_bytes), need)?;
            // SAFETY: the metadata is the rest of the allocation.
            unsafe { memory.add(ENTRY_BYTES).write_bytes(0, metadata_bytes) };
            if let Some(pool) = self.pool() {
                pool.forget_heap_slots();
            }
            memory
        } else if let Some(pool) = self.pool() {
            pool.allocate()?
        } else if heap::host().is_none() && (self.len() + unlinked >= Pool::WORTHWHILE || self.is_large()) {
            self.start_pool(self.len() + unlinked)?
        } else {
            heap::allocate(ENTRY_BYTES, need)?
        };
        // SAFETY: each source gave new, aligned memory for an entry.
        Ok(unsafe { Entry::initialise(memory) })
    }

    /// Returns the new pool's first slot.
    #[cold]
    fn start_pool(self, loose: usize) -> Result<NonNull<u8>> {
        let mut pool = Pool::new(loose);
        let slot = pool.allocate()?;
        let home = heap::allocate(size_of::<Pool>(), Need::Fallible)?.cast();
        // SAFETY: the allocation is new and of that size.
        unsafe { home.write(pool) };
        self.pool_field().inspect(|field| field.set(Some(home)));
        if self.is_large() {
            self.list_heap_entries();
        }
        Ok(slot)
    }

    fn is_large(self) -> bool {
        self.size(0).max(self.size(1)) >= LARGE_TABLE
    }

    /// Tells the pool of the entries that were allocated before it, so that `visit` can read by
    /// address. This walks the chains, so it is done only as the dict leaves its small tables.
    #[cold]
    pub(super) fn list_heap_entries(self) {
        let is_cheap = (0..2).all(|table| self.used(table) == 0 || self.size(table) < LARGE_TABLE);
        if is_cheap && let Some(pool) = self.pool() {
            let tables = (0..2).filter(|&table| self.used(table) > 0).filter_map(|table| self.table(table));
            let entries = tables.flat_map(|b| (0..b.size()).flat_map(move |i| chain(b.head(i).get())));
            // Without memory for the list, `visit` walks the buckets.
            let _ = pool.list_heap_slots(entries.map(Entry::memory));
        }
    }

    /// Destroys and frees an entry that the host has held since `unlink`.
    ///
    /// # Safety
    /// As for `free_entry`.
    pub unsafe fn destroy_unlinked_entry(self, keys: impl Keys, entry: Entry) {
        keys.destroy(entry);
        // SAFETY: the entry is this dict's and is not used again.
        unsafe {
            match self.pool() {
                Some(pool) => pool.free_at_once(entry.memory()),
                None => heap::free(entry.memory()),
            }
        }
    }

    pub(super) fn shared_pool(&self) -> Option<&Pool> {
        // SAFETY: the pool is live. The borrow is shared because readers may run in parallel.
        self.pool_field()?.get().map(|pool| unsafe { pool.as_ref() })
    }

    /// # Safety
    /// The entry is this dict's, is in no chain, and is not used again.
    #[inline]
    pub unsafe fn free_entry(self, entry: Entry) {
        // SAFETY: the caller's promise; a pool is dropped only once it holds no entries.
        unsafe {
            match self.pool() {
                Some(pool) => pool.free(entry.memory()),
                None => heap::free(entry.memory()),
            }
        }
    }

    /// Destroys the key and the value, then frees the entry.
    ///
    /// # Safety
    /// As for `free_entry`.
    #[inline]
    pub unsafe fn destroy_entry(self, keys: impl Keys, entry: Entry) {
        keys.destroy(entry);
        // SAFETY: the caller's promise.
        unsafe { self.free_entry(entry) }
    }

    pub(super) fn trim_pool(self) {
        if self.pool().is_some_and(Pool::trim) {
            self.drop_pool();
        }
    }

    fn drop_pool(self) {
        if let Some(pool) = self.pool_field().and_then(|field| field.take()) {
            // SAFETY: `start_pool` put it there, and the dict has let go of it.
            unsafe {
                pool.drop_in_place();
                heap::free(pool);
            }
        }
    }

    /// Bytes allocated for the dict, its tables and its entries.
    pub fn memory_usage(self, metadata_bytes: usize) -> usize {
        let entries = match self.shared_pool() {
            Some(pool) => pool.allocated_bytes(),
            None => self.len() * (ENTRY_BYTES + metadata_bytes),
        };
        Self::bytes(heap::host().is_none()) + Buckets::bytes_for(self.slots()) + entries
    }
}
