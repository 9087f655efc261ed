//! Writing a map file, one record at a time.
//!
//! Records go straight to the file, and only their hashes and offsets stay in memory. When a hash comes
//! again, the earlier record is read back to compare the keys. The index is written last.
#![forbid(unsafe_code)]

use super::FileType;
use super::header::{HEADER_BYTES, Header, VERSION};
use super::key_index::{Entry, KeyIndex};
use super::line::{self, LINE_BYTES, Line, OFFSET_LIMIT};
use super::output::{BUFFER_BYTES, Output};
use super::record::{self, LONGEST_PREFIX, Prefix, UNIT, padding};
use super::replacement::Replacement;
use crate::error::{Error, Result};
use crate::memory::BATCH;
use crate::memory::Buffer;
use crate::os;
use crate::platform::Platform;
use crate::random::mix;
use crate::records::MAX_LENGTH;
use core::ffi::CStr;
use rustix::io::Errno;

const KEYS_PER_STEP: usize = 8192;

#[derive(Clone, Copy)]
enum Stage {
    Records,
    /// It has the offset of the next record.
    Stamping(u64),
    Index,
    Written,
    /// A write has failed, or the file has been committed.
    Over(Error),
}

/// Dropping it before `commit` leaves the old file, and nothing else.
pub struct Writer<P: Platform> {
    output: Output<P>,
    header: Header,
    keys: KeyIndex<P>,
    stage: Stage,
    /// Records wait here to be indexed together, so that their cache misses overlap.
    waiting: [Entry; BATCH],
    waiting_len: usize,
    /// A hash of all that was written, if the hash key is not random and so cannot tell files apart.
    digest: Option<u64>,
    /// The line of the index that is being filled.
    line: Line,
    read_back: [Buffer<u8, P>; 2],
}

impl<P: Platform> Writer<P> {
    pub fn start(
        path: &CStr,
        file_type: FileType,
        seed: Option<u64>,
        expected_keys: Option<usize>,
    ) -> Result<Self> {
        let from_seed = |seed: u64| Ok((u128::from(mix(!seed)) << 64 | u128::from(mix(seed))).to_le_bytes());
        let hash_key = seed.map_or_else(os::entropy, from_seed)?;
        let mut output = Output::new(Replacement::create(path)?)?;
        output.append(&[0; HEADER_BYTES])?;
        Ok(Writer {
            output,
            header: Header { version: VERSION, file_type, hash_key, ..Header::default() },
            keys: KeyIndex::new(expected_keys),
            stage: Stage::Records,
            waiting: [Entry::EMPTY; BATCH],
            waiting_len: 0,
            digest: seed,
            line: [0; LINE_BYTES],
            read_back: [Buffer::new(), Buffer::new()],
        })
    }

    /// Does a short share of what the first record would otherwise wait for. Returns whether more is left.
    pub fn prepare_step(&mut self) -> Result<bool> {
        self.keys.prepare_some()
    }

    /// Refuses a pair without changing anything.
    #[inline]
    fn admit(&mut self, key: &[u8], value: &[u8]) -> Result {
        match self.stage {
            Stage::Over(error) => return Err(error),
            Stage::Records => while self.prepare_step()? {},
            _ => return Err(Error::Busy),
        }
        if key.len().max(value.len()) > MAX_LENGTH {
            Err(Error::TooLong)
        } else if !self.header.file_type.admits(key, value) {
            Err(Error::OtherFileType)
        } else if self.output.length() >= OFFSET_LIMIT {
            Err(Errno::FBIG.into())
        } else {
            Ok(())
        }
    }

