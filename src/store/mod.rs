//! The structures that Redis builds on its dict. The byte-string map is `table::Table` itself.
#![forbid(unsafe_code)]

pub mod glob;
mod hash;
mod keyspace;
mod list;
mod scan;
pub mod text;
pub mod ziplist;

pub use hash::{Hash, Limits};
pub use keyspace::{Keyspace, Value};
pub use list::List;
pub use scan::Scan;

/// A field or key, and its value.
pub type Pair<'a> = (&'a [u8], &'a [u8]);
