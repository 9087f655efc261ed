//! Adding to the counts of a `Counter`, and pruning them. As in `batches`, each call takes a share of an iterator.

use crate::batches::{BATCH, SHARE, weight};
use crate::errors::{Error, Result, check, push};
use crate::library::{Bytes, DICTRS_OVERFLOW, MapIterator, Raw, library};
use crate::map::{Map, count_in, next_item};
use crate::object::Object;
use crate::strings::Encoded;
use pyo3_ffi::{PyErr_Clear, PyList_CheckExact, PyList_GetItem, PyList_Size, PyLong_Check};
use std::ffi::c_int;
use std::ptr::null_mut;

const LONGEST_SHORT_LIST: isize = 32;

type Addition = (Encoded, i64);

/// Makes up to `BATCH` additions: all of them, or none.
fn add_batch(map: &Map, batch: &[Addition]) -> Result {
    let (mut keys, mut amounts) = ([Bytes::default(); BATCH], [0; BATCH]);
    for (index, (key, amount)) in batch.iter().enumerate() {
        (keys[index], amounts[index]) = ((&**key).into(), *amount);
    }
    // SAFETY: the handle is live, and both arrays start with that many items.
    adding(map, |raw| unsafe {
        (library().dictrsMapAddToCounts)(raw, keys.as_ptr(), amounts.as_ptr(), batch.len())
    })
}

/// Runs a call of the library that adds to counts.
#[inline]
fn adding(map: &Map, call: impl FnOnce(Raw) -> c_int) -> Result {
    let (handle, mut before, mut after) = (map.handle.enter()?, 0, 0);
    // SAFETY: the handle is live, and the output is writable.
    let length = |out: &mut usize| unsafe { (library().dictrsMapLength)(handle.raw(), out) };
    length(&mut before);
    let status = call(handle.raw());
    length(&mut after);
    map.note_write(after != before);
    if status == DICTRS_OVERFLOW { Err(Error::Overflow) } else { check(status).map(drop) }
}

#[inline]
pub fn add_one(map: &Map, key: &Object, amount: i64) -> Result {
    let key = map.encode(key)?;
    // SAFETY: the handle and the key are live, and the sum may be NULL.
    adding(map, |raw| unsafe {
        (library().dictrsMapAddToCount)(raw, key.as_ptr(), key.len(), amount, null_mut())
    })
}

/// Counts the keys of a list that is too short to gain from a batch, such as the words of a line.
/// Returns false, having done nothing, for any other object.
pub fn add_short_list(map: &Map, keys: &Object) -> Result<bool> {
    // SAFETY: the object is a live list.
    let len = || unsafe { PyList_Size(keys.raw()) };
    if !keys.is(PyList_CheckExact) || len() > LONGEST_SHORT_LIST {
        return Ok(false);
    }
    drop(map.handle.enter()?);
    // Encoding may let another thread in, so the length is read each time.
    for index in (0..LONGEST_SHORT_LIST).take_while(|&index| index < len()) {
        // SAFETY: the index is inside the list, which keeps the item alive until it is cloned.
        let key = Object::clone(&*unsafe { Object::borrow(PyList_GetItem(keys.raw(), index)) });
        add_one(map, &key, 1)?;
    }
    Ok(true)
}

/// If the batch fails, the additions before the bad one are still made.
fn flush(map: &Map, batch: &mut Vec<Addition>) -> Result {
    if add_batch(map, batch).is_err() {
        batch.chunks(1).try_for_each(|one| add_batch(map, one))?;
    }
    batch.clear();
    Ok(())
}

/// `None` for an item that is bad, or whose amount would run Python code.
#[inline]
fn encode(map: &Map, item: &Object, is_pair: bool, sign: i64) -> Option<Addition> {
    let addition = || {
        if !is_pair {
            return Ok((map.encode(item)?, sign));
        }
        let [key, amount] = item.unpack()?;
        let amount = if amount.is(PyLong_Check) { amount.to_signed()?.checked_mul(sign) } else { None };
        Ok((map.encode(&key)?, amount.ok_or(Error::Overflow)?))
    };
    // SAFETY: it has no preconditions. Python meets the same error when it tries the item itself.
    addition().inspect_err(|_: &Error| unsafe { PyErr_Clear() }).ok()
}

/// Counts some keys, or some tuples of a key and an amount. It stops at an item that it cannot
/// take, and appends that to `odd`, for Python to add or to refuse. Returns whether there may be more.
pub fn add_some(map: &Map, items: &Object, are_pairs: bool, sign: i64, odd: &Object) -> Result<bool> {
    let (mut batch, mut load) = (Vec::new(), 0);
    let outcome = loop {
        let item = match items.next() {
            Ok(Some(item)) => item,
            ended => break ended.map(|_| false),
        };
        let Some(addition) = encode(map, &item, are_pairs, sign) else {
            break odd.append(&item).map(|()| true);
        };
        load += weight(addition.0.len());
        push(&mut batch, addition)?;
        if load >= SHARE {
            break Ok(true);
        }
        if batch.len() == BATCH {
            flush(map, &mut batch)?;
        }
    };
    flush(map, &mut batch)?;
    outcome
}

/// Deletes the keys whose counts are below `least`, among one share of the keys or all. `progress` is the
/// iterator's bytes, or empty at the start. Returns the new progress, or None at the end, and the keys deleted.
pub fn prune_some(map: &Map, progress: &Object, least: i64, is_whole: bool) -> Result<[Object; 2]> {
    let (mut position, mut deleted) = (MapIterator::default(), 0);
    for (word, bytes) in position.opaque.iter_mut().zip(progress.as_bytes()?.as_chunks().0) {
        *word = u64::from_ne_bytes(*bytes);
    }
    let handle = map.handle.enter()?;
    for _ in 0..if is_whole { usize::MAX } else { 2 * SHARE } {
        let Some((_, value)) = next_item(&handle, &mut position)? else {
            return Ok([Object::none(), Object::size(deleted)?]);
        };
        if count_in(value)? < least {
            // SAFETY: the handle is live, and it checks the position. The value is not used again.
            check(unsafe { (library().dictrsMapDeleteCurrent)(handle.raw(), &mut position) })?;
            map.note_write(true);
            deleted += 1;
        }
    }
    Ok([Object::bytes(position.opaque.map(u64::to_ne_bytes).as_flattened())?, Object::size(deleted)?])
}
