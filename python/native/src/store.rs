//! `Store`, which a `dictrs.Hash` or `Keyspace` forwards its commands to.
//!
//! Each method reads its arguments, runs the command as one step, and then builds the reply.
//! The hash commands of a `Hash` ignore their `name`.

use crate::errors::{DataError, ResponseError, check, push, wrong_arguments};
use crate::handle::{Handle, OwnedList};
use crate::hash::{Hash, Listing};
use crate::keyspace::{Keyspace, Kind};
use crate::library::library;
use crate::strings::{Encoded, Object, Reply, array_of, decode_all, new_list};
use crate::{numbers, snapshot};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

#[pyclass(frozen, module = "dictrs._native")]
pub struct Store {
    handle: Handle,
    pub is_keyspace: bool,
    #[pyo3(get)]
    decode_responses: bool,
    /// hash-max-ziplist-entries and hash-max-ziplist-value.
    #[pyo3(get)]
    pub limits: (usize, usize),
}

impl Store {
    pub fn keyspace(&self) -> PyResult<Keyspace<'_>> {
        if !self.is_keyspace {
            return Err(PyTypeError::new_err("a Hash has no keys"));
        }
        // SAFETY: `new` made a keyspace.
        Ok(unsafe { Keyspace::new(self.handle.enter()?) })
    }

    pub fn hash<'a>(&'a self, name: &'a [u8]) -> PyResult<Hash<'a>> {
        // SAFETY: there is a key exactly if `new` made a keyspace.
        Ok(unsafe { Hash::new(self.handle.enter()?, self.is_keyspace.then_some(name)) })
    }

    pub fn set_limits(&self, (pairs, string_bytes): (usize, usize)) -> PyResult<()> {
        let call =
            if self.is_keyspace { library().dictrsKeyspaceSetLimits } else { library().dictrsHashSetLimits };
        // SAFETY: the handle is live, and of the kind that the function takes.
        check(unsafe { call(self.handle.enter()?.raw(), pairs, string_bytes) }).map(drop)
    }

    fn copy<'py>(&self, py: Python<'py>, string: Option<&[u8]>) -> PyResult<Reply<'py>> {
        Reply::copy(py, string, self.decode_responses)
    }

    fn to_list<'py>(&self, py: Python<'py>, list: &OwnedList) -> PyResult<Bound<'py, PyList>> {
        decode_all(py, list.items(), self.decode_responses)
    }

    fn to_dict<'py>(&self, py: Python<'py>, pairs: &OwnedList) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(py);
        for pair in pairs.items().chunks_exact(2) {
            dict.set_item(self.copy(py, pair[0].get())?.finish()?, self.copy(py, pair[1].get())?.finish()?)?;
        }
        Ok(dict)
    }
}

fn encode<'py>(argument: &Object<'py>) -> PyResult<Encoded<'py>> {
    Encoded::for_command(argument)
}

/// The strings of all these iterables. A command needs at least one.
fn encode_all<'py>(command: &str, iterables: &[&Object<'py>]) -> PyResult<Vec<Encoded<'py>>> {
    let mut strings = Vec::new();
    for iterable in iterables {
        Encoded::all_for_command(iterable, &mut strings)?;
    }
    if strings.is_empty() { Err(wrong_arguments(command)) } else { Ok(strings) }
}

#[pymethods]
impl Store {
    #[new]
    fn new(is_keyspace: bool, decode_responses: bool, entries: &Object, value: &Object) -> PyResult<Self> {
        let limits = (
            numbers::size("hash_max_ziplist_entries", entries)?,
            numbers::size("hash_max_ziplist_value", value)?,
        );
        let store = Store { handle: Handle::default(), is_keyspace, decode_responses, limits };
        // SAFETY: each pair of functions is for one kind of handle.
        unsafe {
            if is_keyspace {
                store.handle.open(library().dictrsKeyspaceCreate, library().dictrsKeyspaceRelease)?;
            } else {
                store.handle.open(library().dictrsHashCreate, library().dictrsHashRelease)?;
            }
        }
        store.set_limits(limits)?;
        Ok(store)
    }

    fn close(&self) -> PyResult<()> {
        self.handle.close()
    }

    #[getter]
    fn closed(&self) -> bool {
        self.handle.is_closed()
    }

    fn rehash(&self, ms: f64) -> PyResult<bool> {
        let (budget, mut unfinished) = (numbers::microseconds(ms)?, false);
        let call = if self.is_keyspace { library().dictrsKeyspaceRehash } else { library().dictrsHashRehash };
        // SAFETY: the handle is live, and of the kind that the function takes.
        check(unsafe { call(self.handle.enter()?.raw(), budget, &mut unfinished) })?;
        Ok(unfinished)
    }

