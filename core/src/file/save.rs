//! Writing a map into a file, in short steps. The map is only read.
//!
//! First each key is given its slot, which holds its record's address for the time being. Then the records
//! are written in the order of their slots, and each slot gets its final form. Last comes the index.

use super::format::{FileType, HEADER_BYTES, Header, Lengths, SLOT_BYTES, Slot, padding};
use super::system::Replacement;
use crate::byte_map::{ByteMap, Position};
use crate::error::{Error, Result};
use crate::memory::{Block, Buffer};
use crate::os;
use crate::platform::Platform;
use crate::prefetch::lookups::GROUP;
use crate::prefetch::prefetch;
use core::ffi::CStr;
use core::ptr::without_provenance;
use xxhash_rust::xxh64::Xxh64;

/// Each of these takes about a millisecond.
const KEYS_PER_STEP: usize = 256 * GROUP;
const BYTES_PER_STEP: usize = 256 << 10;

/// How many slots ahead of the writing a record is fetched.
const PREFETCH_DISTANCE: usize = 24;

/// That of a 16-byte key and value, in the map.
const USUAL_RECORD_BYTES: usize = 48;

#[derive(Clone, Copy)]
enum Stage {
    Placing(Position),
    /// These two have the number of the next slot.
    Records(usize),
    Index(usize),
    Written,
    /// A step has failed, or the file has been committed.
    Over(Error),
}

/// A save under way. Dropping it before `commit` leaves the old file, and nothing else.
pub struct Save<P: Platform> {
    output: Output<P>,
    header: Header,
    index: Index<P>,
    stage: Stage,
    /// The map's stamp at the start.
    stamp: [u64; 2],
}

impl<P: Platform> Save<P> {
    pub fn start(map: &ByteMap<P>, path: &CStr, file_type: FileType) -> Result<Self> {
        // Three quarters full, and never without an empty slot, at which a search ends.
        let (entries, slots) = (map.len() as u64, (map.len() + map.len() / 3 + 1) as u64);
        let hash_key = os::entropy()?;
        let header = Header { file_type, entries, slots, index_offset: 0, hash_key, body_checksum: 0 };
        let index = Index(Block::zeroed((slots as usize).checked_mul(SLOT_BYTES).ok_or(Error::NoMemory)?)?);
        let pending = Buffer::with_capacity(BYTES_PER_STEP.min(map.memory_usage() + SLOT_BYTES))?;
        let file = Replacement::create(path)?;
        let output = Output { file, pending, written: HEADER_BYTES as u64, checksum: Xxh64::new(0) };
        Ok(Save { output, header, index, stage: Stage::Placing(Position::default()), stamp: map.stamp() })
    }

    /// Does about a millisecond's work, or one long value. Returns whether more steps are needed.
    ///
    /// # Safety
    /// The map is the one that the save was started with, or one with another secret.
    pub unsafe fn step(&mut self, map: &ByteMap<P>) -> Result<bool> {
        let next = match self.stage {
            Stage::Over(error) => Err(error),
            Stage::Placing(_) | Stage::Records(_) if map.stamp() != self.stamp => Err(Error::Changed),
            // SAFETY: the stamp says that this map made the position, and that its records are where they were.
            Stage::Placing(position) => unsafe { self.place_keys(map, position) },
            // SAFETY: as above.
            Stage::Records(number) => unsafe { self.write_records(map, number) },
            Stage::Index(number) => self.write_index(number),
            Stage::Written => Ok(Stage::Written),
        };
        self.stage = next.unwrap_or_else(Stage::Over);
        next.map(|stage| !matches!(stage, Stage::Written))
    }

    /// # Safety
    /// This map made the position.
    unsafe fn place_keys(&mut self, map: &ByteMap<P>, mut position: Position) -> Result<Stage> {
        let slots = self.index.slots();
        for _ in 0..KEYS_PER_STEP / GROUP {
            let (mut group, mut len) = ([(0, 0); GROUP], 0);
            while len < GROUP {
                // SAFETY: the caller vouches for the position.
                let Some(item) = (unsafe { map.next_item(&mut position) })? else { break };
                group[len] = (self.header.home(self.header.hash(item.key)), position.address);
                prefetch(&slots[group[len].0]);
                len += 1;
            }
            for &(home, address) in &group[..len] {
                let free = (home..slots.len()).chain(0..home).find(|&number| slots[number] == 0);
                slots[free.ok_or(Error::Changed)?] = address as u64;
            }
            if len < GROUP {
                return Ok(Stage::Records(0));
            }
        }
        Ok(Stage::Placing(position))
    }

