//! Map files for Rust programs, by their paths.

use super::{FileType, Loader, Mapping, Pair, Reader, Writer};
use crate::byte_map::ByteMap;
use crate::error::{Error, Result};
use crate::platform::Standard;
use alloc::ffi::CString;
use alloc::vec::Vec;
use core::fmt;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

fn terminated(path: impl AsRef<Path>) -> Result<CString> {
    CString::new(path.as_ref().as_os_str().as_bytes()).map_err(|_| Error::System(libc::EINVAL))
}

impl ByteMap {
    /// Writes the map to a file. Whatever goes wrong, the path has the old file or the whole new one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result {
        let mut writer = MapWriter::start(path, None, Some(self.len()))?;
        self.iter().try_for_each(|(key, value)| writer.insert(key, value))?;
        writer.commit()
    }

    /// Checks the whole of a file, and reads it into a new map. It may have been saved from C or Python.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let (mut loader, mut map) = (Loader::<Standard>::start(&terminated(path)?, None)?, Self::new()?);
        map.reserve(loader.entries()?)?;
        while loader.step(&mut |pairs| Ok(map.0.prepare_set_many(&mut pairs.iter().copied())?.apply()))? {}
        Ok(map)
    }
}

/// Writes a map file one record at a time, so the file may be far larger than memory. It keeps at most 24
/// bytes for each key. The file appears at [`commit`](Self::commit); until then the path has the old one.
///
/// ```
/// use dictrs_core::{ByteMap, MapWriter};
///
/// let path = std::env::temp_dir().join(format!("squares-{}.map", std::process::id()));
/// let mut writer = MapWriter::create(&path)?;
/// for number in 0..1000u32 {
///     writer.insert(number.to_string(), (number * number).to_string())?;
/// }
/// writer.commit()?;
/// assert_eq!(ByteMap::load(&path)?.get("12"), Some(&b"144"[..]));
/// # std::fs::remove_file(path).unwrap();
/// # Ok::<(), dictrs_core::Error>(())
/// ```
pub struct MapWriter(Writer<Standard>);

// SAFETY: it owns its file and all the memory that it points to.
unsafe impl Send for MapWriter {}

impl MapWriter {
    fn start(path: impl AsRef<Path>, seed: Option<u64>, expected_keys: Option<usize>) -> Result<Self> {
        Writer::start(&terminated(path)?, FileType::default(), seed, expected_keys).map(MapWriter)
    }

    /// Starts a file that will take the place of `path`.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Self::start(path, None, None)
    }

    /// As [`create`](Self::create), but the same seed and the same records in the same order give the same
    /// bytes. Whoever knows the seed can choose keys that collide.
    pub fn with_seed(path: impl AsRef<Path>, seed: u64) -> Result<Self> {
        Self::start(path, Some(seed), None)
    }

    /// Writes a record, which replaces any earlier one with its key. After an error of the system, or a lack
    /// of memory, every later call fails too.
    pub fn insert(&mut self, key: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Result {
        self.0.put(key.as_ref(), value.as_ref())
    }

    /// Writes the index, waits for the disk, and puts the new file in the place of the old.
    pub fn commit(mut self) -> Result {
        self.0.commit()
    }
}

impl fmt::Debug for MapWriter {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("MapWriter").finish_non_exhaustive()
    }
}

/// A saved [`ByteMap`], read where it lies. Threads and processes share its pages, without locks or copies.
///
/// Each read checks what it touches, so a damaged file gives the right answer or an error.
///
/// ```
/// use dictrs_core::{ByteMap, MapFile};
///
/// let path = std::env::temp_dir().join(format!("capitals-{}.map", std::process::id()));
/// let mut capitals = ByteMap::new()?;
/// capitals.insert("France", "Paris")?;
/// capitals.save(&path)?;
///
/// // SAFETY: the file is only ever replaced by `save`, which does not write to the old one.
/// let file = unsafe { MapFile::open(&path) }?;
/// assert_eq!(file.get("France")?, Some(&b"Paris"[..]));
/// # std::fs::remove_file(path).unwrap();
/// # Ok::<(), dictrs_core::Error>(())
/// ```
pub struct MapFile(Reader<Mapping>);

impl MapFile {
    /// Maps a file into memory, in constant time. A file of release 1.1 is first checked as a whole.
    ///
    /// # Safety
    /// Nothing writes to the file or truncates it while it is open. Saving to the same path is safe.
    pub unsafe fn open(path: impl AsRef<Path>) -> Result<Self> {
        // SAFETY: the caller keeps the file as it is.
        Reader::new(unsafe { Mapping::open(&terminated(path)?) }?, None).map(MapFile)
    }

    /// The number of keys.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether the file has no keys.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A key's value. It is aligned to 8.
    #[inline]
    pub fn get(&self, key: impl AsRef<[u8]>) -> Result<Option<&[u8]>> {
        self.0.get(key.as_ref())
    }

    /// The value of each key. In a large file this is several times as fast as single lookups.
    pub fn get_many(&self, keys: &[impl AsRef<[u8]>]) -> Result<Vec<Option<&[u8]>>> {
        let mut values = Vec::with_capacity(keys.len());
        self.0.get_many(&mut keys.iter().map(AsRef::as_ref), &mut |_, value| values.push(value))?;
        Ok(values)
    }

    /// The keys and values, in the order in which they were written. It ends after the first error.
    pub fn iter(&self) -> impl Iterator<Item = Result<Pair<'_>>> {
        let mut position = Some(0);
        core::iter::from_fn(move || {
            self.0.next(position.as_mut()?).inspect_err(|_| position = None).transpose()
        })
    }

    /// Checks the whole file.
    pub fn verify(&self) -> Result {
        self.0.verify()
    }
}

impl fmt::Debug for MapFile {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("MapFile").field("len", &self.len()).finish()
    }
}
