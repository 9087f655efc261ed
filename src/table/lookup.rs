//! Finding one key.

use super::filter::Mark;
use super::place::Place;
use super::prefetch::is_cold;
use super::{Buckets, Dict, Keys, Link, Matcher, Node};
use core::hint::select_unpredictable;

/// A search cannot go on from where it stood, because a callback may have changed the dict.
struct Lost;

impl<N: Node> Dict<N> {
    /// Finds a key, after the rehash step that a lookup owes. Most misses need no matcher, so it is
    /// made on demand, by a function that runs no host code.
    #[inline(always)]
    pub fn find<M: Matcher<N>>(
        self,
        keys: impl Keys<N>,
        matcher: impl Fn() -> M + Copy,
        hash: u64,
    ) -> Option<N> {
        if self.is_rehashing() {
            if self.len() == 0 {
                return None;
            }
            self.step_before_lookup(keys, hash);
        }
        self.locate_by(matcher, hash).map(|place| place.node)
    }

    /// Finds a key without a rehash step, so without writing.
    #[inline(always)]
    pub fn locate<K: Keys<N>>(self, keys: K, probe: K::Probe, hash: u64) -> Option<Place<N>> {
        self.locate_by(move || keys.matcher(probe), hash)
    }

    /// The usual case gets a loop of its own, which must stay short: a processor overlaps the cache
    /// misses of two lookups only if both fit into its window of a few hundred instructions.
    #[inline(always)]
    fn locate_by<M: Matcher<N>>(self, matcher: impl Fn() -> M + Copy, hash: u64) -> Option<Place<N>> {
        if self.is_rehashing() {
            return self.locate_from(self.likely_table(hash), matcher, hash);
        }
        self.locate_from(0, matcher, hash)
    }

    #[inline(always)]
    fn locate_from<M: Matcher<N>>(
        self,
        table: usize,
        matcher: impl Fn() -> M + Copy,
        hash: u64,
    ) -> Option<Place<N>> {
        match self.search_bucket(table, matcher, hash) {
            Ok(None) if table == 0 && self.is_rehashing() => {}
            Ok(place) => return place,
            Err(Lost) => {}
        }
        let (table, link) = self.link_in_either_table(matcher, hash)?;
        Some(Place { table, link, node: link.get()? })
    }

    /// Gives up as soon as a callback changes the dict, or at once if that cannot be watched for.
    #[inline(always)]
    fn search_bucket<M: Matcher<N>>(
        self,
        table: usize,
        matcher: impl Fn() -> M,
        hash: u64,
    ) -> Result<Option<Place<N>>, Lost> {
        let Some(buckets) = self.table(table) else { return Ok(None) };
        let Some(from) = first_candidate(buckets, hash) else { return Ok(None) };
        let matcher = matcher();
        if !matcher.runs_host_code() {
            return search_chain(table, from, matcher, |link, _| Ok(link));
        }
        let watch = self.watch_epoch().ok_or(Lost)?;
        search_chain(table, from, matcher, |link, node| {
            if watch.has_fired() || link.get() != Some(node) { Err(Lost) } else { Ok(link) }
        })
    }

    /// During a rehash: 0 if table 0 may hold the key, else 1. That is a coin toss, so this does not
    /// branch. It reads no drained bucket, whose page may have gone back to the system.
    #[inline(always)]
    fn likely_table(self, hash: u64) -> usize {
        let first = usize::from(self.is_drained(hash));
        let Some(buckets) = self.table(first) else { return 1 };
        first | usize::from(!buckets.filter(hash as usize).admits(Mark::of(hash)))
    }

    /// A pair is returned in registers. A `Place` would make the usual case go through memory too.
    #[cold]
    #[inline(never)]
    fn link_in_either_table<M: Matcher<N>>(
        self,
        matcher: impl Fn() -> M,
        hash: u64,
    ) -> Option<(usize, Link<N>)> {
        let matcher = matcher();
        let mut table = usize::from(self.is_drained(hash));
        loop {
            match self.search_bucket_patiently(table, matcher, hash) {
                Ok(None) if table == 0 && self.is_rehashing() => table = 1,
                Ok(place) => return place.map(|place| (table, place.link)),
                Err(Lost) => table = 0,
            }
        }
    }

    /// Gives up only if a callback takes away the node that the search stands on.
    #[inline(always)]
    fn search_bucket_patiently(
        self,
        table: usize,
        matcher: impl Matcher<N>,
        hash: u64,
    ) -> Result<Option<Place<N>>, Lost> {
        let Some(buckets) = self.table(table) else { return Ok(None) };
        let Some(from) = first_candidate(buckets, hash) else { return Ok(None) };
        let mut epoch = self.epoch();
        search_chain(table, from, matcher, |link, node| {
            if self.epoch() == epoch && link.get() == Some(node) {
                return Ok(link);
            }
            epoch = self.epoch();
            self.relink(table, buckets, hash as usize, node).ok_or(Lost)
        })
    }

    /// Whether the rehash has passed the bucket of this hash in table 0.
    #[inline]
    pub(super) fn is_drained(self, hash: u64) -> bool {
        self.rehash_index().is_some_and(|moved| hash as usize & self.fields().mask(0) < moved)
    }
}

/// A comparison may change the dict, so after each, `recheck` says which link now leads to the node.
#[inline(always)]
fn search_chain<N: Node, M: Matcher<N>>(
    table: usize,
    mut link: Link<N>,
    matcher: M,
    mut recheck: impl FnMut(Link<N>, N) -> Result<Link<N>, Lost>,
) -> Result<Option<Place<N>>, Lost> {
    while let Some(node) = link.get() {
        let stored = M::read(node);
        let is_match = match matcher.matches_at_a_glance(stored) {
            Some(is_match) => is_match,
            None => {
                let is_match = matcher.matches(stored);
                link = recheck(link, node)?;
                is_match
            }
        };
        if is_match {
            return Ok(Some(Place { table, link, node }));
        }
        let Some(next) = node.link() else { break };
        link = next;
    }
    Ok(None)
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
