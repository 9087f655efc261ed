//! `update` and `get_many`.
//!
//! Both give the result of going item by item. Where getting the next item runs Python code, that
//! code may read or change the map, so they really do go that way. Only the built-in containers
//! are read in batches, whose cache misses overlap.

use crate::errors::{check, push};
use crate::library::{Bytes, DICTRS_MAX_LENGTH, library};
use crate::map::{Map, has_own_access};
use crate::strings::{Encoded, Object, Reply, new_list};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyDictItems, PyDictKeys, PyFrozenSet, PyList, PySet, PyString, PyTuple};

/// Keys a call. Enough to hide the call's cost, and few enough to stay in the cache.
pub const BATCH: usize = 128;

/// Whether iterating over it runs no Python code.
fn is_built_in(container: &Object) -> bool {
    container.is_exact_instance_of::<PyList>()
        || container.is_exact_instance_of::<PyTuple>()
        || container.is_exact_instance_of::<PySet>()
        || container.is_exact_instance_of::<PyFrozenSet>()
        || container.is_exact_instance_of::<PyDict>()
        || container.is_exact_instance_of::<PyDictKeys>()
        || container.is_exact_instance_of::<PyDictItems>()
}

/// Sets up to `BATCH` pairs in order: all of them, or none.
pub fn set_batch<'a>(map: &Map, pairs: impl Iterator<Item = (&'a [u8], &'a [u8])>) -> PyResult<()> {
    let (mut keys, mut values) = ([Bytes::default(); BATCH], [Bytes::default(); BATCH]);
    let (mut count, mut added) = (0, 0);
    for (key, value) in pairs {
        (keys[count], values[count]) = (key.into(), value.into());
        count += 1;
    }
    let handle = map.handle.enter()?;
    // SAFETY: the handle is live, and both arrays start with that many live strings.
    check(unsafe {
        (library().dictrsMapSetMany)(handle.raw(), keys.as_ptr(), values.as_ptr(), count, &mut added)
    })?;
    map.note_reshape(added > 0);
    Ok(())
}

pub fn update(map: &Map, source: &Object) -> PyResult<()> {
    let py = source.py();
    let iterates_as_a_dict =
        || source.get_type().getattr("__iter__")?.eq(py.get_type::<PyDict>().getattr("__iter__")?);
    if source.is_exact_instance_of::<PyDict>() || (source.is_instance_of::<PyDict>() && iterates_as_a_dict()?)
    {
        return update_from_pairs(map, &py.get_type::<PyDict>().call_method1("items", (source,))?, true);
    }
    if source.cast::<Map>().is_ok_and(|other| !has_own_access(other)) {
        return update_from_pairs(map, &source.call_method0("_iter_items")?, true);
    }
    let Some(keys) = source.getattr_opt("keys")? else {
        return update_from_pairs(map, source, is_built_in(source));
    };
    // As `dict` does, this lists all keys before it reads any value.
    for key in py.get_type::<PyList>().call1((keys.call0()?,))?.try_iter()? {
        let key = key?;
        let value = source.get_item(&key)?;
        map.insert(&map.encode(&key)?, &map.encode(&value)?)?;
    }
    Ok(())
}

/// Pairs that have been read and wait to be set.
struct Pending<'m, 'py> {
    map: &'m Map,
    pairs: Vec<(Encoded<'py>, Encoded<'py>)>,
}

impl Pending<'_, '_> {
    fn flush(&mut self) -> PyResult<()> {
        if self.pairs.is_empty() {
            return Ok(());
        }
        let outcome = set_batch(self.map, self.pairs.iter().map(|(key, value)| (&**key, &**value)));
        self.pairs.clear();
        outcome
    }
}

fn update_from_pairs(map: &Map, pairs: &Object, may_batch: bool) -> PyResult<()> {
    let mut pending = Pending { map, pairs: Vec::new() };
    let outcome = read_pairs(&mut pending, pairs, may_batch);
    pending.flush()?;
    outcome
}

fn read_pairs<'py>(pending: &mut Pending<'_, 'py>, pairs: &Object<'py>, may_batch: bool) -> PyResult<()> {
    let map = pending.map;
    for (index, pair) in pairs.try_iter()?.enumerate() {
        let pair = pair?;
        if !is_built_in(&pair) {
            pending.flush()?;
        }
        let (key, value) = unpack(pair, index)?;
        let (key, value) = (map.encode(&key)?, map.encode(&value)?);
        // A string that is too long would fail the good pairs of its batch too.
        if may_batch && key.len().max(value.len()) <= DICTRS_MAX_LENGTH {
            push(&mut pending.pairs, (key, value))?;
        } else {
            pending.flush()?;
            map.insert(&key, &value)?;
        }
        if pending.pairs.len() == BATCH {
            pending.flush()?;
        }
    }
    Ok(())
}

fn unpack<'py>(pair: Object<'py>, index: usize) -> PyResult<(Object<'py>, Object<'py>)> {
    let py = pair.py();
    let pair = match pair.cast_into_exact::<PyTuple>() {
        Ok(pair) => pair,
        Err(other) => {
            let Ok(parts) = other.into_inner().try_iter() else {
                return Err(PyTypeError::new_err(format!("update sequence element #{index} is not a pair")));
            };
            py.get_type::<PyTuple>().call1((parts,))?.cast_into()?
        }
    };
    match pair.len() {
        2 => Ok((pair.get_item(0)?, pair.get_item(1)?)),
        length => Err(PyValueError::new_err(format!(
            "update sequence element #{index} has length {length}; 2 is required"
        ))),
    }
}

pub fn get_many<'py>(map: &Map, keys: &Object<'py>) -> PyResult<Bound<'py, PyList>> {
    if keys.is_instance_of::<PyString>() || keys.is_instance_of::<PyBytes>() {
        return Err(PyTypeError::new_err("get_many takes an iterable of keys, not one key"));
    }
    let (values, may_batch) = (new_list(keys.py())?, is_built_in(keys));
    let mut batch = Vec::new();
    for key in keys.try_iter()? {
        if !may_batch {
            values.append(map.lookup(&key?)?)?;
            continue;
        }
        push(&mut batch, map.encode(&key?)?)?;
        if batch.len() == BATCH {
            get_batch(map, &batch, &values)?;
            batch.clear();
        }
    }
    get_batch(map, &batch, &values)?;
    Ok(values)
}

fn get_batch(map: &Map, batch: &[Encoded], values: &Bound<PyList>) -> PyResult<()> {
    let (mut keys, mut found) = ([Bytes::default(); BATCH], [Bytes::default(); BATCH]);
    for (slot, key) in keys.iter_mut().zip(batch) {
        *slot = (&**key).into();
    }
    let handle = map.handle.enter()?;
    // SAFETY: the handle is live, and both arrays have that many items. The values are copied
    // while the handle is still in use.
    check(unsafe {
        (library().dictrsMapGetMany)(handle.raw(), keys.as_ptr(), batch.len(), found.as_mut_ptr())
    })?;
    let mut replies = [const { None }; BATCH];
    for (reply, value) in replies.iter_mut().zip(&found[..batch.len()]) {
        *reply = Some(Reply::copy(values.py(), value.get(), map.is_text())?);
    }
    drop(handle);
    for reply in replies.into_iter().flatten() {
        values.append(reply.finish()?)?;
    }
    Ok(())
}
