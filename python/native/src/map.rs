//! `Map`, the base of `dictrs.Dict`.

use crate::errors::{check, push};
use crate::handle::{Handle, InUse, OwnedList};
use crate::iterator::{MapIterator, Part, next_item};
use crate::library::{Bytes, library};
use crate::strings::{Encoded, Object, Reply, decode_all};
use crate::{batches, numbers, snapshot};
use pyo3::exceptions::{PyKeyError, PyTypeError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// All zeros must be a valid, closed `Map`: see `allocate`.
#[pyclass(frozen, subclass, mapping, module = "dictrs._native")]
pub struct Map {
    pub handle: Handle,
    is_text: AtomicBool,
    /// Counts the calls after which keys may have come, gone or moved. Iterators compare it.
    reshapes: AtomicUsize,
}

impl Map {
    #[inline(always)]
    pub fn is_text(&self) -> bool {
        self.is_text.load(Relaxed)
    }

    #[inline(always)]
    pub fn reshapes(&self) -> usize {
        self.reshapes.load(Relaxed)
    }

    #[inline(always)]
    pub fn note_reshape(&self, has_happened: bool) {
        self.reshapes.store(self.reshapes().wrapping_add(has_happened.into()), Relaxed);
    }

    #[inline(always)]
    pub fn encode<'py>(&self, object: &Object<'py>) -> PyResult<Encoded<'py>> {
        Encoded::for_dict(object, self.is_text())
    }

    #[inline(always)]
    pub fn lookup<'py>(&self, key: &Object<'py>) -> PyResult<Option<Object<'py>>> {
        let (py, key) = (key.py(), self.encode(key)?);
        let value = match find(&self.handle.enter()?, &key)? {
            Some(value) => Reply::copy(py, Some(value), self.is_text())?,
            None => return Ok(None),
        };
        value.finish().map(Some)
    }

    #[inline(always)]
    pub fn insert(&self, key: &[u8], value: &[u8]) -> PyResult<()> {
        let (map, mut added) = (self.handle.enter()?, false);
        // SAFETY: the handle and both slices are live, and the output is writable.
        check(unsafe {
            (library().dictrsMapSet)(
                map.raw(),
                key.as_ptr(),
                key.len(),
                value.as_ptr(),
                value.len(),
                &mut added,
            )
        })?;
        self.note_reshape(added);
        Ok(())
    }

    fn remove(&self, map: &mut InUse, key: &[u8]) -> PyResult<bool> {
        // SAFETY: the handle and the slice are live.
        let was_there = check(unsafe { (library().dictrsMapDelete)(map.raw(), key.as_ptr(), key.len()) })?;
        self.note_reshape(was_there);
        Ok(was_there)
    }

    /// Removes a key and returns its value, as one step.
    fn take<'py>(&self, key: &Object<'py>) -> PyResult<Option<Object<'py>>> {
        let (py, key) = (key.py(), self.encode(key)?);
        let mut map = self.handle.enter()?;
        let Some(value) = find(&map, &key)? else { return Ok(None) };
        let value = Reply::copy(py, Some(value), self.is_text())?;
        self.remove(&mut map, &key)?;
        drop(map);
        value.finish().map(Some)
    }
}

#[inline(always)]
fn find<'m>(map: &'m InUse, key: &[u8]) -> PyResult<Option<&'m [u8]>> {
    let mut value = Bytes::default();
    // SAFETY: the handle and the slice are live. The value lives while the handle is borrowed.
    check(unsafe { (library().dictrsMapGet)(map.raw(), key.as_ptr(), key.len(), &mut value) })?;
    Ok(value.get())
}

fn pick<'m>(map: &'m InUse) -> PyResult<(&'m [u8], &'m [u8])> {
    let (mut key, mut value) = (Bytes::default(), Bytes::default());
    // SAFETY: the handle is live. Both strings live while it is borrowed.
    check(unsafe { (library().dictrsMapRandomKey)(map.raw(), &mut key, &mut value) })?;
    key.get().zip(value.get()).ok_or_else(|| PyKeyError::new_err("the Dict is empty"))
}

