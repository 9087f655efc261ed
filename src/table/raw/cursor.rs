//! An iterator's fields, and the list through which a dict keeps the safe ones off freed entries.
//!
//! Several threads may start and end cursors at once, so they take the list's lock. A call that
//! changes the dict is alone with it, and reads the list without.

use super::private::Private;
use super::{Dict, Entry, Link, Node};
use crate::fatal;
use crate::layout::{Access, dictIterator};
use core::cell::Cell;
use core::ffi::c_long;
use core::ptr;
use core::sync::atomic::Ordering;

/// A `dictIterator`, which may live in the host's memory and so has no private tail. In an unsafe
/// one, `fingerprint` holds the dict's. In a safe one it links the dict's list of safe cursors.
#[repr(transparent)]
pub struct Cursor(dictIterator);

impl Cursor {
    pub fn new(dict: Option<Dict>, safe: bool) -> Self {
        Cursor(dictIterator {
            d: Cell::new(dict.map_or(ptr::null_mut(), Dict::raw)),
            index: Cell::new(-1),
            table: Cell::new(0),
            safe: Cell::new(safe.into()),
            entry: Cell::default(),
            nextEntry: Cell::default(),
            fingerprint: Cell::new(0),
        })
    }

    #[inline]
    pub fn dict(&self) -> Option<Dict> {
        // SAFETY: the dict outlives its iterators, or cleared this field as it was released.
        unsafe { Dict::from_raw(self.0.d.get()) }
    }

    /// Leaves the iterator at its end for good.
    pub fn forget_dict(&self) {
        self.0.d.set(ptr::null_mut());
    }

    #[inline]
    pub fn is_safe(&self) -> bool {
        self.0.safe.get() != 0
    }

    /// The table that is being walked.
    #[inline]
    pub fn table(&self) -> usize {
        self.0.table.get() as usize & 1
    }

    pub fn enter_second_table(&self) {
        self.0.table.set(1);
        self.0.index.set(-1);
    }

    /// The bucket that is being walked. `None` before the first one of a table.
    #[inline]
    pub fn bucket(&self) -> Option<usize> {
        usize::try_from(self.0.index.get()).ok()
    }

    #[inline]
    pub fn set_bucket(&self, index: usize) {
        self.0.index.set(index as c_long);
    }

    #[inline]
    pub fn set_current(&self, entry: Option<Entry>) {
        self.0.entry.set(Entry::raw_or_null(entry));
    }

    /// The rest of the chain that is being walked.
    #[inline]
    pub fn upcoming(&self) -> Link<Entry> {
        // SAFETY: the field holds null or an entry. A safe cursor's is steered off freed entries,
        // and an unsafe one's is not followed once the epoch has changed.
        unsafe { Link::in_cell(&self.0.nextEntry) }
    }

    pub fn fingerprint(&self) -> u64 {
        self.0.fingerprint.get()
    }

    pub fn set_fingerprint(&self, fingerprint: u64) {
        self.0.fingerprint.set(fingerprint);
    }

    /// Whether an entry has left a chain since this unsafe cursor took the dict's fingerprint.
    #[inline]
    pub fn is_stale(&self, dict: Dict) -> bool {
        (self.fingerprint() >> 32) as u32 != dict.epoch().0
    }

    fn older(&self) -> *const Cursor {
        ptr::with_exposed_provenance(self.fingerprint() as usize)
    }

    fn set_older(&self, older: *const Cursor) {
        self.set_fingerprint(older.expose_provenance() as u64);
    }
}

impl<N: Node> Dict<N> {
    /// Pauses rehashing, and keeps the cursor off freed entries.
    ///
    /// # Safety
    /// The cursor stays where it is until `unregister_cursor`, or until the dict is released.
    #[inline]
    pub unsafe fn register_cursor(self, cursor: &Cursor, call: &str) {
        self.pause(Access::Shared, call);
        let private = self.private();
        private.cursors_lock.with(|| {
            cursor.set_older(private.newest_cursor.load(Ordering::Relaxed));
            private.newest_cursor.store(ptr::from_ref(cursor).cast_mut(), Ordering::Release);
        });
    }

    #[inline]
    pub fn unregister_cursor(self, cursor: &Cursor) {
        let private = self.private();
        private.cursors_lock.with(|| {
            if ptr::eq(private.newest_cursor.load(Ordering::Relaxed), cursor) {
                private.newest_cursor.store(cursor.older().cast_mut(), Ordering::Release);
            } else if let Some(newer) = private.cursors().find(|other| ptr::eq(other.older(), cursor)) {
                newer.set_older(cursor.older());
            } else {
                fatal::misuse("dictIterator", "a safe iterator was copied or moved after its first dictNext");
            }
        });
        self.resume(Access::Shared);
    }

    /// Tells the cursors that their dict has moved here.
    pub(super) fn adopt_cursors(self) {
        for cursor in self.private().cursors() {
            cursor.0.d.set(self.raw());
        }
    }
}

impl Private {
    /// The safe iterators and scans under way.
    #[inline]
    pub fn cursors(&self) -> impl Iterator<Item = &Cursor> {
        let mut next = self.newest_cursor.load(Ordering::Relaxed).cast_const();
        core::iter::from_fn(move || {
            // SAFETY: a listed cursor stays in place, as promised to `register_cursor`.
            let cursor = unsafe { next.as_ref() }?;
            next = cursor.older();
            Some(cursor)
        })
    }

    /// Makes the cursors that would have come to `gone` next go to `instead`.
    #[inline]
    pub fn steer_cursors<N: Node>(&self, gone: N, instead: Option<N>) {
        for cursor in self.cursors() {
            if cursor.0.nextEntry.get() == gone.raw() {
                cursor.0.nextEntry.set(N::raw_or_null(instead));
            }
        }
    }
}
