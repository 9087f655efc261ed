//! Python objects to byte strings and back.
//!
//! A `str` is UTF-8 with lone surrogates passed through, so that each has an encoding of its own.

use crate::errors::{Error, Result, push, reserve};
use crate::library::Bytes;
use crate::object::Object;
use pyo3_ffi::*;
use std::ffi::CStr;
use std::ops::Deref;

unsafe extern "C" {
    /// The stable ABI lists it from Python 3.10 on. 3.9 exports it too, with the same signature.
    fn PyUnicode_AsUTF8AndSize(text: *mut PyObject, len: *mut Py_ssize_t) -> *const std::ffi::c_char;
}

/// An argument's bytes as they were when it was read, whatever happens to a buffer afterwards.
pub struct Encoded {
    /// What `string` points into: a `bytes`, or for a `Dict` perhaps a `str`.
    pub owner: Object,
    string: *const [u8],
}

impl Deref for Encoded {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        // SAFETY: the owner is alive, and neither `bytes` nor the UTF-8 of a `str` ever change.
        unsafe { &*self.string }
    }
}

impl Encoded {
    #[inline(always)]
    fn of_bytes(owner: Object) -> Result<Self> {
        Ok(Encoded { string: owner.as_bytes()?, owner })
    }

    fn of_str(text: &Object) -> Result<Self> {
        // SAFETY: the object is alive, and both encoders return a new reference or raise.
        Self::of_bytes(unsafe {
            match Object::own(PyUnicode_AsUTF8String(text.raw())) {
                Err(_) if PyErr_ExceptionMatches(PyExc_UnicodeEncodeError) != 0 => {
                    PyErr_Clear();
                    Object::own(PyUnicode_AsEncodedString(
                        text.raw(),
                        c"utf-8".as_ptr(),
                        c"surrogatepass".as_ptr(),
                    ))?
                }
                outcome => outcome?,
            }
        })
    }

    /// An ASCII `str` is its own UTF-8, and any other keeps its UTF-8 once asked. That saves a copy.
    #[inline]
    fn in_str(text: &Object) -> Result<Self> {
        let mut len = 0;
        // SAFETY: the object is a live `str`, and the output is writable.
        let data = unsafe { PyUnicode_AsUTF8AndSize(text.raw(), &mut len) };
        if data.is_null() {
            // SAFETY: it has no preconditions. The other way copes with surrogates, or raises again.
            unsafe { PyErr_Clear() };
            return Self::of_str(text);
        }
        Ok(Encoded { owner: text.clone(), string: std::ptr::slice_from_raw_parts(data.cast(), len as usize) })
    }

    fn of_buffer(object: &Object) -> Option<Result<Self>> {
        if object.is(PyBytes_Check) {
            return Some(Self::of_bytes(object.clone()));
        }
        if !object.is(PyByteArray_Check) && !object.is(PyMemoryView_Check) {
            return None;
        }
        // SAFETY: the object is alive, and the call returns a new reference or raises.
        Some(unsafe { Object::own(PyBytes_FromObject(object.raw())) }.and_then(Self::of_bytes))
    }

    /// A key or a value of a `Dict`.
    #[inline(always)]
    pub fn for_dict(object: &Object, is_text: bool) -> Result<Self> {
        if !is_text && object.is(PyBytes_CheckExact) {
            return Self::of_bytes(object.clone());
        }
        Self::for_dict_by_conversion(object, is_text)
    }

    fn for_dict_by_conversion(object: &Object, is_text: bool) -> Result<Self> {
        let is_str = object.is(PyUnicode_Check);
        if is_text && is_str {
            return Self::in_str(object);
        }
        if !is_text && let Some(outcome) = Self::of_buffer(object) {
            return outcome;
        }
        let format = match (is_text, is_str) {
            (true, _) => c"keys and values must be str, not %S",
            (false, true) => c"keys and values must be bytes, not %S; text=True takes str",
            (false, false) => c"keys and values must be bytes, not %S",
        };
        // SAFETY: the built-in exceptions live for good.
        Err(refuse(object, &*unsafe { Object::borrow(PyExc_TypeError) }, format))
    }

