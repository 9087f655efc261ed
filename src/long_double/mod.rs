//! C's `long double`, parsed and printed as Redis does, in any locale.

use crate::status::{DICTRS_NO_MEMORY, DICTRS_NOT_FINITE, DICTRS_NOT_FLOAT, Result};
use core::ffi::CStr;

/// Redis's limit, terminator included. The largest `long double` has 4,933 digits.
const TEXT_BYTES: usize = 5 * 1024;

#[repr(C)]
#[derive(PartialEq)]
#[allow(dead_code, reason = "C makes the values")]
enum Outcome {
    Finite,
    NotFinite,
    NotANumber,
    NoMemory,
}

pub type SumText = [u8; TEXT_BYTES];
type Bits = [u8; 16];

unsafe extern "C" {
    fn dictrs_parse_long_double(text: *const u8, len: usize, number: &mut Bits) -> Outcome;
    fn dictrs_print_long_double_sum(left: &Bits, right: &Bits, text: *mut u8, size: usize) -> Outcome;
}

pub struct LongDouble {
    bits: Bits,
    pub is_finite: bool,
}

impl LongDouble {
    /// Takes what `strtold` takes, but no leading space, trailing text, NaN or value out of range.
    pub fn parse(text: &[u8]) -> Result<Self> {
        if text.len() >= TEXT_BYTES || matches!(text.first(), None | Some(b' ' | b'\t'..=b'\r')) {
            return Err(DICTRS_NOT_FLOAT);
        }
        let (mut terminated, mut bits) = ([0; TEXT_BYTES], Bits::default());
        terminated[..text.len()].copy_from_slice(text);
        // SAFETY: the text is terminated, and `bits` can hold a long double.
        match unsafe { dictrs_parse_long_double(terminated.as_ptr(), text.len(), &mut bits) } {
            Outcome::NotANumber => Err(DICTRS_NOT_FLOAT),
            Outcome::NoMemory => Err(DICTRS_NO_MEMORY),
            outcome => Ok(LongDouble { bits, is_finite: outcome == Outcome::Finite }),
        }
    }

    /// Prints the sum with up to 17 decimals and no exponent, and terminates it.
    pub fn print_sum<'a>(&self, other: &Self, text: &'a mut SumText) -> Result<&'a [u8]> {
        // SAFETY: both numbers came from C, and the size is the buffer's.
        match unsafe { dictrs_print_long_double_sum(&self.bits, &other.bits, text.as_mut_ptr(), TEXT_BYTES) }
        {
            Outcome::Finite => {}
            Outcome::NoMemory => return Err(DICTRS_NO_MEMORY),
            _ => return Err(DICTRS_NOT_FINITE),
        }
        let mut printed = CStr::from_bytes_until_nul(text).unwrap_or_default().to_bytes();
        while let [rest @ .., b'0'] = printed {
            printed = rest;
        }
        let mut len = printed.strip_suffix(b".").unwrap_or(printed).len();
        if text[..len] == *b"-0" {
            (text[0], len) = (b'0', 1);
        }
        text[len] = 0;
        Ok(&text[..len])
    }
}
