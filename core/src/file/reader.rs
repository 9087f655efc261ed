//! Reading a map file where it lies. Nothing in it is trusted.
//!
//! A value is given only from a record that passes its check, and "absent" only if every line and record that
//! the search touched passes too. Every offset is checked, and every loop is bounded by the file's length.
#![forbid(unsafe_code)]

use super::header::{HEADER_BYTES, Header};
use super::line::{self, LINE_BYTES, Line};
use super::record::{Prefix, Record};
use super::version_1::{Audit, OldFile};
use super::{FileType, Pair};
use crate::error::{Error, Result};
use crate::memory::{BATCH, prefetch};
use core::ops::Range;
use xxhash_rust::xxh64::xxh64;

/// A walk asks for the file in pieces of this size, which Linux reads in full by default.
pub(super) const PIECE: usize = 128 << 10;
const READ_AHEAD: usize = 16 * PIECE;
/// A longer record is asked for at once, and not a page at a time.
const LONGEST_UNANNOUNCED: usize = 8 << 10;
/// The end of a record of a 16-byte key and value.
const END_OF_USUAL_RECORD: usize = 39;

/// The bytes of a whole file.
pub trait Source: AsRef<[u8]> {
    /// Hints that a range is about to be read. It may reach past the end.
    fn will_need(&self, _range: Range<usize>) {}
}

impl Source for &[u8] {}

pub struct Reader<B> {
    bytes: B,
    header: Header,
}

impl<B: Source> Reader<B> {
    /// It looks at the header alone, unless the file is of version 1.
    pub fn new(bytes: B, expected: Option<FileType>) -> Result<Self> {
        let header = Header::parse(bytes.as_ref(), bytes.as_ref().len() as u64, expected)?;
        let reader = Reader { bytes, header };
        if header.version == 1 {
            reader.verify_old(expected.is_some_and(|expected| expected.has(FileType::SET)))?;
        }
        Ok(reader)
    }

    pub fn file_type(&self) -> FileType {
        self.header.file_type
    }

    pub fn identity(&self) -> u64 {
        self.header.identity()
    }

    pub fn len(&self) -> usize {
        self.header.entries as usize
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// An old file was checked as it was opened. This much notices that another has been copied over it.
    fn old_file(&self) -> Result<OldFile<'_>> {
        let is_same = self.bytes.as_ref()[64..72] == self.header.stamp.to_le_bytes();
        is_same.then_some(OldFile(&self.header, self.bytes.as_ref())).ok_or(Error::WrongChecksum)
    }

    fn verify_old(&self, is_set: bool) -> Result {
        self.bytes.will_need(0..self.bytes.as_ref().len());
        if xxh64(&self.bytes.as_ref()[HEADER_BYTES..], 0) != self.header.stamp {
            return Err(Error::WrongChecksum);
        }
        let mut audit = Audit::default();
        while self.old_file()?.next_audited(&mut audit, is_set)?.is_some() {}
        Ok(())
    }

    #[inline]
    fn lines(&self) -> &[Line] {
        self.bytes.as_ref()[self.header.index_offset as usize..].as_chunks().0
    }

    /// The prefix of the record at an offset, and the bytes from there to the index.
    #[inline(always)]
    fn prefix_at(&self, offset: u64) -> Result<(Prefix, &[u8])> {
        let start = offset.min(self.header.index_offset) as usize;
        let bytes = &self.bytes.as_ref()[start..self.header.index_offset as usize];
        let prefix = Prefix::parse(bytes)?;
        if prefix.value_len > LONGEST_UNANNOUNCED {
            self.bytes.will_need(start..start.saturating_add(prefix.record_bytes()));
        }
        Ok((prefix, bytes))
    }

    #[inline]
    pub fn get(&self, key: &[u8]) -> Result<Option<&[u8]>> {
        if self.header.version == 1 {
            self.old_file()?.get(key)
        } else {
            self.find(key, self.header.hash(key))
        }
    }

