//! Map files: a byte map saved in a form that can be read where it lies. docs/files.md describes the format.
//!
//! `format` knows the bytes, `reader` looks keys up in them, `save` and `load` go between a map and a
//! file in short steps, and `system` makes the system calls.

mod format;
mod load;
#[cfg(feature = "std")]
mod paths;
mod reader;
mod save;
mod system;

pub use format::FileType;
pub use load::Load;
#[cfg(feature = "std")]
pub use paths::MapFile;
pub use reader::{Pair, Reader};
pub use save::Save;
pub use system::Mapping;
