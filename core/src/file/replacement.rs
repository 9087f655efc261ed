//! A new file that takes the place of a path once it is complete, and otherwise leaves nothing behind.
#![forbid(unsafe_code)]

use super::permissions;
use super::system::{File, open_at, require_regular, sync};
use crate::error::{Error, Result};
use crate::os;
use crate::platform::Platform;
use core::ffi::CStr;
use rustix::fd::{AsFd, OwnedFd};
use rustix::fs::{self, AtFlags, CWD, Mode, OFlags};
use rustix::io::{Errno, retry_on_intr};

/// The longest name in a directory, and the longest path, on any system that we serve.
const NAME_BYTES: usize = 256;
const PATH_BYTES: usize = 4096;
/// As many symbolic links as Linux follows.
const MOST_LINKS: usize = 40;

/// Opens a directory that may be searched but not listed.
#[cfg(target_os = "linux")]
const FOR_SEARCHING: OFlags = OFlags::PATH.union(OFlags::DIRECTORY);
#[cfg(target_os = "macos")]
const FOR_SEARCHING: OFlags = OFlags::from_bits_retain(libc::O_SEARCH as _);

/// A name or a path with its terminator.
struct Terminated<const N: usize>([u8; N]);

impl<const N: usize> Terminated<N> {
    fn join(parts: &[&[u8]]) -> Result<Self> {
        let mut joined = [0; N];
        let mut room = &mut joined[..N - 1];
        for part in parts {
            room.split_off_mut(..part.len()).ok_or(Errno::NAMETOOLONG)?.copy_from_slice(part);
        }
        Ok(Terminated(joined))
    }

    fn get(&self) -> &CStr {
        CStr::from_bytes_until_nul(&self.0).unwrap_or_default()
    }
}

type Name = Terminated<NAME_BYTES>;

/// The directory that a path's last name is in, and that name.
fn split(base: impl AsFd, path: &[u8]) -> Result<(OwnedFd, Name)> {
    let (parent, name) =
        path.split_at(path.iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1));
    if name.is_empty() {
        return Err(if path.is_empty() { Errno::NOENT } else { Errno::ISDIR }.into());
    }
    let parent = Terminated::<PATH_BYTES>::join(&[parent, b"."])?;
    let open = |flags| open_at(&base, parent.get(), flags, Mode::empty());
    // Only a directory that was opened for reading can be synced.
    Ok((open(OFlags::RDONLY | OFlags::DIRECTORY).or_else(|_| open(FOR_SEARCHING))?, Name::join(&[name])?))
}

/// As `split`, for what the path leads to, which need not exist.
fn resolve(path: &CStr) -> Result<(OwnedFd, Name)> {
    let (mut directory, mut name) = split(CWD, path.to_bytes())?;
    for _ in 0..MOST_LINKS {
        let mut target = [0; PATH_BYTES];
        match fs::readlinkat_raw(&directory, name.get(), &mut target[..]) {
            Ok(len) => (directory, name) = split(&directory, &target[..len])?,
            Err(Errno::INVAL | Errno::NOENT) => return Ok((directory, name)),
            Err(errno) => return Err(errno.into()),
        }
    }
    Err(Errno::LOOP.into())
}

/// The path by which a file without a name can be given one.
fn path_of(file: &OwnedFd) -> Result<Name> {
    Name::join(&[b"/proc/self/fd/", rustix::path::DecInt::from_fd(file).as_bytes()])
}

/// `None` where the system or the file system has no such files.
fn create_unnamed(directory: &OwnedFd, mode: Mode) -> Option<OwnedFd> {
    #[cfg(target_os = "linux")]
    let file = open_at(directory, c".", OFlags::RDWR | OFlags::TMPFILE, mode).ok();
    #[cfg(not(target_os = "linux"))]
    let (file, _) = (None, (directory, mode));
    file.filter(|file| path_of(file).is_ok_and(|path| fs::stat(path.get()).is_ok()))
}

pub struct Replacement {
    pub file: File,
    directory: OwnedFd,
    name: Name,
    temporary_name: Name,
    /// While the temporary name exists, the process that has to remove it. A forked child leaves it alone.
    remover: Option<u32>,
}

impl Replacement {
    pub fn create(path: &CStr) -> Result<Self> {
        // The kernel follows the path first, so that its rules on other users' links apply. The new file of
        // a private one must not be readable by others, even for a moment.
        let mode = Mode::from_raw_mode(match fs::stat(path) {
            Ok(status) => require_regular(&status).map(|()| 0o600)?,
            Err(Errno::NOENT) => 0o666,
            Err(errno) => return Err(errno.into()),
        });
        let (directory, name) = resolve(path)?;
        let digits = os::entropy::<16>()?.map(|byte| b"0123456789abcdef"[usize::from(byte % 16)]);
        let temporary_name = Name::join(&[b".dictrs-", &digits, b".tmp"])?;
        let (file, remover) = match create_unnamed(&directory, mode) {
            Some(file) => (file, None),
            None => {
                let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL;
                (open_at(&directory, temporary_name.get(), flags, mode)?, Some(os::process_id()))
            }
        };
        Ok(Replacement { file: File(file), directory, name, temporary_name, remover })
    }

    /// The data must be on the disk before the name leads to it. The name is safe once its directory is.
    pub fn commit<P: Platform>(&mut self) -> Result {
        let Replacement { file: File(file), directory, name, temporary_name, remover } = self;
        permissions::copy::<P>(directory, name.get(), file)?;
        sync(file)?;
        if remover.is_none() {
            // A link cannot replace a name, so the file needs its temporary one for a moment.
            fs::linkat(
                CWD,
                path_of(file)?.get(),
                &*directory,
                temporary_name.get(),
                AtFlags::SYMLINK_FOLLOW,
            )?;
            *remover = Some(os::process_id());
        }
        retry_on_intr(|| fs::renameat(&*directory, temporary_name.get(), &*directory, name.get()))?;
        *remover = None;
        match sync(directory) {
            // This directory cannot be synced. On a journalling file system, syncing the file does as well.
            Err(Errno::INVAL | Errno::BADF) => sync(file),
            outcome => outcome,
        }
        .map_err(Error::from)
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        if self.remover == Some(os::process_id()) {
            let remove = || fs::unlinkat(&self.directory, self.temporary_name.get(), AtFlags::empty());
            let _ = os::keeping_errno(remove);
        }
    }
}
