//! The memory that bookmarks live in. It only allocates: each dict keeps its own list of them.
//!
//! A dict has no room for a pointer, so bookmarks are known by number, starting at 1. They are
//! reused but never freed, so an iterator can still look at its bookmark after its dict is gone.

use crate::fatal;
use crate::layout::{dict, dictEntry};
use crate::memory::Library;
use crate::memory::out_of_memory::retry_or_abort;
use crate::status::Result;
use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicPtr, AtomicU32, Ordering};
use dictrs_core::memory::pages;

/// Where one safe iterator or scan stands. Zero bits are an unused bookmark. Each has a cache line
/// of its own, because neighbours may serve different threads.
#[repr(align(64))]
pub struct Bookmark {
    /// The entry that the walk comes to next.
    pub(super) upcoming: AtomicPtr<dictEntry>,
    /// What `upcoming` was when the walk last set it, before any steering.
    pub(super) as_set: AtomicPtr<dictEntry>,
    /// Null, unless the library has moved the dict to this address.
    pub(super) moved_dict: AtomicPtr<dict>,
    /// Counts how often the bookmark has been given back.
    pub(super) uses: AtomicU32,
    /// The numbers of its neighbours in a list, or 0.
    pub(super) older: AtomicU32,
    pub(super) newer: AtomicU32,
}

pub const MOST_BOOKMARKS: u32 = (1 << 24) - FIRST_CHUNK_LEN;

/// Each further chunk is twice as long as the one before.
const FIRST_CHUNK_LEN: u32 = 256;

// SAFETY: every field is an atomic number or pointer, for which zero is valid.
static FIRST_CHUNK: [Bookmark; FIRST_CHUNK_LEN as usize] = unsafe { core::mem::zeroed() };

static CHUNKS: [AtomicPtr<Bookmark>; 16] = {
    let mut chunks = [const { AtomicPtr::new(ptr::null_mut()) }; 16];
    chunks[0] = AtomicPtr::new(FIRST_CHUNK.as_ptr().cast_mut());
    chunks
};

static MADE: AtomicU32 = AtomicU32::new(0);

/// No bookmark has a higher number.
#[inline]
pub fn highest_number() -> u32 {
    MADE.load(Ordering::Relaxed)
}

/// The chunk that holds a bookmark, that chunk's length, and the bookmark's index in it.
#[inline]
fn place_of(number: u32) -> Option<(&'static AtomicPtr<Bookmark>, usize, usize)> {
    let position = number.checked_sub(1)?.checked_add(FIRST_CHUNK_LEN)?;
    let chunk = CHUNKS.get((position.ilog2() - FIRST_CHUNK_LEN.ilog2()) as usize)?;
    let len = 1 << position.ilog2();
    Some((chunk, len, position as usize - len))
}

/// `None` for 0, which ends a list.
#[inline]
pub fn bookmark(number: u32) -> Option<&'static Bookmark> {
    // Every step of a scan looks up several, and few programs ever outgrow the first chunk.
    FIRST_CHUNK.get(number.checked_sub(1)? as usize).or_else(|| in_later_chunk(number))
}

#[cold]
fn in_later_chunk(number: u32) -> Option<&'static Bookmark> {
    let (chunk, _, index) = place_of(number)?;
    let first = NonNull::new(chunk.load(Ordering::Acquire))?;
    // SAFETY: the index is below the chunk's length, and a chunk starts as zeros and is never freed.
    Some(unsafe { first.add(index).as_ref() })
}

/// Returns the number of a bookmark that has never been used.
#[cold]
pub fn make(call: &str) -> u32 {
    let number = MADE.fetch_add(1, Ordering::Relaxed) + 1;
    let Some((chunk, len, _)) = place_of(number).filter(|_| number <= MOST_BOOKMARKS) else {
        fatal::misuse(call, "over 16 million safe iterators are open");
    };
    if chunk.load(Ordering::Acquire).is_null() {
        let bytes = len * size_of::<Bookmark>();
        retry_or_abort(|| bytes, || map_chunk(chunk, bytes));
    }
    number
}

fn map_chunk(chunk: &AtomicPtr<Bookmark>, bytes: usize) -> Result {
    let memory = pages::map::<Library>(bytes)?;
    let new = memory.as_ptr().cast();
    if chunk.compare_exchange(ptr::null_mut(), new, Ordering::AcqRel, Ordering::Acquire).is_err() {
        // SAFETY: another thread has mapped this chunk first, so nothing knows of our mapping.
        unsafe { pages::unmap::<Library>(memory, bytes) }
    }
    Ok(())
}
