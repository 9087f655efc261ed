//! Whether a new global hash seed could lose keys.
//!
//! The library cannot see which hash callbacks use the seed. So it takes keys to be at risk if the
//! seed has been used since it was set, and any dict holds a key.

use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

static WAS_USED: AtomicBool = AtomicBool::new(false);
static DICTS_WITH_KEYS: AtomicUsize = AtomicUsize::new(0);

/// It writes only once, so threads that hash do not fight over the cache line.
#[inline]
pub fn note_use() {
    if !WAS_USED.load(Relaxed) {
        WAS_USED.store(true, Relaxed);
    }
}

pub fn note_new_seed() {
    WAS_USED.store(false, Relaxed);
}

#[cold]
pub(super) fn note_first_key() {
    DICTS_WITH_KEYS.fetch_add(1, Relaxed);
}

#[cold]
pub(super) fn note_last_key_gone() {
    DICTS_WITH_KEYS.fetch_sub(1, Relaxed);
}

pub fn are_keys_at_risk() -> bool {
    WAS_USED.load(Relaxed) && DICTS_WITH_KEYS.load(Relaxed) != 0
}
