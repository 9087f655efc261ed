//! Keeps the allocator from changing while anything holds memory from it.
//!
//! Every dict and handle holds a lease. One counter of them would make all threads fight over its cache
//! line, so each thread has its own, as far as they go round. A lease may end on another thread than it
//! began on, so only the sum of the counters means anything.

use crate::status::{DICTRS_BUSY, Result};
use crate::thread;
use core::sync::atomic::Ordering::{Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicUsize};

/// Processors fetch cache lines in pairs.
#[repr(align(128))]
struct Counter(AtomicUsize);

static COUNTERS: [Counter; 64] = [const { Counter(AtomicUsize::new(0)) }; 64];
static THREADS_SEEN: AtomicUsize = AtomicUsize::new(0);
static IS_LOCKED: AtomicBool = AtomicBool::new(false);

#[inline]
fn own_counter() -> &'static AtomicUsize {
    thread::with_state(|state| {
        if state.lease_counter.get() == 0 {
            state.lease_counter.set(THREADS_SEEN.fetch_add(1, Relaxed) % COUNTERS.len() + 1);
        }
        &COUNTERS[state.lease_counter.get() % COUNTERS.len()].0
    })
}

/// Runs `change` if no dict or handle is alive, and lets none be made meanwhile.
pub fn while_unused(change: impl FnOnce()) -> Result {
    if IS_LOCKED.swap(true, SeqCst) {
        return Err(DICTRS_BUSY);
    }
    let leases = COUNTERS.iter().fold(0usize, |sum, counter| sum.wrapping_add(counter.0.load(SeqCst)));
    let outcome = (leases == 0).then(change).ok_or(DICTRS_BUSY);
    IS_LOCKED.store(false, Release);
    outcome
}

pub struct Lease(());

impl Lease {
    pub fn acquire() -> Self {
        // Either `while_unused` sees this count, or this sees its lock.
        own_counter().fetch_add(1, SeqCst);
        while IS_LOCKED.load(SeqCst) {
            core::hint::spin_loop();
        }
        Lease(())
    }

    /// Holds on for an object that C owns, until `end_kept`.
    pub fn keep(self) {
        core::mem::forget(self);
    }

    /// # Safety
    /// A lease was kept for an object whose memory is now all freed. This is called once for it.
    pub unsafe fn end_kept() {
        drop(Lease(()));
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        own_counter().fetch_sub(1, Release);
    }
}