    #[inline(never)]
    fn find(&self, key: &[u8], hash: u64) -> Result<Option<&[u8]>> {
        let mut number = line::home(&self.header, hash);
        loop {
            let line = self.lines().get(number as usize).ok_or(Error::Damaged)?;
            for offset in line::candidates(line, hash) {
                let (prefix, bytes) = self.prefix_at(offset)?;
                let record = Record::read(&self.header, offset, prefix, bytes)?;
                if record.is_live && crate::memory::are_equal(record.key, key) {
                    return Ok(Some(record.value));
                }
            }
            line::verify(&self.header, number, line)?;
            if !line::goes_on(line) {
                return Ok(None);
            }
            number += 1;
        }
    }

    /// Calls `found(position, value)` for each key, with the cache misses overlapped.
    pub fn get_many<'f, 'k>(
        &'f self,
        keys: &mut dyn Iterator<Item = &'k [u8]>,
        found: &mut dyn FnMut(usize, Option<&'f [u8]>),
    ) -> Result {
        if self.header.version == 1 {
            return keys
                .enumerate()
                .try_for_each(|(index, key)| self.get(key).map(|value| found(index, value)));
        }
        let home = |hash| &self.lines()[line::home(&self.header, hash) as usize];
        let mut done = 0;
        loop {
            let (mut group, mut len) = ([(&[][..], 0); BATCH], 0);
            for key in keys.take(BATCH) {
                group[len] = (key, self.header.hash(key));
                prefetch(home(group[len].1));
                len += 1;
            }
            for offset in
                group[..len].iter().filter_map(|&(_, hash)| line::candidates(home(hash), hash).next())
            {
                let record = self.bytes.as_ref().as_ptr().wrapping_add(offset as usize);
                prefetch(record);
                prefetch(record.wrapping_add(END_OF_USUAL_RECORD));
            }
            for &(key, hash) in &group[..len] {
                found(done, self.find(key, hash)?);
                done += 1;
            }
            if len < BATCH {
                return Ok(());
            }
        }
    }

    /// Moves a walk on, and keeps the reading ahead of it. Lookups have told the system to read none.
    #[inline]
    fn advance(&self, position: &mut usize, to: usize) {
        let ahead = |offset: usize| offset.saturating_add(READ_AHEAD) / PIECE * PIECE;
        let from = if *position == 0 { 0 } else { ahead(*position) };
        if from != ahead(to) {
            self.bytes.will_need(from..ahead(to));
        }
        *position = to;
    }

    /// The record at a walk's position, which then moves past it. `None` at the index.
    #[inline]
    fn next_record(&self, position: &mut usize) -> Result<Option<Record<'_>>> {
        let offset = (*position).max(HEADER_BYTES);
        if offset as u64 == self.header.index_offset {
            return Ok(None);
        }
        let (prefix, bytes) = self.prefix_at(offset as u64)?;
        let record = Record::read_whole(&self.header, offset as u64, prefix, bytes)?;
        self.advance(position, offset + prefix.record_bytes());
        Ok(Some(record))
    }

    /// The next pair of a walk, whose position starts at zero.
    #[inline]
    pub fn next(&self, position: &mut usize) -> Result<Option<Pair<'_>>> {
        if self.header.version == 1 {
            return self.old_file()?.next(position);
        }
        while let Some(record) = self.next_record(position)? {
            if record.is_live {
                return Ok(Some((record.key, record.value)));
            }
        }
        Ok(None)
    }

    /// Checks the next piece of the file, from a position that starts at zero. Returns whether more are left.
    pub fn verify_step(&self, position: &mut usize) -> Result<bool> {
        let length = self.bytes.as_ref().len();
        if self.bytes.as_ref()[..HEADER_BYTES] != self.header.to_bytes() {
            return Err(Error::WrongChecksum);
        }
        if self.header.version == 1 {
            return self.verify_old(false).map(|()| false);
        }
        let end = position.saturating_add(PIECE).min(length);
        while *position < end {
            match position.checked_sub(self.header.index_offset as usize) {
                None => _ = self.next_record(position)?.ok_or(Error::Damaged)?,
                Some(inside) => {
                    let number = inside / LINE_BYTES;
                    line::verify(&self.header, number as u64, &self.lines()[number])?;
                    self.advance(position, *position + LINE_BYTES);
                }
            }
        }
        Ok(*position < length)
    }

    pub fn verify(&self) -> Result {
        let mut position = 0;
        while self.verify_step(&mut position)? {}
        Ok(())
    }
}
