//! Defining a Python class over a Rust struct, and crossing from Python into its methods.

use crate::errors::{Error, Result, message};
use crate::library::*;
use crate::object::{Borrowed, Object};
use pyo3_ffi::*;
use std::ffi::{CStr, c_int, c_uint, c_void};
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::null_mut;

/// # Safety
/// All zeros is a valid value. Python makes instances with `object.__new__`, as old pickles do too.
pub unsafe trait Class: Sized {
    /// The tuple of ResponseError and DataError. Each import of the package has its own two.
    fn exceptions(&self) -> Option<Object> {
        None
    }
}

#[repr(C)]
struct Instance<T> {
    head: PyObject,
    fields: T,
}

/// An instance of the class over `T`, or of a subclass.
pub struct This<T>(Borrowed, PhantomData<T>);

impl<T> This<T> {
    /// # Safety
    /// `raw` is such an instance, and stays alive while the result is in use.
    #[inline(always)]
    pub unsafe fn new(raw: *mut PyObject) -> Self {
        // SAFETY: the caller's promise.
        This(unsafe { Object::borrow(raw) }, PhantomData)
    }

    #[inline(always)]
    pub fn object(&self) -> &Object {
        &self.0
    }
}

impl<T> Deref for This<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the object is a live instance, as promised to `new`.
        unsafe { &(*self.0.raw().cast::<Instance<T>>()).fields }
    }
}

/// Runs a method or a slot. If it fails, raises and returns `failure`.
///
/// # Safety
/// `this` is a live instance of the class over `T`.
#[inline(always)]
pub unsafe fn enter<T: Class, R>(
    this: *mut PyObject,
    failure: R,
    work: impl FnOnce(&This<T>) -> Result<R>,
) -> R {
    // SAFETY: the caller's promise.
    let this = unsafe { This::new(this) };
    work(&this).unwrap_or_else(|error| {
        raise(error, this.exceptions());
        failure
    })
}

#[cold]
pub fn raise(error: Error, exceptions: Option<Object>) {
    let own = exceptions.as_ref().and_then(|exceptions| exceptions.unpack::<2>().ok());
    // SAFETY: the built-in exceptions live for good, and `exceptions` keeps the other two alive.
    unsafe {
        let [response, data] = own.map_or([PyExc_RuntimeError; 2], |own| own.map(|class| class.raw()));
        let (class, text) = match error {
            Error::Raised => return,
            Error::Status(DICTRS_NO_MEMORY) => {
                PyErr_NoMemory();
                return;
            }
            Error::System(errno) => {
                // With these two arguments, OSError picks its subclass.
                let text = CStr::from_ptr(libc::strerror(errno)).to_bytes();
                if let Ok(arguments) =
                    Object::tuple(|| Ok([Object::signed(errno.into())?, Object::text(text)?]))
                {
                    PyErr_SetObject(PyExc_OSError, arguments.raw());
                }
                return;
            }
            Error::Status(status @ DICTRS_NOT_A_MAP_FILE..=DICTRS_OTHER_FILE_TYPE) => {
                (PyExc_ValueError, message(status))
            }
            Error::Status(status @ DICTRS_NO_ENTROPY) => (PyExc_OSError, message(status)),
            Error::Status(status @ (DICTRS_BUSY | DICTRS_CHANGED)) => (PyExc_RuntimeError, message(status)),
            Error::Status(status @ (DICTRS_TOO_LONG | DICTRS_INVALID_ARGUMENT)) => {
                (PyExc_ValueError, message(status))
            }
            Error::Status(status) => (response, message(status)),
            Error::Key(text) => (PyExc_KeyError, text),
            Error::Overflow => (PyExc_OverflowError, c"a count must fit into 64 bits"),
            Error::Runtime(text) => (PyExc_RuntimeError, text),
            Error::Type(text) => (PyExc_TypeError, text),
            Error::Value(text) => (PyExc_ValueError, text),
            Error::Response(text) => (response, text),
            Error::Data(text) => (data, text),
        };
        if let Ok(text) = Object::text(text.to_bytes()) {
            PyErr_SetObject(class, text.raw());
        }
    }
}

/// An entry of a class's table of methods.
#[repr(transparent)]
pub struct Method(PyMethodDef);

// SAFETY: it points only to static text and code, and Python never writes to it.
unsafe impl Sync for Method {}

impl Method {
    pub const END: Self = Method(PyMethodDef::zeroed());

    pub const fn positional(name: &'static CStr, doc: &'static CStr, function: PyCFunction) -> Self {
        let ml_meth = PyMethodDefPointer { PyCFunction: function };
        Method(PyMethodDef { ml_name: name.as_ptr(), ml_meth, ml_flags: METH_VARARGS, ml_doc: doc.as_ptr() })
    }

    /// Python calls this kind without making a tuple of the arguments.
    pub const fn with_one_argument(name: &'static CStr, function: PyCFunction) -> Self {
        let ml_meth = PyMethodDefPointer { PyCFunction: function };
        Method(PyMethodDef { ml_name: name.as_ptr(), ml_meth, ml_flags: METH_O, ml_doc: c"".as_ptr() })
    }

