//! A guess at whether a small table is in the cache, where prefetching is pure cost.
//!
//! Its size does not tell: a cluster node has 16,384 small dicts, all cold. So a clock counts the
//! buckets of the small tables that are made or walked, and a table is warm if the clock has moved
//! little since its own last turn. Walks must not write to their dict, so the turns are kept here,
//! by address. Threads that race here only guess wrong.

use super::{SMALLEST_COLD_TABLE, is_cold};
use crate::chain::{Buckets, Node};
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// A table's last turn. Tables share these, and one that was displaced counts as cold.
struct Turn {
    address: AtomicUsize,
    time: AtomicUsize,
    was_warm: AtomicBool,
}

static CLOCK: AtomicUsize = AtomicUsize::new(0);
static TURNS: [Turn; 1024] = [const {
    Turn { address: AtomicUsize::new(0), time: AtomicUsize::new(0), was_warm: AtomicBool::new(false) }
}; 1024];

#[inline]
fn turn_of<N: Node>(buckets: Buckets<N>) -> (&'static Turn, usize) {
    let address = buckets.raw().addr();
    (&TURNS[((address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54) as usize], address)
}

/// Notes that a table has been made, or that a walk of it starts.
#[inline]
pub fn take_turn<N: Node>(buckets: Buckets<N>) {
    if is_cold(buckets) {
        return;
    }
    let ((turn, address), now) = (turn_of(buckets), CLOCK.load(Relaxed));
    let is_recent = now.wrapping_sub(turn.time.load(Relaxed)) < SMALLEST_COLD_TABLE;
    turn.was_warm.store(is_recent && turn.address.load(Relaxed) == address, Relaxed);
    turn.address.store(address, Relaxed);
    turn.time.store(now, Relaxed);
    CLOCK.store(now.wrapping_add(buckets.size()), Relaxed);
}

/// Whether the walk under way should prefetch.
#[inline]
pub fn was_cold<N: Node>(buckets: Buckets<N>) -> bool {
    let (turn, address) = turn_of(buckets);
    is_cold(buckets) || !turn.was_warm.load(Relaxed) || turn.address.load(Relaxed) != address
}
