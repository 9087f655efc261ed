//! Failures as plain values. One becomes an exception only as its call returns, because making an
//! exception may start the garbage collector, and so run Python code.

use crate::library::*;
use std::ffi::{CStr, c_int};

pub type Result<T = ()> = std::result::Result<T, Error>;

pub enum Error {
    /// Python already has an exception.
    Raised,
    Status(c_int),
    /// A system call failed with this `errno`.
    System(c_int),
    Key(&'static CStr),
    Overflow,
    Runtime(&'static CStr),
    Type(&'static CStr),
    Value(&'static CStr),
    Response(&'static CStr),
    Data(&'static CStr),
}

/// Whether the call found its key. Any other failure is an error.
#[inline]
pub fn check(status: c_int) -> Result<bool> {
    match status {
        DICTRS_OK => Ok(true),
        DICTRS_NOT_FOUND => Ok(false),
        DICTRS_SYSTEM_ERROR => {
            Err(Error::System(std::io::Error::last_os_error().raw_os_error().unwrap_or(0)))
        }
        _ => Err(Error::Status(status)),
    }
}

pub fn message(status: c_int) -> &'static CStr {
    match status {
        DICTRS_CHANGED => c"dictionary changed during iteration; scan() allows that",
        DICTRS_WRONG_TYPE => c"WRONGTYPE Operation against a key holding the wrong kind of value",
        // SAFETY: it takes any number, and returns a terminated string that lives for good.
        _ => unsafe { CStr::from_ptr((library().dictrsStatusMessage)(status).cast()) },
    }
}

/// `Vec::push` would abort the interpreter when memory runs out.
#[inline]
pub fn push<T>(items: &mut Vec<T>, item: T) -> Result {
    reserve(items, 1)?;
    items.push(item);
    Ok(())
}

#[inline]
pub fn reserve<T>(items: &mut Vec<T>, additional: usize) -> Result {
    items.try_reserve(additional).map_err(|_| Error::Status(DICTRS_NO_MEMORY))
}
