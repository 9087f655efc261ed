//! The files that know where things are in a host's structs, and that call its callbacks.
//!
//! `HostDict`, `Buckets`, `Link` and `Entry` are copyable handles, because callbacks re-enter a dict and hosts write its
//! fields, so a `&mut` to the struct is never safe to hold. A handle is made by an `unsafe fn` whose
//! caller vouches for the memory, and that memory is freed by another whose caller vouches that no copy
//! of the handle is used again.
//!
//! A callback may free any entry or table. So after one, code that holds an entry or a view of the
//! buckets compares the dict's `Epoch` with the one it saw before, or reads the dict afresh.

mod allocation;
mod buckets;
mod callbacks;
mod dict;
mod entry;
mod filter;
mod iterator;
mod link;
mod private;

pub use allocation::ENTRY_BYTES;
pub use buckets::{Buckets, INITIAL_SIZE};
pub use callbacks::TryCopy;
pub use dict::HostDict;
pub use entry::Entry;
pub use filter::{Filter, Tag};
pub use iterator::HostIterator;
pub use link::{Link, chain};
pub use private::{Epoch, Flag, LARGEST_METADATA};
