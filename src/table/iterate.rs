//! Iterators, and the list through which a dict keeps the safe ones off freed entries.

use super::buckets::Buckets;
use super::entry::{Link, as_link};
use super::keys::Reach;
use super::{Dict, Entry, prefetch};
use crate::fatal;
use crate::layout::dictIterator;
use core::cell::Cell;
use core::ffi::c_long;
use core::hint::select_unpredictable;
use core::ptr;

/// A `dictIterator` and its private tail. It must not move between its first entry and `finish`.
#[repr(C)]
pub struct Cursor {
    public: dictIterator,
    /// The next in the dict's list of safe cursors.
    older: Cell<*const Cursor>,
    /// The dict's epoch when an unsafe iteration began.
    epoch: Cell<u32>,
}

impl Cursor {
    pub fn new(dict: Dict, safe: bool) -> Self {
        let public = dictIterator {
            d: Cell::new(dict.raw()),
            index: Cell::new(-1),
            table: Cell::new(0),
            safe: Cell::new(safe.into()),
            entry: Cell::new(ptr::null_mut()),
            nextEntry: Cell::new(ptr::null_mut()),
            fingerprint: Cell::new(0),
        };
        Cursor { public, older: Cell::new(ptr::null()), epoch: Cell::new(0) }
    }

    #[inline]
    fn dict(&self) -> Option<Dict> {
        // SAFETY: the dict outlives its iterators, or cleared this field as it was released.
        unsafe { Dict::from_raw(self.public.d.get()) }
    }

    #[inline]
    fn is_safe(&self) -> bool {
        self.public.safe.get() != 0
    }

    #[inline]
    fn has_started(&self) -> bool {
        self.public.index.get() != -1
    }

    /// The rest of the chain that is being walked.
    #[inline]
    pub(super) fn upcoming(&self) -> &Link {
        as_link(&self.public.nextEntry)
    }

    #[inline]
    pub fn next(&self) -> Option<Entry> {
        let dict = self.dict()?;
        let upcoming = self.upcoming().get();
        let entry = if !self.is_safe() && self.epoch.get() != dict.epoch() && self.has_started() {
            // The upcoming entry may be freed. The walk ends here and `finish` reports why.
            None
        } else {
            self.next_nearby(dict, upcoming).or_else(|| upcoming.or_else(|| self.next_chain(dict)))
        };
        as_link(&self.public.entry).set(entry);
        self.upcoming().set(entry?.next());
        entry
    }

    /// The usual step. Whether a chain goes on is a coin toss, so both ways are worked out.
    #[inline(always)]
    fn next_nearby(&self, dict: Dict, upcoming: Option<Entry>) -> Option<Entry> {
        let index = usize::try_from(self.public.index.get()).ok()?;
        let buckets = dict.table(self.public.table.get() as usize & 1)?;
        let nearby = buckets.peek_ahead(index + 1)?;
        let (next, entry) =
            select_unpredictable(upcoming.is_some(), (index, upcoming), (nearby, buckets.head(nearby).get()));
        self.move_to(buckets, index, next);
        entry
    }

    #[inline(always)]
    fn move_to(&self, buckets: Buckets, from: usize, to: usize) {
        self.public.index.set(to as c_long);
        if prefetch::is_due(buckets, from, to) {
            prefetch::warm(buckets, to, Reach::Entry);
        }
    }

    #[inline(never)]
    fn next_chain(&self, dict: Dict) -> Option<Entry> {
        if !self.has_started() {
            self.start(dict);
        }
        loop {
            let table = self.public.table.get() as usize & 1;
            let previous = self.public.index.get() as usize;
            let from = previous.wrapping_add(1);
            if let Some(buckets) = dict.table(table)
                && let Some((index, first)) = buckets.next_chain(from, buckets.size())
            {
                self.move_to(buckets, previous, index);
                return Some(first);
            }
            if table == 1 || !dict.is_rehashing() {
                self.public.index.set(from.max(dict.size(table)) as c_long);
                return None;
            }
            self.public.table.set(1);
            self.public.index.set(-1);
        }
    }

    #[cold]
    fn start(&self, dict: Dict) {
        if self.is_safe() {
            dict.enlist(self, "dictNext");
        } else {
            self.public.fingerprint.set(dict.fingerprint());
            self.epoch.set(dict.epoch());
        }
    }

    pub fn finish(&self) {
        let Some(dict) = self.dict().filter(|_| self.has_started()) else { return };
        if self.is_safe() {
            dict.delist(self);
        } else if self.public.fingerprint.get() != dict.fingerprint() {
            fatal::misuse("dictReleaseIterator", "the dict changed under an unsafe iterator");
        }
    }
}

impl Dict {
    /// Pauses rehashing and protects `cursor` until `delist`.
    #[inline]
    pub(super) fn enlist(self, cursor: &Cursor, call: &str) {
        self.pause(call);
        cursor.older.set(self.safe_cursors().replace(cursor));
    }

    #[inline]
    pub(super) fn delist(self, cursor: &Cursor) {
        let newer = self.each_safe_cursor().take_while(|&other| !ptr::eq(other, cursor)).last();
        newer.map_or(self.safe_cursors(), |newer| &newer.older).set(cursor.older.get());
        self.resume();
    }

    #[inline]
    pub(super) fn each_safe_cursor<'a>(self) -> impl Iterator<Item = &'a Cursor> {
        // SAFETY: a cursor stays in place until it leaves the list.
        let listed = |link: &Cell<*const Cursor>| unsafe { link.get().as_ref() };
        core::iter::successors(listed(self.safe_cursors()), move |cursor| listed(&cursor.older))
    }

    #[inline]
    pub(super) fn steer_safe_cursors_past(self, unlinked: Entry) {
        for cursor in self.each_safe_cursor() {
            if cursor.upcoming().get() == Some(unlinked) {
                cursor.upcoming().set(unlinked.next());
            }
        }
    }

    /// Lets safe iterators outlive the dict: they are simply at their end.
    pub(super) fn detach_safe_cursors(self) {
        self.each_safe_cursor().for_each(|cursor| cursor.public.d.set(ptr::null_mut()));
    }
}
