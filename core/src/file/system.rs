//! The system calls behind map files, on Linux and macOS.

use crate::error::{Error, Result};
use crate::os;
use core::ffi::{CStr, c_int, c_uint};
use core::mem::MaybeUninit;
use core::ptr::{self, NonNull};
#[cfg(not(all(target_env = "gnu", target_pointer_width = "32")))]
use libc::{fstat, fstatat, openat, pread, pwrite, stat};
// There the plain forms fail on large files, and on file systems with large inode numbers.
#[cfg(all(target_env = "gnu", target_pointer_width = "32"))]
use libc::{
    fstat64 as fstat, fstatat64 as fstatat, openat64 as openat, pread64 as pread, pwrite64 as pwrite,
    stat64 as stat,
};

/// The longest name in a directory, and the longest path, on any system that we serve.
const NAME_BYTES: usize = 256;
const PATH_BYTES: usize = 4096;

/// Makes a system call, again if a signal interrupts it. A negative result is a failure.
fn call<T: Default + PartialOrd>(mut system_call: impl FnMut() -> T) -> Result<T> {
    loop {
        match system_call() {
            result if result >= T::default() => return Ok(result),
            _ if os::errno() == libc::EINTR => {}
            _ => return Err(Error::System(os::errno())),
        }
    }
}

/// A directory, a device or a pipe is no place for a map.
fn require_regular(status: &stat) -> Result {
    match status.st_mode & libc::S_IFMT {
        libc::S_IFREG => Ok(()),
        libc::S_IFDIR => Err(Error::System(libc::EISDIR)),
        _ => Err(Error::System(libc::EINVAL)),
    }
}

/// An open file or directory.
pub struct File(c_int);

impl File {
    fn open_at(directory: c_int, path: &CStr, flags: c_int, mode: libc::mode_t) -> Result<Self> {
        // SAFETY: the path is terminated.
        call(|| unsafe { openat(directory, path.as_ptr(), flags | libc::O_CLOEXEC, mode as c_uint) })
            .map(File)
    }

    /// Opens a regular file for reading, and tells its length.
    pub fn open(path: &CStr) -> Result<(Self, u64)> {
        // Opening a pipe would otherwise wait for a writer.
        let file =
            Self::open_at(libc::AT_FDCWD, path, libc::O_RDONLY | libc::O_NONBLOCK | libc::O_NOCTTY, 0)?;
        let mut status = MaybeUninit::uninit();
        // SAFETY: the call fills the struct if it succeeds.
        let status = unsafe { call(|| fstat(file.0, status.as_mut_ptr())).map(|_| status.assume_init()) }?;
        require_regular(&status)?;
        Ok((file, status.st_size as u64))
    }

    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result {
        let mut done = 0;
        while done < buffer.len() {
            let (rest, at) = (&mut buffer[done..], offset + done as u64);
            // SAFETY: the pointer and the length describe `rest`.
            match call(|| unsafe { pread(self.0, rest.as_mut_ptr().cast(), rest.len(), at as _) })? {
                0 => return Err(Error::CutShort),
                read => done += read as usize,
            }
        }
        Ok(())
    }

    fn sync(&self) -> Result {
        // There, fsync leaves the data in the drive's own cache. Not every file system has this call.
        #[cfg(target_os = "macos")]
        // SAFETY: it takes only the descriptor.
        if call(|| unsafe { libc::fcntl(self.0, libc::F_FULLFSYNC) }).is_ok() {
            return Ok(());
        }
        // SAFETY: it takes only the descriptor.
        call(|| unsafe { libc::fsync(self.0) }).map(drop)
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // SAFETY: the descriptor is ours, and is closed once.
        os::keeping_errno(|| unsafe { libc::close(self.0) });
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
            unsafe { libc::mmap(ptr::null_mut(), bytes, libc::PROT_READ, libc::MAP_SHARED, file.0, 0) };
        let start = NonNull::new(start).filter(|_| start != libc::MAP_FAILED);
        Ok(Mapping(NonNull::slice_from_raw_parts(
            start.ok_or_else(|| Error::System(os::errno()))?.cast(),
            bytes,
        )))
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
        os::keeping_errno(|| unsafe { libc::munmap(self.0.as_ptr().cast(), self.0.len()) });
    }
}

/// A name or a path with its terminator.
struct Terminated<const N: usize>([u8; N]);

