//! `update` and `get_many` on the built-in containers, whose keys are looked up in batches.
//!
//! Each call takes a share of an iterator that runs no Python code. Python loops over the calls, and
//! so lets other threads and signals in.

use crate::errors::{Result, check, push};
use crate::library::{Bytes, DICTRS_MAX_LENGTH, library};
use crate::map::{Map, Pair};
use crate::object::Object;
use crate::strings::{Encoded, Reply};
use pyo3_ffi::{PyList_AsTuple, PyList_CheckExact, PyTuple_CheckExact};
use std::time::{Duration, Instant};

/// Keys a call of the library. Enough to hide the call's cost, and few enough to stay in the cache.
pub const BATCH: usize = 128;
/// Keys a call from Python: about a millisecond's work. Long strings count as several.
pub const SHARE: usize = 16 * BATCH;
const LONGEST_SHARE: Duration = Duration::from_millis(1);

/// What a string of this length counts as, towards a `SHARE`.
#[inline]
pub fn weight(bytes: usize) -> usize {
    1 + bytes / 512
}

/// Sets up to `BATCH` pairs in order: all of them, or none.
pub fn set_batch<'a>(map: &Map, pairs: impl Iterator<Item = Pair<'a>>) -> Result {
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
    map.note_write(added > 0);
    Ok(())
}

/// Sets some pairs, and returns how many it took. It stops at one that is not a tuple or a list of
/// two good strings, and appends that to `odd`, for Python to set or to refuse.
pub fn set_some(map: &Map, pairs: &Object, odd: &Object) -> Result<usize> {
    let (mut pending, mut taken, mut load) = (Vec::new(), 0, 0);
    let flush = |pending: &mut Vec<(Encoded, Encoded)>| {
        set_batch(map, pending.iter().map(|(key, value)| (&**key, &**value))).map(|()| pending.clear())
    };
    while load < SHARE
        && let Some(pair) = pairs.next()?
    {
        taken += 1;
        let Some((key, value)) = encode_pair(map, &pair) else {
            odd.append(&pair)?;
            break;
        };
        load += weight(key.len() + value.len());
        push(&mut pending, (key, value))?;
        if pending.len() == BATCH {
            flush(&mut pending)?;
        }
    }
    if !pending.is_empty() {
        flush(&mut pending)?;
    }
    Ok(taken)
}

#[inline]
fn encode_pair(map: &Map, pair: &Object) -> Option<(Encoded, Encoded)> {
    let encode = |tuple: &Object| {
        let [key, value] = tuple.unpack()?;
        Ok((map.encode(&key)?, map.encode(&value)?))
    };
    let encoded: Result<_> = if pair.is(PyTuple_CheckExact) {
        encode(pair)
    } else if pair.is(PyList_CheckExact) {
        // SAFETY: the list is alive, and the call returns a new reference or raises.
        unsafe { Object::own(PyList_AsTuple(pair.raw())) }.and_then(|tuple| encode(&tuple))
    } else {
        return None;
    };
    // SAFETY: it has no preconditions. Python meets the same error when it tries the pair itself.
    let encoded = encoded.inspect_err(|_| unsafe { pyo3_ffi::PyErr_Clear() }).ok();
    // A string that is too long would fail the good pairs of its batch too.
    encoded.filter(|(key, value)| key.len().max(value.len()) <= DICTRS_MAX_LENGTH)
}

/// Appends the values of some keys to a list. Returns whether there may be more keys.
pub fn get_some(map: &Map, keys: &Object, values: &Object) -> Result<bool> {
    // A file's keys may each have to wait for the disk. So its batches start small, and the clock ends the share.
    let started = map.handle.enter_map_or_file()?.pick(false, true).then(Instant::now);
    let (mut batch, mut load, mut wanted) = (Vec::new(), 0, if started.is_some() { 4 } else { BATCH });
    while load < SHARE && started.is_none_or(|started| started.elapsed() < LONGEST_SHARE) {
        batch.clear();
        while batch.len() < wanted
            && let Some(key) = keys.next()?
        {
            push(&mut batch, map.encode(&key)?)?;
        }
        load += get_batch(map, &batch, values)?;
        if batch.len() < wanted {
            return Ok(false);
        }
        wanted = BATCH.min(2 * wanted);
    }
    Ok(true)
}

/// Returns the weight of the values.
fn get_batch(map: &Map, batch: &[Encoded], values: &Object) -> Result<usize> {
    let (mut keys, mut found) = ([Bytes::default(); BATCH], [Bytes::default(); BATCH]);
    for (slot, key) in keys.iter_mut().zip(batch) {
        *slot = (&**key).into();
    }
    let handle = map.handle.enter_map_or_file()?;
    // SAFETY: the handle is live, and both arrays have that many items. The values are copied
    // while the handle is still in use.
    check(unsafe {
        handle.pick(library().dictrsMapGetMany, library().dictrsFileGetMany)(
            handle.raw(),
            keys.as_ptr(),
            batch.len(),
            found.as_mut_ptr(),
        )
    })?;
    let mut load = 0;
    for value in &found[..batch.len()] {
        load += weight(value.len);
        match value
            .get()
            .map_or_else(|| map.absent_value().map(Reply::Ready), |value| map.copy_value(value))?
        {
            Reply::Ready(value) => values.append(&value)?,
            undecodable => {
                drop(handle);
                return undecodable.finish().map(|_| load);
            }
        }
    }
    Ok(load)
}
