//! The hash functions: those of dict.h, bit for bit, and the map's own.

mod aes;
mod cmac;
pub mod murmur;
mod secret;
pub mod sip;

pub use secret::{Secret, with_aes};