    fn save<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        snapshot::save_store(py, self)
    }

    fn load(&self, chunks: &Object) -> PyResult<()> {
        snapshot::load_store(self, chunks)
    }

    /// Makes a hash with this encoding from a flat list of fields and values.
    fn restore_hash(&self, name: &Object, is_ziplist: bool, items: &Object) -> PyResult<()> {
        let mut strings = Vec::new();
        Encoded::all_for_command(items, &mut strings)?;
        let mut pairs = strings.chunks_exact(2).map(|pair| Ok((&*pair[0], &*pair[1])));
        snapshot::restore_hash(self, &encode(name)?, is_ziplist, &mut pairs)
    }

    /// Returns whether the key was set, and with `get` what it held before.
    fn set<'py>(
        &self,
        name: &Object<'py>,
        value: &Object,
        nx: bool,
        xx: bool,
        get: bool,
    ) -> PyResult<(bool, Object<'py>)> {
        let (py, name, value) = (name.py(), encode(name)?, encode(value)?);
        if nx && xx {
            return Err(ResponseError::new_err("syntax error"));
        }
        let mut db = self.keyspace()?;
        let old = self.copy(py, if get { db.get(&name)? } else { None })?;
        let is_allowed = !(nx || xx) || (db.kind(&name)? == Kind::None) == nx;
        if is_allowed {
            db.set(&name, &value)?;
        }
        drop(db);
        Ok((is_allowed, old.finish()?))
    }

    fn get<'py>(&self, name: &Object<'py>) -> PyResult<Object<'py>> {
        let (py, name) = (name.py(), encode(name)?);
        let value = self.copy(py, self.keyspace()?.get(&name)?)?;
        value.finish()
    }

    fn delete(&self, names: &Object) -> PyResult<usize> {
        let names = encode_all("del", &[names])?;
        self.keyspace()?.delete(&array_of(names.iter().map(|name| &**name))?)
    }

    fn exists(&self, names: &Object) -> PyResult<usize> {
        let names = encode_all("exists", &[names])?;
        self.keyspace()?.exists(&array_of(names.iter().map(|name| &**name))?)
    }

    fn kind<'py>(&self, name: &Object<'py>) -> PyResult<Object<'py>> {
        let (py, name) = (name.py(), encode(name)?);
        let kind = self.keyspace()?.kind(&name)?;
        self.copy(py, Some(kind.name()))?.finish()
    }

    fn object<'py>(&self, infotype: &Object, name: &Object<'py>) -> PyResult<Object<'py>> {
        if !encode(infotype)?.eq_ignore_ascii_case(b"encoding") {
            let message = format!("unknown subcommand {}: only 'encoding' is supported", infotype.repr()?);
            return Err(ResponseError::new_err(message));
        }
        self.encoding(name)
    }

    fn dbsize(&self) -> PyResult<usize> {
        self.keyspace()?.len()
    }

    fn randomkey<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let key = self.copy(py, self.keyspace()?.random_key()?)?;
        key.finish()
    }

    fn scan<'py>(
        &self,
        cursor: &Object<'py>,
        pattern: Option<&Object>,
        count: Option<&Object>,
        kind: Option<&Object>,
    ) -> PyResult<(u64, Bound<'py, PyList>)> {
        let (py, mut cursor) = (cursor.py(), numbers::cursor(cursor)?);
        let (pattern, kind) = (pattern.map(encode).transpose()?, kind.map(encode).transpose()?);
        let (options, wanted) = (numbers::scan_options(&pattern, count)?, new_list(py)?);
        let db = self.keyspace()?;
        let (keys, mut kept) = (db.scan(&mut cursor, &options)?, Vec::new());
        for key in keys.strings() {
            match &kind {
                Some(kind) if !db.kind(key)?.name().eq_ignore_ascii_case(kind) => {}
                _ => push(&mut kept, key)?,
            }
        }
        drop(db);
        for key in kept {
            wanted.append(self.copy(py, Some(key))?.finish()?)?;
        }
        Ok((cursor, wanted))
    }

    fn flushdb(&self) -> PyResult<()> {
        self.keyspace()?.clear()
    }

    fn hset(
        &self,
        name: &Object,
        key: Option<&Object>,
        value: &Object,
        mapping: &Object,
        items: &Object,
    ) -> PyResult<usize> {
        let (name, mut flat) = (encode(name)?, Vec::new());
        if items.is_truthy()? {
            Encoded::all_for_command(items, &mut flat)?;
        }
        if let Some(key) = key {
            push(&mut flat, encode(key)?)?;
            push(&mut flat, encode(value)?)?;
        }
        if mapping.is_truthy()? {
            for pair in mapping.call_method0("items")?.try_iter()? {
                Encoded::all_for_command(&pair?, &mut flat)?;
            }
        }
        if flat.is_empty() {
            return Err(DataError::new_err("'hset' with no key value pairs"));
        }
        if flat.len() % 2 == 1 {
            return Err(wrong_arguments("hset"));
        }
        let column = |index: usize| array_of(flat.chunks_exact(2).map(|pair| &*pair[index]));
        self.hash(&name)?.set(&column(0)?, &column(1)?)
    }

    fn hsetnx(&self, name: &Object, key: &Object, value: &Object) -> PyResult<usize> {
        let (name, key, value) = (encode(name)?, encode(key)?, encode(value)?);
        Ok(self.hash(&name)?.set_if_absent(&key, &value)?.into())
    }

    fn hget<'py>(&self, name: &Object<'py>, key: &Object) -> PyResult<Object<'py>> {
        let (py, name, key) = (name.py(), encode(name)?, encode(key)?);
        let value = self.copy(py, self.hash(&name)?.get(&key)?)?;
        value.finish()
    }

    fn hmget<'py>(
        &self,
        name: &Object<'py>,
        keys: &Object<'py>,
        more: &Object<'py>,
    ) -> PyResult<Bound<'py, PyList>> {
        let (py, name, keys) = (name.py(), encode(name)?, encode_all("hmget", &[keys, more])?);
        let values = self.hash(&name)?.get_many(&array_of(keys.iter().map(|key| &**key))?)?;
        self.to_list(py, &values)
    }

    fn hdel(&self, name: &Object, keys: &Object) -> PyResult<usize> {
        let (name, keys) = (encode(name)?, encode_all("hdel", &[keys])?);
        self.hash(&name)?.delete(&array_of(keys.iter().map(|key| &**key))?)
    }

    fn hexists(&self, name: &Object, key: &Object) -> PyResult<bool> {
        let (name, key) = (encode(name)?, encode(key)?);
        self.hash(&name)?.exists(&key)
    }

    fn hlen(&self, name: &Object) -> PyResult<usize> {
        self.hash(&encode(name)?)?.len()
    }

    fn hstrlen(&self, name: &Object, key: &Object) -> PyResult<usize> {
        let (name, key) = (encode(name)?, encode(key)?);
        self.hash(&name)?.value_len(&key)
    }

    fn hincrby(&self, name: &Object, key: &Object, amount: &Object) -> PyResult<i64> {
        let (name, key, amount) = (encode(name)?, encode(key)?, numbers::integer(amount)?);
        self.hash(&name)?.increment(&key, amount)
    }

    fn hincrbyfloat(&self, name: &Object, key: &Object, amount: &Object) -> PyResult<f64> {
        let (name, key, amount) = (encode(name)?, encode(key)?, encode(amount)?);
        self.hash(&name)?.increment_float(&key, &amount)
    }

    fn hkeys<'py>(&self, name: &Object<'py>) -> PyResult<Bound<'py, PyList>> {
        let fields = self.hash(&encode(name)?)?.list(Listing::Fields)?;
        self.to_list(name.py(), &fields)
    }

    fn hvals<'py>(&self, name: &Object<'py>) -> PyResult<Bound<'py, PyList>> {
        let values = self.hash(&encode(name)?)?.list(Listing::Values)?;
        self.to_list(name.py(), &values)
    }

    fn hgetall<'py>(&self, name: &Object<'py>) -> PyResult<Bound<'py, PyDict>> {
        let pairs = self.hash(&encode(name)?)?.list(Listing::Pairs)?;
        self.to_dict(name.py(), &pairs)
    }

    fn hrandfield<'py>(
        &self,
        name: &Object<'py>,
        count: Option<&Object>,
        with_values: bool,
    ) -> PyResult<Object<'py>> {
        let (py, name) = (name.py(), encode(name)?);
        let count = numbers::random_count(count, with_values)?;
        let picked = self.hash(&name)?.random_fields(count.unwrap_or(1), with_values)?;
        match count {
            Some(_) => Ok(self.to_list(py, &picked)?.into_any()),
            None => self.copy(py, picked.strings().next())?.finish(),
        }
    }

    fn hscan<'py>(
        &self,
        name: &Object<'py>,
        cursor: &Object,
        pattern: Option<&Object>,
        count: Option<&Object>,
        with_values: bool,
    ) -> PyResult<(u64, Object<'py>)> {
        let (py, name, mut cursor) = (name.py(), encode(name)?, numbers::cursor(cursor)?);
        let pattern = pattern.map(encode).transpose()?;
        let options = numbers::scan_options(&pattern, count)?;
        let found = self.hash(&name)?.scan(&mut cursor, &options, with_values)?;
        let found = if with_values {
            self.to_dict(py, &found)?.into_any()
        } else {
            self.to_list(py, &found)?.into_any()
        };
        Ok((cursor, found))
    }

    fn encoding<'py>(&self, name: &Object<'py>) -> PyResult<Object<'py>> {
        let is_ziplist = self.hash(&encode(name)?)?.is_ziplist()?;
        let encoding = is_ziplist.map(|is_ziplist| if is_ziplist { "ziplist" } else { "hashtable" });
        self.copy(name.py(), encoding.map(str::as_bytes))?.finish()
    }

    fn ziplist<'py>(&self, name: &Object<'py>) -> PyResult<Object<'py>> {
        let ziplist = Reply::copy(name.py(), self.hash(&encode(name)?)?.ziplist()?, false)?;
        ziplist.finish()
    }
}
