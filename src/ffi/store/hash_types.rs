//! The types that the hash commands return.

use core::ffi::c_char;

pub const DICTRS_FLOAT_TEXT_SIZE: usize = 5120;

/// How a hash is stored.
#[repr(C)]
pub enum dictrsEncoding {
    DICTRS_ENCODING_ZIPLIST = 0,
    DICTRS_ENCODING_HASHTABLE = 1,
}

/// The sum of a float increment, as a terminated string.
#[repr(C)]
pub struct dictrsFloatText {
    pub text: [c_char; DICTRS_FLOAT_TEXT_SIZE],
}