#[cold]
fn missing(key: &Object) -> PyErr {
    PyKeyError::new_err((key.clone().unbind(),))
}

/// Whether a subclass has its own `__getitem__`, `__setitem__` or `__delitem__`. As in any
/// `MutableMapping`, `get`, `pop`, `popitem` and `setdefault` then go through those.
#[inline]
pub fn has_own_access(map: &Bound<Map>) -> bool {
    let base = <Map as pyo3::PyTypeInfo>::type_object_raw(map.py());
    [ffi::Py_mp_subscript, ffi::Py_mp_ass_subscript].into_iter().any(|slot| {
        // SAFETY: both are live heap types.
        unsafe { ffi::PyType_GetSlot(ffi::Py_TYPE(map.as_ptr()), slot) != ffi::PyType_GetSlot(base, slot) }
    })
}

fn mixin<'py>(py: Python<'py>, method: &str) -> PyResult<Object<'py>> {
    py.import("collections.abc")?.getattr("MutableMapping")?.getattr(method)
}

/// An argument for which None is a value like any other.
struct Optional<'py>(Option<Object<'py>>);

impl<'py> FromPyObject<'_, 'py> for Optional<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Optional(Some(object.to_owned())))
    }
}

#[pymethods]
impl Map {
    fn _open(&self, is_text: bool) -> PyResult<()> {
        // SAFETY: these are the two functions of a map.
        unsafe { self.handle.open(library().dictrsMapCreate, library().dictrsMapRelease)? };
        self.is_text.store(is_text, Relaxed);
        self.note_reshape(true);
        Ok(())
    }

    /// Frees the memory now. Any later use raises ValueError.
    fn close(&self) -> PyResult<()> {
        self.handle.close()
    }

    #[getter]
    fn closed(&self) -> bool {
        self.handle.is_closed()
    }

    #[getter]
    fn _text(&self) -> bool {
        self.is_text()
    }

    fn __len__(&self) -> PyResult<usize> {
        let mut length = 0;
        // SAFETY: the handle is live, and the output is writable.
        check(unsafe { (library().dictrsMapLength)(self.handle.enter()?.raw(), &mut length) })?;
        Ok(length)
    }

    fn __contains__(&self, key: &Object) -> PyResult<bool> {
        let key = self.encode(key)?;
        // SAFETY: the handle and the slice are live, and the output may be NULL.
        check(unsafe {
            (library().dictrsMapGet)(self.handle.enter()?.raw(), key.as_ptr(), key.len(), null_mut())
        })
    }

