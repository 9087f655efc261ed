//! Reading the files of release 1.1, which have one checksum for all their records and slots.
//!
//! ```text
//! | header | records, in the order of their slots | index: 8 bytes a slot |
//!
//! slot    | the record's offset / 8: 40 bits | value length: 8 | key length: 8 | the hash's low 8 bits |
//! short   | key | padding | value | padding |
//! long    | key length: 4 bytes | value length: 4 bytes | key | padding | value | padding |
//! ```
#![forbid(unsafe_code)]

use super::Pair;
use super::header::{HEADER_BYTES, Header, scaled};
use super::record::UNIT;
use crate::error::{Error, Result};
use crate::records::MAX_LENGTH;

pub const SLOT_BYTES: usize = 8;
/// In a slot's byte for the key's length, this says that the record starts with both lengths.
const LONG: usize = 255;

/// A whole file.
#[derive(Clone, Copy)]
pub struct OldFile<'f>(pub &'f Header, pub &'f [u8]);

/// How far a walk has got that checks the whole file.
#[derive(Default)]
pub struct Audit {
    slot: usize,
    record_bytes: usize,
    entries: u64,
}

impl<'f> OldFile<'f> {
    fn slots(self) -> &'f [[u8; SLOT_BYTES]] {
        self.1[self.0.index_offset as usize..].as_chunks().0
    }

    /// A slot's pair, and the range of its record.
    fn record(self, slot: [u8; SLOT_BYTES]) -> Option<(Pair<'f>, [usize; 2])> {
        let start = usize::try_from((u64::from_le_bytes(slot) >> 24) * UNIT as u64).ok()?;
        let mut rest = self.1.get(start..self.0.index_offset as usize)?;
        let mut lengths = [slot[1], slot[2]].map(usize::from);
        if lengths[0] == LONG {
            let both = rest.split_off(..UNIT)?.as_chunks().0;
            lengths = [both[0], both[1]].map(|len| u32::from_le_bytes(len) as usize);
        }
        let mut take = |len: usize| {
            rest.split_off(..(len <= MAX_LENGTH).then(|| len.next_multiple_of(UNIT))?)?.get(..len)
        };
        let (key, value) = (take(lengths[0])?, take(lengths[1])?);
        let end = self.0.index_offset as usize - rest.len();
        self.0.file_type.admits(key, value).then_some(((key, value), [start, end]))
    }

    pub fn get(self, key: &[u8]) -> Result<Option<&'f [u8]>> {
        let hash = self.0.hash(key);
        let (before, from_home) = self.slots().split_at(scaled(hash, self.0.index_len) as usize);
        let slots = from_home.iter().chain(before).take_while(|&&slot| slot != [0; SLOT_BYTES]);
        for &slot in slots.filter(|slot| slot[0] == hash as u8) {
            let ((stored, value), _) = self.record(slot).ok_or(Error::Damaged)?;
            if stored == key {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    fn next_record(self, number: &mut usize) -> Result<Option<(Pair<'f>, [usize; 2])>> {
        while let Some(&slot) = self.slots().get(*number) {
            *number += 1;
            if slot != [0; SLOT_BYTES] {
                return self.record(slot).map(Some).ok_or(Error::Damaged);
            }
        }
        Ok(None)
    }

    /// The first pair from the slot with this number on. The number then moves past it.
    pub fn next(self, number: &mut usize) -> Result<Option<Pair<'f>>> {
        Ok(self.next_record(number)?.map(|(pair, _)| pair))
    }

    /// As `next`, but it also checks that the records follow one another, and add up to what the header says.
    pub fn next_audited(self, audit: &mut Audit, is_set: bool) -> Result<Option<Pair<'f>>> {
        let offset = HEADER_BYTES + audit.record_bytes;
        match self.next_record(&mut audit.slot)? {
            Some(((_, [_, ..]), _)) if is_set => Err(Error::OtherFileType),
            Some((pair, [start, end])) if start == offset => {
                (audit.record_bytes, audit.entries) = (end - HEADER_BYTES, audit.entries + 1);
                Ok(Some(pair))
            }
            None if (audit.entries, offset as u64) == (self.0.entries, self.0.index_offset) => Ok(None),
            _ => Err(Error::Damaged),
        }
    }
}
