//! One line of a file's index: up to eight keys, in one cache line with its own check.
//!
//! ```text
//! | 8 tags: 2 bytes each | 8 offsets: 5 bytes each | count: 1 | goes on: 1 | zeros: 2 | check: 4 |
//! ```
//! The keys stand in the order of their hashes, each in its *home* line or, if that is full, in a later one.
#![forbid(unsafe_code)]

use super::header::{Header, scaled};
use super::record::UNIT;
use crate::error::{Error, Result};
use xxhash_rust::xxh3::xxh3_64_with_seed;

pub const LINE_BYTES: usize = 64;
/// A record's offset is stored in units, in 40 bits.
pub const OFFSET_LIMIT: u64 = (UNIT as u64) << 40;
/// The index makes no use of a hash's lowest bits, so a writer need not keep them.
pub const USED_HASH_BITS: u64 = !0xff;

const SLOTS: usize = 8;
const OFFSETS: usize = 2 * SLOTS;
const OFFSET_BYTES: usize = 5;
const COUNT: usize = OFFSETS + OFFSET_BYTES * SLOTS;
const GOES_ON: usize = COUNT + 1;
const CHECK: usize = LINE_BYTES - size_of::<u32>();

pub type Line = [u8; LINE_BYTES];

#[inline]
pub fn home(header: &Header, hash: u64) -> u64 {
    scaled(hash & USED_HASH_BITS, header.home_lines())
}

#[inline]
fn tag(hash: u64) -> u16 {
    (hash >> 8) as u16
}

/// The offsets of the records whose keys may have this hash.
#[inline]
pub fn candidates(line: &Line, hash: u64) -> impl Iterator<Item = u64> {
    // This compares all tags at once: a lane keeps its top bit only if it is zero.
    const LOW_BITS: u128 = u128::MAX / 0xffff * 0x7fff;
    let differences =
        u128::from_le_bytes(line.as_chunks().0[0]) ^ (u128::MAX / 0xffff * u128::from(tag(hash)));
    let mut matches = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
    core::iter::from_fn(move || {
        let slot = matches.trailing_zeros() as usize / 16;
        matches &= matches.wrapping_sub(1);
        let bytes = line[OFFSETS + OFFSET_BYTES * slot..].first_chunk()?;
        (slot < usize::from(line[COUNT]).min(SLOTS))
            .then(|| u64::from_le_bytes(*bytes).wrapping_mul(UNIT as u64) % OFFSET_LIMIT)
    })
}

/// Whether a key whose home is this line, or an earlier one, stands in a later one.
#[inline]
pub fn goes_on(line: &Line) -> bool {
    line[GOES_ON] != 0
}

fn check_of(header: &Header, number: u64, line: &Line) -> [u8; 4] {
    let seed = header.seed_at(header.index_offset + number * LINE_BYTES as u64);
    header.check(xxh3_64_with_seed(&line[..CHECK], seed)).to_le_bytes()
}

pub fn verify(header: &Header, number: u64, line: &Line) -> Result {
    if line[CHECK..] == check_of(header, number, line) { Ok(()) } else { Err(Error::WrongChecksum) }
}

/// Returns false if the line is full.
#[inline]
pub fn push(line: &mut Line, hash: u64, offset: u64) -> bool {
    let slot = usize::from(line[COUNT]);
    if slot >= SLOTS {
        line[GOES_ON] = 1;
        return false;
    }
    line[2 * slot..][..2].copy_from_slice(&tag(hash).to_le_bytes());
    let units = (offset / UNIT as u64).to_le_bytes();
    line[OFFSETS + OFFSET_BYTES * slot..][..OFFSET_BYTES].copy_from_slice(&units[..OFFSET_BYTES]);
    line[COUNT] += 1;
    true
}

pub fn seal(header: &Header, number: u64, line: &mut Line) {
    let check = check_of(header, number, line);
    line[CHECK..].copy_from_slice(&check);
}
