//! The algorithm of dictrs, for its C library and for Rust programs.
#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

pub mod byte_map;
mod error;

pub use byte_map::ByteMap;
pub use error::Error;

// The C library is built on these modules. They are not part of this crate's interface, and any
// release may change them.
#[doc(hidden)]
pub mod chain;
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
pub mod table;
