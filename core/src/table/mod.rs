//! The algorithm, written once: two bucket arrays, and a rehash that moves a few chains at a time.
//!
//! A `Table` works on a `Storage`, which holds the header and answers for the nodes. `Owned` is the
//! storage of this crate's own maps. The C library has another, over the structs of dict.h.

mod audit;
mod fetching;
mod linking;
mod lookup;
mod owned;
mod policy;
mod rehash;
mod resize;
mod sample;
mod scan;
pub mod stats;
mod storage;

pub use linking::Place;
pub use owned::{Owned, OwnedNode};
pub use policy::ResizePolicy;
pub use storage::Storage;

use crate::chain::Buckets;

/// Table 0 is the main one. Table 1 exists only during a rehash, as its target.
#[derive(Clone, Copy)]
pub struct Table<S> {
    storage: S,
}

impl<S: Storage> Table<S> {
    #[inline]
    pub const fn new(storage: S) -> Self {
        Table { storage }
    }

    #[inline]
    pub fn storage(&self) -> &S {
        &self.storage
    }

    #[inline]
    pub fn buckets(&self, table: usize) -> Option<Buckets<'_, S::Node>> {
        self.storage.buckets(table)
    }

    /// The bucket arrays that exist.
    #[inline]
    pub fn all_buckets(&self) -> impl Iterator<Item = Buckets<'_, S::Node>> {
        [self.buckets(0), self.buckets(1)].into_iter().flatten()
    }

    /// The number of buckets in one table.
    #[inline]
    pub fn size(&self, table: usize) -> usize {
        self.buckets(table).map_or(0, Buckets::size)
    }

    pub fn total_size(&self) -> usize {
        self.size(0) + self.size(1)
    }

    pub fn bucket_bytes(&self) -> usize {
        Buckets::<S::Node>::bytes_for(self.size(0)) + Buckets::<S::Node>::bytes_for(self.size(1))
    }

    /// The number of nodes in one table.
    #[inline]
    pub fn used(&self, table: usize) -> usize {
        self.storage.used(table)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.used(0) + self.used(1)
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn is_rehashing(&self) -> bool {
        self.storage.rehash_index().is_some()
    }

    /// The first bucket of a table that may hold nodes. The memory of those before it may have
    /// gone back to the system.
    #[inline]
    pub fn first_bucket(&self, table: usize) -> usize {
        self.storage.rehash_index().filter(|_| table == 0).unwrap_or(0)
    }

    /// Frees both bucket arrays, without a look at their nodes.
    ///
    /// # Safety
    /// If the storage is a copyable handle, no view that came through another copy is followed again.
    pub unsafe fn free_buckets(&mut self) {
        for table in 0..2 {
            // SAFETY: the storage lets go of the array before it is freed, and no view of it is left.
            unsafe {
                if let Some(buckets) = self.buckets(table).map(|buckets| buckets.detached()) {
                    self.storage.set_buckets(table, None, 0);
                    buckets.free::<S::Platform>();
                }
            }
        }
        self.storage.set_rehash_index(None);
        self.storage.set_shrinking_fast(false);
    }
}
