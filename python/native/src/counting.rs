//! Adding to the counts of a `Counter`. As in `batches`, each call takes a share of an iterator.

use crate::batches::{BATCH, SHARE, weight};
use crate::errors::{Error, Result, check, push};
use crate::library::{Bytes, DICTRS_OVERFLOW, library};
use crate::map::Map;
use crate::object::Object;
use crate::strings::Encoded;
use pyo3_ffi::{PyErr_Clear, PyLong_Check};

type Addition = (Encoded, i64);

/// Makes up to `BATCH` additions: all of them, or none.
fn add_batch(map: &Map, batch: &[Addition]) -> Result {
    let (mut keys, mut amounts) = ([Bytes::default(); BATCH], [0; BATCH]);
    for (index, (key, amount)) in batch.iter().enumerate() {
        (keys[index], amounts[index]) = ((&**key).into(), *amount);
    }
    add_arrays(map, &keys[..batch.len()], &amounts[..batch.len()])
}

/// The two arrays are of one length.
fn add_arrays(map: &Map, keys: &[Bytes], amounts: &[i64]) -> Result {
    let (handle, mut before, mut after) = (map.handle.enter()?, 0, 0);
    // SAFETY: the handle is live, both arrays have that many items, and the outputs are writable.
    let status = unsafe {
        (library().dictrsMapLength)(handle.raw(), &mut before);
        let status =
            (library().dictrsMapAddToCounts)(handle.raw(), keys.as_ptr(), amounts.as_ptr(), keys.len());
        (library().dictrsMapLength)(handle.raw(), &mut after);
        status
    };
    map.note_write(after != before);
    if status == DICTRS_OVERFLOW { Err(Error::Overflow) } else { check(status).map(drop) }
}

/// Adds `amount` times `sign`, which is 1 or -1.
pub fn add_one(map: &Map, key: &Object, amount: &Object, sign: i64) -> Result {
    let (key, amount) = (map.encode(key)?, amount.to_signed()?.checked_mul(sign).ok_or(Error::Overflow)?);
    add_arrays(map, &[(&*key).into()], &[amount])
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
