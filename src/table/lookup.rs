//! Finding one key.
//!
//! This code must stay short: a processor overlaps the cache misses of two lookups only if both
//! fit into its window of a few hundred instructions.

use super::filter::Mark;
use super::place::Place;
use super::prefetch::is_cold;
use super::{Buckets, Dict, Keys, Link, Node};
use core::hint::select_unpredictable;

/// A comparison re-entered the dict and the search cannot go on from where it stood.
struct Lost;

impl<N: Node> Dict<N> {
    /// Finds the node that `is_key` accepts, after the rehash step that a lookup owes.
    #[inline(always)]
    pub fn find(self, keys: impl Keys<N>, hash: u64, is_key: impl Fn(N) -> bool + Copy) -> Option<Place<N>> {
        if self.is_rehashing() {
            if self.len() == 0 {
                return None;
            }
            self.step_before_lookup(keys, hash);
        }
        self.locate(hash, is_key)
    }

    /// Finds it without a rehash step, so without writing.
    #[inline(always)]
    pub fn locate(self, hash: u64, is_key: impl Fn(N) -> bool + Copy) -> Option<Place<N>> {
        if !self.is_rehashing()
            && let Ok(place) = self.search_bucket(0, hash, is_key, |_, _| None)
        {
            return place;
        }
        let (table, link) = self.search_tables(hash, is_key)?;
        Some(Place { table, link, node: link.get()? })
    }

    /// The rarer cases: there are two tables, or the comparisons keep changing the dict.
    #[inline(never)]
    fn search_tables(self, hash: u64, is_key: impl Fn(N) -> bool + Copy) -> Option<(usize, Link<N>)> {
        let mut table = self.likely_table(hash);
        loop {
            let relink = |buckets, node| self.relink(table, buckets, hash as usize, node);
            match self.search_bucket(table, hash, is_key, relink) {
                Ok(None) if table == 0 && self.is_rehashing() => table = 1,
                Ok(place) => return place.map(|place| (table, place.link)),
                Err(Lost) => table = 0,
            }
        }
    }

    /// If a comparison changes the dict, `relink` is asked which link now leads to the node.
    #[inline(always)]
    fn search_bucket(
        self,
        table: usize,
        hash: u64,
        is_key: impl Fn(N) -> bool,
        relink: impl Fn(Buckets<N>, N) -> Option<Link<N>>,
    ) -> Result<Option<Place<N>>, Lost> {
        let Some(buckets) = self.table(table) else { return Ok(None) };
        let Some(mut link) = first_candidate(buckets, hash) else { return Ok(None) };
        let private = self.private();
        while let Some(node) = link.get() {
            let epoch = private.epoch();
            let is_match = is_key(node);
            if private.epoch() != epoch || link.get() != Some(node) {
                link = relink(buckets, node).ok_or(Lost)?;
            }
            if is_match {
                return Ok(Some(Place { table, link, node }));
            }
            let Some(next) = node.link() else { break };
            link = next;
        }
        Ok(None)
    }

    /// 0 if table 0 may hold the key, else 1. During a rehash that is a coin toss, so this does not
    /// branch. It reads no drained bucket, whose page may have gone back to the system.
    #[inline(always)]
    fn likely_table(self, hash: u64) -> usize {
        let first = usize::from(self.is_drained(hash));
        let Some(buckets) = self.table(first) else { return 1 };
        first | usize::from(!buckets.filter(hash as usize).admits(Mark::of(hash)))
    }

    /// Whether the rehash has passed the bucket of this hash in table 0.
    #[inline]
    pub(super) fn is_drained(self, hash: u64) -> bool {
        self.rehash_index().is_some_and(|moved| hash as usize & self.fields().mask(0) < moved)
    }
}

/// The link from which the filter word says to search, if the key can be in this table at all.
#[inline(always)]
fn first_candidate<N: Node>(buckets: Buckets<N>, hash: u64) -> Option<Link<N>> {
    let (head, filter, mark) = (buckets.head(hash as usize), buckets.filter(hash as usize), Mark::of(hash));
    if is_cold(buckets) {
        // The processor guesses the way, and so starts on the next cache miss sooner.
        if filter.first_admits(mark) {
            return Some(head);
        }
        return if filter.rest_admits(mark) { head.get()?.link() } else { None };
    }
    if !filter.admits(mark) {
        return None;
    }
    // In the cache a wrong guess costs more than the lookup, so this does not branch.
    let second = head.get()?.link().unwrap_or(head);
    Some(select_unpredictable(filter.first_admits(mark), head, second))
}
