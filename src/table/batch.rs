//! Working on many keys with their cache misses overlapped.

use super::Work;
use super::warm::GROUP;
use super::{Dict, Keys, Node};

impl<N: Node> Dict<N> {
    /// Calls `work(position, probe, hash)` for each probe in order, until it fails. Each group
    /// of probes is warmed first. That only reads, so the outcome is that of single calls.
    #[inline(always)]
    pub fn for_each_warmed<K: Keys<N>, E>(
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
            let hashes = self.hash_and_warm(keys, &group[..len]);
            for (&probe, &hash) in group[..len].iter().zip(&hashes) {
                work(position, probe, hash)?;
                position += 1;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn hash_and_warm<K: Keys<N>>(self, keys: K, group: &[K::Probe]) -> [u64; GROUP] {
        let mut hashes = [0; GROUP];
        for (hash, &probe) in hashes.iter_mut().zip(group) {
            *hash = keys.hash(probe);
        }
        self.warm(&hashes[..group.len()], keys.reach(Work::Compare));
        hashes
    }
}
