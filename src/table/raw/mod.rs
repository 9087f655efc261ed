//! The only files that read or write a dict's memory through pointers.
//!
//! `Dict`, `Buckets`, `Entry` and `Link` are copyable handles, because callbacks re-enter a dict
//! and hosts write its fields, so a `&mut` to one is never safe to hold. A handle is made by an
//! `unsafe fn` whose caller vouches for the memory, and that memory is freed by another whose
//! caller vouches that no copy of the handle is used again. In between, its methods are safe.
//!
//! A callback may free any entry or table. So after one, code that holds a handle compares the
//! dict's `Epoch` with the one it saw before, or reads the dict afresh.

mod bookmark_store;
mod bookmarks;
mod buckets;
mod callbacks;
mod cursor;
mod dict;
mod entry;
mod node;
mod private;
mod slot;
mod storage;

pub use bookmarks::Ticket;
pub use buckets::{Buckets, LARGEST_WITH_PLAIN_SLOTS};
pub use callbacks::{Callbacks, TryCopy};
pub use cursor::Cursor;
pub use dict::Dict;
pub use entry::Entry;
pub use node::{Link, Node, chain};
pub use private::{Epoch, Flag, LARGEST_METADATA};
pub use storage::ENTRY_BYTES;
