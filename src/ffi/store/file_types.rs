//! What the calls on map files share.

use crate::status::{DICTRS_INVALID_ARGUMENT, DICTRS_NULL_ARGUMENT, Result};
use core::ffi::{CStr, c_char, c_uint};
use dictrs_core::file::FileType;

/// The keys, and any values that are not counts, stand for text in UTF-8. Python then gives them as str.
pub const DICTRS_FILE_TEXT: c_uint = 1;
/// Each value is a count, as for dictrsMapAddToCount. Python opens such a file as a Counter.
pub const DICTRS_FILE_COUNTS: c_uint = 2;
/// Each key ends in a zero byte, as in the string maps of dictrs_typed.h.
pub const DICTRS_FILE_TERMINATED_KEYS: c_uint = 4;

const _: () = assert!(
    DICTRS_FILE_TEXT == FileType::TEXT
        && DICTRS_FILE_COUNTS == FileType::COUNTS
        && DICTRS_FILE_TERMINATED_KEYS == FileType::TERMINATED_KEYS
);

/// What a file's keys and values are. All zeros means any bytes.
#[repr(C)]
pub struct dictrsFileType {
    /// A sum of the DICTRS_FILE_ flags.
    pub flags: c_uint,
    /// Every key has this size, unless it is 0. The same goes for values.
    pub keySize: c_uint,
    pub valueSize: c_uint,
}

impl From<FileType> for dictrsFileType {
    fn from(FileType { flags, key_size, value_size }: FileType) -> Self {
        dictrsFileType { flags, keySize: key_size, valueSize: value_size }
    }
}

/// # Safety
/// `given` is NULL or live.
pub(super) unsafe fn file_type(given: *const dictrsFileType) -> Result<Option<FileType>> {
    // SAFETY: the pointer is NULL or live.
    let Some(given) = (unsafe { given.as_ref() }) else { return Ok(None) };
    let file_type = FileType { flags: given.flags, key_size: given.keySize, value_size: given.valueSize };
    if file_type.is_known() { Ok(Some(file_type)) } else { Err(DICTRS_INVALID_ARGUMENT) }
}

/// # Safety
/// `path` is NULL, or a terminated string that stays unchanged for `'a`.
pub(super) unsafe fn path_of<'a>(path: *const c_char) -> Result<&'a CStr> {
    // SAFETY: the string is terminated.
    if path.is_null() { Err(DICTRS_NULL_ARGUMENT) } else { Ok(unsafe { CStr::from_ptr(path) }) }
}
