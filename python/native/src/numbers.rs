//! Arguments that are numbers: sizes, times, cursors and counts.

use crate::errors::{ResponseError, ScanError, message};
use crate::library::{Bytes, DICTRS_NOT_INTEGER, DICTRS_OK, ScanOptions, library};
use crate::strings::{Encoded, Object};
use pyo3::exceptions::{PyOverflowError, PyValueError};
use pyo3::prelude::*;

pub fn size(name: &str, number: &Object) -> PyResult<usize> {
    match number.extract::<usize>() {
        Err(error) if error.is_instance_of::<PyOverflowError>(number.py()) => {
            Err(PyValueError::new_err(format!("{name} is out of range: {number}")))
        }
        outcome => outcome,
    }
}

pub fn microseconds(milliseconds: f64) -> PyResult<u64> {
    if milliseconds.is_nan() || milliseconds < 0.0 {
        return Err(PyValueError::new_err(format!("ms must be 0 or more: {milliseconds}")));
    }
    Ok((milliseconds * 1000.0) as u64)
}

fn parse_integer(text: &[u8]) -> Option<i64> {
    let mut number = 0;
    // SAFETY: the slice is live, and the output is writable.
    let status = unsafe { (library().dictrsParseInteger)(text.as_ptr(), text.len(), &mut number) };
    (status == DICTRS_OK).then_some(number)
}

/// An argument that Redis reads as a 64-bit integer.
pub fn integer(number: &Object) -> PyResult<i64> {
    parse_integer(&Encoded::for_command(number)?)
        .ok_or_else(|| ResponseError::new_err(message(DICTRS_NOT_INTEGER)))
}

/// HRANDFIELD's count. As in Redis, values come only with one, and a reply must be countable.
pub fn random_count(count: Option<&Object>, with_values: bool) -> PyResult<Option<i64>> {
    let Some(count) = count else {
        return if with_values { Err(ResponseError::new_err(message(DICTRS_NOT_INTEGER))) } else { Ok(None) };
    };
    let count = integer(count)?;
    if count.unsigned_abs() > i64::MAX as u64 >> u32::from(with_values) {
        return Err(ResponseError::new_err("value is out of range"));
    }
    Ok(Some(count))
}

/// An integer, or its digits as a client would have read them from a reply.
pub fn cursor(cursor: &Object) -> PyResult<u64> {
    if let Ok(number) = cursor.extract() {
        return Ok(number);
    }
    let digits = Encoded::for_command(cursor)?;
    let number = str::from_utf8(&digits).ok().and_then(|digits| digits.parse().ok());
    number.ok_or_else(|| ScanError::new_err("invalid cursor"))
}

pub fn scan_options<'a>(pattern: &'a Option<Encoded>, count: Option<&Object>) -> PyResult<ScanOptions<'a>> {
    let pattern = pattern.as_deref().map_or_else(Bytes::default, Bytes::from);
    let Some(count) = count else { return Ok(ScanOptions { pattern, count: 0 }) };
    let count = match count.extract::<u64>() {
        Ok(count) => count,
        Err(_) => match parse_integer(&Encoded::for_command(count)?) {
            Some(count) => count.max(0) as u64,
            None => return Err(ScanError::new_err(message(DICTRS_NOT_INTEGER))),
        },
    };
    if count == 0 {
        return Err(ScanError::new_err("syntax error"));
    }
    Ok(ScanOptions { pattern, count: count.try_into().unwrap_or(usize::MAX) })
}
