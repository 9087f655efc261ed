//! The bytes of a map file, version 1. Every number is little-endian.
//!
//! ```text
//! | header: 80 bytes | records, in the order of their slots | index: 8 bytes a slot |
//! ```
#![forbid(unsafe_code)]

use crate::byte_map::MAX_LENGTH;
use crate::error::{Error, Result};
use crate::hash::sip::{self, siphash_1_3};
use xxhash_rust::xxh64::xxh64;

pub const HEADER_BYTES: usize = 80;
pub const SLOT_BYTES: usize = 8;

/// The first byte is no text, and the last shows whether line ends have been converted.
const MAGIC: [u8; 8] = *b"\x89dictrs\n";
const VERSION: u32 = 1;

/// Records start at multiples of this, and so do their values.
const UNIT: usize = 8;

/// In a slot's byte for the key's length, this says that the record starts with both lengths.
const LONG: usize = 255;

/// What a file's keys and values are. A reader may insist on one type.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FileType {
    pub flags: u32,
    /// Every key has this size, unless it is zero. The same goes for values.
    pub key_size: u32,
    pub value_size: u32,
}

impl FileType {
    /// The keys, and any values that are not counts, stand for text in UTF-8. This is not checked.
    pub const TEXT: u32 = 1;
    /// Each value is a count of 8 bytes.
    pub const COUNTS: u32 = 2;
    /// Each key ends in a zero byte.
    pub const TERMINATED_KEYS: u32 = 4;

    pub fn is_known(self) -> bool {
        self.flags & !(Self::TEXT | Self::COUNTS | Self::TERMINATED_KEYS) == 0
    }

    #[inline]
    pub fn admits(self, key: &[u8], value: &[u8]) -> bool {
        let fits = |size: u32, bytes: &[u8]| size == 0 || size as usize == bytes.len();
        fits(self.key_size, key)
            && fits(self.value_size, value)
            && (self.flags & Self::COUNTS == 0 || value.len() == size_of::<i64>())
            && (self.flags & Self::TERMINATED_KEYS == 0 || key.last() == Some(&0))
    }
}

#[derive(Clone, Copy)]
pub struct Header {
    pub file_type: FileType,
    pub entries: u64,
    pub slots: u64,
    /// Where the records end.
    pub index_offset: u64,
    pub hash_key: sip::Key,
    /// Of everything behind the header.
    pub body_checksum: u64,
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
            file_type: FileType { flags: narrow(12), key_size: narrow(16), value_size: narrow(20) },
            entries: wide(24),
            slots: wide(32),
            index_offset: wide(40),
            hash_key: bytes.as_chunks().0[3],
            body_checksum: wide(64),
        };
        let length = header
            .slots
            .checked_mul(SLOT_BYTES as u64)
            .and_then(|index| index.checked_add(header.index_offset));
        let is_sane = version == Some(VERSION)
            && header.file_type.is_known()
            && header.entries < header.slots
            && header.index_offset >= HEADER_BYTES as u64
            && header.index_offset.is_multiple_of(UNIT as u64);
        match length {
            Some(length) if is_sane && length > file_bytes => Err(Error::CutShort),
            _ if !is_sane || length != Some(file_bytes) => Err(Error::Damaged),
            _ if expected.is_some_and(|expected| expected != header.file_type) => Err(Error::OtherFileType),
            _ => Ok(header),
        }
    }

    pub fn to_bytes(self) -> [u8; HEADER_BYTES] {
        let mut bytes = [0; HEADER_BYTES];
        let mut put = |offset: usize, field: &[u8]| bytes[offset..][..field.len()].copy_from_slice(field);
        put(0, &MAGIC);
        put(8, &VERSION.to_le_bytes());
        put(12, &self.file_type.flags.to_le_bytes());
        put(16, &self.file_type.key_size.to_le_bytes());
        put(20, &self.file_type.value_size.to_le_bytes());
        put(24, &self.entries.to_le_bytes());
        put(32, &self.slots.to_le_bytes());
        put(40, &self.index_offset.to_le_bytes());
        put(48, &self.hash_key);
        put(64, &self.body_checksum.to_le_bytes());
        let checksum = xxh64(&bytes[..72], 0);
        bytes[72..].copy_from_slice(&checksum.to_le_bytes());
        bytes
    }

    #[inline]
    pub fn hash(&self, key: &[u8]) -> u64 {
        siphash_1_3(&self.hash_key, key)
    }

    /// The slot at which the search for a hash starts.
    #[inline]
    pub fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * u128::from(self.slots)) >> 64) as usize
    }
}

