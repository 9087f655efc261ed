//! Hash maps that grow and shrink a little at a time, so that no single insert has to move the whole table.
//!
//! - [`Dict`] holds any keys and values, and is used like `std::collections::HashMap`. [`Set`] is its `HashSet`.
//! - [`ByteMap`] holds byte strings, which it copies into compact records. On Linux and macOS it can be
//!   saved to a file, which `MapFile` then reads where it lies.
//!
//! All add three things from Redis: a scan cursor that survives any change, a random entry, and upkeep
//! with a time limit. The design is that of Redis's `dict`; this project is not affiliated with Redis.
//!
//! The feature `std` is on by default. Without it the crate needs only `alloc`, and a `Dict` must be given
//! a hasher. The feature `serde` lets a `Dict` or a `Set` be serialised.
#![no_std]
#![cfg_attr(
    not(feature = "internals"),
    allow(dead_code, unused_imports, reason = "only the C library uses some parts")
)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

pub mod byte_map;
pub mod dict;
mod error;
pub mod set;

pub use byte_map::ByteMap;
pub use dict::Dict;
pub use error::Error;
#[cfg(all(feature = "std", any(target_os = "linux", target_os = "macos")))]
pub use file::{MapFile, MapWriter};
pub use set::Set;

// The C library is built on these modules, which only its feature makes public.
#[cfg(all(feature = "internals", any(target_os = "linux", target_os = "macos")))]
pub mod file;
#[cfg(all(not(feature = "internals"), any(target_os = "linux", target_os = "macos")))]
mod file;
#[cfg(feature = "internals")]
pub mod flat;
#[cfg(not(feature = "internals"))]
mod flat;
#[cfg(feature = "internals")]
pub mod hash;
#[cfg(not(feature = "internals"))]
mod hash;
#[cfg(feature = "internals")]
pub mod memory;
#[cfg(not(feature = "internals"))]
mod memory;
#[cfg(feature = "internals")]
pub mod os;
#[cfg(not(feature = "internals"))]
mod os;
#[cfg(feature = "internals")]
pub mod platform;
#[cfg(not(feature = "internals"))]
mod platform;
#[cfg(feature = "internals")]
pub mod random;
#[cfg(not(feature = "internals"))]
mod random;
#[cfg(feature = "internals")]
pub mod records;
#[cfg(not(feature = "internals"))]
mod records;
#[cfg(feature = "internals")]
pub mod scan_order;
#[cfg(not(feature = "internals"))]
mod scan_order;
