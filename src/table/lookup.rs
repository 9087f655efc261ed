//! Finding and removing one key.

use super::buckets::Buckets;
use super::entry::{Link, chain};
use super::filter::Filter;
use super::{Dict, Entry, Keys};
use crate::layout::DELETE_STEPS_WHEN_EMPTY;
use crate::memory::prefetch;

/// An entry and the link that points to it. Valid until the next callback or change.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub table: usize,
    pub link: &'a Link,
    pub entry: Entry,
}

/// A callback took away the entry that a search stood on.
struct Lost;

impl Dict {
    /// Finds a key without a rehash step, so without writing.
    #[inline(always)]
    pub(super) fn locate<'a, K: Keys>(self, keys: K, probe: K::Probe, hash: u64) -> Option<Place<'a>> {
        // The usual case gets a loop of its own, short enough for successive lookups to overlap.
        if !self.is_rehashing()
            && let Ok(place) = self.search_chain(keys, 0, probe, hash, |_, _| Err(Lost))
        {
            return place;
        }
        self.locate_in_either_table(keys, probe, hash)
    }

    #[inline(never)]
    fn locate_in_either_table<'a, K: Keys>(self, keys: K, probe: K::Probe, hash: u64) -> Option<Place<'a>> {
        let mut table = usize::from(self.is_drained(hash));
        loop {
            let relink = |buckets, entry| self.relink(table, buckets, hash, entry).ok_or(Lost);
            match self.search_chain(keys, table, probe, hash, relink) {
                Ok(None) if table == 0 && self.is_rehashing() => table = 1,
                Ok(place) => return place,
                Err(Lost) => table = 0,
            }
        }
    }

    /// Whether the bucket of this hash in table 0 has already moved.
    #[inline]
    pub(super) fn is_drained(self, hash: u64) -> bool {
        self.rehash_index().is_some_and(|moved| hash as usize & self.fields().mask(0) < moved)
    }

    /// `relink` finds the way back to an entry after a callback changed the dict.
    #[inline(always)]
    fn search_chain<'a, K: Keys>(
        self,
        keys: K,
        table: usize,
        probe: K::Probe,
        hash: u64,
        relink: impl Fn(Buckets, Entry) -> Result<&'a Link, Lost>,
    ) -> Result<Option<Place<'a>>, Lost> {
        let Some(buckets) = self.table(table) else { return Ok(None) };
        if !buckets.filter(hash as usize).get().admits(Filter::of(hash)) {
            return Ok(None);
        }
        let mut link = buckets.head(hash as usize);
        while let Some(entry) = link.get() {
            let matches = match keys.matches_at_a_glance(entry, probe) {
                Some(matches) => matches,
                None => {
                    prefetch(entry.next().unwrap_or(entry).raw());
                    let epoch = self.epoch();
                    let matches = keys.matches(entry, probe);
                    if self.epoch() != epoch || link.get() != Some(entry) {
                        link = relink(buckets, entry)?;
                    }
                    matches
                }
            };
            if matches {
                return Ok(Some(Place { table, link, entry }));
            }
            link = entry.link();
        }
        Ok(None)
    }

    /// The link to an entry after a callback changed the dict, if it is still in that chain.
    #[cold]
    fn relink<'a>(self, table: usize, buckets: Buckets, hash: u64, entry: Entry) -> Option<&'a Link> {
        self.table(table).filter(|&now| now == buckets)?;
        find_link(buckets.head(hash as usize), |other| other == entry)
    }

    /// The link to the entry that satisfies `wanted`. It uses only the bucket bits of the hash,
    /// because Redis 4 and 5 truncate the hash that they pass.
    pub fn link_where<'a>(self, hash: u64, wanted: impl Fn(Entry) -> bool) -> Option<&'a Link> {
        (0..2).find_map(|table| find_link(self.table(table)?.head(hash as usize), &wanted))
    }

    #[inline(always)]
    pub fn find<K: Keys>(self, keys: K, probe: K::Probe, hash: u64) -> Option<Entry> {
        if self.is_rehashing() {
            if self.len() == 0 {
                return None;
            }
            self.step_before_lookup(keys, hash);
        }
        self.locate(keys, probe, hash).map(|place| place.entry)
    }

    /// Takes a key out of its chain. The entry then belongs to the caller.
    #[inline(always)]
    pub fn unlink<K: Keys>(self, keys: K, probe: K::Probe, hash: u64) -> Option<Entry> {
        if self.is_rehashing() && (DELETE_STEPS_WHEN_EMPTY || self.len() > 0) {
            self.step_before_lookup(keys, hash);
        }
        self.unlink_without_step(keys, probe, hash)
    }

    #[inline(always)]
    pub(super) fn unlink_without_step<K: Keys>(self, keys: K, probe: K::Probe, hash: u64) -> Option<Entry> {
        let place = self.locate(keys, probe, hash)?;
        let buckets = self.table(place.table)?;
        self.detach(place);
        let filter = buckets.filter(hash as usize);
        let is_crowded = filter.get().is_crowded();
        buckets.clear_filter_if_empty(hash as usize);
        if is_crowded {
            self.refresh_filter(keys, buckets, hash as usize);
        }
        Some(place.entry)
    }

    /// Returns whether the key was there.
    #[inline(always)]
    pub fn delete<K: Keys>(self, keys: K, probe: K::Probe, hash: u64) -> bool {
        let Some(entry) = self.unlink(keys, probe, hash) else { return false };
        // SAFETY: it was just unlinked from this dict.
        unsafe { self.destroy_entry(keys, entry) };
        true
    }

    /// Takes an entry out of its chain, leaving the filter word to the caller.
    #[inline]
    pub(super) fn detach(self, place: Place) {
        place.link.set(place.entry.next());
        self.count(place.table, -1);
        self.advance_epoch();
        self.steer_safe_cursors_past(place.entry);
    }

    /// Rebuilds a word that mostly holds the bits of deleted entries. Otherwise a chain that
    /// never empties would fill its word under churn.
    #[cold]
    fn refresh_filter(self, keys: impl Keys, buckets: Buckets, index: usize) {
        let (head, filter) = (buckets.head(index), buckets.filter(index));
        let first = head.get();
        let explained_by = filter.get().fewest_entries();
        if chain(first).take(explained_by).count() == explained_by {
            return;
        }
        let epoch = self.epoch();
        let mut exact = Filter::EMPTY;
        for entry in chain(first) {
            exact = exact.with(Filter::of(keys.hash_entry(entry)));
            if self.epoch() != epoch || head.get() != first {
                return;
            }
        }
        filter.set(exact);
    }
}

fn find_link(head: &Link, wanted: impl Fn(Entry) -> bool) -> Option<&Link> {
    let mut link = head;
    while !wanted(link.get()?) {
        link = link.get()?.link();
    }
    Some(link)
}
