//! How a save in steps learns that a value may have changed.
//!
//! Threads that share a map may all ask it for pointers to values. So a call writes here only if it has
//! something new to say, which is once for the map and once for each save.

use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const IS_WATCHED: usize = 1;
const HAS_NEVER_LENT: usize = 2;
/// The bits above those count the disturbances.
const ONE_DISTURBANCE: usize = 4;

pub struct Watch(AtomicUsize);

impl Watch {
    pub fn new() -> Self {
        Watch(AtomicUsize::new(HAS_NEVER_LENT))
    }

    /// Returns what `is_disturbed_since` takes.
    pub fn start(&self) -> usize {
        self.0.fetch_or(IS_WATCHED, Relaxed) / ONE_DISTURBANCE
    }

    pub fn is_disturbed_since(&self, start: usize) -> bool {
        self.0.load(Relaxed) / ONE_DISTURBANCE != start
    }

    /// Whether the program may hold a pointer through which it can write to a value.
    pub fn has_lent(&self) -> bool {
        self.0.load(Relaxed) & HAS_NEVER_LENT == 0
    }

    /// Whether `note_loan` would have nothing new to say.
    #[inline(always)]
    pub fn knows_of_loans(&self) -> bool {
        self.0.load(Relaxed) & (IS_WATCHED | HAS_NEVER_LENT) == 0
    }

    #[inline(always)]
    pub fn note_write(&self) {
        self.note(IS_WATCHED);
    }

    #[inline(always)]
    pub fn note_loan(&self) {
        self.note(IS_WATCHED | HAS_NEVER_LENT);
    }

    #[inline(always)]
    fn note(&self, ended: usize) {
        if self.0.load(Relaxed) & ended != 0 {
            self.0.fetch_and(!ended, Relaxed);
            self.0.fetch_add(ONE_DISTURBANCE, Relaxed);
        }
    }
}