    pub const fn with_keywords(
        name: &'static CStr,
        doc: &'static CStr,
        function: PyCFunctionWithKeywords,
    ) -> Self {
        let (ml_meth, ml_flags) =
            (PyMethodDefPointer { PyCFunctionWithKeywords: function }, METH_VARARGS | METH_KEYWORDS);
        Method(PyMethodDef { ml_name: name.as_ptr(), ml_meth, ml_flags, ml_doc: doc.as_ptr() })
    }
}

/// A `Method` of the class over `$class` that takes exactly these arguments, by position.
macro_rules! method {
    ($class:ty, $name:literal, |$this:ident, $argument:ident| $body:expr) => {{
        fn body($this: &$crate::class::This<$class>, $argument: &Object) -> Result<Object> {
            $body
        }
        unsafe extern "C" fn call(this: *mut pyo3_ffi::PyObject, argument: *mut pyo3_ffi::PyObject) -> *mut pyo3_ffi::PyObject {
            // SAFETY: Python has checked the instance's class, and keeps it and the argument alive.
            unsafe {
                $crate::class::enter(this, std::ptr::null_mut(), |this| body(this, &Object::borrow(argument)).map(Object::into_raw))
            }
        }
        $crate::class::Method::with_one_argument($name, call)
    }};
    ($class:ty, $name:literal, |$this:ident $(, $argument:ident)*| $body:expr) => {{
        fn body($this: &$crate::class::This<$class> $(, $argument: &Object)*) -> Result<Object> {
            $body
        }
        unsafe extern "C" fn call(this: *mut pyo3_ffi::PyObject, arguments: *mut pyo3_ffi::PyObject) -> *mut pyo3_ffi::PyObject {
            // SAFETY: Python has checked the instance's class, and keeps it and the tuple alive.
            unsafe {
                $crate::class::enter(this, std::ptr::null_mut(), |this| {
                    let [$($argument),*] = Object::borrow(arguments).unpack()?;
                    body(this $(, &$argument)*).map(Object::into_raw)
                })
            }
        }
        $crate::class::Method::positional($name, c"", call)
    }};
}
pub(crate) use method;

unsafe extern "C" fn deallocate<T>(this: *mut PyObject) {
    // SAFETY: Python calls this once, for an instance whose last reference has gone. Its class is a
    // heap type, so it has a function to free it with, and a reference from each instance.
    unsafe {
        let class = Py_TYPE(this);
        if PyType_GetFlags(class) & Py_TPFLAGS_HAVE_GC != 0 {
            PyObject_GC_UnTrack(this.cast());
        }
        // Freeing may call an allocator that is written in Python, which must not meet a pending exception.
        let (mut kind, mut exception, mut traceback) = (null_mut(), null_mut(), null_mut());
        PyErr_Fetch(&mut kind, &mut exception, &mut traceback);
        (&raw mut (*this.cast::<Instance<T>>()).fields).drop_in_place();
        PyErr_Restore(kind, exception, traceback);
        std::mem::transmute::<*mut c_void, freefunc>(PyType_GetSlot(class, Py_tp_free))(this.cast());
        Py_DECREF(class.cast());
    }
}

/// Makes the class over `T`.
///
/// # Safety
/// The methods are for `T` and end in `Method::END`. Each slot's function has that slot's signature.
pub unsafe fn define<T: Class>(
    name: &'static CStr,
    flags: std::ffi::c_ulong,
    methods: &'static [Method],
    slots: &[(c_int, *mut c_void)],
) -> Result<Object> {
    let common = [
        (Py_tp_dealloc, deallocate::<T> as *mut c_void),
        (Py_tp_methods, methods.as_ptr().cast_mut().cast()),
    ];
    let mut all = [PyType_Slot { slot: 0, pfunc: null_mut() }; 12];
    for (place, &(slot, pfunc)) in all[..11].iter_mut().zip(common.iter().chain(slots)) {
        *place = PyType_Slot { slot, pfunc };
    }
    let (basicsize, flags) = (size_of::<Instance<T>>() as c_int, (Py_TPFLAGS_DEFAULT | flags) as c_uint);
    let mut spec =
        PyType_Spec { name: name.as_ptr(), basicsize, itemsize: 0, flags, slots: all.as_mut_ptr() };
    // SAFETY: the caller's promise; the slots end in zeros, and the call returns a new reference or raises.
    unsafe { Object::own(PyType_FromSpec(&mut spec)) }
}

/// A field that holds an object. All zeros is an empty one.
#[derive(Default)]
pub struct Field(std::cell::Cell<Option<Object>>);

impl Field {
    pub fn set(&self, object: &Object) {
        self.0.set(Some(object.clone()));
    }

    /// The object, which lives until the field is next set.
    #[inline(always)]
    pub fn raw(&self) -> Option<*mut PyObject> {
        // SAFETY: no other reference into the cell exists, and none is kept.
        unsafe { &*self.0.as_ptr() }.as_ref().map(Object::raw)
    }

    pub fn get(&self) -> Option<Object> {
        // SAFETY: the field keeps the object alive.
        self.raw().map(|raw| Object::clone(&*unsafe { Object::borrow(raw) }))
    }
}
