//! A host's dict: Redis's chained hash table, in the structs of its dict.h.
//!
//! ```text
//!   table 0  | drained | drained |  A -> B -> C  |     |  D  |     buckets, each the head of a chain of entries
//!                                ^ the rehash index
//!   table 1  |  E  |     |  F -> G  | ...                          only during a rehash, as its target
//!
//!   behind each table's buckets:  | filter word | filter word | ...
//! ```
//! - A *link* is a pointer to an entry: a bucket, or another entry's `next`.
//! - A *filter word* holds a few bits of each hash in its chain, so most misses read no entry.
//! - A *step* of a rehash moves one chain. Each find, add and delete takes one, unless the dict is *paused*.
//! - A callback may change the dict. The *epoch* is a count that moves when that may have freed something.
//!
//! Each file has some calls of dict.c, under much the same names: `find`, `insert`, `remove`, `rehash`, `resize`,
//! `scan`, `iterate` and `sample`. They reach the host's structs through the handles of `raw`, and learn what varies
//! from the generation's `RULES`.

#[cfg(any(test, fuzzing))]
mod audit;
mod clear;
#[cfg(opaque_entries)]
pub mod defrag;
pub mod described;
mod find;
mod insert;
mod iterate;
#[cfg(links)]
mod links;
pub mod prefetch;
mod raw;
mod rehash;
mod remove;
mod report;
mod resize;
mod resume;
mod sample;
mod scan;
pub mod stats;
#[cfg(opaque_entries)]
mod two_phases;
mod visit;

pub use find::Found;
pub use insert::Added;
pub use iterate::RememberingIterator;
use raw::{Buckets, Filter, Flag, Tag, chain};
pub use raw::{ENTRY_BYTES, Entry, HostDict, HostIterator, INITIAL_SIZE, LARGEST_METADATA, Link};
