//! What each thread keeps for itself, so that threads which share no dict write no memory in common.

mod fork;
mod recent_walks;

use core::cell::Cell;
use dictrs_core::random::Randomness;

/// All zeros is a new thread's.
#[repr(C)]
pub struct ThreadState {
    pub randomness: Randomness,
    pub recent_walks: recent_walks::RecentWalks,
    /// Which of the counters of leases this thread uses, counted from 1.
    pub lease_counter: Cell<usize>,
}

const _: () = assert!(size_of::<ThreadState>() <= size_of::<[u64; 40]>());

unsafe extern "C" {
    fn dictrs_thread_state() -> *const ThreadState;
}

#[inline]
pub fn with_state<T>(access: impl FnOnce(&ThreadState) -> T) -> T {
    // SAFETY: the memory is this thread's, is large enough, and started as zeros.
    access(unsafe { &*dictrs_thread_state() })
}
