//! Python objects to byte strings and back.
//!
//! A `str` is UTF-8 with lone surrogates passed through, so that each has an encoding of its own.

use crate::errors::{DataError, push, reserve};
use crate::library::Bytes;
use pyo3::exceptions::{PyTypeError, PyUnicodeEncodeError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyByteArray, PyBytes, PyFloat, PyInt, PyList, PyMemoryView, PyString};
use std::ops::Deref;

pub type Object<'py> = Bound<'py, PyAny>;

/// An argument's bytes as they were when it was read, whatever happens to a buffer afterwards.
pub struct Encoded<'py> {
    /// The `bytes` object that `string` points into.
    _owner: Object<'py>,
    string: *const [u8],
}

impl Deref for Encoded<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        // SAFETY: the owner is alive, and `bytes` never change.
        unsafe { &*self.string }
    }
}

impl<'py> Encoded<'py> {
    /// Raises TypeError for anything but `bytes`.
    #[inline(always)]
    fn of_bytes(bytes: Object<'py>) -> PyResult<Self> {
        let (mut data, mut len) = (std::ptr::null_mut(), 0);
        // SAFETY: the object is alive, and the outputs are writable.
        if unsafe { ffi::PyBytes_AsStringAndSize(bytes.as_ptr(), &mut data, &mut len) } != 0 {
            return Err(PyErr::fetch(bytes.py()));
        }
        Ok(Encoded { _owner: bytes, string: std::ptr::slice_from_raw_parts(data.cast(), len as usize) })
    }

    fn of_str(text: &Object<'py>) -> PyResult<Self> {
        let (py, text) = (text.py(), text.as_ptr());
        // SAFETY: the object is alive, and both calls return a new reference or raise.
        let bytes = unsafe {
            match Bound::from_owned_ptr_or_err(py, ffi::PyUnicode_AsUTF8String(text)) {
                Err(error) if error.is_instance_of::<PyUnicodeEncodeError>(py) => {
                    let bytes =
                        ffi::PyUnicode_AsEncodedString(text, c"utf-8".as_ptr(), c"surrogatepass".as_ptr());
                    Bound::from_owned_ptr_or_err(py, bytes)
                }
                outcome => outcome,
            }
        };
        Self::of_bytes(bytes?)
    }

    fn of_buffer(object: &Object<'py>) -> Option<PyResult<Self>> {
        if object.is_instance_of::<PyBytes>() {
            return Some(Self::of_bytes(object.clone()));
        }
        if !object.is_instance_of::<PyByteArray>() && !object.is_instance_of::<PyMemoryView>() {
            return None;
        }
        // SAFETY: the object is alive, and the call returns a new reference or raises.
        let copy =
            unsafe { Bound::from_owned_ptr_or_err(object.py(), ffi::PyBytes_FromObject(object.as_ptr())) };
        Some(copy.and_then(Self::of_bytes))
    }

    /// A key or a value of a `Dict`.
    #[inline(always)]
    pub fn for_dict(object: &Object<'py>, is_text: bool) -> PyResult<Self> {
        if !is_text && object.is_exact_instance_of::<PyBytes>() {
            return Self::of_bytes(object.clone());
        }
        Self::for_dict_by_conversion(object, is_text)
    }

    fn for_dict_by_conversion(object: &Object<'py>, is_text: bool) -> PyResult<Self> {
        let is_str = object.is_instance_of::<PyString>();
        if is_text && is_str {
            return Self::of_str(object);
        }
        if !is_text && let Some(outcome) = Self::of_buffer(object) {
            return outcome;
        }
        let (wanted, found) = (if is_text { "str" } else { "bytes" }, object.get_type().name()?);
        let hint = if is_str { "; Dict(text=True) takes str" } else { "" };
        Err(PyTypeError::new_err(format!("keys and values must be {wanted}, not {found}{hint}")))
    }

