//! Reading a whole file from start to end, in short steps.
//!
//! The file is not mapped, and each byte is checked in the copy from which it is used. So a file that changes
//! meanwhile can only make the load fail.
#![forbid(unsafe_code)]

use super::header::{HEADER_BYTES, Header};
use super::line::{self, LINE_BYTES};
use super::record::{LONGEST_PREFIX, Prefix, Record};
use super::system::File;
use super::version_1::{Audit, OldFile};
use super::{FileType, Pair};
use crate::error::{Error, Result};
use crate::memory::Buffer;
use crate::platform::Platform;
use core::ffi::CStr;
use xxhash_rust::xxh64::Xxh64;

/// Either takes well under a millisecond.
const BYTES_PER_STEP: usize = 32 << 10;
const PAIRS_PER_BATCH: usize = 128;

/// Puts some pairs into a map, and returns how many of their keys were new.
pub type Sink<'s> = &'s mut dyn FnMut(&[Pair]) -> Result<usize>;

pub struct Loader<P: Platform> {
    file: File,
    header: Header,
    is_set: bool,
    /// How far the file has been read, and how many keys that has given.
    offset: u64,
    entries: u64,
    /// What one step has read. Version 1 can be checked only as a whole, so there it is all that was read.
    bytes: Buffer<u8, P>,
    old_checksum: Xxh64,
    old_audit: Audit,
}

impl<P: Platform> Loader<P> {
    pub fn start(path: &CStr, expected: Option<FileType>) -> Result<Self> {
        let (file, length) = File::open(path)?;
        let start = &mut [0; HEADER_BYTES][..length.min(HEADER_BYTES as u64) as usize];
        file.read_at(0, start)?;
        let header = Header::parse(start, length, expected)?;
        let room =
            if header.version == 1 { usize::try_from(length).map_err(|_| Error::NoMemory)? } else { 0 };
        Ok(Loader {
            file,
            header,
            is_set: expected.is_some_and(|expected| expected.has(FileType::SET)),
            offset: HEADER_BYTES as u64,
            entries: 0,
            bytes: Buffer::with_capacity(room)?,
            old_checksum: Xxh64::new(0),
            old_audit: Audit::default(),
        })
    }

    pub fn file_type(&self) -> FileType {
        self.header.file_type
    }

    /// What the header says, which is in proportion to the file's length.
    pub fn entries(&self) -> Result<usize> {
        usize::try_from(self.header.entries).map_err(|_| Error::NoMemory)
    }

    /// Does a short share of the work, or one long value. Returns whether more steps are needed.
    pub fn step(&mut self, sink: Sink) -> Result<bool> {
        let unread = self.header.file_bytes().ok_or(Error::Damaged)? - self.offset;
        let share = unread.min(BYTES_PER_STEP as u64) as usize;
        match self.header.version {
            1 if unread > 0 => self.read_old(share)?,
            1 => return self.give_old_pairs(sink),
            _ if self.offset < self.header.index_offset => self.give_pairs(sink)?,
            _ if unread > 0 => self.check_lines(share)?,
            _ => return (self.entries == self.header.entries).then_some(false).ok_or(Error::Damaged),
        }
        Ok(true)
    }

    /// Reads the next bytes of the file to this place in the buffer.
    fn read(&mut self, place: usize, len: usize) -> Result {
        self.bytes.grow_to(place + len, 0)?;
        self.file.read_at(self.offset, &mut self.bytes[place..][..len])
    }

    fn give_pairs(&mut self, sink: Sink) -> Result {
        let unread = self.header.index_offset - self.offset;
        let mut len = unread.min(BYTES_PER_STEP as u64) as usize;
        self.read(0, len)?;
        let first_bytes = Prefix::parse(&self.bytes[..len])?.record_bytes();
        if first_bytes > len && first_bytes as u64 <= unread {
            len = first_bytes;
            self.read(0, len)?;
        }
        let (mut rest, mut batch, mut count) = (&self.bytes[..len], [(&[][..], &[][..]); PAIRS_PER_BATCH], 0);
        loop {
            let prefix = Prefix::parse(rest)?;
            let record = Record::read_whole(&self.header, self.offset, prefix, rest)?;
            rest = &rest[prefix.record_bytes()..];
            self.offset += prefix.record_bytes() as u64;
            batch[count] = (record.key, record.value);
            count += usize::from(record.is_live);
            // A record that is cut off waits for the next step.
            let goes_on = rest.len() >= LONGEST_PREFIX && Prefix::parse(rest)?.record_bytes() <= rest.len();
            if count == PAIRS_PER_BATCH || !goes_on {
                self.entries += give(&batch[..core::mem::take(&mut count)], sink)?;
            }
            if !goes_on {
                return Ok(());
            }
        }
    }

    fn check_lines(&mut self, len: usize) -> Result {
        self.read(0, len)?;
        for line in self.bytes[..len].as_chunks().0 {
            line::verify(&self.header, (self.offset - self.header.index_offset) / LINE_BYTES as u64, line)?;
            self.offset += LINE_BYTES as u64;
        }
        Ok(())
    }

    fn read_old(&mut self, len: usize) -> Result {
        self.read(self.offset as usize, len)?;
        self.old_checksum.update(&self.bytes[self.offset as usize..]);
        self.offset += len as u64;
        Ok(())
    }

    fn give_old_pairs(&mut self, sink: Sink) -> Result<bool> {
        if self.old_checksum.digest() != self.header.stamp {
            return Err(Error::WrongChecksum);
        }
        let (mut batch, mut count, mut bytes) = ([(&[][..], &[][..]); PAIRS_PER_BATCH], 0, 0);
        while count < PAIRS_PER_BATCH
            && bytes < BYTES_PER_STEP
            && let Some(pair) =
                OldFile(&self.header, &self.bytes).next_audited(&mut self.old_audit, self.is_set)?
        {
            batch[count] = pair;
            (count, bytes) = (count + 1, bytes + pair.0.len() + pair.1.len());
        }
        Ok(give(&batch[..count], sink)? > 0)
    }
}

/// No key of a file comes twice.
fn give(pairs: &[Pair], sink: Sink) -> Result<u64> {
    if sink(pairs)? == pairs.len() { Ok(pairs.len() as u64) } else { Err(Error::Damaged) }
}
