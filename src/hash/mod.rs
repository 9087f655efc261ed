//! The hash functions of dict.h, bit for bit. Each generation uses one family.

#[allow(dead_code, reason = "only the redis3 generation calls these")]
pub mod murmur;
#[allow(dead_code, reason = "the redis3 generation has no case-blind SipHash")]
pub mod sip;
