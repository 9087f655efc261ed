//! One key and its value in a file.
//!
//! ```text
//! short  | check: 4 | key length: 2 | value length: 2 | key | padding | value | padding |
//! long   | check: 4 | all ones: 4 | key length: 4 | value length: 4 | key | padding | value | padding |
//! ```
//! A record that a later one has replaced is *dead*, and has every bit of its check flipped.
#![forbid(unsafe_code)]

use super::header::Header;
use crate::error::{Error, Result};
use crate::records::MAX_LENGTH;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Records start at multiples of this, and so do their values.
pub const UNIT: usize = 8;
pub const LONGEST_PREFIX: usize = 2 * UNIT;
const LONG: usize = u16::MAX as usize;

/// The zeros that follow a key or value of this length.
#[inline]
pub fn padding(len: usize) -> &'static [u8] {
    &[0; UNIT][..len.wrapping_neg() % UNIT]
}

#[inline]
pub fn checksum(header: &Header, offset: u64, key: &[u8], value: &[u8]) -> u64 {
    xxh3_64_with_seed(value, xxh3_64_with_seed(key, header.seed_at(offset)))
}

/// What comes before a record's key.
#[derive(Clone, Copy)]
pub struct Prefix {
    pub check: u32,
    pub key_len: usize,
    pub value_len: usize,
}

impl Prefix {
    #[inline]
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let word = |index| bytes.as_chunks().0.get(index).map(|word: &[u8; UNIT]| u64::from_le_bytes(*word));
        let first = word(0).ok_or(Error::WrongChecksum)?;
        let (check, key_len, value_len) =
            (first as u32, (first >> 32) as u16 as usize, (first >> 48) as usize);
        let prefix = Prefix { check, key_len, value_len };
        if !prefix.is_long() {
            return Ok(prefix);
        }
        let both = word(1).filter(|_| key_len == value_len).ok_or(Error::WrongChecksum)?;
        let prefix = Prefix { check, key_len: both as u32 as usize, value_len: (both >> 32) as usize };
        let is_sane = prefix.is_long() && prefix.key_len.max(prefix.value_len) <= MAX_LENGTH;
        is_sane.then_some(prefix).ok_or(Error::WrongChecksum)
    }

    /// Only the first `key_offset` of these are the prefix.
    #[inline]
    pub fn to_bytes(self) -> [u8; LONGEST_PREFIX] {
        let (key_len, value_len) = (self.key_len as u128, self.value_len as u128);
        let lengths = if self.is_long() {
            u128::from(u32::MAX) | key_len << 32 | value_len << 64
        } else {
            key_len | value_len << 16
        };
        (lengths << 32 | u128::from(self.check)).to_le_bytes()
    }

    #[inline]
    fn is_long(self) -> bool {
        self.key_len.max(self.value_len) >= LONG
    }

    #[inline]
    pub fn key_offset(self) -> usize {
        if self.is_long() { LONGEST_PREFIX } else { UNIT }
    }

    #[inline]
    pub fn value_offset(self) -> usize {
        self.key_offset() + self.key_len + padding(self.key_len).len()
    }

    #[inline]
    pub fn record_bytes(self) -> usize {
        self.value_offset() + self.value_len + padding(self.value_len).len()
    }
}

/// A record that has passed its check.
pub struct Record<'f> {
    pub key: &'f [u8],
    pub value: &'f [u8],
    pub is_live: bool,
}

impl<'f> Record<'f> {
    /// `bytes` start with the record, which lies at `offset` in its file.
    #[inline(always)]
    pub fn read(header: &Header, offset: u64, prefix: Prefix, bytes: &'f [u8]) -> Result<Self> {
        let part = |start: usize, len: usize| bytes.get(start..start + len).ok_or(Error::WrongChecksum);
        let key = part(prefix.key_offset(), prefix.key_len)?;
        let value = part(prefix.value_offset(), prefix.value_len)?;
        match prefix.check ^ header.check(checksum(header, offset, key, value)) {
            0 if header.file_type.admits(key, value) => Ok(Record { key, value, is_live: true }),
            0 => Err(Error::Damaged),
            u32::MAX => Ok(Record { key, value, is_live: false }),
            _ => Err(Error::WrongChecksum),
        }
    }

    /// As `read`, for a walk, which leaves no byte unchecked.
    #[inline]
    pub fn read_whole(header: &Header, offset: u64, prefix: Prefix, bytes: &'f [u8]) -> Result<Self> {
        let are_zeros = |gap| bytes.get(gap).is_some_and(|gap: &[u8]| gap.iter().all(|&byte| byte == 0));
        let is_padded = are_zeros(prefix.key_offset() + prefix.key_len..prefix.value_offset())
            && are_zeros(prefix.value_offset() + prefix.value_len..prefix.record_bytes());
        if is_padded { Self::read(header, offset, prefix, bytes) } else { Err(Error::WrongChecksum) }
    }
}
