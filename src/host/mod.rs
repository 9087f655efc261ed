//! A host's dict: the core's table over the structs of dict.h, and all that only hosts need.
//!
//! The files here are the calls of dict.h, with the order of callbacks that hosts can see. They reach the
//! host's structs through the handles of `raw`, and learn what varies from the generation's `RULES`.

mod clear;
#[cfg(opaque_entries)]
pub mod defrag;
pub mod described;
mod insert;
mod iterate;
#[cfg(links)]
mod links;
mod raw;
mod remove;
mod report;
mod resume;
mod scan;
#[cfg(opaque_entries)]
mod two_phases;
mod visit;

pub use dictrs_core::chain::Node;
pub use insert::Added;
pub use iterate::RememberingIterator;
use raw::Flag;
pub use raw::{ENTRY_BYTES, Entry, HostDict, HostIterator, LARGEST_METADATA};
