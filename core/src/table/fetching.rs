//! When a table calls on `prefetch`, which explains the stages.

use super::{Storage, Table};
use crate::chain::Buckets;
use crate::prefetch::lookups::{GROUP, STAGES, fetch_stage};
use crate::prefetch::walks::{self, BLOCK, Order};
use crate::prefetch::{Reach, Work, is_cold, prefetch_bucket};

impl<S: Storage> Table<S> {
    /// Whether the table is too large to stay in the cache.
    #[inline]
    pub fn is_cold(&self) -> bool {
        self.all_buckets().any(is_cold)
    }

    /// A walk in bucket order has gone from bucket `from`, or from nowhere, to `to`.
    #[inline]
    pub fn prefetch_walk(&self, work: Work, buckets: Buckets<S::Node>, from: Option<usize>, to: usize) {
        if from.is_none_or(|from| walks::enters_block(from, to)) {
            self.enter_block(work, buckets, Order::Ascending, to, from.is_none());
        }
    }

    /// A scan is at this cursor.
    #[inline]
    pub(super) fn prefetch_scan(&self, buckets: Buckets<S::Node>, cursor: usize) {
        let index = cursor & buckets.mask();
        if index <= buckets.mask() / BLOCK {
            self.enter_block(Work::Walk, buckets, Order::Scan, index, index == 0);
        }
    }

    #[inline(never)]
    fn enter_block(
        &self,
        work: Work,
        buckets: Buckets<S::Node>,
        order: Order,
        index: usize,
        is_starting: bool,
    ) {
        if is_cold(buckets) || !S::is_warm(buckets, walks::next_block(buckets, order, index).is_none()) {
            walks::fetch_ahead(buckets, order, index, is_starting, self.storage.reach(work));
        }
    }

    /// Fetches both buckets of one hash at once. An add reads them one after the other.
    #[inline]
    pub fn prefetch_buckets(&self, hash: u64) {
        self.all_buckets().for_each(|buckets| prefetch_bucket(buckets, hash as usize));
    }

    /// Runs the stages up to the keys and values for these hashes.
    pub fn prefetch_lookups(&self, hashes: &[u64], reach: Reach) {
        for group in hashes.chunks(GROUP) {
            for stage in 0..STAGES - 1 {
                self.prefetch_stage(stage, group, reach);
            }
        }
    }

    /// One stage, unless the table is small enough to stay in the cache. Returns whether it met a
    /// value with contents.
    #[inline(never)]
    pub fn prefetch_stage(&self, stage: usize, hashes: &[u64], reach: Reach) -> bool {
        let cold = self.all_buckets().filter(|&buckets| is_cold(buckets));
        cold.fold(false, |met, buckets| met | fetch_stage(buckets, stage, hashes, reach))
    }

    /// The same for one key of a table that is out of the cache because it is one of thousands.
    #[inline(never)]
    pub fn prefetch_stage_of_shard(&self, stage: usize, hash: u64, reach: Reach) -> bool {
        self.all_buckets().fold(false, |met, buckets| met | fetch_stage(buckets, stage, &[hash], reach))
    }

    /// Calls `work(position, key, hash)` for each key in order, until it fails. Each group of keys is
    /// prefetched first. That only reads, so the outcome is that of single calls.
    #[inline(always)]
    pub fn for_each_prefetched<K: Copy, E>(
        &self,
        mut keys: impl Iterator<Item = K>,
        hash_of: impl Fn(K) -> u64 + Copy,
        mut work: impl FnMut(usize, K, u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut position = 0;
        while let Some(first) = keys.next() {
            let mut group = [first; GROUP];
            let mut len = 1;
            for (member, key) in group[1..].iter_mut().zip(&mut keys) {
                *member = key;
                len += 1;
            }
            let hashes = self.hash_and_prefetch(&group[..len], hash_of);
            for (&key, &hash) in group[..len].iter().zip(&hashes) {
                work(position, key, hash)?;
                position += 1;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn hash_and_prefetch<K: Copy>(&self, group: &[K], hash_of: impl Fn(K) -> u64) -> [u64; GROUP] {
        let mut hashes = [0; GROUP];
        for (hash, &key) in hashes.iter_mut().zip(group) {
            *hash = hash_of(key);
        }
        self.prefetch_lookups(&hashes[..group.len()], self.storage.reach(Work::Compare));
        hashes
    }
}