    /// An argument of a command, by redis-py's rules.
    pub fn for_command(object: &Object<'py>) -> PyResult<Self> {
        let py = object.py();
        if object.is_instance_of::<PyString>() {
            return Self::of_str(object);
        }
        if let Some(outcome) = Self::of_buffer(object) {
            return outcome;
        }
        let number = if object.is_instance_of::<PyInt>() && !object.is_instance_of::<PyBool>() {
            py.get_type::<PyInt>()
        } else if object.is_instance_of::<PyFloat>() {
            py.get_type::<PyFloat>()
        } else {
            let found = object.get_type().name()?;
            return Err(DataError::new_err(format!(
                "invalid input of type {found}: use bytes, str, int or float"
            )));
        };
        // A subclass such as an enum has a repr of its own.
        Self::of_str(&number.call_method1(pyo3::intern!(py, "__repr__"), (object,))?)
    }

    /// Reads each item before it asks for the next, since an iterable may reuse one buffer.
    pub fn all_for_command(objects: &Object<'py>, into: &mut Vec<Self>) -> PyResult<()> {
        for object in objects.try_iter()? {
            push(into, Self::for_command(&object?)?)?;
        }
        Ok(())
    }
}

/// The array that the library's calls on many strings take.
pub fn array_of<'a>(strings: impl ExactSizeIterator<Item = &'a [u8]>) -> PyResult<Vec<Bytes<'a>>> {
    let mut array = Vec::new();
    reserve(&mut array, strings.len())?;
    array.extend(strings.map(Bytes::from));
    Ok(array)
}

/// PyO3's own constructors panic when memory runs out.
#[inline]
pub fn new_bytes<'py>(py: Python<'py>, string: &[u8]) -> PyResult<Object<'py>> {
    // SAFETY: the call copies the slice, and returns a new reference or raises.
    unsafe {
        Bound::from_owned_ptr_or_err(
            py,
            ffi::PyBytes_FromStringAndSize(string.as_ptr().cast(), string.len() as isize),
        )
    }
}

pub fn new_list(py: Python<'_>) -> PyResult<Bound<'_, PyList>> {
    // SAFETY: the call returns a new list or raises.
    unsafe { Ok(Bound::from_owned_ptr_or_err(py, ffi::PyList_New(0))?.cast_into_unchecked()) }
}

/// A string copied out of a handle. Decoding what is not plain UTF-8 makes objects that a handle
/// in use must not see, so that is left to `finish`.
pub enum Reply<'py> {
    Ready(Object<'py>),
    Undecoded(Object<'py>),
}

impl<'py> Reply<'py> {
    /// A missing string becomes None.
    #[inline(always)]
    pub fn copy(py: Python<'py>, string: Option<&[u8]>, is_text: bool) -> PyResult<Self> {
        let Some(string) = string else { return Ok(Reply::Ready(py.None().into_bound(py))) };
        if !is_text {
            return Ok(Reply::Ready(new_bytes(py, string)?));
        }
        if !string.is_ascii() && str::from_utf8(string).is_err() {
            return Ok(Reply::Undecoded(new_bytes(py, string)?));
        }
        // SAFETY: the call copies the slice, and returns a new reference or raises.
        unsafe {
            let text = ffi::PyUnicode_FromStringAndSize(string.as_ptr().cast(), string.len() as isize);
            Bound::from_owned_ptr_or_err(py, text).map(Reply::Ready)
        }
    }

    #[inline(always)]
    pub fn finish(self) -> PyResult<Object<'py>> {
        match self {
            Reply::Ready(object) => Ok(object),
            Reply::Undecoded(bytes) => bytes.call_method1("decode", ("utf-8", "surrogatepass")),
        }
    }
}

/// For strings that no handle owns.
pub fn decode_all<'py, 'a>(
    py: Python<'py>,
    strings: impl IntoIterator<Item = &'a Bytes<'a>>,
    is_text: bool,
) -> PyResult<Bound<'py, PyList>> {
    let list = new_list(py)?;
    for string in strings {
        list.append(Reply::copy(py, string.get(), is_text)?.finish()?)?;
    }
    Ok(list)
}
