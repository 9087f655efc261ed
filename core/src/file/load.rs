//! Reading a file into a new map, in short steps.
//!
//! The file is read twice: once for its checksum, and once for its records. It is not mapped, so a file that
//! changes meanwhile can only make the load fail. Each record must start where the one before it ended, so
//! the map gets no more bytes than the file has.
#![forbid(unsafe_code)]

use super::format::{FileType, HEADER_BYTES, Header, Lengths, SLOT_BYTES, Slot};
use super::system::File;
use crate::byte_map::ByteMap;
use crate::error::{Error, Result};
use crate::memory::Buffer;
use crate::platform::Platform;
use core::ffi::CStr;
use xxhash_rust::xxh64::Xxh64;

/// Each of these takes well under a millisecond.
const SLOTS_PER_STEP: usize = 1024;
const BYTES_PER_STEP: usize = 256 << 10;

/// A load under way.
pub struct Load<P: Platform> {
    file: File,
    header: Header,
    map: ByteMap<P>,
    /// How far the checksum has got.
    checked: u64,
    checksum: Xxh64,
    next_slot: u64,
    next_record: u64,
    /// What one step has read.
    slots: Buffer<u8, P>,
    lengths: Buffer<Lengths, P>,
    records: Buffer<u8, P>,
    /// The result of the last step. Once it is no longer `Ok(true)`, it stays.
    outcome: Result<bool>,
}

impl<P: Platform> Load<P> {
    pub fn start(path: &CStr, expected: Option<FileType>) -> Result<Self> {
        let (file, length) = File::open(path)?;
        let start = &mut [0; HEADER_BYTES][..length.min(HEADER_BYTES as u64) as usize];
        file.read_at(0, start)?;
        Ok(Load {
            header: Header::parse(start, length, expected)?,
            file,
            map: ByteMap::create()?,
            checked: HEADER_BYTES as u64,
            checksum: Xxh64::new(0),
            next_slot: 0,
            next_record: HEADER_BYTES as u64,
            slots: Buffer::new(),
            lengths: Buffer::new(),
            records: Buffer::new(),
            outcome: Ok(true),
        })
    }

    pub fn file_type(&self) -> FileType {
        self.header.file_type
    }

    /// Does a short share of the work, or one long value. Returns whether more steps are needed.
    pub fn step(&mut self) -> Result<bool> {
        if self.outcome == Ok(true) {
            let is_checked = self.checked == self.offset_of_slot(self.header.slots);
            self.outcome = if is_checked { self.add_some() } else { self.check_some().map(|()| true) };
        }
        self.outcome
    }

    /// Does the remaining steps, and gives up the map.
    pub fn finish(&mut self) -> Result<ByteMap<P>> {
        while self.step()? {}
        let empty = ByteMap::create()?;
        self.outcome = Err(Error::Busy);
        Ok(core::mem::replace(&mut self.map, empty))
    }

    fn offset_of_slot(&self, number: u64) -> u64 {
        self.header.index_offset + number * SLOT_BYTES as u64
    }

    fn check_some(&mut self) -> Result {
        let left = self.offset_of_slot(self.header.slots) - self.checked;
        let bytes = left.min(BYTES_PER_STEP as u64);
        self.checksum.update(read(&self.file, self.checked, bytes as usize, &mut self.records)?);
        self.checked += bytes;
        if bytes < left {
            Ok(())
        } else if self.checksum.digest() != self.header.body_checksum {
            Err(Error::WrongChecksum)
        } else {
            self.map.reserve(usize::try_from(self.header.entries).map_err(|_| Error::NoMemory)?)
        }
    }

    fn add_some(&mut self) -> Result<bool> {
        let bytes = self.read_lengths()?;
        let mut rest = read(&self.file, self.next_record, bytes, &mut self.records)?;
        self.next_record += bytes as u64;
        let (file_type, mut fits) = (self.header.file_type, true);
        let mut pairs = self.lengths.iter().map(|lengths| {
            let record = rest.split_off(..lengths.record_bytes());
            let (key, value) =
                record.and_then(|record| lengths.split(record)).expect("that many bytes were read");
            fits &= file_type.admits(key, value);
            (key, value)
        });
        let are_keys_distinct = self.map.prepare_set_many(&mut pairs)?.apply() == self.lengths.len();
        let is_unfinished = self.next_slot < self.header.slots;
        let adds_up =
            (self.map.len() as u64, self.next_record) == (self.header.entries, self.header.index_offset);
        if fits && are_keys_distinct && (is_unfinished || adds_up) {
            Ok(is_unfinished)
        } else {
            Err(Error::Damaged)
        }
    }

    /// Goes through some slots, and leaves the lengths of their records in `lengths`. Returns their size in all.
    fn read_lengths(&mut self) -> Result<usize> {
        let count = (self.header.slots - self.next_slot).min(SLOTS_PER_STEP as u64) as usize;
        let slots =
            read(&self.file, self.offset_of_slot(self.next_slot), count * SLOT_BYTES, &mut self.slots)?;
        let mut bytes = 0;
        self.lengths.clear();
        for slot in slots.as_chunks().0.iter().map(|slot| Slot(u64::from_le_bytes(*slot))) {
            if bytes >= BYTES_PER_STEP {
                break;
            }
            self.next_slot += 1;
            if slot == Slot::EMPTY {
                continue;
            }
            if slot.offset() != self.next_record + bytes as u64 {
                return Err(Error::Damaged);
            }
            let lengths = match slot.lengths() {
                Some(lengths) => lengths,
                None => {
                    let prefix = read(&self.file, slot.offset(), Lengths::PREFIX_BYTES, &mut self.records)?;
                    Lengths::from_prefix(prefix).ok_or(Error::Damaged)?
                }
            };
            bytes += lengths.record_bytes();
            if self.next_record + bytes as u64 > self.header.index_offset {
                return Err(Error::Damaged);
            }
            self.lengths.push(lengths)?;
        }
        Ok(bytes)
    }
}

fn read<'b, P: Platform>(
    file: &File,
    offset: u64,
    bytes: usize,
    buffer: &'b mut Buffer<u8, P>,
) -> Result<&'b [u8]> {
    buffer.grow_to(bytes, 0)?;
    file.read_at(offset, &mut buffer[..bytes])?;
    Ok(&buffer[..bytes])
}
