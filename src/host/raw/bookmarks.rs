//! How a dict keeps its safe iterators and scans off freed entries.
//!
//! Each has a bookmark, which holds the entry that it comes to next. The dict lists its bookmarks,
//! and a delete moves on those that hold the deleted entry. Bookmarks are the library's own memory,
//! and nothing here points to an iterator. So one that is abandoned on a stack, or whose thread is
//! missing from a forked child, only leaves its dict paused.
//!
//! Several threads may walk one dict, so a bookmark joins and leaves a list under a lock. A call
//! that changes the dict is alone with it, and reads the list without.

use super::bookmark_store::{self, Bookmark, bookmark};
use super::{Entry, HostDict};
use crate::layout::Access;
use crate::lock::Lock;
use core::ptr;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed, Ordering::Release};
use dictrs_core::chain::Node;
use dictrs_core::random::mix;

/// A lock, and the unused bookmarks that it guards. There are several so that threads seldom meet.
#[repr(align(64))]
struct Stripe {
    lock: Lock,
    unused: AtomicU32,
}

static STRIPES: [Stripe; 16] = [const { Stripe { lock: Lock::new(), unused: AtomicU32::new(0) } }; 16];

/// The caller of these holds the lock.
impl Stripe {
    #[inline]
    fn take(&self) -> Option<u32> {
        let number = self.unused.load(Relaxed);
        self.unused.store(bookmark(number)?.older.load(Relaxed), Release);
        Some(number)
    }

    #[inline]
    fn give_back(&self, number: u32, mark: &Bookmark) {
        mark.uses.store(mark.uses.load(Relaxed).wrapping_add(1), Relaxed);
        mark.older.store(self.unused.load(Relaxed), Release);
        self.unused.store(number, Release);
    }
}

/// One use of a bookmark. It is plain numbers, so an iterator can keep it.
#[derive(Clone, Copy)]
pub struct Ticket {
    number: u32,
    uses: u32,
}

impl Ticket {
    pub fn from_bits(bits: u64) -> Self {
        Ticket { number: bits as u32, uses: (bits >> 32) as u32 }
    }

    pub fn bits(self) -> u64 {
        u64::from(self.uses) << 32 | u64::from(self.number)
    }

    /// `None` once the walk has ended, or its dict has been released.
    #[inline]
    pub fn bookmark(self) -> Option<&'static Bookmark> {
        bookmark(self.number).filter(|mark| mark.uses.load(Relaxed) == self.uses)
    }
}

impl Bookmark {
    #[inline]
    pub fn upcoming(&self) -> Option<Entry> {
        // SAFETY: it holds null or an entry, and is steered off an entry before that is freed.
        unsafe { Entry::from_raw(self.upcoming.load(Relaxed)) }
    }

    #[inline]
    pub fn set_upcoming(&self, entry: Option<Entry>) {
        self.upcoming.store(Entry::raw_or_null(entry), Relaxed);
        self.as_set.store(Entry::raw_or_null(entry), Relaxed);
    }

    /// Whether this is the entry that the walk last set. It may have been freed since.
    #[inline]
    pub fn was_set_to(&self, entry: Option<Entry>) -> bool {
        self.as_set.load(Relaxed) == Entry::raw_or_null(entry)
    }

    /// Whether a change to the dict has moved it on since the walk last set it. This compares plain
    /// pointers, because comparing two `Option`s first branches on whether the chain goes on, a coin toss.
    #[inline]
    pub fn was_steered(&self) -> bool {
        self.upcoming.load(Relaxed) != self.as_set.load(Relaxed)
    }

    #[inline]
    pub fn moved_dict(&self) -> Option<HostDict> {
        // SAFETY: it holds null or the dict's present address, and a release takes the bookmark back.
        unsafe { HostDict::from_raw(self.moved_dict.load(Relaxed)) }
    }
}

