//! A map file's first 80 bytes, which have one layout in both versions. Every number is little-endian.
//!
//! ```text
//! | header | records, in the order of writing | index: lines of 64 bytes |
//! ```
#![forbid(unsafe_code)]

use super::FileType;
use super::line::LINE_BYTES;
use super::record::UNIT;
use super::version_1::SLOT_BYTES;
use crate::error::{Error, Result};
use crate::hash::sip::{self, siphash_1_3};
use xxhash_rust::xxh64::xxh64;

pub const HEADER_BYTES: usize = 80;
pub const VERSION: u32 = 2;

/// The first byte is no text, and the last shows whether line ends have been converted.
const MAGIC: [u8; 8] = *b"\x89dictrs\n";
/// A flag that is no part of the type.
const HAS_VALUES: u32 = 1 << 31;

#[derive(Clone, Copy, Default)]
pub struct Header {
    pub version: u32,
    pub file_type: FileType,
    /// Whether a value that is not empty was written. Version 1 does not say.
    pub has_values: bool,
    pub entries: u64,
    /// The number of lines in the index, or in version 1 of slots.
    pub index_len: u64,
    /// Where the records end.
    pub index_offset: u64,
    pub hash_key: sip::Key,
    /// What tells this file from others with the same hash key. In version 1, the checksum of all the rest.
    pub stamp: u64,
}

impl Header {
    /// `start` is a file's first bytes: a whole header, or else all that there is.
    pub fn parse(start: &[u8], file_bytes: u64, expected: Option<FileType>) -> Result<Self> {
        if start.is_empty() || !MAGIC.starts_with(&start[..start.len().min(MAGIC.len())]) {
            return Err(Error::NotAMapFile);
        }
        // A later version may have another header, so this comes before all else.
        let version = start.get(8..).and_then(<[u8]>::first_chunk).map(|bytes| u32::from_le_bytes(*bytes));
        if version.is_some_and(|version| version > VERSION) {
            return Err(Error::NewerVersion);
        }
        let bytes: &[u8; HEADER_BYTES] = start.first_chunk().ok_or(Error::CutShort)?;
        let narrow = |offset: usize| u32::from_le_bytes(bytes.as_chunks().0[offset / 4]);
        let wide = |offset: usize| u64::from_le_bytes(bytes.as_chunks().0[offset / 8]);
        if wide(72) != xxh64(&bytes[..72], 0) {
            return Err(Error::WrongChecksum);
        }
        let header = Header {
            version: narrow(8),
            file_type: FileType {
                flags: narrow(12) & !HAS_VALUES,
                key_size: narrow(16),
                value_size: narrow(20),
            },
            has_values: narrow(12) & HAS_VALUES != 0,
            entries: wide(24),
            index_len: wide(32),
            index_offset: wide(40),
            hash_key: bytes.as_chunks().0[3],
            stamp: wide(64),
        };
        let is_refused = |expected: FileType| {
            !expected.accepts(header.file_type) || (expected.has(FileType::SET) && header.has_values)
        };
        match header.file_bytes() {
            Some(length) if length > file_bytes => Err(Error::CutShort),
            length if length != Some(file_bytes) => Err(Error::Damaged),
            _ if expected.is_some_and(is_refused) => Err(Error::OtherFileType),
            _ => Ok(header),
        }
    }

    /// The length of the file. `None` if the header contradicts itself.
    pub fn file_bytes(&self) -> Option<u64> {
        let record_bytes = self.index_offset.checked_sub(HEADER_BYTES as u64)?;
        let (item_bytes, is_sane) = match self.version {
            1 => (SLOT_BYTES, self.entries < self.index_len),
            2 => (
                LINE_BYTES,
                self.entries <= record_bytes / UNIT as u64 && self.home_lines() <= self.index_len,
            ),
            _ => return None,
        };
        let length = self.index_len.checked_mul(item_bytes as u64)?.checked_add(self.index_offset)?;
        let is_aligned = self.index_offset.is_multiple_of(item_bytes as u64);
        (is_sane && is_aligned && self.file_type.is_known()).then_some(length)
    }

    pub fn to_bytes(self) -> [u8; HEADER_BYTES] {
        let mut bytes = [0; HEADER_BYTES];
        let mut put = |offset: usize, field: &[u8]| bytes[offset..][..field.len()].copy_from_slice(field);
        put(0, &MAGIC);
        put(8, &self.version.to_le_bytes());
        put(12, &(self.file_type.flags | if self.has_values { HAS_VALUES } else { 0 }).to_le_bytes());
        put(16, &self.file_type.key_size.to_le_bytes());
        put(20, &self.file_type.value_size.to_le_bytes());
        put(24, &self.entries.to_le_bytes());
        put(32, &self.index_len.to_le_bytes());
        put(40, &self.index_offset.to_le_bytes());
        put(48, &self.hash_key);
        put(64, &self.stamp.to_le_bytes());
        let checksum = xxh64(&bytes[..72], 0);
        bytes[72..].copy_from_slice(&checksum.to_le_bytes());
        bytes
    }

    /// The header's checksum, which two files share only if they have the same contents.
    pub fn identity(self) -> u64 {
        u64::from_le_bytes(self.to_bytes().as_chunks().0[9])
    }

    #[inline]
    pub fn hash(&self, key: &[u8]) -> u64 {
        siphash_1_3(&self.hash_key, key)
    }

    /// The number of lines at which a search may start: one for every five and a half keys.
    #[inline]
    pub fn home_lines(&self) -> u64 {
        self.entries * 2 / 11 + 1
    }

    /// The seed of the checksum of whatever starts at this offset. It ties that to the file and to the place.
    #[inline]
    pub fn seed_at(&self, offset: u64) -> u64 {
        (u128::from_le_bytes(self.hash_key) as u64).wrapping_add(offset)
    }

    /// What the file stores of a checksum.
    #[inline]
    pub fn check(&self, checksum: u64) -> u32 {
        (checksum ^ self.stamp) as u32
    }
}

/// Maps hashes evenly onto `0..len`, in their order.
#[inline]
pub fn scaled(hash: u64, len: u64) -> u64 {
    ((u128::from(hash) * u128::from(len)) >> 64) as u64
}
