//! The structures that Redis builds on its dict.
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

use crate::memory::Library;

/// The core's byte map, on the library's allocator and settings.
pub type Map = dictrs_core::records::RecordMap<Library>;
pub type Change<'m> = dictrs_core::records::Change<'m, Library>;
type ObjectMap<X> = dictrs_core::records::ObjectMap<X, Library>;

/// A field or key, and its value.
pub type Pair<'a> = (&'a [u8], &'a [u8]);
