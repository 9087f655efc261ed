//! Carries a key's hash from the search that missed it to the insert at that bucket, which is given
//! no hash and needs one for the filter word.
//!
//! A search must not write to its dict, so the note is kept here. It serves one thread, the first
//! to ask: hosts add their keys on their main thread. An insert cannot tell which of two misses
//! in one bucket it follows, so a bucket whose miss went unanswered is in doubt from then on.
//! Without a note, or in doubt, the insert hashes its key again.

use crate::layout::dictEntry;
use core::cell::Cell;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

type Bucket = *mut *mut dictEntry;

/// The owner's last miss, until an insert takes it.
struct Note(Cell<Option<(Bucket, u64)>>);

// SAFETY: only `own_note` hands it out, and only to one thread.
unsafe impl Sync for Note {}

static NOTE: Note = Note(Cell::new(None));
static OWNER: AtomicUsize = AtomicUsize::new(0);

/// A bit for each bucket in doubt. Buckets share these bits, which costs only a hash.
static DOUBTS: [AtomicUsize; 512] = [const { AtomicUsize::new(0) }; 512];

#[inline(always)]
fn own_note() -> Option<&'static Cell<Option<(Bucket, u64)>>> {
    // SAFETY: it has no preconditions.
    let this_thread = unsafe { libc::pthread_self() } as usize;
    let is_owner = match OWNER.load(Relaxed) {
        0 => OWNER.compare_exchange(0, this_thread, Relaxed, Relaxed).is_ok(),
        owner => owner == this_thread,
    };
    is_owner.then_some(&NOTE.0)
}

#[inline(always)]
fn doubt_bit(bucket: Bucket) -> (&'static AtomicUsize, usize) {
    let (number, bits) = (bucket.addr() / size_of::<Bucket>(), usize::BITS as usize);
    (&DOUBTS[number / bits % DOUBTS.len()], 1 << (number % bits))
}

#[inline(always)]
fn is_in_doubt(bucket: Bucket) -> bool {
    let (word, bit) = doubt_bit(bucket);
    word.load(Relaxed) & bit != 0
}

fn doubt(bucket: Bucket) {
    if !is_in_doubt(bucket) {
        let (word, bit) = doubt_bit(bucket);
        word.fetch_or(bit, Relaxed);
    }
}

#[inline]
pub fn remember(bucket: Bucket, hash: u64) {
    match own_note().map(|note| note.replace(Some((bucket, hash)))) {
        Some(Some(unanswered)) if unanswered != (bucket, hash) => doubt(unanswered.0),
        Some(_) => {}
        None => doubt(bucket),
    }
}

/// The hash of the key whose search gave out this bucket, if that is certain.
#[inline]
pub fn take(bucket: Bucket) -> Option<u64> {
    let note = own_note()?;
    let (_, hash) = note.get().filter(|&(missed, _)| missed == bucket)?;
    note.set(None);
    (!is_in_doubt(bucket)).then_some(hash)
}