    /// # Safety
    /// The slots from `first` on hold the addresses of this map's live records.
    unsafe fn write_records(&mut self, map: &ByteMap<P>, first: usize) -> Result<Stage> {
        let (slots, start) = (self.index.slots(), self.output.length());
        for number in first..slots.len() {
            if self.output.length() - start >= BYTES_PER_STEP as u64 {
                return Ok(Stage::Records(number));
            }
            if let Some(&later) = slots.get(number + PREFETCH_DISTANCE).filter(|&&later| later != 0) {
                // Many records lie across two cache lines.
                prefetch(without_provenance::<u8>(later as usize));
                prefetch(without_provenance::<u8>(later as usize + USUAL_RECORD_BYTES - 1));
            }
            // SAFETY: the caller vouches for the address.
            let Some(item) = (unsafe { map.item_at(slots[number] as usize) }) else { continue };
            if !self.header.file_type.admits(item.key, item.value) {
                return Err(Error::OtherFileType);
            }
            let lengths = Lengths { key: item.key.len(), value: item.value.len() };
            let slot = Slot::new(self.output.length(), self.header.hash(item.key), lengths);
            slots[number] = slot.ok_or(Error::System(libc::EFBIG))?.0;
            if lengths.are_long() {
                self.output.write(&lengths.to_prefix())?;
            }
            for part in [item.key, padding(lengths.key), item.value, padding(lengths.value)] {
                self.output.write(part)?;
            }
        }
        self.header.index_offset = self.output.length();
        Ok(Stage::Index(0))
    }

    fn write_index(&mut self, first: usize) -> Result<Stage> {
        let slots = self.index.slots();
        let end = slots.len().min(first + BYTES_PER_STEP / SLOT_BYTES);
        for slot in &slots[first..end] {
            self.output.write(&slot.to_le_bytes())?;
        }
        if end < slots.len() {
            return Ok(Stage::Index(end));
        }
        self.output.flush()?;
        self.header.body_checksum = self.output.checksum.digest();
        self.output.file.write_at(0, &self.header.to_bytes())?;
        Ok(Stage::Written)
    }

    /// Waits for the disk, and puts the new file in the place of the old. The steps must be done.
    pub fn commit(&mut self) -> Result {
        match self.stage {
            Stage::Written => {
                // After a failed sync the kernel may have dropped the data, so there is no second try.
                let outcome = self.output.file.commit();
                self.stage = Stage::Over(outcome.err().unwrap_or(Error::Busy));
                outcome
            }
            Stage::Over(error) => Err(error),
            _ => Err(Error::Busy),
        }
    }

    /// A whole save.
    pub fn run(map: &ByteMap<P>, path: &CStr, file_type: FileType) -> Result {
        let mut save = Self::start(map, path, file_type)?;
        // SAFETY: it is the same map each time.
        while unsafe { save.step(map) }? {}
        save.commit()
    }
}

/// The slots, in memory whose pages cost nothing until they are used.
struct Index<P: Platform>(Block<P>);

impl<P: Platform> Index<P> {
    fn slots(&mut self) -> &mut [u64] {
        // SAFETY: the block is ours, aligned to 8, and started as zeros.
        unsafe {
            core::slice::from_raw_parts_mut(self.0.start().as_ptr().cast(), self.0.bytes() / SLOT_BYTES)
        }
    }
}

impl<P: Platform> Drop for Index<P> {
    fn drop(&mut self) {
        // SAFETY: this is the block's only owner.
        unsafe { Block::<P>::from_parts(self.0.start(), self.0.bytes()).free() }
    }
}

/// The part of the file behind its header, with a buffer and a running checksum.
struct Output<P: Platform> {
    file: Replacement,
    pending: Buffer<u8, P>,
    written: u64,
    checksum: Xxh64,
}

impl<P: Platform> Output<P> {
    fn length(&self) -> u64 {
        self.written + self.pending.len() as u64
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) -> Result {
        if bytes.is_empty() {
            Ok(())
        } else if self.pending.len() + bytes.len() <= self.pending.allocated_bytes() {
            self.pending.extend(bytes)
        } else {
            self.write_after_flush(bytes)
        }
    }

    #[cold]
    fn write_after_flush(&mut self, bytes: &[u8]) -> Result {
        self.flush()?;
        if bytes.len() <= self.pending.allocated_bytes() {
            return self.pending.extend(bytes);
        }
        self.checksum.update(bytes);
        self.file.write_at(self.written, bytes)?;
        self.written += bytes.len() as u64;
        Ok(())
    }

    fn flush(&mut self) -> Result {
        self.checksum.update(&self.pending);
        self.file.write_at(self.written, &self.pending)?;
        self.written = self.length();
        self.pending.clear();
        Ok(())
    }
}
