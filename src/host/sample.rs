//! Picking entries at random.

use super::prefetch::{Work, prefetch_entry};
use super::{Buckets, Entry, HostDict, chain};
use crate::memory::Library;
use dictrs_core::random::{Rng, mix, scaled};

/// The rehash steps that dict.h's fair pick takes, which hosts can see.
const FAIR_PICK_STEPS: usize = 15;
const FEW_PROBES: usize = 64;
/// A sweep passes about this many buckets in the time of one random probe.
const BUCKETS_PER_PROBE: usize = 16;

/// The buckets that can hold entries, numbered as one range: the rest of table 0, then table 1.
#[derive(Clone, Copy)]
struct BucketRange {
    main: Buckets,
    target: Buckets,
    drained: usize,
    len: usize,
}

impl BucketRange {
    #[inline]
    fn of(dict: HostDict) -> Option<Self> {
        let main = dict.buckets(0).filter(|_| !dict.is_empty())?;
        let drained = dict.first_bucket(0);
        Some(BucketRange {
            main,
            target: dict.buckets(1).unwrap_or(main),
            drained,
            len: dict.total_size() - drained,
        })
    }

    #[inline]
    fn bucket(self, position: usize) -> (Buckets, usize) {
        let index = position + self.drained;
        match index.checked_sub(self.main.size()) {
            Some(index) => (self.target, index),
            None => (self.main, index),
        }
    }

    #[inline]
    fn first(self, position: usize) -> Option<Entry> {
        let (buckets, index) = self.bucket(position);
        buckets.head(index).get()
    }
}

impl HostDict {
    /// Picks a chain evenly, then an entry in it.
    pub fn random_entry(self) -> Option<Entry> {
        if self.is_rehashing() {
            self.step(self.len().min(1));
        }
        self.probe(1)
    }

    pub fn fair_random_entry(self) -> Option<Entry> {
        self.step(self.len().min(FAIR_PICK_STEPS));
        self.pick_evenly().inspect(|&entry| self.parts_for(Work::Walk).prefetch_key_and_value(entry))
    }

    /// Picks every entry with the same chance, but for those in unusually long chains.
    fn pick_evenly(self) -> Option<Entry> {
        let load = |table| self.used(table).checked_div(self.size(table)).unwrap_or(0);
        self.probe(5 + 2 * load(0).max(load(1)))
    }

    /// Draws a bucket and a depth below `depths` until the chain is that deep, so a chain of up
    /// to `depths` entries wins in proportion to its length.
    #[inline(always)]
    fn probe(self, depths: usize) -> Option<Entry> {
        let range = BucketRange::of(self)?;
        let mut rng = Rng::<Library>::take();
        // With few entries a sweep is cheaper than probing. Otherwise spend a sweep's time first.
        let sparse_allowance = if self.len() < FEW_PROBES { 0 } else { range.len / BUCKETS_PER_PROBE };
        for _ in 0..FEW_PROBES + sparse_allowance {
            // Every try draws just once. So the next bucket is the same whichever way a branch goes, and the
            // processor's wrong guesses fetch it.
            let ticket = rng.draw();
            let Some(first) = range.first(scaled(ticket, range.len)) else { continue };
            let (len, choice) = (chain(Some(first)).count(), mix(ticket));
            if depths == 1 || scaled(choice, depths) < len {
                return chain(Some(first)).nth(scaled(choice.rotate_left(32), len));
            }
        }
        self.nth_entry(rng.below(self.len()))
    }

    #[cold]
    fn nth_entry(self, rank: usize) -> Option<Entry> {
        let (table, mut rank) = rank.checked_sub(self.used(0)).map_or((0, rank), |rest| (1, rest));
        let buckets = self.buckets(table)?;
        let mut from = self.first_bucket(table);
        while let Some((index, first)) = buckets.next_chain(from, buckets.size()) {
            for entry in chain(Some(first)) {
                if rank == 0 {
                    return Some(entry);
                }
                rank -= 1;
            }
            from = index + 1;
        }
        None
    }

    /// Collects up to `wanted` distinct entries from neighbouring buckets, in bounded time.
    /// Calls `store(index, entry)`, perhaps twice for an index, and returns how many indexes it filled.
    pub fn some_entries(self, wanted: usize, mut store: impl FnMut(usize, Entry)) -> usize {
        let wanted = wanted.min(self.len());
        self.step(wanted);
        let Some(range) = BucketRange::of(self).filter(|_| wanted > 0) else { return 0 };
        let mut rng = Rng::<Library>::take();
        // Starting on a chain keeps the walk out of long empty stretches.
        let mut position = 0;
        for _ in 0..FEW_PROBES {
            position = rng.below(range.len);
            if range.first(position).is_some() {
                break;
            }
        }
        // About this many buckets hold the sample. Their misses overlap if they are asked for at once.
        for nearby in position..range.len.min(position.saturating_add(wanted.min(FEW_PROBES) * 3 / 2)) {
            prefetch_entry(Entry::or_placeholder(range.first(nearby)));
        }
        let (mut seen, parts) = (0, self.parts_for(Work::Walk));
        for _ in 0..wanted.saturating_mul(16).min(range.len) {
            for entry in chain(range.first(position)) {
                // Past the quota an entry displaces an earlier one, so chain tails get picked too.
                let index = if seen < wanted { seen } else { rng.below(seen + 1) };
                if index < wanted {
                    parts.prefetch_key_and_value(entry);
                    store(index, entry);
                }
                seen += 1;
            }
            if seen >= wanted {
                break;
            }
            position = if position + 1 == range.len { 0 } else { position + 1 };
        }
        seen.min(wanted)
    }
}
