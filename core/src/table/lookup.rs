//! Finding one key.
//!
//! This code must stay short: a processor overlaps the cache misses of two lookups only if both
//! fit into its window of a few hundred instructions.

use super::{Place, Storage, Table};
use crate::chain::{Buckets, Link, Mark, Node};
use crate::prefetch::is_cold;
use core::hint::select_unpredictable;

/// A comparison re-entered the table and the search cannot go on from where it stood.
struct Lost;

impl<S: Storage> Table<S> {
    /// Finds the node that `is_key` accepts, after the rehash step that dict.h's lookups take.
    #[inline(always)]
    pub fn find(&mut self, hash: u64, is_key: impl Fn(S::Node) -> bool + Copy) -> Option<Place<S::Node>> {
        if self.is_rehashing() {
            if self.is_empty() {
                return None;
            }
            self.step_before_lookup(hash);
        }
        self.locate(hash, is_key)
    }

    /// Finds it without a rehash step, so without writing.
    #[inline(always)]
    pub fn locate(&self, hash: u64, is_key: impl Fn(S::Node) -> bool + Copy) -> Option<Place<S::Node>> {
        if !self.is_rehashing()
            && let Ok(place) = self.search_bucket(0, hash, is_key, |_, _| None)
        {
            return place;
        }
        let (table, link) = self.search_tables(hash, is_key)?;
        Some(Place::new(table, link, link.get()?))
    }

    /// The rarer cases: there are two tables, or the comparisons keep changing the table.
    #[inline(never)]
    fn search_tables(
        &self,
        hash: u64,
        is_key: impl Fn(S::Node) -> bool + Copy,
    ) -> Option<(usize, Link<'_, S::Node>)> {
        let mut table = self.likely_table(hash);
        loop {
            let relink = |buckets, node| self.relink(table, buckets, hash as usize, node);
            match self.search_bucket(table, hash, is_key, relink) {
                Ok(None) if table == 0 && self.is_rehashing() => table = 1,
                // SAFETY: the place was found just now.
                Ok(place) => return place.map(|place| (table, unsafe { place.link() })),
                Err(Lost) => table = 0,
            }
        }
    }

    /// If a comparison changes the table, `relink` is asked which link now leads to the node.
    #[inline(always)]
    fn search_bucket<'t>(
        &'t self,
        table: usize,
        hash: u64,
        is_key: impl Fn(S::Node) -> bool,
        relink: impl Fn(Buckets<'t, S::Node>, S::Node) -> Option<Link<'t, S::Node>>,
    ) -> Result<Option<Place<S::Node>>, Lost> {
        let Some(buckets) = self.buckets(table) else { return Ok(None) };
        let Some(mut link) = first_candidate(buckets, hash) else { return Ok(None) };
        let epoch = self.storage.epoch_reader();
        while let Some(node) = link.get() {
            let before = epoch();
            let is_match = is_key(node);
            if S::IS_REENTRANT && (epoch() != before || link.get() != Some(node)) {
                link = relink(buckets, node).ok_or(Lost)?;
            }
            if is_match {
                return Ok(Some(Place::new(table, link, node)));
            }
            let Some(next) = node.link() else { break };
            link = next;
        }
        Ok(None)
    }

    /// The link to a node after a callback changed the table, if it is still in that chain. `buckets`
    /// may have been freed by then, and is followed only if the table still has it.
    #[cold]
    pub fn relink<'t>(
        &'t self,
        table: usize,
        buckets: Buckets<'t, S::Node>,
        index: usize,
        node: S::Node,
    ) -> Option<Link<'t, S::Node>> {
        if self.buckets(table) != Some(buckets) {
            return None;
        }
        buckets.head(index).find(|other| other == node)
    }

    /// The first node in the buckets of this hash that is `wanted`, which must not re-enter. It uses
    /// only the bucket bits of the hash, because Redis 4 and 5 truncate the hash that they pass.
    #[inline]
    pub fn place_where(&self, hash: u64, wanted: impl Fn(S::Node) -> bool) -> Option<Place<S::Node>> {
        for table in 0..2 {
            if let Some(buckets) = self.buckets(table)
                && let Some(link) = buckets.head(hash as usize).find(&wanted)
            {
                return Some(Place::new(table, link, link.get()?));
            }
        }
        None
    }

    /// 0 if table 0 may hold the key, else 1. During a rehash that is a coin toss, so this does not
    /// branch. It reads no drained bucket, whose page may have gone back to the system.
    #[inline]
    fn likely_table(&self, hash: u64) -> usize {
        let first = usize::from(self.is_drained(hash));
        let Some(buckets) = self.buckets(first) else { return 1 };
        first | usize::from(!buckets.filter(hash as usize).admits(Mark::of(hash)))
    }

    /// Whether the rehash has passed the bucket of this hash in table 0.
    #[inline]
    pub(super) fn is_drained(&self, hash: u64) -> bool {
        hash as usize & self.buckets(0).map_or(0, Buckets::mask) < self.first_bucket(0)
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
