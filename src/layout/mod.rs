//! The structs of dict.h, one file a generation, each with the same accessors.
//!
//! Fields are `Cell`s: hosts and re-entrant callbacks write them while Rust holds a reference.
#![allow(non_camel_case_types, non_snake_case)]

mod callbacks;
mod entry;
#[cfg(not(feature = "redis70"))]
mod two_tables;

#[cfg(feature = "pause16")]
mod pause16;
#[cfg(feature = "redis3")]
mod redis3;
#[cfg(not(any(feature = "redis3", feature = "redis62", feature = "redis70", feature = "pause16")))]
mod redis4;
#[cfg(feature = "redis62")]
mod redis62;
#[cfg(feature = "redis70")]
mod redis70;

pub use callbacks::*;
pub use entry::*;
#[cfg(feature = "pause16")]
pub use pause16::*;
#[cfg(feature = "redis3")]
pub use redis3::*;
#[cfg(not(any(feature = "redis3", feature = "redis62", feature = "redis70", feature = "pause16")))]
pub use redis4::*;
#[cfg(feature = "redis62")]
pub use redis62::*;
#[cfg(feature = "redis70")]
pub use redis70::*;
#[cfg(not(feature = "redis70"))]
pub use two_tables::*;

/// The size of a pointer or a `long`.
pub(crate) const WORD: usize = size_of::<usize>();
/// The alignment of a 64-bit number in a struct: 4 on i686, and 8 on every other target.
pub(crate) const WIDE: usize = if cfg!(target_arch = "x86") { 4 } else { 8 };

/// Asserts at compile time that a struct has the size and offsets that a C compiler gives Redis's.
macro_rules! assert_layout {
    ($name:ty, $size:expr, $($field:tt: $offset:expr),+) => {
        const _: () = {
            assert!(size_of::<$name>() == $size);
            $(assert!(core::mem::offset_of!($name, $field) == $offset);)+
        };
    };
}
use assert_layout;
