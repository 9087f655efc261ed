//! The structures that Redis builds on its dict. The byte-string map is `map::Map`.
#![forbid(unsafe_code)]

pub mod glob;
mod hash;
mod keyspace;
mod list;
mod sample;
mod scan;
pub mod text;
pub mod ziplist;

pub use hash::{Edit, Hash, Limits};
pub use keyspace::{Keyspace, Prepare};
pub use list::List;
pub use scan::Scan;

/// A field or key, and its value.
pub type Pair<'a> = (&'a [u8], &'a [u8]);
