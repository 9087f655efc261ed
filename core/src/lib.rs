//! Hash maps that grow and shrink a little at a time, so that no single insert has to move the whole table.
//!
//! - [`Dict`] holds any keys and values, and is used like `std::collections::HashMap`.
//! - [`ByteMap`] holds byte strings, which it copies into compact records. On Linux and macOS it can be
//!   saved to a file, which `MapFile` then reads where it lies.
//!
//! Both add three things from Redis: a scan cursor that survives any change, a random entry, and upkeep
//! with a time limit. The design is that of Redis's `dict`; this project is not affiliated with Redis.
//!
//! The feature `std` is on by default. Without it the crate needs only `alloc`, and a `Dict` must be given
//! a hasher. The feature `serde` lets a `Dict` be serialised.
#![no_std]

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

// The C library is built on these modules. They are not part of this crate's interface, and any
// release may change them.
#[doc(hidden)]
pub mod chain;
#[cfg(any(target_os = "linux", target_os = "macos"))]
#[doc(hidden)]
pub mod file;
#[doc(hidden)]
pub mod flat;
#[doc(hidden)]
pub mod hash;
#[doc(hidden)]
pub mod memory;
#[doc(hidden)]
pub mod os;
#[doc(hidden)]
pub mod platform;
#[doc(hidden)]
pub mod prefetch;
#[doc(hidden)]
pub mod random;
#[doc(hidden)]
pub mod scan_order;
#[doc(hidden)]
pub mod table;
