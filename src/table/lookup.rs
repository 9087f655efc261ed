//! Finding one key.

use super::filter::Filter;
use super::prefetch::is_cold;
use super::{Buckets, Dict, Keys, Link, Matcher, Node};
use crate::memory::prefetch;
use core::hint::select_unpredictable;

/// A node and the link that points to it. Valid until the next callback or change.
#[derive(Clone, Copy)]
pub struct Place<N> {
    pub table: usize,
    pub link: Link<N>,
    pub node: N,
}

/// A callback took away the node that a search stood on.
struct Lost;

impl<N: Node> Dict<N> {
    /// Finds a key, after the rehash step that a lookup owes.
    #[inline(always)]
    pub fn find(self, keys: impl Keys<N>, matcher: impl Matcher<N>, hash: u64) -> Option<N> {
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
        self.locate_by(keys.matcher(probe), hash)
    }

    /// The usual case gets a loop of its own. It must stay short: a processor can overlap the cache
    /// misses of two lookups only if both fit into its window of a few hundred instructions.
    #[inline(always)]
    fn locate_by(self, matcher: impl Matcher<N>, hash: u64) -> Option<Place<N>> {
        if let Some(watch) = self.watch_epoch() {
            let table = if self.is_rehashing() { self.likely_table(hash) } else { 0 };
            let recheck = |_, link: Link<N>, node| {
                if watch.has_fired() || link.get() != Some(node) { Err(Lost) } else { Ok(link) }
            };
            match self.search_chain(table, matcher, hash, recheck) {
                Ok(None) if table == 0 && self.is_rehashing() => {}
                Ok(place) => return place,
                Err(Lost) => {}
            }
        }
        self.locate_in_either_table(matcher, hash)
    }

    /// During a rehash: 0 if table 0 may hold the key, else 1. That is a coin toss, so this does not
    /// branch. It reads no drained bucket, whose page may have gone back to the system.
    #[inline(always)]
    fn likely_table(self, hash: u64) -> usize {
        let first = usize::from(self.is_drained(hash));
        let Some(buckets) = self.table(first) else { return 1 };
        first | usize::from(!buckets.filter(hash as usize).admits(Filter::of(hash)))
    }

    #[cold]
    #[inline(never)]
    fn locate_in_either_table(self, matcher: impl Matcher<N>, hash: u64) -> Option<Place<N>> {
        let mut table = usize::from(self.is_drained(hash));
        loop {
            let mut epoch = self.epoch();
            let recheck = |buckets, link: Link<N>, node| {
                if self.epoch() == epoch && link.get() == Some(node) {
                    return Ok(link);
                }
                epoch = self.epoch();
                self.relink(table, buckets, hash as usize, node).ok_or(Lost)
            };
            match self.search_chain(table, matcher, hash, recheck) {
                Ok(None) if table == 0 && self.is_rehashing() => table = 1,
                Ok(place) => return place,
                Err(Lost) => table = 0,
            }
        }
    }

    /// Whether the rehash has passed the bucket of this hash in table 0.
    #[inline]
    pub(super) fn is_drained(self, hash: u64) -> bool {
        self.rehash_index().is_some_and(|moved| hash as usize & self.fields().mask(0) < moved)
    }

    /// A callback may change the dict, so after each, `recheck` says which link now leads to the node.
    #[inline(always)]
    fn search_chain<M: Matcher<N>>(
        self,
        table: usize,
        matcher: M,
        hash: u64,
        mut recheck: impl FnMut(Buckets<N>, Link<N>, N) -> Result<Link<N>, Lost>,
    ) -> Result<Option<Place<N>>, Lost> {
        let Some(buckets) = self.table(table) else { return Ok(None) };
        if !buckets.filter(hash as usize).admits(Filter::of(hash)) {
            return Ok(None);
        }
        let mut link = buckets.head(hash as usize);
        if matcher.glance_rules_out() && !is_cold(buckets) {
            link = pass_if_ruled_out(link, matcher);
        }
        while let Some(node) = link.get() {
            let (stored, next) = (M::read(node), node.link());
            let is_match = match matcher.matches_at_a_glance(stored) {
                Some(is_match) => is_match,
                None => {
                    prefetch(next.and_then(Link::get).unwrap_or(node).raw());
                    let is_match = matcher.matches(stored);
                    link = recheck(buckets, link, node)?;
                    is_match
                }
            };
            if is_match {
                return Ok(Some(Place { table, link, node }));
            }
            let Some(next) = next else { break };
            link = next;
        }
        Ok(None)
    }

    /// The link to a node after a callback changed the dict, if it is still in that chain.
    #[cold]
    pub(super) fn relink(self, table: usize, buckets: Buckets<N>, index: usize, node: N) -> Option<Link<N>> {
        if self.table(table) != Some(buckets) {
            return None;
        }
        buckets.head(index).find(|other| other == node)
    }

    /// The first node in the buckets of this hash that is `wanted`. No callback runs. It uses
    /// only the bucket bits of the hash, because Redis 4 and 5 truncate the hash that they pass.
    #[inline]
    pub fn place_where(self, hash: u64, wanted: impl Fn(N) -> bool) -> Option<Place<N>> {
        for table in 0..2 {
            if let Some(buckets) = self.table(table)
                && let Some(link) = buckets.head(hash as usize).find(&wanted)
            {
                return Some(Place { table, link, node: link.get()? });
            }
        }
        None
    }
}

/// The next link if this one's node is surely not the key, else this one. Whether a key is first in
/// its chain is hard to predict, and a wrong guess would stall the lookups that follow this one.
/// In a table larger than the cache, guessing is faster all the same: the misses start sooner.
#[inline(always)]
fn pass_if_ruled_out<N: Node, M: Matcher<N>>(link: Link<N>, matcher: M) -> Link<N> {
    let Some(node) = link.get() else { return link };
    let is_ruled_out = matcher.matches_at_a_glance(M::read(node)) == Some(false);
    select_unpredictable(is_ruled_out, node.link().unwrap_or(link), link)
}
