//! Letting a host move the keys, values and entries of one bucket to other addresses.

use super::{Entry, HostDict};
use crate::host::Link;
use crate::memory::heap::{self, Need};
use crate::memory::out_of_memory::retry_or_abort;
use core::ffi::c_void;

/// The host's side. A function that moves something frees the old copy, and returns the new one.
pub trait Mover {
    fn move_key(&self, key: *mut c_void) -> Option<*mut c_void>;
    fn move_value(&self, value: *mut c_void) -> Option<*mut c_void>;

    /// Runs only the allocator, which does not re-enter the dict.
    ///
    /// # Safety
    /// The entry is a host allocation. If it moves, no copy of its handle is followed again.
    unsafe fn move_entry(&self, entry: Entry) -> Option<Entry>;

    /// These two bracket the move of an embedded key, to which other dicts may point.
    fn before_embedded_move(&self, entry: Entry);
    fn after_embedded_move(&self, moved: Option<Entry>);
}

impl HostDict {
    /// If a callback deletes the entry that it was called for, the rest of the chain stays put.
    pub fn defrag_bucket(self, table: usize, index: usize, mover: &impl Mover) {
        let Some(buckets) = self.buckets(table) else { return };
        // Any callback may change the chain, so each step looks for its entry again.
        let link_to = |entry| self.link_to(table, buckets, index, entry);
        let mut next = buckets.head(index).get();
        while let Some(entry) = next
            && let Some(entry) = self.defrag_entry(entry, mover, link_to)
            && link_to(entry).is_some()
        {
            next = entry.next();
        }
    }

    /// Returns the entry as it is afterwards.
    fn defrag_entry(
        self,
        mut entry: Entry,
        mover: &impl Mover,
        link_to: impl Fn(Entry) -> Option<Link>,
    ) -> Option<Entry> {
        if !entry.is_embedded()
            && let Some(key) = mover.move_key(entry.key())
        {
            entry = self.replace_key(link_to(entry)?, entry, key);
        }
        link_to(entry)?;
        if entry.value_field().is_some()
            && let Some(value) = mover.move_value(entry.value())
        {
            link_to(entry)?;
            entry.set_value(value);
        }
        link_to(entry)?;
        // Without a host allocator, entries are the library's own. A pause beside this scan's own may be
        // another walk's, which knows its place by the addresses of entries.
        if heap::host().is_none() || entry.memory().is_none() || self.fields().pause_count().get() > 1 {
            return Some(entry);
        }
        let is_embedded = entry.is_embedded();
        if is_embedded {
            mover.before_embedded_move(entry);
        }
        let link = link_to(entry)?;
        // SAFETY: a host allocator is set, and a moved entry is replaced at once in its chain.
        let moved = unsafe { mover.move_entry(entry) };
        if let Some(moved) = moved {
            self.replace_entry(link, moved);
            self.private().advance_epoch();
            self.report_moved(moved);
        }
        if is_embedded {
            mover.after_embedded_move(moved);
        }
        moved.or(Some(entry))
    }

    /// Gives an entry an equal key, and reads neither. Returns the entry as it is afterwards.
    pub fn replace_key(self, link: Link, entry: Entry, key: *mut c_void) -> Entry {
        if let Some(field) = entry.key_field() {
            field.set(key);
            return entry;
        }
        // The key was its own entry. At its new address it may not be able to be.
        let allocate = || retry_or_abort(|| Entry::SET_BYTES, || self.allocate_entry(key, Need::Vital));
        let replacement = self.bare_entry(key).unwrap_or_else(allocate);
        // Nothing of ours is freed, so the epoch stays, and an unsafe iterator may go on.
        self.replace_entry(link, replacement);
        replacement
    }

    fn replace_entry(self, link: Link, new: Entry) {
        // SAFETY: the host is alone with a dict that it changes, and the dict owns the new entry.
        unsafe { link.set(Some(new)) };
    }
}
