//! An object's contents as a few large `bytes`, for pickles and copies. This is a stored format,
//! which docs/python.md describes.
//!
//! Pickle keeps every object that it has seen until it is done, so one object for each string
//! would take several times the memory of the strings.

use crate::batches::{BATCH, set_batch};
use crate::errors::{push, reserve};
use crate::iterator::next_item;
use crate::keyspace::Kind;
use crate::library::{Bytes, ScanOptions};
use crate::map::Map;
use crate::store::Store;
use crate::strings::{Encoded, Object, array_of, new_bytes, new_list};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyList;

const CHUNK_BYTES: usize = 256 << 10;
const STRING: &[u8] = b"s";
const ZIPLIST: &[u8] = b"z";
const HASHTABLE: &[u8] = b"h";

type Pair<'a> = (&'a [u8], &'a [u8]);

/// Appends strings to chunks. It runs no Python code, so a snapshot is one step.
struct Writer<'py> {
    chunks: Bound<'py, PyList>,
    pending: Vec<u8>,
}

impl<'py> Writer<'py> {
    fn new(py: Python<'py>) -> PyResult<Self> {
        Ok(Writer { chunks: new_list(py)?, pending: Vec::new() })
    }

    fn write(&mut self, string: &[u8]) -> PyResult<()> {
        reserve(&mut self.pending, size_of::<u32>() + string.len())?;
        self.pending.extend((string.len() as u32).to_le_bytes());
        self.pending.extend(string);
        if self.pending.len() >= CHUNK_BYTES { self.end_chunk() } else { Ok(()) }
    }

    fn end_chunk(&mut self) -> PyResult<()> {
        self.chunks.append(new_bytes(self.chunks.py(), &self.pending)?)?;
        self.pending.clear();
        Ok(())
    }

    fn finish(mut self) -> PyResult<Bound<'py, PyList>> {
        self.end_chunk()?;
        Ok(self.chunks)
    }
}

struct Reader<'a, 'py> {
    unread: &'a [u8],
    later: &'a [Encoded<'py>],
}

fn damaged() -> PyErr {
    PyValueError::new_err("the pickle of a dictrs object is damaged")
}

impl<'a> Reader<'a, '_> {
    fn is_at_end(&mut self) -> bool {
        while self.unread.is_empty()
            && let Some((next, later)) = self.later.split_first()
        {
            (self.unread, self.later) = (next, later);
        }
        self.unread.is_empty()
    }

    fn string(&mut self) -> PyResult<&'a [u8]> {
        if self.is_at_end() {
            return Err(damaged());
        }
        let (length, rest) = self.unread.split_first_chunk().ok_or_else(damaged)?;
        let (string, rest) =
            rest.split_at_checked(u32::from_le_bytes(*length) as usize).ok_or_else(damaged)?;
        self.unread = rest;
        Ok(string)
    }

    fn pair(&mut self) -> PyResult<Pair<'a>> {
        Ok((self.string()?, self.string()?))
    }

    fn number(&mut self) -> PyResult<u64> {
        Ok(u64::from_le_bytes(self.string()?.try_into().map_err(|_| damaged())?))
    }
}

fn read_chunks<'py>(chunks: &Object<'py>) -> PyResult<Vec<Encoded<'py>>> {
    let mut all = Vec::new();
    for chunk in chunks.try_iter()? {
        push(&mut all, Encoded::for_dict(&chunk?, false).map_err(|_| damaged())?)?;
    }
    Ok(all)
}

/// The next `BATCH` pairs, or as many as are left.
fn next_batch<'a>(pairs: &mut dyn Iterator<Item = PyResult<Pair<'a>>>) -> PyResult<Vec<Pair<'a>>> {
    let mut batch = Vec::new();
    for pair in pairs.take(BATCH) {
        push(&mut batch, pair?)?;
    }
    Ok(batch)
}

pub fn save_map<'py>(py: Python<'py>, map: &Map) -> PyResult<Bound<'py, PyList>> {
    let (mut writer, mut position) = (Writer::new(py)?, Default::default());
    let handle = map.handle.enter()?;
    while let Some((key, value)) = next_item(&handle, &mut position)? {
        writer.write(key)?;
        writer.write(value)?;
    }
    writer.finish()
}

