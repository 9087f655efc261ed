//! The lists through which dicts keep their safe iterators and scans off freed entries.
//!
//! A head in each dict would push it into the allocator's next size class, and hosts have millions
//! of dicts. So a dict only counts its cursors, and names one of the process's lists.
//! Several threads and dicts may share a list, so all work on one is done under its lock.

use super::{Cursor, Dict, Node};
use crate::fatal;
use crate::layout::Access;
use crate::lock::Lock;
use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering};

struct List {
    lock: Lock,
    newest: AtomicPtr<Cursor>,
}

static LISTS: [List; 256] =
    [const { List { lock: Lock::new(), newest: AtomicPtr::new(ptr::null_mut()) } }; 256];

/// A dict's count stays here once it gets here, and its list is then searched to the end.
const UNCOUNTED: u8 = u8::MAX;

/// The caller of these holds the lock.
impl List {
    fn cursors(&self) -> impl Iterator<Item = &Cursor> {
        let mut next = self.newest.load(Ordering::Relaxed).cast_const();
        core::iter::from_fn(move || {
            // SAFETY: a listed cursor stays in place, as promised to `register_cursor`.
            let cursor = unsafe { next.as_ref() }?;
            next = cursor.older();
            Some(cursor)
        })
    }

    fn push(&self, cursor: &Cursor) {
        cursor.set_older(self.newest.load(Ordering::Relaxed));
        self.newest.store(ptr::from_ref(cursor).cast_mut(), Ordering::Release);
    }

    fn remove(&self, cursor: &Cursor) {
        if ptr::eq(self.newest.load(Ordering::Relaxed), cursor) {
            self.newest.store(cursor.older().cast_mut(), Ordering::Release);
        } else if let Some(newer) = self.cursors().find(|other| ptr::eq(other.older(), cursor)) {
            newer.set_older(cursor.older());
        } else {
            fatal::misuse("dictIterator", "a safe iterator was copied or moved after its first dictNext");
        }
    }
}

impl<N: Node> Dict<N> {
    #[inline]
    fn list(self) -> &'static List {
        &LISTS[usize::from(self.private().cursor_list)]
    }

    #[inline]
    fn counted_cursors(self) -> u8 {
        self.private().cursor_count.load(Ordering::Relaxed)
    }

    /// The caller holds the list's lock.
    #[inline]
    fn change_cursor_count(self, change: i8) {
        let count = self.counted_cursors();
        if count != UNCOUNTED {
            self.private().cursor_count.store(count.wrapping_add_signed(change), Ordering::Relaxed);
        }
    }

    /// The caller holds the list's lock. The search ends at the dict's oldest cursor, and so does not
    /// reach those that a forked child has inherited from other threads.
    fn own_cursors(self) -> impl Iterator<Item = &'static Cursor> {
        let most = match self.counted_cursors() {
            UNCOUNTED => usize::MAX,
            count => count.into(),
        };
        self.list().cursors().filter(move |cursor| cursor.belongs_to(self)).take(most)
    }

    /// Pauses rehashing, and keeps the cursor off freed entries.
    ///
    /// # Safety
    /// The cursor is this dict's, and stays where it is until `unregister_cursor` or the dict's release.
    #[inline]
    pub unsafe fn register_cursor(self, cursor: &Cursor, call: &str) {
        self.pause(Access::Shared, call);
        self.list().lock.with(|| {
            self.list().push(cursor);
            self.change_cursor_count(1);
        });
    }

    #[inline]
    pub fn unregister_cursor(self, cursor: &Cursor) {
        self.list().lock.with(|| {
            self.list().remove(cursor);
            self.change_cursor_count(-1);
        });
        self.resume(Access::Shared);
    }

    /// The safe iterators and scans under way.
    pub fn cursor_count(self) -> usize {
        let mut count = self.counted_cursors().into();
        if count == UNCOUNTED.into() {
            self.list().lock.with(|| count = self.own_cursors().count());
        }
        count
    }

    /// Makes the cursors that would have come to `gone` next go to `instead`.
    #[inline(always)]
    pub fn steer_cursors(self, gone: N, instead: Option<N>) {
        if self.counted_cursors() > 0 {
            self.steer_listed_cursors(gone, instead);
        }
    }

    #[inline(never)]
    fn steer_listed_cursors(self, gone: N, instead: Option<N>) {
        self.list().lock.with(|| self.own_cursors().for_each(|cursor| cursor.steer(gone, instead)));
    }
}

impl Dict {
    /// Tells the cursors that their dict has moved to `copy`.
    pub(super) fn hand_cursors_to(self, copy: Dict) {
        self.list().lock.with(|| self.own_cursors().for_each(|cursor| cursor.set_dict(copy)));
    }

    /// Safe iterators may outlive their dict: they are simply at their end.
    pub(super) fn end_cursors(self) {
        if self.counted_cursors() > 0 {
            self.list().lock.with(|| {
                for cursor in self.own_cursors() {
                    self.list().remove(cursor);
                    cursor.forget_dict();
                }
            });
        }
    }
}
