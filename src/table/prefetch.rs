//! Prefetching for walks that go through a table in bucket order.
//!
//! Each time a walk enters a block of buckets, the blocks ahead of it advance one stage:
//!
//! ```text
//! | walking | 1 ahead: second entries' keys | 2 ahead: first keys, second entries | 3 ahead: first entries |
//! ```
//! A stage reads only what the stage before it fetched, and has no branch that depends on it.

use super::buckets::Buckets;
use super::entry::Entry;
use super::keys::Reach;
use crate::layout::{dictEntry, dictrsEntryValue};
use crate::memory::prefetch;
use core::cell::Cell;
use core::hint::select_unpredictable;
use core::ptr;

pub const BLOCK: usize = 64;

/// Tables smaller than this stay in the cache, where prefetching is pure cost.
const SMALLEST_COLD_TABLE: usize = 1 << 14;

#[inline]
pub fn is_cold(buckets: Buckets) -> bool {
    buckets.size() >= SMALLEST_COLD_TABLE
}

/// Whether a walk that went from bucket `from` to `to` should call `warm`.
#[inline]
pub fn is_due(buckets: Buckets, from: usize, to: usize) -> bool {
    is_cold(buckets) && (from ^ to) >= BLOCK
}

#[inline(never)]
pub fn warm(buckets: Buckets, position: usize, reach: Reach) {
    match reach {
        Reach::Entry => warm_stages(buckets, position, |_| {}),
        Reach::Key => warm_stages(buckets, position, |entry| prefetch(entry.key())),
        Reach::KeyAndValue => warm_stages(buckets, position, |entry| {
            prefetch(entry.key());
            prefetch(entry.value());
        }),
    }
}

#[inline(always)]
fn warm_stages(buckets: Buckets, position: usize, follow: impl Fn(Entry)) {
    let first = |index: usize| or_placeholder(buckets.head(index).get());
    let block = position & !(BLOCK - 1);
    for index in block..block + BLOCK {
        prefetch_entry(first(index + 3 * BLOCK));

        let entry = first(index + 2 * BLOCK);
        follow(entry);
        prefetch_entry(or_placeholder(entry.next()));

        let second = or_placeholder(first(index + BLOCK).next());
        follow(second);
        prefetch_entry(or_placeholder(second.next()));
    }
}

/// A quarter of all entries straddle two cache lines.
#[inline(always)]
pub fn prefetch_entry(entry: Entry) {
    prefetch(entry.raw());
    prefetch(entry.link());
}

/// Stands in for a missing entry. Its key and value point at itself, because prefetching an
/// unmapped address such as NULL costs a page walk every time.
#[repr(transparent)]
struct Placeholder(dictEntry);

// SAFETY: nothing ever writes to it.
unsafe impl Sync for Placeholder {}

static PLACEHOLDER: Placeholder = Placeholder(dictEntry {
    key: Cell::new((&raw const PLACEHOLDER).cast_mut().cast()),
    v: Cell::new(dictrsEntryValue { val: (&raw const PLACEHOLDER).cast_mut().cast() }),
    next: Cell::new(ptr::null_mut()),
});

/// The result is only for reading.
#[inline(always)]
pub fn or_placeholder(entry: Option<Entry>) -> Entry {
    let placeholder: *const dictEntry = (&raw const PLACEHOLDER).cast();
    let chosen = select_unpredictable(entry.is_some(), Entry::raw_or_null(entry).cast_const(), placeholder);
    // SAFETY: either choice is non-null and laid out as an entry.
    unsafe { Entry::from_raw(chosen).unwrap_unchecked() }
}
