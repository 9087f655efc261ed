//! The generations of dict.h. Each is one file, which declares its `dict` and `dictType` and
//! picks its `RULES`. The algorithm asks those, and never which generation it is in.
//!
//! Fields are `Cell`s: hosts and re-entrant callbacks write them while Rust holds a reference.
#![allow(non_camel_case_types, non_snake_case)]

mod common;
/// cbindgen:ignore
mod members;
/// cbindgen:ignore
mod pause_count;
/// cbindgen:ignore
mod resize_policy;
/// cbindgen:ignore
mod rules;

pub use common::*;
pub(crate) use members::*;
pub(crate) use pause_count::Access;
use pause_count::PauseCount;
pub(crate) use rules::*;

#[cfg(not(privdata))]
mod exponents;
#[cfg(not(privdata))]
pub use exponents::*;
#[cfg(links)]
mod link_type;
#[cfg(links)]
pub use link_type::*;
#[cfg(six_callbacks)]
mod six_callbacks;
#[cfg(six_callbacks)]
pub use six_callbacks::*;
#[cfg(pause15)]
mod stored_key_dict;
#[cfg(pause15)]
pub use stored_key_dict::*;
#[cfg(privdata)]
mod two_tables;
#[cfg(privdata)]
pub use two_tables::*;

#[cfg(redis3)]
mod redis3;
#[cfg(redis3)]
pub use redis3::*;
#[cfg(redis4)]
mod redis4;
#[cfg(redis4)]
pub use redis4::*;
#[cfg(pause16)]
mod pause16;
#[cfg(pause16)]
pub use pause16::*;
#[cfg(redis62)]
mod redis62;
#[cfg(redis62)]
pub use redis62::*;
#[cfg(redis70)]
mod redis70;
#[cfg(redis70)]
pub use redis70::*;
#[cfg(redis72)]
mod redis72;
#[cfg(redis72)]
pub use redis72::*;
#[cfg(any(redis74, redis745))]
mod redis74;
#[cfg(any(redis74, redis745))]
pub use redis74::*;
#[cfg(redis80)]
mod redis80;
#[cfg(redis80)]
pub use redis80::*;
#[cfg(redis82)]
mod redis82;
#[cfg(redis82)]
pub(crate) use redis82::*;
#[cfg(redis84)]
mod redis84;
#[cfg(redis84)]
pub use redis84::*;
#[cfg(redis86)]
mod redis86;
#[cfg(redis86)]
pub use redis86::*;
#[cfg(valkey80)]
mod valkey80;
#[cfg(valkey80)]
pub use valkey80::*;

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