pub fn load_map(map: &Map, chunks: &Object) -> PyResult<()> {
    let chunks = read_chunks(chunks)?;
    let mut reader = Reader { unread: &[], later: &chunks };
    let mut pairs = std::iter::from_fn(|| (!reader.is_at_end()).then(|| reader.pair()));
    loop {
        let batch = next_batch(&mut pairs)?;
        if batch.is_empty() {
            return Ok(());
        }
        set_batch(map, batch.into_iter())?;
    }
}

/// Nothing changes during a snapshot, so its scans list everything exactly once.
fn whole_scan(mut step: impl FnMut(&mut u64, &ScanOptions) -> PyResult<()>) -> PyResult<()> {
    let (options, mut cursor) = (ScanOptions { pattern: Bytes::default(), count: BATCH }, 0);
    loop {
        step(&mut cursor, &options)?;
        if cursor == 0 {
            return Ok(());
        }
    }
}

pub fn save_store<'py>(py: Python<'py>, store: &Store) -> PyResult<Bound<'py, PyList>> {
    let mut writer = Writer::new(py)?;
    if !store.is_keyspace {
        save_hash(&mut writer, store, b"")?;
        return writer.finish();
    }
    whole_scan(|cursor, options| {
        let keys = store.keyspace()?.scan(cursor, options)?;
        for key in keys.strings() {
            if store.keyspace()?.kind(key)? == Kind::Hash {
                save_hash(&mut writer, store, key)?;
            } else {
                writer.write(key)?;
                writer.write(STRING)?;
                writer.write(store.keyspace()?.get(key)?.unwrap_or_default())?;
            }
        }
        Ok(())
    })?;
    writer.finish()
}

fn save_hash(writer: &mut Writer, store: &Store, key: &[u8]) -> PyResult<()> {
    let hash = store.hash(key)?;
    writer.write(key)?;
    writer.write(if hash.is_ziplist()? == Some(true) { ZIPLIST } else { HASHTABLE })?;
    writer.write(&(hash.len()? as u64).to_le_bytes())?;
    whole_scan(|cursor, options| {
        hash.scan(cursor, options, true)?.strings().try_for_each(|string| writer.write(string))
    })
}

pub fn load_store(store: &Store, chunks: &Object) -> PyResult<()> {
    let chunks = read_chunks(chunks)?;
    let mut reader = Reader { unread: &[], later: &chunks };
    while !reader.is_at_end() {
        match reader.pair()? {
            (key, STRING) if store.is_keyspace => store.keyspace()?.set(key, reader.string()?)?,
            (key, encoding @ (ZIPLIST | HASHTABLE)) => {
                let mut pairs = (0..reader.number()?).map(|_| reader.pair());
                restore_hash(store, key, encoding == ZIPLIST, &mut pairs)?;
            }
            _ => return Err(damaged()),
        }
    }
    Ok(())
}

/// The encoding depends on the hash's past, so the limits are bent to bring it back.
pub fn restore_hash<'a>(
    store: &Store,
    key: &[u8],
    is_ziplist: bool,
    pairs: &mut dyn Iterator<Item = PyResult<Pair<'a>>>,
) -> PyResult<()> {
    store.set_limits(if is_ziplist { (usize::MAX, usize::MAX) } else { (0, 0) })?;
    let outcome = fill_hash(store, key, pairs);
    store.set_limits(store.limits)?;
    outcome
}

fn fill_hash<'a>(
    store: &Store,
    key: &[u8],
    pairs: &mut dyn Iterator<Item = PyResult<Pair<'a>>>,
) -> PyResult<()> {
    let mut hash = store.hash(key)?;
    loop {
        let batch = next_batch(pairs)?;
        if batch.is_empty() {
            break;
        }
        hash.set(&array_of(batch.iter().map(|pair| pair.0))?, &array_of(batch.iter().map(|pair| pair.1))?)?;
    }
    if hash.len()? == 0 {
        // Only a write makes a table, and an emptied one stays a table.
        let field = [Bytes::from(&b""[..])];
        hash.set(&field, &field)?;
        hash.delete(&field)?;
    }
    Ok(())
}
