//! The library's statuses as Python's exceptions.

use crate::library::*;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::import_exception;
use pyo3::prelude::*;
use std::ffi::{CStr, c_int};

import_exception!(dictrs._errors, ResponseError);
import_exception!(dictrs._errors, DataError);
import_exception!(dictrs._errors, ScanError);

/// Whether the call found its key. Any other failure is an exception.
#[inline]
pub fn check(status: c_int) -> PyResult<bool> {
    match status {
        DICTRS_OK => Ok(true),
        DICTRS_NOT_FOUND => Ok(false),
        _ => Err(exception(status)),
    }
}

#[cold]
pub fn exception(status: c_int) -> PyErr {
    let message = message(status);
    match status {
        // This one must not allocate.
        DICTRS_NO_MEMORY => PyMemoryError::new_err(()),
        DICTRS_NO_ENTROPY => PyOSError::new_err(message),
        DICTRS_BUSY => PyRuntimeError::new_err(message),
        DICTRS_CHANGED => PyRuntimeError::new_err("Dict changed during iteration; scan() allows that"),
        DICTRS_TOO_LONG | DICTRS_INVALID_ARGUMENT => PyValueError::new_err(message),
        DICTRS_WRONG_TYPE => {
            ResponseError::new_err("WRONGTYPE Operation against a key holding the wrong kind of value")
        }
        _ => ResponseError::new_err(message),
    }
}

pub fn message(status: c_int) -> &'static str {
    // SAFETY: it takes any number, and returns a terminated string that lives for good.
    unsafe { CStr::from_ptr((library().dictrsStatusMessage)(status)) }.to_str().unwrap_or_default()
}

pub fn wrong_arguments(command: &str) -> PyErr {
    ResponseError::new_err(format!("wrong number of arguments for '{command}' command"))
}

/// `Vec::push` would abort the interpreter when memory runs out.
#[inline]
pub fn push<T>(items: &mut Vec<T>, item: T) -> PyResult<()> {
    reserve(items, 1)?;
    items.push(item);
    Ok(())
}

#[inline]
pub fn reserve<T>(items: &mut Vec<T>, additional: usize) -> PyResult<()> {
    items.try_reserve(additional).map_err(|_| exception(DICTRS_NO_MEMORY))
}
