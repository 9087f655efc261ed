//! Asking for memory before it is needed.
//!
//! A large table does not fit into the processor's cache, so most of its time goes into waiting for
//! memory. Reaching a value takes several loads, and each needs the result of the one before: the
//! bucket, then the entry, then the key and the value, then what the value points to. One such chain
//! cannot be hurried, but many can wait at once.
//!
//! So work that knows where it will go next fetches in stages. Each stage reads only what the stage
//! before it fetched, and asks for the next link of every chain. There are two kinds of such work:
//!
//! - `walks` go through a whole table: rehashing, iterating, scanning and clearing.
//! - `lookups` have a group of hashes: the batch calls, and the look-ahead in a server.
//!
//! `parts` says how far along the chain either should go. Nothing here writes to a table or allocates.

pub mod lookups;
mod parts;
pub mod walks;

pub use dictrs_core::memory::prefetch;
pub use parts::{ContentsOf, Parts, Work, prefetch_entry};