impl<const N: usize> Terminated<N> {
    fn new(bytes: &[u8]) -> Result<Self> {
        let mut copy = [0; N];
        copy[..N - 1].get_mut(..bytes.len()).ok_or(Error::System(libc::ENAMETOOLONG))?.copy_from_slice(bytes);
        Ok(Terminated(copy))
    }

    fn get(&self) -> &CStr {
        CStr::from_bytes_until_nul(&self.0).unwrap_or_default()
    }
}

/// A temporary file beside a path, which takes that path's place once it is complete. Otherwise it is removed.
pub struct Replacement {
    directory: File,
    file: File,
    name: Terminated<NAME_BYTES>,
    temporary_name: Terminated<NAME_BYTES>,
    /// The process that has to remove the temporary file, if any. A forked child leaves it to its parent.
    remover: Option<u32>,
}

impl Replacement {
    pub fn create(path: &CStr) -> Result<Self> {
        let path = path.to_bytes();
        let (parent, name) =
            path.split_at(path.iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1));
        if name.is_empty() {
            return Err(Error::System(if path.is_empty() { libc::ENOENT } else { libc::EISDIR }));
        }
        let parent = Terminated::<PATH_BYTES>::new(if parent.is_empty() { b"." } else { parent })?;
        let directory = File::open_at(libc::AT_FDCWD, parent.get(), libc::O_RDONLY | libc::O_DIRECTORY, 0)?;
        let (name, temporary_name) = (Terminated::new(name)?, temporary_name()?);
        // A private file must not become readable by others, even for a moment.
        let old_mode = mode_of(&directory, name.get())?;
        let flags = libc::O_WRONLY | libc::O_CREAT | libc::O_EXCL;
        let file = File::open_at(directory.0, temporary_name.get(), flags, old_mode.unwrap_or(0o666))?;
        if let Some(mode) = old_mode {
            // SAFETY: it takes only numbers. It adds what the umask took away, where the file system has modes.
            unsafe { libc::fchmod(file.0, mode) };
        }
        Ok(Replacement { directory, file, name, temporary_name, remover: Some(os::process_id()) })
    }

    pub fn write_at(&self, mut offset: u64, mut bytes: &[u8]) -> Result {
        while !bytes.is_empty() {
            // SAFETY: the pointer and the length describe `bytes`.
            match call(|| unsafe { pwrite(self.file.0, bytes.as_ptr().cast(), bytes.len(), offset as _) })? {
                0 => return Err(Error::System(libc::ENOSPC)),
                written => (offset, bytes) = (offset + written as u64, &bytes[written as usize..]),
            }
        }
        Ok(())
    }

    /// The data must be on the disk before the name leads to it. The name is safe once its directory is.
    pub fn commit(&mut self) -> Result {
        self.file.sync()?;
        let (directory, from, to) = (self.directory.0, self.temporary_name.get(), self.name.get());
        // SAFETY: both names are terminated.
        call(|| unsafe { libc::renameat(directory, from.as_ptr(), directory, to.as_ptr()) })?;
        self.remover = None;
        match self.directory.sync() {
            // Some file systems have no way to sync a directory.
            Err(Error::System(libc::EINVAL)) => Ok(()),
            outcome => outcome,
        }
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        if self.remover == Some(os::process_id()) {
            // SAFETY: the name is terminated.
            os::keeping_errno(|| unsafe {
                libc::unlinkat(self.directory.0, self.temporary_name.get().as_ptr(), 0)
            });
        }
    }
}

/// The permissions of a regular file, or `None` if there is nothing of that name.
fn mode_of(directory: &File, name: &CStr) -> Result<Option<libc::mode_t>> {
    let mut status = MaybeUninit::uninit();
    // SAFETY: the name is terminated, and the call fills the struct if it succeeds.
    match unsafe {
        call(|| fstatat(directory.0, name.as_ptr(), status.as_mut_ptr(), 0)).map(|_| status.assume_init())
    } {
        Ok(status) => require_regular(&status).map(|()| Some(status.st_mode & 0o777)),
        Err(Error::System(libc::ENOENT)) => Ok(None),
        Err(error) => Err(error),
    }
}

fn temporary_name() -> Result<Terminated<NAME_BYTES>> {
    let mut name = *b".dictrs-0123456789abcdef.tmp";
    name[8..24]
        .copy_from_slice(&os::entropy::<16>()?.map(|byte| b"0123456789abcdef"[usize::from(byte % 16)]));
    Terminated::new(&name)
}