/// One slot of the index. Zero is an empty one.
///
/// ```text
/// | the record's offset / 8: 40 bits | value length: 8 | key length: 8 | the hash's low 8 bits |
/// ```
#[derive(Clone, Copy, PartialEq)]
pub struct Slot(pub u64);

impl Slot {
    pub const EMPTY: Self = Slot(0);

    /// `None` if the offset is past 8 TB.
    pub fn new(offset: u64, hash: u64, lengths: Lengths) -> Option<Self> {
        let short = if lengths.are_long() { LONG } else { lengths.value << 8 | lengths.key };
        (offset / UNIT as u64).checked_mul(1 << 24).map(|high| Slot(high | (short as u64) << 8 | hash & 0xff))
    }

    #[inline]
    pub fn offset(self) -> u64 {
        (self.0 >> 24) * UNIT as u64
    }

    #[inline]
    pub fn may_have(self, hash: u64) -> bool {
        self.0 as u8 == hash as u8
    }

    /// `None` for a long record.
    #[inline]
    pub fn lengths(self) -> Option<Lengths> {
        let [_, key, value, ..] = self.0.to_le_bytes().map(usize::from);
        (key != LONG).then_some(Lengths { key, value })
    }
}

/// The lengths of a record's key and value, which decide its layout.
///
/// ```text
/// short  | key | padding | value | padding |
/// long   | key length: 4 bytes | value length: 4 bytes | key | padding | value | padding |
/// ```
#[derive(Clone, Copy)]
pub struct Lengths {
    pub key: usize,
    pub value: usize,
}

impl Lengths {
    pub const PREFIX_BYTES: usize = 8;

    pub fn are_long(self) -> bool {
        self.key >= LONG || self.value > LONG
    }

    pub fn to_prefix(self) -> [u8; Self::PREFIX_BYTES] {
        ((self.value as u64) << 32 | self.key as u64).to_le_bytes()
    }

    /// `None` unless the record starts with the lengths of a long one.
    pub fn from_prefix(record: &[u8]) -> Option<Self> {
        let both = u64::from_le_bytes(*record.first_chunk()?);
        let lengths = Lengths { key: both as u32 as usize, value: (both >> 32) as usize };
        (lengths.are_long() && lengths.key.max(lengths.value) <= MAX_LENGTH).then_some(lengths)
    }

    #[inline]
    fn key_offset(self) -> usize {
        if self.are_long() { Self::PREFIX_BYTES } else { 0 }
    }

    #[inline]
    pub fn record_bytes(self) -> usize {
        self.key_offset() + self.key + padding(self.key).len() + self.value + padding(self.value).len()
    }

    /// The key and the value of the record that these bytes start with. `None` if they are too few.
    #[inline]
    pub fn split(self, record: &[u8]) -> Option<(&[u8], &[u8])> {
        let (key, rest) = record.get(self.key_offset()..)?.split_at_checked(self.key)?;
        Some((key, rest.get(padding(self.key).len()..)?.get(..self.value)?))
    }
}

/// The zeros that follow a key or value of this length.
#[inline]
pub fn padding(len: usize) -> &'static [u8] {
    &[0; UNIT][..len.wrapping_neg() % UNIT]
}
