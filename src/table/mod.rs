//! The algorithm, written once for every generation and for the map.
//!
//! It reaches memory only through the handles of `raw`, and learns what varies from `Keys`,
//! `Hooks` and the generation's `RULES`. What is `unsafe` here is a call that frees or pins
//! something, where the algorithm knows that this is sound and the handle cannot.

#[cfg(any(test, fuzzing))]
mod audit;
mod batch;
mod clear;
#[allow(dead_code, reason = "before Redis 7.2, hosts move entries by themselves")]
pub mod defrag;
pub mod described;
mod filter;
mod insert;
mod iterate;
mod keys;
#[allow(dead_code, reason = "links came with Redis 8.2")]
mod links;
mod lookup;
mod mode;
mod place;
mod prefetch;
mod raw;
mod reach;
mod recency;
mod rehash;
mod remove;
mod report;
pub mod resize;
mod sample;
mod scan;
pub mod seed_use;
pub mod stats;
mod visit;
mod walk;
mod warm;

pub use insert::Added;
pub use keys::{Hooks, Keys, OwningKeys};
pub use mode::{ResizeMode, resize_mode, set_resize_mode};
pub use place::Place;
pub use raw::{
    Buckets, Callbacks, Cursor, Dict, ENTRY_BYTES, Entry, LARGEST_METADATA, LARGEST_WITH_PLAIN_SLOTS, Link,
    Node, chain,
};
use raw::{Flag, Ticket};
pub use reach::{Reach, Work};
pub use warm::{GROUP, STAGES};
