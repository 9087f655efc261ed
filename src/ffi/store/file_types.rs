//! What the calls on map files share.

use super::strings::DICTRS_MAX_LENGTH;
use crate::map::MapType;
use crate::status::{DICTRS_INVALID_ARGUMENT, DICTRS_NULL_ARGUMENT, DICTRS_TOO_LONG, Result};
use core::ffi::{CStr, c_char, c_uint, c_void};
use dictrs_core::file::FileType;

/// The keys, and any values that are not counts, stand for text in UTF-8. Python then gives them as str.
pub const DICTRS_FILE_TEXT: c_uint = 1;
/// Each value is a count, as for dictrsMapAddToCount. Python opens such a file as a Counter.
pub const DICTRS_FILE_COUNTS: c_uint = 2;
/// Each key ends in a zero byte, as in the string maps of dictrs_typed.h.
pub const DICTRS_FILE_TERMINATED_KEYS: c_uint = 4;
/// Each value is empty.
pub const DICTRS_FILE_SET: c_uint = 8;
/// A typed map says what its keys are by adding this number 1, 2, 3 or 4 times: for a signed, an unsigned or a
/// floating number, or for none of those. Two types differ in this only if both say.
pub const DICTRS_FILE_KEY_KIND: c_uint = 16;
/// The same for its values.
pub const DICTRS_FILE_VALUE_KIND: c_uint = 256;

const _: () = assert!(
    DICTRS_FILE_TEXT == FileType::TEXT
        && DICTRS_FILE_COUNTS == FileType::COUNTS
        && DICTRS_FILE_TERMINATED_KEYS == FileType::TERMINATED_KEYS
        && DICTRS_FILE_SET == FileType::SET
        && 7 * DICTRS_FILE_KEY_KIND == FileType::KINDS[0]
        && 7 * DICTRS_FILE_VALUE_KIND == FileType::KINDS[1]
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

/// What dictrs_typed.h says of a map's keys and values. It is copied.
#[repr(C)]
pub struct dictrsMapType {
    pub file: dictrsFileType,
    /// 1, 2, 4 or 8.
    pub valueAlignment: c_uint,
    /// Makes equal keys equal in their bytes, in the copy that a call on an array takes. It may be NULL.
    pub tidyKey: Option<unsafe extern "C" fn(key: *mut c_void)>,
    /// Clears the padding of a value on its way into a file. It may be NULL.
    pub tidyValue: Option<unsafe extern "C" fn(value: *mut c_void)>,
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

/// # Safety
/// `given` is NULL or live, and its functions take what its sizes say.
pub(super) unsafe fn map_type(given: *const dictrsMapType) -> Result<MapType> {
    // SAFETY: the pointer is NULL or live.
    let given = unsafe { given.as_ref() }.ok_or(DICTRS_NULL_ARGUMENT)?;
    // SAFETY: it is a reference.
    let file = unsafe { file_type(&given.file) }?.unwrap_or_default();
    if ![1, 2, 4, 8].contains(&given.valueAlignment) {
        return Err(DICTRS_INVALID_ARGUMENT);
    }
    Ok(MapType {
        file,
        value_alignment: given.valueAlignment,
        tidy_key: given.tidyKey,
        tidy_value: given.tidyValue,
    })
}

pub(super) fn fixed_type(key_size: usize, value_size: usize) -> Result<MapType> {
    if key_size.max(value_size) > DICTRS_MAX_LENGTH {
        return Err(DICTRS_TOO_LONG);
    }
    if key_size == 0 {
        return Err(DICTRS_INVALID_ARGUMENT);
    }
    let (flags, alignment) =
        if value_size == 0 { (FileType::SET, 1) } else { (0, 1 << (value_size | 8).trailing_zeros()) };
    let file = FileType { flags, key_size: key_size as u32, value_size: value_size as u32 };
    Ok(MapType { file, value_alignment: alignment, ..MapType::default() })
}

/// Runs system calls, some of which may fail on the way to a success. Only the outcome reaches `errno`.
#[inline]
pub(super) fn on_files<T>(calls: impl FnOnce() -> core::result::Result<T, dictrs_core::Error>) -> Result<T> {
    Ok(dictrs_core::os::keeping_errno(calls)?)
}