    /// An argument of a command, by redis-py's rules. `exceptions` is that of `Class`.
    pub fn for_command(object: &Object, exceptions: impl FnOnce() -> Result<Object>) -> Result<Self> {
        if object.is(PyUnicode_Check) {
            return Self::of_str(object);
        }
        if let Some(outcome) = Self::of_buffer(object) {
            return outcome;
        }
        // A subclass such as an enum has a repr of its own, which these two go round.
        // SAFETY: the objects are alive and of the right types, and each call returns a new reference or raises.
        let digits = unsafe {
            if object.is(PyLong_Check) && !object.is(PyBool_Check) {
                Object::own(PyNumber_ToBase(object.raw(), 10))?
            } else if object.is(PyFloat_Check) {
                Object::own(PyObject_Repr(Object::float(PyFloat_AsDouble(object.raw()))?.raw()))?
            } else {
                let exceptions = exceptions()?;
                let [_, data_error] = exceptions.unpack()?;
                return Err(refuse(
                    object,
                    &data_error,
                    c"invalid input of type %S: use bytes, str, int or float",
                ));
            }
        };
        Self::of_str(&digits)
    }
}

/// Raises, with the name of the object's class in the place of the format's one `%S`.
#[cold]
fn refuse(object: &Object, exception: &Object, format: &CStr) -> Error {
    // SAFETY: an object keeps its class alive, and the format takes one object.
    unsafe {
        if let Ok(name) = Object::borrow(object.class().cast()).attribute(c"__name__") {
            PyErr_Format(exception.raw(), format.as_ptr(), name.raw());
        }
    }
    Error::Raised
}

/// The array that the library's calls on many strings take.
pub fn array_of<'a>(strings: impl ExactSizeIterator<Item = &'a [u8]>) -> Result<Vec<Bytes<'a>>> {
    let mut array = Vec::new();
    reserve(&mut array, strings.len())?;
    array.extend(strings.map(Bytes::from));
    Ok(array)
}

/// What stored strings come back as.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(u8)]
pub enum Decoding {
    #[default]
    Bytes = 0,
    /// As in redis-py, a lone surrogate is an error.
    Strict,
    /// Every `str` comes back as it went in.
    WithSurrogates,
}

/// A string copied out of a handle. One that cannot be decoded raises only in `finish`, because a
/// handle that is in use must not see an exception being made.
pub enum Reply {
    Ready(Object),
    Undecodable(Object),
}

impl Reply {
    /// A missing string becomes None.
    #[inline(always)]
    pub fn copy(string: Option<&[u8]>, decoding: Decoding) -> Result<Self> {
        match string {
            None => Ok(Reply::Ready(Object::none())),
            Some(string) if decoding == Decoding::Bytes => Object::bytes(string).map(Reply::Ready),
            Some(string) if string.is_ascii() || str::from_utf8(string).is_ok() => {
                Object::text(string).map(Reply::Ready)
            }
            Some(string) => Self::copy_odd(string, decoding),
        }
    }

    #[cold]
    fn copy_odd(string: &[u8], decoding: Decoding) -> Result<Self> {
        let points = if decoding == Decoding::WithSurrogates { code_points(string)? } else { None };
        let Some(points) = points else { return Object::bytes(string).map(Reply::Undecodable) };
        // SAFETY: the call copies the array, and returns a new reference or raises.
        unsafe { Object::own(PyUnicode_FromWideChar(points.as_ptr(), points.len() as isize)) }
            .map(Reply::Ready)
    }

    pub fn is_ready(&self) -> bool {
        matches!(self, Reply::Ready(_))
    }

    #[inline(always)]
    pub fn finish(self) -> Result<Object> {
        match self {
            Reply::Ready(object) => Ok(object),
            Reply::Undecodable(bytes) => Object::text(bytes.as_bytes()?),
        }
    }
}

/// Decodes UTF-8 with surrogates in it. Python's own decoder would make an exception for each.
fn code_points(mut string: &[u8]) -> Result<Option<Vec<libc::wchar_t>>> {
    let mut points = Vec::new();
    while let Some(chunk) = string.utf8_chunks().next() {
        chunk.valid().chars().try_for_each(|point| push(&mut points, point as libc::wchar_t))?;
        string = match &string[chunk.valid().len()..] {
            [] => break,
            [0xed, high @ 0xa0..=0xbf, low @ 0x80..=0xbf, rest @ ..] => {
                push(
                    &mut points,
                    0xd000 | libc::wchar_t::from(high & 0x3f) << 6 | libc::wchar_t::from(low & 0x3f),
                )?;
                rest
            }
            _ => return Ok(None),
        };
    }
    Ok(Some(points))
}

/// For strings that no handle owns.
pub fn decode_all(strings: &[Bytes], decoding: Decoding) -> Result<Object> {
    let list = Object::list()?;
    for string in strings {
        list.append(&Reply::copy(string.get(), decoding)?.finish()?)?;
    }
    Ok(list)
}
