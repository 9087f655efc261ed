//! `dictrs._native`: the work of `Dict`, `Hash` and `Keyspace`, over the C interface of libdictrs.
//!
//! There are no locks. A call holds the interpreter's lock and runs no Python code while it uses
//! its handle, so other threads, signal handlers and forks only ever see whole objects.

mod batches;
mod errors;
mod handle;
mod hash;
mod iterator;
mod keyspace;
mod library;
mod map;
mod numbers;
mod snapshot;
mod store;
mod strings;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

/// `Map.__new__`. Pickles of protocols 0 and 1 call `object.__new__(Dict)`, which Python refuses
/// if a base has a native constructor. So every `Map` is made that way, and starts as all zeros.
#[pyfunction(signature = (class, /, *_arguments, **_named))]
fn allocate<'py>(
    class: &Bound<'py, PyAny>,
    _arguments: &Bound<'py, PyTuple>,
    _named: Option<&Bound<'py, PyDict>>,
) -> PyResult<Bound<'py, PyAny>> {
    class.py().get_type::<PyAny>().call_method1("__new__", (class,))
}

#[pymodule(gil_used = true)]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    let py = module.py();
    let loaded = py.import("dictrs._library")?.getattr("library")?.getattr("_handle")?.extract()?;
    // SAFETY: ctypes got this number from dlopen, for our libdictrs, and never closes it.
    unsafe { library::bind(loaded)? };
    module.add_class::<map::Map>()?;
    module.add_class::<store::Store>()?;
    py.get_type::<map::Map>().setattr("__new__", wrap_pyfunction!(allocate, module)?)
}