    /// After a failure part of the way through, the file can never be completed.
    #[inline]
    fn or_give_up<T>(&mut self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|&error| self.stage = Stage::Over(error))
    }

    /// Writes a record, which replaces any earlier one with its key.
    pub fn put(&mut self, key: &[u8], value: &[u8]) -> Result {
        self.admit(key, value)?;
        let entry = Entry::new(self.header.hash(key), self.output.length());
        self.keys.prefetch(entry.hash());
        self.waiting[self.waiting_len] = entry;
        self.waiting_len += 1;
        let mut outcome = self.append(key, value, true);
        if self.waiting_len == BATCH {
            outcome = outcome.and_then(|()| self.index_waiting());
        }
        self.or_give_up(outcome)
    }

    /// Adds to a key's count, in the record that it has already, if it has one.
    pub fn add(&mut self, key: &[u8], amount: i64) -> Result {
        self.admit(key, &amount.to_le_bytes())?;
        match self.index_waiting().and_then(|()| self.add_admitted(key, amount)) {
            refusal @ Err(Error::Overflow | Error::NotACount) => refusal,
            outcome => self.or_give_up(outcome),
        }
    }

    fn add_admitted(&mut self, key: &[u8], amount: i64) -> Result {
        let Writer { output, keys, read_back: [buffer, _], header, .. } = self;
        let new = Entry::new(header.hash(key), output.length());
        let Some(old) = keys.insert(new, false, |offset| has_key(output, offset, key, buffer))? else {
            header.entries += 1;
            return self.append(key, &amount.to_le_bytes(), true);
        };
        let prefix = Prefix::parse(buffer)?;
        if prefix.value_len != size_of::<i64>() {
            return Err(Error::NotACount);
        }
        let record = &mut buffer[..prefix.record_bytes()];
        let count = record.last_chunk_mut().ok_or(Error::NotACount)?;
        *count = i64::from_le_bytes(*count).checked_add(amount).ok_or(Error::Overflow)?.to_le_bytes();
        let checksum = record::checksum(header, old.offset(), key, count);
        record[..4].copy_from_slice(&header.check(checksum).to_le_bytes());
        self.digest = self.digest.map(|digest| mix(digest ^ checksum));
        output.overwrite(old.offset(), record)
    }

    #[inline]
    fn append(&mut self, key: &[u8], value: &[u8], is_live: bool) -> Result {
        let checksum = record::checksum(&self.header, self.output.length(), key, value);
        let check = self.header.check(if is_live { checksum } else { !checksum });
        let prefix = Prefix { check, key_len: key.len(), value_len: value.len() };
        self.digest = self.digest.map(|digest| mix(digest ^ checksum));
        self.header.has_values |= !value.is_empty();
        self.output.append(&prefix.to_bytes()[..prefix.key_offset()])?;
        self.output.append(key)?;
        self.output.append(padding(key.len()))?;
        self.output.append(value)?;
        self.output.append(padding(value.len()))
    }

    fn index_waiting(&mut self) -> Result {
        let Writer { output, keys, read_back: [old_bytes, new_bytes], .. } = self;
        for &new in &self.waiting[..core::mem::take(&mut self.waiting_len)] {
            let replaced = keys.insert(new, true, |offset| {
                let prefix = Prefix::parse(output.read(new.offset(), LONGEST_PREFIX, new_bytes)?)?;
                let key =
                    output.read(new.offset() + prefix.key_offset() as u64, prefix.key_len, new_bytes)?;
                has_key(output, offset, key, old_bytes)
            })?;
            match replaced {
                Some(old) => {
                    output.overwrite(old.offset(), &(!Prefix::parse(old_bytes)?.check).to_le_bytes())?
                }
                None => self.header.entries += 1,
            }
        }
        Ok(())
    }

    /// Ends the records, and does a short share of the rest. Returns whether more steps are needed.
    pub fn finish_step(&mut self) -> Result<bool> {
        let next = match self.stage {
            Stage::Records => self.end_records(),
            Stage::Stamping(offset) => self.stamp_some(offset),
            Stage::Index => self.write_some_lines(),
            Stage::Written => Ok(Stage::Written),
            Stage::Over(error) => Err(error),
        };
        self.stage = self.or_give_up(next)?;
        Ok(!matches!(self.stage, Stage::Written))
    }

    fn end_records(&mut self) -> Result<Stage> {
        self.index_waiting()?;
        while !self.output.length().is_multiple_of(LINE_BYTES as u64) {
            self.append(&[], &[], false)?;
        }
        self.header.index_offset = self.output.length();
        self.header.stamp = self.digest.unwrap_or(0);
        Ok(if self.digest.is_some() { Stage::Stamping(HEADER_BYTES as u64) } else { Stage::Index })
    }

    /// Puts the stamp into the checks of records that were written before it was known.
    fn stamp_some(&mut self, offset: u64) -> Result<Stage> {
        let bytes = self.output.read(offset, BUFFER_BYTES + LONGEST_PREFIX, &mut self.read_back[0])?;
        let mut start = 0;
        while start < bytes.len().min(BUFFER_BYTES) {
            let prefix = Prefix::parse(&bytes[start..])?;
            bytes[start..][..4].copy_from_slice(&self.header.check(prefix.check.into()).to_le_bytes());
            start += prefix.record_bytes();
        }
        self.output.overwrite(offset, bytes)?;
        let next = offset + start as u64;
        Ok(if next < self.header.index_offset { Stage::Stamping(next) } else { Stage::Index })
    }

    fn write_some_lines(&mut self) -> Result<Stage> {
        for _ in 0..KEYS_PER_STEP {
            let Some(entry) = self.keys.take_next() else { return self.end_index() };
            while self.header.index_len < line::home(&self.header, entry.hash())
                || !line::push(&mut self.line, entry.hash(), entry.offset())
            {
                self.end_line()?;
            }
        }
        Ok(Stage::Index)
    }

    fn end_line(&mut self) -> Result {
        line::seal(&self.header, self.header.index_len, &mut self.line);
        self.header.index_len += 1;
        self.output.append(&core::mem::replace(&mut self.line, [0; LINE_BYTES]))
    }

    fn end_index(&mut self) -> Result<Stage> {
        self.end_line()?;
        while self.header.index_len < self.header.home_lines() {
            self.end_line()?;
        }
        self.output.overwrite(0, &self.header.to_bytes())?;
        self.output.flush().map(|()| Stage::Written)
    }

    /// Takes any steps that are left, waits for the disk, and puts the new file in the place of the old.
    pub fn commit(&mut self) -> Result {
        while self.finish_step()? {}
        // After a failed sync the kernel may have dropped the data, so there is no second try.
        let outcome = self.output.replacement.commit::<P>();
        self.stage = Stage::Over(outcome.err().unwrap_or(Error::Busy));
        outcome
    }
}

/// Whether the record at an offset has this key. If so, the buffer holds it up to its value's eighth byte.
fn has_key<P: Platform>(
    output: &Output<P>,
    offset: u64,
    key: &[u8],
    buffer: &mut Buffer<u8, P>,
) -> Result<bool> {
    let bytes = output.read(offset, LONGEST_PREFIX + key.len().next_multiple_of(UNIT) + UNIT, buffer)?;
    let prefix = Prefix::parse(bytes)?;
    Ok(prefix.key_len == key.len() && bytes[prefix.key_offset()..].starts_with(key))
}
