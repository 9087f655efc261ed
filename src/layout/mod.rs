//! The structs of dict.h, one file a generation, each with the same accessors.
//!
//! Fields are `Cell`s: hosts and re-entrant callbacks write them while Rust holds a reference.
#![allow(non_camel_case_types, non_snake_case)]

mod callbacks;
mod entry;
#[cfg(not(feature = "redis70"))]
mod two_tables;

#[cfg(feature = "redis3")]
mod redis3;
#[cfg(not(any(feature = "redis3", feature = "redis62", feature = "redis70")))]
mod redis4;
#[cfg(feature = "redis62")]
mod redis62;
#[cfg(feature = "redis70")]
mod redis70;

pub use callbacks::*;
pub use entry::*;
#[cfg(feature = "redis3")]
pub use redis3::*;
#[cfg(not(any(feature = "redis3", feature = "redis62", feature = "redis70")))]
pub use redis4::*;
#[cfg(feature = "redis62")]
pub use redis62::*;
#[cfg(feature = "redis70")]
pub use redis70::*;
#[cfg(not(feature = "redis70"))]
pub use two_tables::*;

/// Asserts at compile time that a struct has the size and offsets of Redis's on a 64-bit target.
macro_rules! assert_layout {
    ($name:ty, $size:expr, $($field:tt: $offset:expr),+) => {
        #[cfg(target_pointer_width = "64")]
        const _: () = {
            assert!(size_of::<$name>() == $size);
            $(assert!(core::mem::offset_of!($name, $field) == $offset);)+
        };
    };
}
use assert_layout;
