//! dictFind, and the search that adds and deletes start with too.
//!
//! The usual way through must stay short: a processor overlaps the cache misses of two lookups only if both
//! fit into its window of a few hundred instructions.

use super::{Buckets, Entry, HostDict, Link, Tag};
use core::ffi::c_void;
use core::hint::select_unpredictable;

/// An entry, and where it was when it was found.
#[derive(Clone, Copy)]
pub struct Found {
    pub table: usize,
    pub link: Link,
    pub entry: Entry,
}

/// A comparison has changed the dict, and the search cannot go on from where it stood.
struct Interrupted;

impl HostDict {
    /// dictFind. Hosts count on it not to hash a key for an empty dict.
    #[inline(always)]
    pub fn find(self, key: *const c_void) -> Option<Entry> {
        if self.is_empty() { None } else { self.find_hashed(key, self.hash(key)) }
    }

    #[inline(always)]
    pub fn find_hashed(self, key: *const c_void, hash: u64) -> Option<Entry> {
        if self.is_rehashing() && !self.is_empty() {
            self.step_before_lookup(hash);
        }
        self.search(hash, move |entry| self.matches_by_length(key, entry)).map(|found| found.entry)
    }

    /// One shared copy of `find_hashed`, which is some kilobytes of code.
    #[inline(never)]
    pub fn find_out_of_line(self, key: *const c_void, hash: u64) -> Option<Entry> {
        self.find_hashed(key, hash)
    }

    /// Finds the entry that `is_key` accepts. It takes no rehash step, and so writes nothing.
    #[inline(always)]
    pub fn search(self, hash: u64, is_key: impl Fn(Entry) -> bool + Copy) -> Option<Found> {
        if !self.is_rehashing()
            && let Ok(found) = self.search_bucket(0, hash, is_key, false)
        {
            return found;
        }
        let (table, link) = self.search_both_tables(hash, is_key)?;
        Some(Found { table, link, entry: link.get()? })
    }

    /// The rarer cases: a rehash is under way, or the comparisons keep changing the dict.
    #[inline(never)]
    fn search_both_tables(self, hash: u64, is_key: impl Fn(Entry) -> bool + Copy) -> Option<(usize, Link)> {
        // Which table has the key is a coin toss, so it is worked out without a branch. That reads no drained
        // bucket, whose page may have gone back to the system.
        let first = usize::from(self.is_drained(hash));
        let may_have_it =
            self.buckets(first).is_some_and(|buckets| buckets.filter(hash as usize).admits(Tag::of(hash)));
        let mut table = first | usize::from(!may_have_it);
        loop {
            match self.search_bucket(table, hash, is_key, true) {
                Ok(None) if table == 0 && self.is_rehashing() => table = 1,
                Ok(found) => return found.map(|found| (table, found.link)),
                Err(Interrupted) => table = 0,
            }
        }
    }

    /// Goes along one chain. If a comparison changes the dict, a search that `persists` finds its place again.
    #[inline(always)]
    fn search_bucket(
        self,
        table: usize,
        hash: u64,
        is_key: impl Fn(Entry) -> bool,
        persists: bool,
    ) -> Result<Option<Found>, Interrupted> {
        let Some(buckets) = self.buckets(table) else { return Ok(None) };
        let Some(mut link) = first_candidate(buckets, hash) else { return Ok(None) };
        let private = self.private();
        while let Some(entry) = link.get() {
            let epoch = private.epoch();
            let is_match = is_key(entry);
            if private.epoch() != epoch || link.get() != Some(entry) {
                link = persists
                    .then(|| self.link_to(table, buckets, hash as usize, entry))
                    .flatten()
                    .ok_or(Interrupted)?;
            }
            if is_match {
                return Ok(Some(Found { table, link, entry }));
            }
            let Some(next) = entry.link() else { break };
            link = next;
        }
        Ok(None)
    }

    /// The link to an entry after a callback has changed the dict, if it is still in that chain. `buckets`
    /// may have been freed by then, and is followed only if the dict still has it.
    #[cold]
    pub fn link_to(self, table: usize, buckets: Buckets, index: usize, entry: Entry) -> Option<Link> {
        self.buckets(table).filter(|&present| present == buckets)?.head(index).find(|other| other == entry)
    }

    /// The first entry in the buckets of this hash that is `wanted`, which must not call the host. It uses
    /// only the bucket bits of the hash, because Redis 4 and 5 truncate the hash that they pass.
    #[inline]
    pub fn find_where(self, hash: u64, wanted: impl Fn(Entry) -> bool) -> Option<Found> {
        (0..2).find_map(|table| {
            let link = self.buckets(table)?.head(hash as usize).find(&wanted)?;
            Some(Found { table, link, entry: link.get()? })
        })
    }
}

/// The link from which the filter word says to search, if the key can be in this table at all.
#[inline(always)]
fn first_candidate(buckets: Buckets, hash: u64) -> Option<Link> {
    let (head, filter, tag) = (buckets.head(hash as usize), buckets.filter(hash as usize), Tag::of(hash));
    if buckets.is_cold() {
        // The processor guesses the way, and so starts on the next cache miss sooner.
        if filter.first_admits(tag) {
            return Some(head);
        }
        return if filter.rest_admits(tag) { head.get()?.link() } else { None };
    }
    if !filter.admits(tag) {
        return None;
    }
    // In the cache a wrong guess costs more than the lookup, so this does not branch.
    let second = head.get()?.link().unwrap_or(head);
    Some(select_unpredictable(filter.first_admits(tag), head, second))
}
