//! Working on many keys with their cache misses overlapped.
//!
//! Keys go in groups. Each stage prefetches, for the whole group, what the next stage reads:
//! buckets, then first entries, then their keys and the second entries, and so on.

use super::entry::Link;
use super::filter::Filter;
use super::keys::{Reach, Work};
use super::prefetch::{self, or_placeholder, prefetch_entry};
use super::{Dict, Entry, Keys};
use crate::memory::prefetch;
use core::hint::select_unpredictable;

const GROUP: usize = 32;
const CHAIN_DEPTH: usize = 3;

impl Dict {
    /// Calls `work(position, probe, hash)` for each probe in order, until it fails. The stages
    /// only read, so the outcome is that of single calls.
    #[inline(always)]
    pub fn for_each_warmed<K: Keys, E>(
        self,
        keys: K,
        mut probes: impl Iterator<Item = K::Probe>,
        mut work: impl FnMut(usize, K::Probe, u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut position = 0;
        while let Some(first) = probes.next() {
            let mut group = [first; GROUP];
            let mut len = 1;
            for (slot, probe) in group[1..].iter_mut().zip(&mut probes) {
                *slot = probe;
                len += 1;
            }
            let hashes = self.hash_and_prefetch(keys, &group[..len]);
            for (&probe, &hash) in group[..len].iter().zip(&hashes) {
                work(position, probe, hash)?;
                position += 1;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn hash_and_prefetch<K: Keys>(self, keys: K, group: &[K::Probe]) -> [u64; GROUP] {
        let mut hashes = [0; GROUP];
        for (hash, &probe) in hashes.iter_mut().zip(group) {
            *hash = keys.hash(probe);
            self.prefetch_buckets(*hash);
        }
        self.prefetch_chains(&hashes[..group.len()], keys.reach(Work::Compare));
        hashes
    }

    #[inline]
    fn prefetch_buckets(self, hash: u64) {
        for buckets in [self.table(0), self.table(1)].into_iter().flatten() {
            prefetch(buckets.filter(hash as usize));
            prefetch::<Link>(buckets.head(hash as usize));
        }
    }

    #[inline(never)]
    fn prefetch_chains(self, hashes: &[u64], reach: Reach) {
        for buckets in [self.table(0), self.table(1)].into_iter().flatten() {
            if !prefetch::is_cold(buckets) {
                continue;
            }
            // The chains still worth following, kept packed without a branch.
            let mut entries = [or_placeholder(None); GROUP];
            let mut len = 0;
            let keep = |entries: &mut [Entry; GROUP], len: &mut usize, entry: Option<Entry>| {
                entries[*len % GROUP] = or_placeholder(entry);
                prefetch_entry(or_placeholder(entry));
                *len += usize::from(entry.is_some());
            };
            for &hash in hashes {
                let admitted = buckets.filter(hash as usize).get().admits(Filter::of(hash));
                keep(
                    &mut entries,
                    &mut len,
                    select_unpredictable(admitted, buckets.head(hash as usize).get(), None),
                );
            }
            for _ in 0..CHAIN_DEPTH {
                for index in 0..core::mem::take(&mut len) {
                    let entry = entries[index % GROUP];
                    if reach != Reach::Entry {
                        prefetch(entry.key());
                    }
                    keep(&mut entries, &mut len, entry.next());
                }
            }
        }
    }
}
