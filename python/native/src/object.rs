//! A reference to a Python object. Every constructor can fail, and none panics.
//!
//! Objects exist only inside calls from Python and in the instances that those make. So the
//! interpreter's lock is held wherever there is one, and every call below relies on that.

use crate::errors::{Error, Result};
use pyo3_ffi::*;
use std::ffi::CStr;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

#[repr(transparent)]
pub struct Object(NonNull<PyObject>);

/// An object that something else keeps alive.
pub type Borrowed = ManuallyDrop<Object>;

impl Clone for Object {
    #[inline(always)]
    fn clone(&self) -> Self {
        // SAFETY: the object is alive.
        unsafe { Py_INCREF(self.raw()) };
        Object(self.0)
    }
}

impl Drop for Object {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: this reference is ours to give up.
        unsafe { Py_DECREF(self.raw()) }
    }
}

impl Object {
    /// # Safety
    /// `raw` is a new reference, or NULL with an exception set.
    #[inline(always)]
    pub unsafe fn own(raw: *mut PyObject) -> Result<Self> {
        NonNull::new(raw).map(Object).ok_or(Error::Raised)
    }

    /// # Safety
    /// `raw` is an object that stays alive while the result is in use.
    #[inline(always)]
    pub unsafe fn borrow(raw: *mut PyObject) -> Borrowed {
        // SAFETY: an object is not NULL.
        ManuallyDrop::new(Object(unsafe { NonNull::new_unchecked(raw) }))
    }

    #[inline(always)]
    pub fn raw(&self) -> *mut PyObject {
        self.0.as_ptr()
    }

    #[inline(always)]
    pub fn into_raw(self) -> *mut PyObject {
        ManuallyDrop::new(self).raw()
    }

    #[inline]
    pub fn none() -> Self {
        // SAFETY: None lives for good.
        Object::clone(&*unsafe { Object::borrow(Py_None()) })
    }

    pub fn bool(value: bool) -> Self {
        // SAFETY: True and False live for good.
        Object::clone(&*unsafe { Object::borrow(if value { Py_True() } else { Py_False() }) })
    }

    pub fn unsigned(number: u64) -> Result<Self> {
        // SAFETY: the call returns a new reference or raises.
        unsafe { Object::own(PyLong_FromUnsignedLongLong(number)) }
    }

    pub fn size(number: usize) -> Result<Self> {
        Self::unsigned(number as u64)
    }

    pub fn signed(number: i64) -> Result<Self> {
        // SAFETY: the call returns a new reference or raises.
        unsafe { Object::own(PyLong_FromLongLong(number)) }
    }

    pub fn float(number: f64) -> Result<Self> {
        // SAFETY: the call returns a new reference or raises.
        unsafe { Object::own(PyFloat_FromDouble(number)) }
    }

    #[inline]
    pub fn bytes(string: &[u8]) -> Result<Self> {
        // SAFETY: the call copies the slice, and returns a new reference or raises.
        unsafe { Object::own(PyBytes_FromStringAndSize(string.as_ptr().cast(), string.len() as isize)) }
    }

    /// Raises UnicodeDecodeError unless the string is UTF-8.
    #[inline]
    pub fn text(string: &[u8]) -> Result<Self> {
        // SAFETY: the call copies the slice, and returns a new reference or raises.
        unsafe { Object::own(PyUnicode_FromStringAndSize(string.as_ptr().cast(), string.len() as isize)) }
    }

    pub fn list() -> Result<Self> {
        // SAFETY: the call returns a new reference or raises.
        unsafe { Object::own(PyList_New(0)) }
    }

    pub fn dict() -> Result<Self> {
        // SAFETY: the call returns a new reference or raises.
        unsafe { Object::own(PyDict_New()) }
    }

    /// A tuple of what `items` returns. The tuple is made first, so that nothing can fail or start
    /// the garbage collector once they are there. Until it is whole, the collector is not shown it.
    #[inline]
    pub fn tuple<const N: usize>(items: impl FnOnce() -> Result<[Object; N]>) -> Result<Self> {
        const { assert!(N > 0, "the empty tuple is shared") };
        // SAFETY: the tuple is new, nothing else has it, and it has a place for each item.
        unsafe {
            let tuple = Object::own(PyTuple_New(N as isize))?;
            PyObject_GC_UnTrack(tuple.raw().cast());
            for (index, item) in items()?.into_iter().enumerate() {
                PyTuple_SetItem(tuple.raw(), index as isize, item.into_raw());
            }
            PyObject_GC_Track(tuple.raw().cast());
            Ok(tuple)
        }
    }

    #[inline(always)]
    pub fn class(&self) -> *mut PyTypeObject {
        // SAFETY: the object is alive.
        unsafe { Py_TYPE(self.raw()) }
    }