impl HostDict {
    /// A dict cannot move while other threads use it, so they all pick the same one.
    #[inline]
    fn stripe(self) -> &'static Stripe {
        &STRIPES[mix(self.raw().addr() as u64) as usize % STRIPES.len()]
    }

    /// Newest first. A bookmark's successor is read before the bookmark is yielded.
    fn bookmarks(self) -> impl Iterator<Item = (u32, &'static Bookmark)> {
        let mut next = self.private().newest_bookmark();
        core::iter::from_fn(move || {
            let (number, mark) = (next, bookmark(next)?);
            next = mark.older.load(Relaxed);
            Some((number, mark))
        })
    }

    /// Pauses rehashing, and gives the walk a bookmark, until `end_walk`.
    #[inline(always)]
    pub fn start_walk(self, call: &str) -> (Ticket, &'static Bookmark) {
        self.pause(Access::Shared, call);
        let stripe = self.stripe();
        let reused = stripe.lock.with(|| stripe.take().map(|number| self.push(number)));
        reused.unwrap_or_else(|| {
            // This may call the out-of-memory handler, which must not run under the lock.
            let number = bookmark_store::make(call);
            stripe.lock.with(|| self.push(number))
        })
    }

    #[inline]
    fn push(self, number: u32) -> (Ticket, &'static Bookmark) {
        let (mark, older) = (bookmark(number).expect("it was made"), self.private().newest_bookmark());
        mark.set_upcoming(None);
        mark.moved_dict.store(ptr::null_mut(), Relaxed);
        mark.newer.store(0, Relaxed);
        mark.older.store(older, Release);
        self.private().set_newest_bookmark(number);
        if let Some(older) = bookmark(older) {
            older.newer.store(number, Release);
        }
        (Ticket { number, uses: mark.uses.load(Relaxed) }, mark)
    }

    /// Doing so again, or after the dict's release, does nothing.
    #[inline(always)]
    pub fn end_walk(self, ticket: Ticket) {
        let Some(mark) = ticket.bookmark() else { return };
        let stripe = self.stripe();
        stripe.lock.with(|| {
            self.remove(ticket.number, mark);
            stripe.give_back(ticket.number, mark);
        });
        self.resume(Access::Shared);
    }

    /// A fork may have caught another thread between two stores. The `older` links are whole even
    /// then, so they are the list, and a `newer` link only saves a search.
    #[inline]
    fn remove(self, number: u32, mark: &Bookmark) {
        let (older, mut newer) = (mark.older.load(Relaxed), 0);
        if let Some(older) = bookmark(older) {
            // No hint may ever name a bookmark that has left the list.
            older.newer.store(0, Release);
        }
        if self.private().newest_bookmark() == number {
            self.private().set_newest_bookmark(older);
        } else {
            let hint = mark.newer.load(Relaxed);
            let mut candidates =
                bookmark(hint).map(|other| (hint, other)).into_iter().chain(self.bookmarks());
            if let Some((found, other)) = candidates.find(|(_, other)| other.older.load(Relaxed) == number) {
                other.older.store(older, Release);
                newer = found;
            }
        }
        if let Some(older) = bookmark(older) {
            older.newer.store(newer, Release);
        }
    }

    /// The safe iterators and scans under way, or abandoned.
    pub fn walk_count(self) -> usize {
        self.bookmarks().count()
    }

    /// Makes the walks that would have come to `gone` next go to `instead`.
    #[inline(never)]
    pub fn steer_walks(self, gone: Entry, instead: Option<Entry>) {
        for (_, mark) in self.bookmarks().filter(|(_, mark)| mark.upcoming.load(Relaxed) == gone.raw()) {
            mark.upcoming.store(Entry::raw_or_null(instead), Relaxed);
        }
    }

    /// Tells the walks that the library has moved their dict here.
    #[cfg(any(stored_keys, links))]
    pub(super) fn announce_move(self) {
        self.bookmarks().for_each(|(_, mark)| mark.moved_dict.store(self.raw(), Relaxed));
    }

    /// Safe iterators may outlive their dict: they are simply at their end.
    pub(super) fn end_all_walks(self) {
        if self.private().newest_bookmark() != 0 {
            let stripe = self.stripe();
            stripe.lock.with(|| self.bookmarks().for_each(|(number, mark)| stripe.give_back(number, mark)));
        }
    }
}