    fn __getitem__<'py>(&self, key: &Object<'py>) -> PyResult<Object<'py>> {
        self.lookup(key)?.ok_or_else(|| missing(key))
    }

    fn __setitem__(&self, key: &Object, value: &Object) -> PyResult<()> {
        self.insert(&self.encode(key)?, &self.encode(value)?)
    }

    fn __delitem__(&self, key: &Object) -> PyResult<()> {
        let encoded = self.encode(key)?;
        let was_there = self.remove(&mut self.handle.enter()?, &encoded)?;
        if was_there { Ok(()) } else { Err(missing(key)) }
    }

    fn __iter__(slf: Bound<Self>) -> MapIterator {
        MapIterator::new(slf, Part::Keys)
    }

    fn _iter_values(slf: Bound<Self>) -> MapIterator {
        MapIterator::new(slf, Part::Values)
    }

    fn _iter_items(slf: Bound<Self>) -> MapIterator {
        MapIterator::new(slf, Part::Items)
    }

    /// Taken in one step, so that another thread's change cannot make `repr` raise.
    fn _first_items<'py>(&self, py: Python<'py>, count: usize) -> PyResult<Vec<(Object<'py>, Object<'py>)>> {
        let (map, mut position, mut items) = (self.handle.enter()?, Default::default(), Vec::new());
        let copy = |string| Reply::copy(py, Some(string), self.is_text());
        while items.len() < count
            && let Some((key, value)) = next_item(&map, &mut position)?
        {
            push(&mut items, (copy(key)?, copy(value)?))?;
        }
        drop(map);
        items.into_iter().map(|(key, value)| Ok((key.finish()?, value.finish()?))).collect()
    }

    /// The key's value, or `default`.
    #[pyo3(signature = (key, default = None))]
    fn get<'py>(
        slf: &Bound<'py, Self>,
        key: &Object<'py>,
        default: Option<Object<'py>>,
    ) -> PyResult<Option<Object<'py>>> {
        if has_own_access(slf) {
            return mixin(slf.py(), "get")?.call1((slf, key, default)).map(Some);
        }
        Ok(slf.get().lookup(key)?.or(default))
    }

    /// Removes a key and returns its value. A missing key gives `default`, or else KeyError.
    #[pyo3(signature = (key, default = Optional(None)))]
    fn pop<'py>(slf: &Bound<'py, Self>, key: &Object<'py>, default: Optional<'py>) -> PyResult<Object<'py>> {
        match (has_own_access(slf), default.0) {
            (true, Some(default)) => mixin(slf.py(), "pop")?.call1((slf, key, default)),
            (true, None) => mixin(slf.py(), "pop")?.call1((slf, key)),
            (false, default) => slf.get().take(key)?.or(default).ok_or_else(|| missing(key)),
        }
    }

    /// Removes and returns a random item.
    fn popitem<'py>(slf: &Bound<'py, Self>) -> PyResult<(Object<'py>, Object<'py>)> {
        let (py, this) = (slf.py(), slf.get());
        if has_own_access(slf) {
            let key = this.random_key(py)?;
            return Ok((key.clone(), slf.call_method1("pop", (key,))?));
        }
        let map = this.handle.enter()?;
        let (raw_key, value) = pick(&map)?;
        let key = Reply::copy(py, Some(raw_key), this.is_text())?;
        let value = Reply::copy(py, Some(value), this.is_text())?;
        // SAFETY: the handle is live, and a result may be the next call's argument.
        check(unsafe { (library().dictrsMapDelete)(map.raw(), raw_key.as_ptr(), raw_key.len()) })?;
        this.note_reshape(true);
        drop(map);
        Ok((key.finish()?, value.finish()?))
    }

    /// The key's value. A missing key is first set to `default`.
    #[pyo3(signature = (key, default = None))]
    fn setdefault<'py>(
        slf: &Bound<'py, Self>,
        key: &Object<'py>,
        default: Option<Object<'py>>,
    ) -> PyResult<Object<'py>> {
        let (py, this) = (slf.py(), slf.get());
        let default = default.unwrap_or_else(|| py.None().into_bound(py));
        if has_own_access(slf) {
            return mixin(py, "setdefault")?.call1((slf, key, default));
        }
        // Encoding may let another thread in, so it comes before the lookup.
        let (key, value) = (this.encode(key)?, this.encode(&default));
        let found =
            find(&this.handle.enter()?, &key)?.map(|found| Reply::copy(py, Some(found), this.is_text()));
        match found {
            Some(found) => found?.finish(),
            None => this.insert(&key, &value?).map(|()| default),
        }
    }

    /// Removes every key.
    fn clear(&self) -> PyResult<()> {
        self.note_reshape(true);
        // SAFETY: the handle is live.
        check(unsafe { (library().dictrsMapClear)(self.handle.enter()?.raw()) }).map(drop)
    }

    /// As `dict.update`. The items before a bad one are applied.
    #[pyo3(signature = (other = Optional(None), /, **named))]
    fn update(&self, other: Optional, named: Option<&Bound<PyDict>>) -> PyResult<()> {
        for source in [other.0.as_ref(), named.map(Bound::as_any)].into_iter().flatten() {
            batches::update(self, source)?;
        }
        Ok(())
    }

    /// The value of each key, or None. For a list, a tuple, a set or a dict of keys it is much
    /// faster than single lookups.
    fn get_many<'py>(&self, keys: &Object<'py>) -> PyResult<Bound<'py, PyList>> {
        batches::get_many(self, keys)
    }

    /// Whether it has each of these keys, with an equal value.
    fn _holds_all(&self, items: &Object) -> PyResult<bool> {
        for item in items.try_iter()? {
            let (key, value): (Object, Object) = item?.extract()?;
            match self.lookup(&key) {
                Ok(Some(ours)) if ours.eq(value)? => {}
                Err(error) if !error.is_instance_of::<PyTypeError>(items.py()) => return Err(error),
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Returns the next cursor, 0 at the end, and some keys. The Dict may change between calls.
    #[pyo3(signature = (cursor = None, r#match = None, count = None))]
    #[pyo3(text_signature = "($self, cursor=0, match=None, count=None)")]
    fn scan<'py>(
        &self,
        py: Python<'py>,
        cursor: Option<&Object>,
        r#match: Option<&Object>,
        count: Option<&Object>,
    ) -> PyResult<(u64, Bound<'py, PyList>)> {
        let mut cursor = cursor.map_or(Ok(0), numbers::cursor)?;
        let pattern = r#match.map(|pattern| self.encode(pattern)).transpose()?;
        let options = numbers::scan_options(&pattern, count)?;
        let map = self.handle.enter()?;
        // SAFETY: the handle and the pattern are live, and the call stores a list.
        let keys = unsafe {
            OwnedList::from_call(|list| {
                (library().dictrsMapScan)(map.raw(), &mut cursor, &options, false, list)
            })?
        };
        drop(map);
        Ok((cursor, decode_all(py, keys.items(), self.is_text())?))
    }

    /// A key, evenly at random. Raises KeyError if there is none.
    fn random_key<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let key = Reply::copy(py, Some(pick(&self.handle.enter()?)?.0), self.is_text())?;
        key.finish()
    }

    /// Makes the table large enough for this many keys.
    fn reserve(&self, keys: &Object) -> PyResult<()> {
        let keys = numbers::size("keys", keys)?;
        self.note_reshape(true);
        // SAFETY: the handle is live.
        check(unsafe { (library().dictrsMapReserve)(self.handle.enter()?.raw(), keys) }).map(drop)
    }

    /// Shrinks, rehashes and gives memory back for about this long. Returns whether work remains.
    #[pyo3(signature = (ms = 1.0), text_signature = "($self, ms=1)")]
    fn rehash(&self, ms: f64) -> PyResult<bool> {
        let (budget, mut unfinished) = (numbers::microseconds(ms)?, false);
        self.note_reshape(true);
        // SAFETY: the handle is live, and the output is writable.
        check(unsafe { (library().dictrsMapRehash)(self.handle.enter()?.raw(), budget, &mut unfinished) })?;
        Ok(unfinished)
    }

    /// The table's sizes and chain lengths, as Redis's DEBUG HTSTATS prints them.
    fn stats(&self) -> PyResult<String> {
        let mut report = [0; 8192];
        // SAFETY: the handle is live, and the buffer has that size.
        check(unsafe {
            (library().dictrsMapStats)(self.handle.enter()?.raw(), report.as_mut_ptr(), report.len())
        })?;
        Ok(CStr::from_bytes_until_nul(&report).unwrap_or_default().to_string_lossy().into_owned())
    }

    /// Bytes allocated, keys and values included, without malloc's own overhead.
    fn memory_usage(&self) -> PyResult<usize> {
        let mut usage = 0;
        // SAFETY: the handle is live, and the output is writable.
        check(unsafe { (library().dictrsMapMemoryUsage)(self.handle.enter()?.raw(), &mut usage) })?;
        Ok(usage)
    }

    fn _save<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        snapshot::save_map(py, self)
    }

    fn _load(&self, chunks: &Object) -> PyResult<()> {
        snapshot::load_map(self, chunks)
    }
}
