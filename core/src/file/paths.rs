//! Map files for Rust programs, by their paths.

use super::{FileType, Load, Mapping, Pair, Reader, Save};
use crate::byte_map::ByteMap;
use crate::error::{Error, Result};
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
        Save::run(self, &terminated(path)?, FileType::default())
    }

    /// Checks the whole of a file, and reads it into a new map. It may have been saved from C or Python.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Load::start(&terminated(path)?, None)?.finish()
    }
}

/// A saved [`ByteMap`], read where it lies. Threads and processes share its pages, without locks or copies.
///
/// Opening checks only the header. A damaged file may then give wrong answers or [`Error::Damaged`], but
/// is never read out of bounds. [`verify`](Self::verify) finds any damage.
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
    /// Maps a file into memory, in constant time.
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

    /// The keys and values, in the order in which they lie in the file.
    pub fn iter(&self) -> impl Iterator<Item = Result<Pair<'_>>> {
        let mut next_slot = 0;
        core::iter::from_fn(move || self.0.next(&mut next_slot).transpose())
    }

    /// Reads the whole file, to compare it with its checksum.
    pub fn verify(&self) -> Result {
        self.0.verify()
    }
}

impl fmt::Debug for MapFile {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("MapFile").field("len", &self.len()).finish()
    }
}
