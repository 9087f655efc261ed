//! Finding one key.

use super::filter::Filter;
use super::prefetch::is_cold;
use super::{Buckets, Dict, Keys, Link, Matcher, Node};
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
    ///
    /// `matcher` is a function so that the rarer paths, which are out of line, make their own.
    #[inline(always)]
    pub fn find<M: Matcher<N>>(self, keys: impl Keys<N>, matcher: impl Fn() -> M, hash: u64) -> Option<N> {
        if self.is_rehashing() {
            return self.find_while_rehashing(keys, matcher, hash);
        }
        self.locate_from(0, matcher, hash).map(|place| place.node)
    }

    #[inline(never)]
    fn find_while_rehashing<M: Matcher<N>>(
        self,
        keys: impl Keys<N>,
        matcher: impl Fn() -> M,
        hash: u64,
    ) -> Option<N> {
        if self.len() == 0 {
            return None;
        }
        self.step_before_lookup(keys, hash);
        self.locate_from(self.likely_table(hash), matcher, hash).map(|place| place.node)
    }

    /// Finds a key without a rehash step, so without writing.
    #[inline(always)]
    pub fn locate<K: Keys<N>>(self, keys: K, probe: K::Probe, hash: u64) -> Option<Place<N>> {
        let table = if self.is_rehashing() { self.likely_table(hash) } else { 0 };
        self.locate_from(table, move || keys.matcher(probe), hash)
    }

    /// The usual case. It must stay short: a processor overlaps the cache misses of two lookups
    /// only if both fit into its window of a few hundred instructions.
    #[inline(always)]
    fn locate_from<M: Matcher<N>>(
        self,
        table: usize,
        matcher: impl Fn() -> M,
        hash: u64,
    ) -> Option<Place<N>> {
        match self.search_bucket(table, matcher(), hash) {
            Ok(None) if table == 0 && self.is_rehashing() => self.locate_in_either_table(matcher, hash),
            Ok(place) => place,
            Err(Lost) => self.locate_in_either_table(matcher, hash),
        }
    }

    /// Gives up as soon as a callback changes the dict.
    #[inline(always)]
    fn search_bucket(
        self,
        table: usize,
        matcher: impl Matcher<N>,
        hash: u64,
    ) -> Result<Option<Place<N>>, Lost> {
        let Some(buckets) = self.table_that_admits(table, hash) else { return Ok(None) };
        let head = buckets.head(hash as usize);
        if !matcher.runs_host_code() {
            let from = if is_cold(buckets) { head } else { pass_if_ruled_out(head, matcher) };
            return search_chain(table, from, matcher, |link, _| Ok(link));
        }
        let watch = self.watch_epoch().ok_or(Lost)?;
        search_chain(table, head, matcher, |link, node| {
            if watch.has_fired() || link.get() != Some(node) { Err(Lost) } else { Ok(link) }
        })
    }

    /// The table, unless it is missing or its filter word rules this hash out.
    #[inline(always)]
    fn table_that_admits(self, table: usize, hash: u64) -> Option<Buckets<N>> {
        self.table(table).filter(|buckets| buckets.filter(hash as usize).admits(Filter::of(hash)))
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
    fn locate_in_either_table<M: Matcher<N>>(self, matcher: impl Fn() -> M, hash: u64) -> Option<Place<N>> {
        let matcher = matcher();
        let mut table = usize::from(self.is_drained(hash));
        loop {
            match self.search_bucket_patiently(table, matcher, hash) {
                Ok(None) if table == 0 && self.is_rehashing() => table = 1,
                Ok(place) => return place,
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
        let Some(buckets) = self.table_that_admits(table, hash) else { return Ok(None) };
        let mut epoch = self.epoch();
        search_chain(table, buckets.head(hash as usize), matcher, |link, node| {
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

/// The next link if this one's node is surely not the key, else this one. Whether a key is first in
/// its chain is hard to predict, and a wrong guess would stall the lookups that follow this one.
/// In a table larger than the cache, guessing is faster all the same: the misses start sooner.
#[inline(always)]
fn pass_if_ruled_out<N: Node, M: Matcher<N>>(link: Link<N>, matcher: M) -> Link<N> {
    let Some(node) = link.get() else { return link };
    let is_ruled_out = matcher.matches_at_a_glance(M::read(node)) == Some(false);
    select_unpredictable(is_ruled_out, node.link().unwrap_or(link), link)
}