    /// Runs one of Python's `Py..._Check` functions.
    #[inline(always)]
    pub fn is(&self, check: unsafe fn(*mut PyObject) -> i32) -> bool {
        // SAFETY: those take any live object.
        unsafe { check(self.raw()) != 0 }
    }

    pub fn unless_none(&self) -> Option<&Self> {
        // SAFETY: the call only returns an address.
        (self.raw() != unsafe { Py_None() }).then_some(self)
    }

    /// Whether it is True itself.
    pub fn is_true(&self) -> bool {
        self.raw() == Object::bool(true).raw()
    }

    pub fn to_unsigned(&self) -> Result<u64> {
        // SAFETY: the object is alive.
        match unsafe { PyLong_AsUnsignedLongLong(self.raw()) } {
            u64::MAX if has_raised() => Err(Error::Raised),
            number => Ok(number),
        }
    }

    /// Takes an int, or what stands for one by `__index__`.
    pub fn to_signed(&self) -> Result<i64> {
        let mut overflow = 0;
        // SAFETY: the object is alive, and the first call returns a new reference to an int or raises.
        let number = unsafe {
            PyLong_AsLongLongAndOverflow(Object::own(PyNumber_Index(self.raw()))?.raw(), &mut overflow)
        };
        if overflow == 0 { Ok(number) } else { Err(Error::Overflow) }
    }

    /// A number that is too large counts as the largest.
    pub fn to_size(&self) -> Result<usize> {
        Ok(self.to_unsigned()?.try_into().unwrap_or(usize::MAX))
    }

    /// The bytes of a `bytes`. Raises TypeError for anything else.
    #[inline(always)]
    pub fn as_bytes(&self) -> Result<&[u8]> {
        let (mut data, mut len) = (std::ptr::null_mut(), 0);
        // SAFETY: the outputs are writable. The bytes never change, and live as long as the object.
        unsafe {
            succeeded(PyBytes_AsStringAndSize(self.raw(), &mut data, &mut len))?;
            Ok(std::slice::from_raw_parts(data.cast(), len as usize))
        }
    }

    /// The items of a tuple, which keeps them alive. Raises for anything else.
    #[inline]
    pub fn items(&self) -> Result<impl ExactSizeIterator<Item = Borrowed>> {
        // SAFETY: the object is alive.
        let len = unsafe { PyTuple_Size(self.raw()) };
        // SAFETY: it is a tuple with that many items.
        let item = |index| unsafe { Object::borrow(PyTuple_GetItem(self.raw(), index)) };
        if len < 0 { Err(Error::Raised) } else { Ok((0..len).map(item)) }
    }

    /// One item of a tuple, which keeps it alive.
    #[inline]
    pub fn item(&self, index: usize) -> Result<Option<Borrowed>> {
        let is_there = index < self.items()?.len();
        // SAFETY: it is a tuple with that item.
        Ok(is_there.then(|| unsafe { Object::borrow(PyTuple_GetItem(self.raw(), index as isize)) }))
    }

    /// The items of a tuple that has exactly `N`.
    #[inline]
    pub fn unpack<const N: usize>(&self) -> Result<[Borrowed; N]> {
        let mut items = self.items()?;
        if items.len() != N {
            return Err(Error::Type(c"wrong number of arguments"));
        }
        Ok(std::array::from_fn(|_| items.next().expect("the length was checked")))
    }

    /// The next item of an iterator. Python passes only those that run no Python code.
    #[inline]
    pub fn next(&self) -> Result<Option<Object>> {
        // SAFETY: the object is alive, and only the package calls in here, with an iterator.
        unsafe {
            match Object::own(PyIter_Next(self.raw())) {
                Err(_) if !has_raised() => Ok(None),
                item => item.map(Some),
            }
        }
    }

    /// Raises for anything but a list.
    #[inline]
    pub fn append(&self, item: &Object) -> Result {
        // SAFETY: both objects are alive.
        succeeded(unsafe { PyList_Append(self.raw(), item.raw()) })
    }

    /// Raises for anything but a dict.
    pub fn set_item(&self, key: &Object, value: &Object) -> Result {
        // SAFETY: all three objects are alive.
        succeeded(unsafe { PyDict_SetItem(self.raw(), key.raw(), value.raw()) })
    }

    pub fn attribute(&self, name: &CStr) -> Result<Self> {
        // SAFETY: the object is alive, and the call returns a new reference or raises.
        unsafe { Object::own(PyObject_GetAttrString(self.raw(), name.as_ptr())) }
    }
}

pub fn has_raised() -> bool {
    // SAFETY: it has no preconditions but the interpreter's lock.
    unsafe { !PyErr_Occurred().is_null() }
}

#[inline(always)]
pub fn succeeded(code: i32) -> Result {
    if code < 0 { Err(Error::Raised) } else { Ok(()) }
}
