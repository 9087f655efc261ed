//! Iterating over a `Map`.

use crate::errors::{check, exception};
use crate::handle::InUse;
use crate::library::{self, Bytes, DICTRS_CHANGED, library};
use crate::map::Map;
use crate::strings::{Object, Reply};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use pyo3::{PyTraverseError, PyVisit};
use std::cell::Cell;

#[derive(Clone, Copy)]
pub enum Part {
    Keys,
    Values,
    Items,
}

#[pyclass(frozen, module = "dictrs._native")]
pub struct MapIterator {
    map: Py<Map>,
    part: Part,
    /// The map's count when the iterator was made.
    reshapes: usize,
    /// `None` once it has ended.
    position: Cell<Option<library::MapIterator>>,
}

// SAFETY: it is only used under the interpreter's lock.
unsafe impl Sync for MapIterator {}

impl MapIterator {
    pub fn new(map: Bound<Map>, part: Part) -> Self {
        let reshapes = map.get().reshapes();
        MapIterator { map: map.unbind(), part, reshapes, position: Some(Default::default()).into() }
    }
}

/// The key and value after `position`, which then moves on.
#[inline]
pub fn next_item<'m>(
    map: &'m InUse,
    position: &mut library::MapIterator,
) -> PyResult<Option<(&'m [u8], &'m [u8])>> {
    let (mut key, mut value) = (Bytes::default(), Bytes::default());
    // SAFETY: the handle is live, and it checks the position. Both strings live while it is borrowed.
    check(unsafe { (library().dictrsMapNext)(map.raw(), position, &mut key, &mut value) })?;
    Ok(key.get().zip(value.get()))
}

#[pymethods]
impl MapIterator {
    fn __iter__(slf: Bound<Self>) -> Bound<Self> {
        slf
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        let Some(mut position) = self.position.get() else { return Ok(None) };
        let owner = self.map.get();
        let map = owner.handle.enter()?;
        if owner.reshapes() != self.reshapes {
            return Err(exception(DICTRS_CHANGED));
        }
        let Some((key, value)) = next_item(&map, &mut position)? else {
            self.position.set(None);
            return Ok(None);
        };
        let copy = |string| Reply::copy(py, Some(string), owner.is_text());
        let (first, second) = match self.part {
            Part::Keys => (copy(key)?, None),
            Part::Values => (copy(value)?, None),
            Part::Items => (copy(key)?, Some(copy(value)?)),
        };
        self.position.set(Some(position));
        drop(map);
        match second {
            Some(second) => Ok(Some(PyTuple::new(py, [first.finish()?, second.finish()?])?.into_any())),
            None => first.finish().map(Some),
        }
    }

    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        visit.call(&self.map)
    }
}
