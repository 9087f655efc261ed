//! Map files: keys and values in a form that can be read where it lies. docs/files.md describes the format.
//!
//! `header`, `record` and `line` know the bytes, and `version_1` those of older files. `reader` looks keys up
//! in a mapped file, `loader` reads one from start to end, and `writer` makes one. The rest are system calls.

mod file_type;
mod header;
mod key_index;
mod line;
mod loader;
mod output;
#[cfg(feature = "std")]
mod paths;
mod permissions;
mod reader;
mod record;
mod replacement;
mod system;
mod version_1;
mod writer;

pub use file_type::FileType;
pub use loader::Loader;
#[cfg(feature = "std")]
pub use paths::{MapFile, MapWriter};
pub use reader::{Reader, Source};
pub use system::Mapping;
pub use writer::Writer;

/// A key and its value.
pub type Pair<'f> = (&'f [u8], &'f [u8]);
