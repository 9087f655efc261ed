//! Why a call failed.

use core::fmt;

pub type Result<T = ()> = core::result::Result<T, Error>;

/// Why a call failed. A call that fails has changed no key and no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The allocator refused, or the size does not fit into the address space.
    NoMemory,
    /// The operating system gave no random bytes for the hash's secret.
    NoEntropy,
    /// A key or value is longer than 512 MB.
    TooLong,
    /// A system call failed, with this `errno`.
    System(i32),
    /// The file does not start as a map file does.
    NotAMapFile,
    /// The file was written in a later version of the format.
    NewerVersion,
    /// The file is shorter than its header says.
    CutShort,
    /// The file, or the part of it that was read, is not as it was saved.
    WrongChecksum,
    /// The file contradicts itself.
    Damaged,
    // Only calls of the C library give the rest.
    #[doc(hidden)]
    OtherFileType,
    #[doc(hidden)]
    Busy,
    #[doc(hidden)]
    NotACount,
    #[doc(hidden)]
    Overflow,
    #[doc(hidden)]
    Changed,
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Error::NoMemory => "out of memory",
            Error::NoEntropy => "the operating system gave no random bytes",
            Error::TooLong => "a key or value is longer than 512 MB",
            #[cfg(feature = "std")]
            Error::System(errno) => return std::io::Error::from_raw_os_error(*errno).fmt(out),
            #[cfg(not(feature = "std"))]
            Error::System(errno) => return write!(out, "a system call failed with error {errno}"),
            Error::NotAMapFile => "not a dictrs map file",
            Error::NewerVersion => "the file needs a newer dictrs",
            Error::CutShort => "the file is cut short",
            Error::WrongChecksum => "the file's checksum is wrong",
            Error::Damaged => "the file is damaged",
            Error::OtherFileType => "the keys or values are not of the file's type",
            Error::Busy => "a rehash is held back",
            Error::NotACount => "the value is not a count",
            Error::Overflow => "the count would overflow",
            Error::Changed => "the map changed during iteration",
        })
    }
}

impl core::error::Error for Error {}

#[cfg(feature = "std")]
impl From<Error> for std::io::Error {
    fn from(error: Error) -> Self {
        use std::io::ErrorKind;
        let kind = match error {
            Error::System(errno) => return Self::from_raw_os_error(errno),
            Error::NoMemory => ErrorKind::OutOfMemory,
            Error::TooLong => ErrorKind::InvalidInput,
            Error::CutShort => ErrorKind::UnexpectedEof,
            Error::NotAMapFile | Error::NewerVersion | Error::WrongChecksum | Error::Damaged => {
                ErrorKind::InvalidData
            }
            _ => ErrorKind::Other,
        };
        Self::new(kind, error)
    }
}
