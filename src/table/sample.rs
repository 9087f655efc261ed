//! Picking entries at random.

use super::buckets::Buckets;
use super::entry::chain;
use super::{Dict, Entry, Keys};
use crate::os;
use core::sync::atomic::{AtomicU64, Ordering};

/// The rehash steps that dict.h's fair pick takes, which hosts can see.
const FAIR_PICK_STEPS: usize = 15;
const FEW_PROBES: usize = 64;
/// A sweep passes about this many buckets in the time of one random probe.
const BUCKETS_PER_PROBE: usize = 16;

/// Zero until first used. Threads that race here only draw the same numbers.
static SAMPLER: AtomicU64 = AtomicU64::new(0);

pub fn seed_sampler(seed: u64) {
    SAMPLER.store(mix(seed) | 1, Ordering::Relaxed);
}

/// SplitMix64's output function.
fn mix(state: u64) -> u64 {
    let state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ (state >> 31)
}

/// The random numbers of one call: Wang Yi's wyrand.
struct Dice(u64);

impl Dice {
    #[inline]
    fn take() -> Self {
        match SAMPLER.load(Ordering::Relaxed) {
            0 => Dice(first_seed()),
            state => Dice(state),
        }
    }

    #[inline]
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x2d35_8dcc_aa6c_78a5);
        let product = u128::from(self.0) * u128::from(self.0 ^ 0x8bb8_4b93_962e_acc9);
        let random = product as u64 ^ (product >> 64) as u64;
        ((u128::from(random) * bound as u128) >> 64) as usize
    }
}

impl Drop for Dice {
    fn drop(&mut self) {
        SAMPLER.store(self.0, Ordering::Relaxed);
    }
}

#[cold]
fn first_seed() -> u64 {
    os::entropy().map_or_else(|_| os::now().as_nanos() as u64, u64::from_ne_bytes)
}

/// The buckets that can hold entries, numbered in one row: the rest of table 0, then table 1.
#[derive(Clone, Copy)]
struct Row {
    main: Buckets,
    target: Buckets,
    drained: usize,
    len: usize,
}

impl Row {
    #[inline]
    fn of(dict: Dict) -> Option<Self> {
        let main = dict.table(0).filter(|_| dict.len() > 0)?;
        let drained = dict.rehash_index().unwrap_or(0);
        Some(Row { main, target: dict.table(1).unwrap_or(main), drained, len: dict.slots() - drained })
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

impl Dict {
    /// Picks a chain evenly, then an entry in it.
    pub fn random_entry(self, keys: impl Keys) -> Option<Entry> {
        if self.is_rehashing() {
            self.step(keys, self.len().min(1));
        }
        self.probe(1)
    }

    pub fn fair_random_entry(self, keys: impl Keys) -> Option<Entry> {
        self.step(keys, self.len().min(FAIR_PICK_STEPS));
        self.pick_evenly()
    }

    /// Picks every entry with the same chance, but for those in unusually long chains.
    pub(super) fn pick_evenly(self) -> Option<Entry> {
        let load = |table| self.used(table).checked_div(self.size(table)).unwrap_or(0);
        self.probe(5 + 2 * load(0).max(load(1)))
    }

    /// Draws a bucket and a depth below `depths` until the chain is that deep, so a chain of up
    /// to `depths` entries wins in proportion to its length.
    #[inline(always)]
    fn probe(self, depths: usize) -> Option<Entry> {
        let row = Row::of(self)?;
        let mut dice = Dice::take();
        // With few entries a sweep is cheaper than probing. Otherwise spend a sweep's time first.
        let sparse_allowance = if self.len() < FEW_PROBES { 0 } else { row.len / BUCKETS_PER_PROBE };
        for _ in 0..FEW_PROBES + sparse_allowance {
            let Some(first) = row.first(dice.below(row.len)) else { continue };
            let len = chain(Some(first)).count();
            if depths == 1 || dice.below(depths) < len {
                return chain(Some(first)).nth(dice.below(len));
            }
        }
        self.nth_entry(dice.below(self.len()))
    }

    #[cold]
    fn nth_entry(self, rank: usize) -> Option<Entry> {
        let (table, mut rank) = rank.checked_sub(self.used(0)).map_or((0, rank), |rest| (1, rest));
        let buckets = self.table(table)?;
        let mut from = 0;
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
    /// Calls `store(slot, entry)`, perhaps twice for a slot, and returns the slots filled.
    pub fn some_entries(self, keys: impl Keys, wanted: usize, mut store: impl FnMut(usize, Entry)) -> usize {
        let wanted = wanted.min(self.len());
        self.step(keys, wanted);
        let Some(row) = Row::of(self).filter(|_| wanted > 0) else { return 0 };
        let mut dice = Dice::take();
        // Starting on a chain keeps the walk out of long empty stretches.
        let mut position = 0;
        for _ in 0..FEW_PROBES {
            position = dice.below(row.len);
            if row.first(position).is_some() {
                break;
            }
        }
        let mut seen = 0;
        for _ in 0..wanted.saturating_mul(16).min(row.len) {
            for entry in chain(row.first(position)) {
                // Past the quota an entry displaces an earlier one, so chain tails get picked too.
                let slot = if seen < wanted { seen } else { dice.below(seen + 1) };
                if slot < wanted {
                    store(slot, entry);
                }
                seen += 1;
            }
            if seen >= wanted {
                break;
            }
            position = if position + 1 == row.len { 0 } else { position + 1 };
        }
        seen.min(wanted)
    }
}
