//! Saving and loading a map in short steps. A save is a writer over the map, which it only reads.
//!
//! A save must hold one moment. Keys that come or go end it. Values are harder, because a program may write to
//! them through a pointer at any time. So if that is possible, the map is read again and compared with what
//! was written. If values were written or lent even during the save, one could have changed and changed back,
//! so the last comparison is made in one step.

use super::{AnyMap, MapType};
use crate::memory::{Buffer, Library};
use core::ffi::CStr;
use core::time::Duration;
use dictrs_core::Error;
use dictrs_core::file::{FileType, Loader, Writer};
use dictrs_core::os::Deadline;
use dictrs_core::records::Position;
use xxhash_rust::xxh3::xxh3_64_with_seed;

type Result<T = ()> = core::result::Result<T, Error>;

/// A step goes on for this long, and then ends its round.
const STEP: Duration = Duration::from_micros(500);
/// The bytes of a round. Each key counts as 64 more than it has.
const ROUND: usize = 16 << 10;

/// A key of this type as a file holds it. A string may be given with its terminator or without.
#[inline]
pub fn terminated<'k>(key: &'k [u8], file_type: FileType, copy: &'k mut Buffer<u8>) -> Result<&'k [u8]> {
    if !file_type.has(FileType::TERMINATED_KEYS) || key.last() == Some(&0) {
        return Ok(key);
    }
    copy.clear();
    copy.extend(key)?;
    copy.push(0)?;
    Ok(copy)
}

/// A writer that terminates string keys, and keeps the padding of values out of its file.
pub struct TypedWriter {
    pub writer: Writer<Library>,
    map_type: MapType,
    key_copy: Buffer<u8>,
    copy: Buffer<u8>,
}

impl TypedWriter {
    pub fn new(writer: Writer<Library>, map_type: MapType) -> Self {
        TypedWriter { writer, map_type, key_copy: Buffer::new(), copy: Buffer::new() }
    }

    #[inline]
    pub fn put(&mut self, key: &[u8], value: &[u8]) -> Result {
        let key = terminated(key, self.map_type.file, &mut self.key_copy)?;
        let Some(tidy) = self.map_type.tidy_value else { return self.writer.put(key, value) };
        self.copy.clear();
        self.copy.extend(value)?;
        if value.len() == self.map_type.file.value_size as usize {
            // SAFETY: the copy has the size of the function's type, and the heap has aligned it to 8.
            unsafe { tidy(self.copy.as_mut_ptr().cast()) };
        }
        self.writer.put(key, &self.copy)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Writing,
    Comparing,
    Finishing,
    Written,
    Failed(Error),
}

/// A save under way. Dropping it before `commit` leaves the old file, and nothing else.
pub struct Save {
    output: TypedWriter,
    stage: Stage,
    /// What the map said at the start.
    stamp: u64,
    watch: usize,
    /// How far this reading of the map has got, and a hash of the values so far.
    position: Position,
    digest: u64,
    written_digest: u64,
}

impl Save {
    /// Without a type, the file gets the map's own.
    fn writer_for(map: &AnyMap, path: &CStr, file_type: Option<FileType>) -> Result<TypedWriter> {
        let writer = Writer::start(path, file_type.unwrap_or(map.map_type.file), None, Some(map.len()))?;
        Ok(TypedWriter::new(writer, map.map_type))
    }

    /// A whole save, during which nothing can change the map.
    pub fn run(map: &AnyMap, path: &CStr, file_type: Option<FileType>) -> Result {
        let mut output = Self::writer_for(map, path, file_type)?;
        let mut position = Position::default();
        // SAFETY: only this map moves the position.
        while let Some(item) = unsafe { map.next_item(&mut position) }? {
            output.put(item.key, item.value)?;
        }
        output.writer.commit()
    }

