//! Gives a new file the owner, group, mode and access control list of the one that it replaces. Where that is
//! not allowed, it lets fewer people in, and never more.

use super::system::{open_for_reading, require_regular};
use crate::error::Result;
use crate::platform::Platform;
use core::ffi::CStr;
use rustix::fd::OwnedFd;
use rustix::fs::{self, AtFlags, Gid, Mode, Uid};
use rustix::io::Errno;

/// Does nothing if there is no old file.
pub fn copy<P: Platform>(directory: &OwnedFd, name: &CStr, new: &OwnedFd) -> Result {
    let old = match fs::statat(directory, name, AtFlags::empty()) {
        Err(Errno::NOENT) => return Ok(()),
        status => status?,
    };
    require_regular(&old)?;
    // Until the rest is in place only the owner has access. Some file systems have no modes or owners.
    let _ = fs::fchmod(new, Mode::RUSR | Mode::WUSR);
    let has_group = fs::fchown(new, None, Some(Gid::from_raw(old.st_gid))).is_ok();
    let lists =
        open_for_reading(directory, name).map_or(Lists::Lost, |old| copy_lists::<P>(&old, new, has_group));
    let mode = old.st_mode & 0o777;
    let mode = match lists {
        Lists::Lost => mode & 0o700,
        _ if has_group => mode,
        // People move between the group and the others, so both get only what both had.
        _ => mode & 0o700 | ((mode >> 3 & mode & 0o7) * 0o11),
    };
    let _ = fs::fchmod(new, Mode::from_raw_mode(mode));
    let _ = fs::fchown(new, Some(Uid::from_raw(old.st_uid)), None);
    Ok(())
}

enum Lists {
    /// The new file has the old one's, or neither has any.
    Same,
    /// The old file may have one that keeps out people whom its mode lets in.
    Lost,
}

/// A list speaks of the file's group, so it can be kept only if that was.
#[cfg(target_os = "linux")]
fn copy_lists<P: Platform>(old: &OwnedFd, new: &OwnedFd, has_group: bool) -> Lists {
    let copy = |name: &CStr| match fs::fgetxattr_query(old, name) {
        // The new file may have inherited one from its directory.
        Err(Errno::NODATA) => matches!(fs::fremovexattr(new, name), Ok(()) | Err(Errno::NODATA)),
        Err(errno) => errno == Errno::NOTSUP,
        Ok(len) => {
            let mut list = crate::memory::Buffer::<u8, P>::new();
            has_group
                && list.grow_to(len, 0).is_ok()
                && fs::fgetxattr(old, name, &mut list[..])
                    .and_then(|len| fs::fsetxattr(new, name, &list[..len], fs::XattrFlags::empty()))
                    .is_ok()
        }
    };
    if copy(c"system.posix_acl_access") && copy(c"system.nfs4_acl") { Lists::Same } else { Lists::Lost }
}

#[cfg(target_os = "macos")]
fn copy_lists<P: Platform>(old: &OwnedFd, new: &OwnedFd, _has_group: bool) -> Lists {
    use rustix::fd::AsRawFd;
    // SAFETY: both descriptors are open, and the state may be NULL.
    match unsafe {
        libc::fcopyfile(old.as_raw_fd(), new.as_raw_fd(), core::ptr::null_mut(), libc::COPYFILE_ACL)
    } {
        0 => Lists::Same,
        _ => Lists::Lost,
    }
}
