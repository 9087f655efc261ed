//! Open files and mappings, on Linux and macOS.

use super::reader::{PIECE, Source};
use crate::error::{Error, Result};
use core::ffi::CStr;
use core::ops::Range;
use core::ptr::{self, NonNull};
use rustix::fd::{AsFd, OwnedFd};
use rustix::fs::{self, CWD, FileType, Mode, OFlags, Stat};
use rustix::io::{self, Errno, retry_on_intr};
use rustix::mm::{self, Advice, MapFlags, ProtFlags};

/// A directory, a device or a pipe is no place for a map.
pub fn require_regular(status: &Stat) -> Result {
    match FileType::from_raw_mode(status.st_mode) {
        FileType::RegularFile => Ok(()),
        FileType::Directory => Err(Errno::ISDIR.into()),
        _ => Err(Errno::INVAL.into()),
    }
}

pub fn open_at(directory: impl AsFd, path: &CStr, flags: OFlags, mode: Mode) -> io::Result<OwnedFd> {
    retry_on_intr(|| fs::openat(&directory, path, flags | OFlags::CLOEXEC | OFlags::NOCTTY, mode))
}

/// Does not wait for the writer of a pipe, but does for another program to give up its lease on a file.
pub fn open_for_reading(directory: impl AsFd, path: &CStr) -> io::Result<OwnedFd> {
    match open_at(&directory, path, OFlags::RDONLY | OFlags::NONBLOCK, Mode::empty()) {
        Err(Errno::WOULDBLOCK) => open_at(&directory, path, OFlags::RDONLY, Mode::empty()),
        opened => opened,
    }
}

pub fn sync(file: &OwnedFd) -> io::Result<()> {
    // There, fsync leaves the data in the drive's own cache. Not every file system has this call.
    #[cfg(target_os = "macos")]
    if retry_on_intr(|| fs::fcntl_fullfsync(file)).is_ok() {
        return Ok(());
    }
    retry_on_intr(|| fs::fsync(file))
}

pub struct File(pub OwnedFd);

impl File {
    /// Opens a regular file for reading, and tells its length.
    pub fn open(path: &CStr) -> Result<(Self, u64)> {
        let file = open_for_reading(CWD, path)?;
        let status = fs::fstat(&file)?;
        require_regular(&status)?;
        Ok((File(file), status.st_size as u64))
    }

    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result {
        let mut done = 0;
        while done < buffer.len() {
            match retry_on_intr(|| io::pread(&self.0, &mut buffer[done..], offset + done as u64))? {
                0 => return Err(Error::CutShort),
                read => done += read,
            }
        }
        Ok(())
    }

    pub fn write_at(&self, offset: u64, bytes: &[u8]) -> Result {
        let mut done = 0;
        while done < bytes.len() {
            match retry_on_intr(|| io::pwrite(&self.0, &bytes[done..], offset + done as u64))? {
                0 => return Err(Errno::NOSPC.into()),
                written => done += written,
            }
        }
        Ok(())
    }
}

/// A whole file, mapped for reading.
pub struct Mapping(NonNull<[u8]>);

// SAFETY: it owns its pages, which are never written.
unsafe impl Send for Mapping {}
// SAFETY: as above.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// # Safety
    /// Nothing writes to the file or truncates it while the mapping lives. It may be renamed or removed.
    pub unsafe fn open(path: &CStr) -> Result<Self> {
        let (file, length) = File::open(path)?;
        // No mapping can be empty.
        if length == 0 {
            return Err(Error::NotAMapFile);
        }
        let bytes = isize::try_from(length).map_err(|_| Error::NoMemory)? as usize;
        // SAFETY: a new mapping touches no existing memory.
        let start =
            unsafe { mm::mmap(ptr::null_mut(), bytes, ProtFlags::READ, MapFlags::SHARED, &file.0, 0) }?;
        let mapping =
            Mapping(NonNull::slice_from_raw_parts(NonNull::new(start.cast()).ok_or(Error::NoMemory)?, bytes));
        // A lookup needs two pages, and the kernel would read a hundred around each.
        mapping.advise(0..bytes, Advice::Random);
        Ok(mapping)
    }

    fn advise(&self, range: Range<usize>, advice: Advice) {
        let start = self.0.as_ptr().cast::<u8>().wrapping_add(range.start);
        // SAFETY: the range is inside the mapping, and neither kind of advice changes its contents.
        let _ = crate::os::keeping_errno(|| unsafe { mm::madvise(start.cast(), range.len(), advice) });
    }
}

impl Source for Mapping {
    #[cold]
    fn will_need(&self, range: Range<usize>) {
        let (page, end) = (rustix::param::page_size(), range.end.min(self.0.len()));
        for start in (range.start / page * page..end).step_by(PIECE) {
            self.advise(start..end.min(start + PIECE), Advice::WillNeed);
        }
    }
}

impl AsRef<[u8]> for Mapping {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        // SAFETY: the pages are mapped until the drop, and `open` was promised that they do not change.
        unsafe { self.0.as_ref() }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the range that `open` mapped, and every borrow of it has ended.
        let _ = unsafe { mm::munmap(self.0.as_ptr().cast(), self.0.len()) };
    }
}
