//! The hash functions: those of dict.h, bit for bit, and the map's own.

mod aes;
mod cmac;
#[allow(dead_code, reason = "only the redis3 generation calls these")]
pub mod murmur;
mod secret;
#[allow(dead_code, reason = "the redis3 generation has no case-blind SipHash")]
pub mod sip;

pub use secret::Secret;
