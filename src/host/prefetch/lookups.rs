//! Prefetching for lookups, given only the hashes of their keys.
//!
//! ```text
//! stage 0: the bucket and its filter word
//! stage 1: the first entry
//! stage 2: its key and value, and the second entry
//! stage 3: the first value's contents, the second key and value, and the third entry
//! stage 4: the second value's contents
//! ```
//! The filter word says whether the key may be in the first entry or a later one, and the stages
//! pass over what it rules out: each page that they touch costs a page walk, however early.
//!
//! Every stage starts again from the bucket, so the table may change between two of them.

use super::{Parts, Work, prefetch_entry};
use crate::host::{Buckets, Entry, HostDict, Tag};
use core::hint::select_unpredictable;
use dictrs_core::memory::BATCH;

pub const STAGES: usize = 5;

/// Runs one stage for each hash. Returns whether it met a value with contents.
///
/// Whether a lookup may need an entry is a coin toss, so a stage goes on over a placeholder
/// instead of branching.
#[inline]
fn fetch_stage(buckets: Buckets, stage: usize, hashes: &[u64], parts: Parts) -> bool {
    let only_if = |is_needed, entry| select_unpredictable(is_needed, entry, None);
    let filter = |hash: u64| buckets.filter(hash as usize);
    let head = |hash: u64| buckets.head(hash as usize).get();
    let first = |hash| only_if(filter(hash).first_admits(Tag::of(hash)), head(hash));
    let second =
        |hash| Entry::or_placeholder(only_if(filter(hash).rest_admits(Tag::of(hash)), head(hash))).next();
    let hashes = hashes.iter().copied();
    match stage {
        0 => hashes.for_each(|hash| buckets.prefetch(hash as usize)),
        1 => hashes.for_each(|hash| {
            prefetch_entry(Entry::or_placeholder(only_if(filter(hash).admits(Tag::of(hash)), head(hash))));
        }),
        2 => hashes.for_each(|hash| {
            parts.prefetch_key_and_value(Entry::or_placeholder(first(hash)));
            prefetch_entry(Entry::or_placeholder(second(hash)));
        }),
        3 => {
            return hashes.fold(false, |met, hash| {
                let second = Entry::or_placeholder(second(hash));
                parts.prefetch_key_and_value(second);
                prefetch_entry(Entry::or_placeholder(second.next()));
                met | (parts.contents.is_some()
                    && first(hash).is_some_and(|entry| parts.prefetch_contents(entry)))
            });
        }
        _ => hashes.filter_map(second).for_each(|entry| _ = parts.prefetch_contents(entry)),
    }
    false
}

impl HostDict {
    /// Whether the table is too large to stay in the cache.
    #[inline]
    pub fn is_cold(self) -> bool {
        self.all_buckets().any(Buckets::is_cold)
    }

    /// Runs the stages up to the keys and values for these hashes.
    pub fn prefetch_lookups(self, hashes: &[u64], parts: Parts) {
        for group in hashes.chunks(BATCH) {
            for stage in 0..STAGES - 1 {
                self.prefetch_stage(stage, group, parts);
            }
        }
    }

    /// One stage, unless the table is small enough to stay in the cache. Returns whether it met a
    /// value with contents.
    #[inline(never)]
    pub fn prefetch_stage(self, stage: usize, hashes: &[u64], parts: Parts) -> bool {
        let cold = self.all_buckets().filter(|buckets| buckets.is_cold());
        cold.fold(false, |met, buckets| met | fetch_stage(buckets, stage, hashes, parts))
    }

    /// The same for one key of a table that is out of the cache because it is one of thousands.
    #[inline(never)]
    pub fn prefetch_stage_of_shard(self, stage: usize, hash: u64, parts: Parts) -> bool {
        self.all_buckets().fold(false, |met, buckets| met | fetch_stage(buckets, stage, &[hash], parts))
    }

    /// Calls `work(position, key, hash)` for each key in order, until it fails. Each group of keys is
    /// prefetched first. That only reads, so the outcome is that of single calls.
    #[inline(always)]
    pub fn for_each_prefetched<K: Copy, E>(
        self,
        mut keys: impl Iterator<Item = K>,
        hash_of: impl Fn(K) -> u64 + Copy,
        mut work: impl FnMut(usize, K, u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut position = 0;
        while let Some(first) = keys.next() {
            let mut group = [first; BATCH];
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
    fn hash_and_prefetch<K: Copy>(self, group: &[K], hash_of: impl Fn(K) -> u64) -> [u64; BATCH] {
        let mut hashes = [0; BATCH];
        for (hash, &key) in hashes.iter_mut().zip(group) {
            *hash = hash_of(key);
        }
        self.prefetch_lookups(&hashes[..group.len()], self.parts_for(Work::Compare));
        hashes
    }
}