    pub fn start(map: &AnyMap, path: &CStr, file_type: Option<FileType>) -> Result<Self> {
        Ok(Save {
            output: Self::writer_for(map, path, file_type)?,
            stage: Stage::Writing,
            stamp: map.stamp(),
            watch: map.watch.start(),
            position: Position::default(),
            digest: 0,
            written_digest: 0,
        })
    }

    /// Returns whether more steps are needed.
    pub fn step(&mut self, map: &AnyMap) -> Result<bool> {
        let deadline = Deadline::after(STEP);
        loop {
            self.stage = self.round(map).unwrap_or_else(Stage::Failed);
            match self.stage {
                Stage::Failed(error) => return Err(error),
                Stage::Written => return Ok(false),
                _ if deadline.has_passed() => return Ok(true),
                _ => {}
            }
        }
    }

    fn round(&mut self, map: &AnyMap) -> Result<Stage> {
        let (stage, is_disturbed) = (self.stage, map.watch.is_disturbed_since(self.watch));
        Ok(match stage {
            Stage::Writing | Stage::Comparing if map.stamp() != self.stamp => {
                return Err(Error::Changed);
            }
            Stage::Writing if self.output.writer.prepare_step()? || self.read_some(map)? => Stage::Writing,
            Stage::Writing => {
                self.written_digest = self.rewind();
                if is_disturbed || map.watch.has_lent() { Stage::Comparing } else { Stage::Finishing }
            }
            Stage::Comparing if self.read_some(map)? => Stage::Comparing,
            Stage::Comparing => {
                self.compare()?;
                if is_disturbed {
                    while self.read_some(map)? {}
                    self.compare()?;
                }
                Stage::Finishing
            }
            Stage::Finishing if !self.output.writer.finish_step()? => Stage::Written,
            _ => stage,
        })
    }

    /// Returns the digest of the reading that has ended.
    fn rewind(&mut self) -> u64 {
        self.position = Position::default();
        core::mem::take(&mut self.digest)
    }

    fn compare(&mut self) -> Result {
        if self.rewind() == self.written_digest { Ok(()) } else { Err(Error::Changed) }
    }

    /// Returns whether there is more to read.
    fn read_some(&mut self, map: &AnyMap) -> Result<bool> {
        let mut bytes = 0;
        while bytes < ROUND {
            // SAFETY: the position is zero, or a map made it.
            let Some(item) = (unsafe { map.next_item(&mut self.position) })? else {
                return Ok(false);
            };
            if self.stage == Stage::Writing {
                self.output.put(item.key, item.value)?;
            }
            self.digest = xxh3_64_with_seed(item.value, self.digest);
            bytes += 64 + item.key.len() + item.value.len();
        }
        Ok(true)
    }

    pub fn commit(&mut self) -> Result {
        match self.stage {
            Stage::Written => self.output.writer.commit(),
            Stage::Failed(error) => Err(error),
            _ => Err(Error::Busy),
        }
    }
}

/// A load under way.
pub struct Load {
    loader: Loader<Library>,
    map: Option<AnyMap>,
    /// The result of the last step. Once it is no longer `Ok(true)`, it stays.
    outcome: Result<bool>,
}

impl Load {
    pub fn start(path: &CStr, expected: Option<FileType>, map_type: MapType) -> Result<Self> {
        let (loader, mut map) = (Loader::start(path, expected)?, AnyMap::new(map_type)?);
        map.reserve(loader.entries()?)?;
        Ok(Load { loader, map: Some(map), outcome: Ok(true) })
    }

    pub fn file_type(&self) -> FileType {
        self.loader.file_type()
    }

    /// Returns whether more steps are needed.
    pub fn step(&mut self) -> Result<bool> {
        let map = self.map.as_mut().ok_or(Error::Busy)?;
        if self.outcome == Ok(true) {
            self.outcome = self.loader.step(&mut |pairs| map.load_pairs(pairs));
        }
        self.outcome
    }

    /// Does the remaining steps, and gives up the map.
    pub fn finish(&mut self) -> Result<AnyMap> {
        while self.step()? {}
        self.map.take().ok_or(Error::Busy)
    }
}
