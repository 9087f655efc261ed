//! `dictrs._native`: the work of `Dict`, `Counter`, `Hash` and `Keyspace`, over the C interface of libdictrs.
//!
//! There are no locks. A call holds the interpreter's lock and runs no Python code while it uses
//! its handle, so other threads, signal handlers and forks only ever see whole objects. Whatever
//! takes long, or reads a user's iterable, is a loop in the package over short calls in here.
//!
//! Imports point one way: `map_class` and `store_class`, then the work on many keys (`iterator`,
//! `snapshot`, `counting`, `ranking`, `batches`, `files`), then `map` and `store`, then the wrappers of the library and of Python.

mod batches;
mod chunks;
mod class;
mod counting;
mod errors;
mod files;
mod handle;
mod hash;
mod iterator;
mod keyspace;
mod library;
mod map;
mod map_class;
mod object;
mod ranking;
mod snapshot;
mod store;
mod store_class;
mod strings;

use errors::{Error, Result};
use object::{Object, succeeded};
use pyo3_ffi::*;
use std::ffi::{c_int, c_void};
use std::ptr::{null, null_mut};

/// Everything is made here, and anew for each import and each interpreter.
fn fill(module: &Object) -> Result {
    // SAFETY: the import returns a new reference or raises. ctypes got the number from dlopen, for
    // our libdictrs, and never closes it.
    unsafe {
        let loader = Object::own(PyImport_ImportModule(c"dictrs._library".as_ptr()))?;
        if let Err(message) = library::bind(loader.attribute(c"library")?.attribute(c"_handle")?.to_size()?) {
            PyErr_SetString(PyExc_ImportError, message.as_ptr());
            return Err(Error::Raised);
        }
    }
    let map_class = map_class::class()?;
    for (name, class) in [
        (c"Transfer", files::class(&map_class)?),
        (c"Map", map_class),
        (c"MapIterator", iterator::class()?),
        (c"Store", store_class::class()?),
    ] {
        // SAFETY: both objects are alive.
        succeeded(unsafe { PyObject_SetAttrString(module.raw(), name.as_ptr(), class.raw()) })?;
    }
    Ok(())
}

unsafe extern "C" fn execute(module: *mut PyObject) -> c_int {
    // SAFETY: Python keeps the module alive for the call.
    fill(&*unsafe { Object::borrow(module) }).map_err(|error| class::raise(error, None)).map_or(-1, |()| 0)
}

static mut SLOTS: [PyModuleDef_Slot; 2] = [
    PyModuleDef_Slot { slot: Py_mod_exec, value: execute as *mut c_void },
    PyModuleDef_Slot { slot: 0, value: null_mut() },
];

static mut MODULE: PyModuleDef = PyModuleDef {
    m_base: PyModuleDef_HEAD_INIT,
    m_name: c"dictrs._native".as_ptr(),
    m_doc: null(),
    m_size: 0,
    m_methods: null_mut(),
    m_slots: (&raw mut SLOTS).cast(),
    m_traverse: None,
    m_clear: None,
    m_free: None,
};

/// # Safety
/// Only Python calls this, with the interpreter's lock.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn PyInit__native() -> *mut PyObject {
    // SAFETY: the definition is static, and only Python touches it.
    unsafe { PyModuleDef_Init(&raw mut MODULE) }
}
