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
    // Only calls of the C library give the rest.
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
            Error::Busy => "a rehash is held back",
            Error::NotACount => "the value is not a count",
            Error::Overflow => "the count would overflow",
            Error::Changed => "the map changed during iteration",
        })
    }
}

impl core::error::Error for Error {}
