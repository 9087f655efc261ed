//! dictDelete and dictUnlink.

use super::{Entry, Filter, Found, HostDict, Tag, chain};
use crate::layout::RULES;
use core::ffi::c_void;

impl HostDict {
    /// Takes a key out, does `dispose` to its entry, and then lets the dict shrink.
    #[inline(always)]
    pub fn remove(self, key: *const c_void, dispose: impl FnOnce(Entry)) -> Option<Entry> {
        if self.is_empty() && !self.is_rehashing() {
            return None;
        }
        self.remove_hashed(key, self.hash(key), dispose)
    }

    #[inline(always)]
    pub fn remove_hashed(self, key: *const c_void, hash: u64, dispose: impl FnOnce(Entry)) -> Option<Entry> {
        if self.is_rehashing() && (RULES.quirks.delete_steps_when_empty || !self.is_empty()) {
            self.step_before_lookup(hash);
        }
        let found = self.search(hash, move |entry| self.matches(key, entry))?;
        // SAFETY: it was found just now.
        unsafe { self.unlink(found, hash) };
        dispose(found.entry);
        self.shrink_after_delete();
        Some(found.entry)
    }

    /// Takes an entry out of its chain, and out of its bucket's filter word. Only the bucket bits of `hash` are used.
    ///
    /// # Safety
    /// The dict has not changed since the entry was found in it.
    #[inline(always)]
    pub unsafe fn unlink(self, found: Found, hash: u64) {
        let (buckets, index) = (self.buckets(found.table).expect("the entry was found there"), hash as usize);
        let first = buckets.head(index).get().unwrap_or(found.entry);
        // SAFETY: the link is as it was found, and a host is alone with a dict that it changes.
        unsafe {
            self.unlink_from_chain(found);
            // An entry keeps its `next` when it leaves, so this holds whether or not `first` has left.
            let filter = buckets.filter(index).after_removal(first == found.entry, first.next().is_none());
            buckets.set_filter(index, filter);
            if buckets.has_filters() && filter.is_crowded() {
                self.rebuild_filter(found.table, index);
            }
        }
    }

    /// As `unlink`, but it leaves the filter word to the caller.
    ///
    /// # Safety
    /// As for `unlink`.
    #[inline(always)]
    pub unsafe fn unlink_from_chain(self, found: Found) {
        debug_assert!(found.link.get() == Some(found.entry));
        // SAFETY: the link is as it was found, and a host is alone with a dict that it changes.
        unsafe { found.link.set(found.entry.next()) };
        self.add_to_used(found.table, -1);
        self.private().advance_epoch();
    }

    /// Rebuilds a word that mostly holds the bits of deleted entries. Otherwise a chain that
    /// never empties would fill its word under churn.
    #[cold]
    fn rebuild_filter(self, table: usize, index: usize) {
        let Some(buckets) = self.buckets(table) else { return };
        let (first, likely) = (buckets.head(index).get(), buckets.filter(index).likely_entries());
        if chain(first).take(likely).count() == likely {
            return;
        }
        let (epoch, mut exact) = (self.epoch(), Filter::EMPTY);
        for entry in chain(first) {
            let tag = Tag::of(self.hash_stored(entry.key()));
            exact = if Some(entry) == first { exact.with_first(tag) } else { exact.with_later(tag) };
            if self.epoch() != epoch || buckets.head(index).get() != first {
                return;
            }
        }
        // SAFETY: a host is alone with a dict that it changes.
        unsafe { buckets.set_filter(index, exact) };
    }
}
