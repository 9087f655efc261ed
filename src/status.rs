//! The status that `dictrs...` calls return.
#![allow(non_camel_case_types)]

use core::ffi::{CStr, c_int};
use dictrs_core::Error;

pub use dictrsStatus::*;

pub type Result<T = ()> = core::result::Result<T, dictrsStatus>;

/// The outcome of a call. Any status but DICTRS_OK means that the call changed nothing.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum dictrsStatus {
    DICTRS_OK = 0,
    /// No such key or field, or an iteration has ended.
    DICTRS_NOT_FOUND = 1,
    /// The key is already there.
    DICTRS_EXISTS = 2,
    DICTRS_NO_MEMORY = 3,
    /// A handle or another required pointer is NULL.
    DICTRS_NULL_ARGUMENT = 4,
    DICTRS_INVALID_ARGUMENT = 5,
    /// A dict, an iterator or a handle is still alive, or the resize mode holds a rehash back.
    DICTRS_BUSY = 6,
    /// The operating system gave no random bytes.
    DICTRS_NO_ENTROPY = 7,
    DICTRS_WRONG_TYPE = 8,
    DICTRS_NOT_INTEGER = 9,
    DICTRS_NOT_FLOAT = 10,
    DICTRS_OVERFLOW = 11,
    /// The increment or the result is NaN or infinite.
    DICTRS_NOT_FINITE = 12,
    /// A key, field or value is longer than 512 MB.
    DICTRS_TOO_LONG = 13,
    /// The map or dict changed under an iteration.
    DICTRS_CHANGED = 14,
    /// A system call on a file failed, and errno says why.
    DICTRS_SYSTEM_ERROR = 15,
    DICTRS_NOT_A_MAP_FILE = 16,
    /// The file was written in a later version of the format.
    DICTRS_NEWER_VERSION = 17,
    /// The file is shorter than its header says.
    DICTRS_CUT_SHORT = 18,
    DICTRS_WRONG_CHECKSUM = 19,
    /// The file contradicts itself.
    DICTRS_DAMAGED = 20,
    /// The file was made for other keys or values, or the map's do not fit the type that was given.
    DICTRS_OTHER_FILE_TYPE = 21,
}

/// A system's error number goes into `errno`, so nothing that may change that must run afterwards.
impl From<Error> for dictrsStatus {
    #[inline]
    fn from(error: Error) -> Self {
        match error {
            Error::NoMemory => DICTRS_NO_MEMORY,
            Error::NoEntropy => DICTRS_NO_ENTROPY,
            Error::TooLong => DICTRS_TOO_LONG,
            Error::Busy => DICTRS_BUSY,
            Error::NotACount => DICTRS_WRONG_TYPE,
            Error::Overflow => DICTRS_OVERFLOW,
            Error::Changed => DICTRS_CHANGED,
            Error::System(errno) => {
                dictrs_core::os::set_errno(errno);
                DICTRS_SYSTEM_ERROR
            }
            Error::NotAMapFile => DICTRS_NOT_A_MAP_FILE,
            Error::NewerVersion => DICTRS_NEWER_VERSION,
            Error::CutShort => DICTRS_CUT_SHORT,
            Error::WrongChecksum => DICTRS_WRONG_CHECKSUM,
            Error::Damaged => DICTRS_DAMAGED,
            Error::OtherFileType => DICTRS_OTHER_FILE_TYPE,
            _ => DICTRS_INVALID_ARGUMENT,
        }
    }
}

const MESSAGES: [(dictrsStatus, &CStr); 22] = [
    (DICTRS_OK, c"ok"),
    (DICTRS_NOT_FOUND, c"not found"),
    (DICTRS_EXISTS, c"the key already exists"),
    (DICTRS_NO_MEMORY, c"out of memory"),
    (DICTRS_NULL_ARGUMENT, c"a handle or required pointer is NULL"),
    (DICTRS_INVALID_ARGUMENT, c"invalid argument"),
    (DICTRS_BUSY, c"a dict or handle is still alive, or a rehash is held back"),
    (DICTRS_NO_ENTROPY, c"the operating system gave no random bytes"),
    (DICTRS_WRONG_TYPE, c"the key holds the wrong kind of value"),
    (DICTRS_NOT_INTEGER, c"value is not an integer or out of range"),
    (DICTRS_NOT_FLOAT, c"value is not a valid float"),
    (DICTRS_OVERFLOW, c"increment or decrement would overflow"),
    (DICTRS_NOT_FINITE, c"increment would produce NaN or Infinity"),
    (DICTRS_TOO_LONG, c"string is longer than 512 MB"),
    (DICTRS_CHANGED, c"the map changed during iteration"),
    (DICTRS_SYSTEM_ERROR, c"a system call on the file failed"),
    (DICTRS_NOT_A_MAP_FILE, c"not a dictrs map file"),
    (DICTRS_NEWER_VERSION, c"the file needs a newer dictrs"),
    (DICTRS_CUT_SHORT, c"the file is cut short"),
    (DICTRS_WRONG_CHECKSUM, c"the file's checksum is wrong"),
    (DICTRS_DAMAGED, c"the file is damaged"),
    (DICTRS_OTHER_FILE_TYPE, c"the keys or values are not of the file's type"),
];

pub fn message(code: c_int) -> &'static CStr {
    let known = MESSAGES.iter().find(|(status, _)| *status as c_int == code);
    known.map_or(c"unknown status", |(_, text)| text)
}
