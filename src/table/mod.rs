//! The algorithm, written once for every generation and for both kinds of keys.
//!
//! `Dict`, `Buckets` and `Entry` are copyable views of C memory. Two rules keep them sound:
//! a view is used only while its memory is live, and a callback may free any entry or table,
//! so after one the code compares `Dict::epoch` or reads the dict afresh.

#[cfg(any(test, fuzzing))]
mod audit;
mod batch;
mod buckets;
mod callbacks;
mod clear;
mod dict;
mod entry;
mod filter;
mod insert;
mod iterate;
mod keys;
mod lookup;
mod owned;
mod prefetch;
mod rehash;
mod resize;
mod sample;
mod scan;
mod stats;
mod storage;
mod visit;
mod warm;

pub use callbacks::{Callbacks, Dup};
pub use dict::Dict;
pub use entry::Entry;
pub use insert::Added;
pub use iterate::Cursor;
pub use keys::{Keys, Reach, Work};
pub use owned::{Position, Table};
pub use resize::{ResizeMode, set_resize_mode};
pub use sample::seed_sampler;
pub use warm::STAGES;
