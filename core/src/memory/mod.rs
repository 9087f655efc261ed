//! Containers that take their memory from a `Platform`, and for which running out is an error.

mod arena;
mod block;
mod boxed;
mod buffer;
mod bytes;
mod large_items;
#[cfg_attr(not(any(target_os = "linux", target_os = "macos")), path = "no_pages.rs")]
pub mod pages;
mod prefetch;
mod words;

pub use arena::{Arena, ArenaItem, Usage};
pub use block::{Block, SLICE};
pub use boxed::Boxed;
pub use buffer::Buffer;
pub use bytes::{are_equal, copy_bytes};
pub use large_items::LargeItems;
pub use prefetch::{BATCH, prefetch};
pub use words::Words;

pub const HUGE_PAGE: usize = 2 << 20;

/// What `pages::advise` asks of the kernel.
pub enum Advice {
    /// Fault the pages in with one call instead of one trap each.
    Populate,
    /// Give the pages back. They read as zeros afterwards, or else stay as they were.
    Discard,
}
