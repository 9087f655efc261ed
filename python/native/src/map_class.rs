//! `Map`, the base of `dictrs.Dict` and `dictrs.Counter`, as Python sees it.

use crate::batches::{self, BATCH, SHARE, set_batch, weight};
use crate::chunks::Reader;
use crate::class::{Method, This, define, enter, method};
use crate::counting::{add_one, add_short_list, add_some, prune_some};
use crate::errors::{Error, Result, check, push};
use crate::files;
use crate::handle::OwnedList;
use crate::iterator::{self, Part};
use crate::library::{Bytes, Raw, ScanOptions, library};
use crate::map::{Map, count_in, find, pick};
use crate::object::Object;
use crate::ranking::{rank_some, ranked, top};
use crate::strings::decode_all;
use pyo3_ffi::*;
use std::ffi::{CStr, c_int, c_void};
use std::ptr::null_mut;

#[cold]
fn missing(key: &Object) -> Error {
    if let Ok(arguments) = Object::tuple(|| Ok([key.clone()])) {
        // SAFETY: both objects are alive.
        unsafe { PyErr_SetObject(PyExc_KeyError, arguments.raw()) };
    }
    Error::Raised
}

#[inline(always)]
fn is_plain(map: &This<Map>) -> bool {
    map.object().class().addr() == map.plain_class.get()
}

/// Leaves a call to the method of this name in Python, which serves subclasses and keywords.
#[cold]
fn hand_over(map: &This<Map>, name: &CStr, arguments: &Object, keywords: *mut PyObject) -> Result<Object> {
    // SAFETY: the arguments are a live tuple, and the keywords are NULL or a live dict.
    unsafe { Object::own(PyObject_Call(map.object().attribute(name)?.raw(), arguments.raw(), keywords)) }
}

/// A subclass of `Counter` may say otherwise in `__missing__`, as in `collections.Counter`.
fn value_of_missing(map: &This<Map>, key: &Object) -> Result<Object> {
    match (map.holds_counts(), is_plain(map)) {
        (true, true) => Object::signed(0),
        (false, true) => Err(missing(key)),
        (true, false) => hand_over(map, c"__missing__", &Object::tuple(|| Ok([key.clone()]))?, null_mut()),
        (false, false) => {
            let note_miss = map.object().attribute(c"_dictrs_note_miss")?;
            // SAFETY: the method is alive, and the call returns a new reference or raises.
            unsafe { Object::own(PyObject_CallObject(note_miss.raw(), null_mut())) }?;
            Err(missing(key))
        }
    }
}

/// A method that takes a key and perhaps a default. `$general` is the one in Python.
macro_rules! keyed_method {
    ($name:literal, $doc:literal, $general:literal, $function:ident) => {{
        unsafe extern "C" fn call(
            this: *mut PyObject,
            arguments: *mut PyObject,
            keywords: *mut PyObject,
        ) -> *mut PyObject {
            // SAFETY: Python keeps the tuple alive for the call.
            let arguments = unsafe { Object::borrow(arguments) };
            let work = |map: &This<Map>| {
                let mut given = arguments.items()?;
                match (given.next(), given.next(), given.next()) {
                    (Some(key), default, None) if keywords.is_null() && is_plain(map) => {
                        $function(map, &key, default.as_deref())
                    }
                    _ => hand_over(map, $general, &arguments, keywords),
                }
                .map(Object::into_raw)
            };
            // SAFETY: Python has checked the instance's class, and keeps it alive.
            unsafe { enter(this, null_mut(), work) }
        }
        Method::with_keywords($name, $doc, call)
    }};
}

#[inline(always)]
fn get(map: &Map, key: &Object, default: Option<&Object>) -> Result<Object> {
    Ok(map.lookup(&map.encode(key)?)?.or_else(|| default.cloned()).unwrap_or_else(Object::none))
}

fn pop(map: &Map, key: &Object, default: Option<&Object>) -> Result<Object> {
    map.take(&map.encode(key)?)?.or_else(|| default.cloned()).ok_or_else(|| missing(key))
}

fn set_default(map: &Map, key: &Object, default: Option<&Object>) -> Result<Object> {
    let (key, default) = (map.encode(key)?, default.cloned().unwrap_or_else(Object::none));
    if let Some(found) = map.lookup(&key)? {
        return Ok(found);
    }
    // Encoding may let another thread in, so the key is looked up again after it.
    let value = map.encode_value(&default)?;
    match map.lookup(&key)? {
        Some(found) => Ok(found),
        None => map.insert(&key, &value).map(|()| default),
    }
}

fn has(map: &Map, key: &Object) -> Result<bool> {
    let key = map.encode(key)?;
    Ok(find(&map.handle.enter_map_or_file()?, &key)?.is_some())
}

fn len(map: &Map) -> Result<usize> {
    let (handle, mut len) = (map.handle.enter_map_or_file()?, 0);
    // SAFETY: the handle is live, and the output is writable.
    check(unsafe {
        handle.pick(library().dictrsMapLength, library().dictrsFileLength)(handle.raw(), &mut len)
    })?;
    Ok(len)
}

fn memory_usage(map: &Map) -> Result<usize> {
    let mut answer = 0;
    // SAFETY: the handle is live, and the output is writable.
    check(unsafe { (library().dictrsMapMemoryUsage)(map.handle.enter()?.raw(), &mut answer) })?;
    Ok(answer)
}

/// Runs a call of the library after which any key may have moved.
fn reshape(map: &Map, call: impl FnOnce(Raw) -> c_int) -> Result {
    map.note_write(true);
    check(call(map.handle.enter()?.raw())).map(drop)
}

fn scan(map: &Map, cursor: &Object, pattern: &Object, count: &Object) -> Result<[Object; 2]> {
    let (mut cursor, count) = (cursor.to_unsigned()?, count.to_size()?);
    let pattern = pattern.unless_none().map(|pattern| map.encode(pattern)).transpose()?;
    let options = ScanOptions { pattern: pattern.as_deref().map_or_else(Bytes::default, Bytes::from), count };
    let handle = map.handle.enter()?;
    // SAFETY: the handle and the pattern are live, and the call stores a list.
    let keys = unsafe {
        OwnedList::from_call(|list| {
            (library().dictrsMapScan)(handle.raw(), &mut cursor, &options, false, list)
        })?
    };
    drop(handle);
    Ok([Object::unsigned(cursor)?, decode_all(keys.items(), map.decoding())?])
}

/// Sets a share of the pairs in some chunks. Returns the position to go on from, or None.
fn load(map: &Map, chunks: &Object, position: &Object) -> Result<Object> {
    let (mut reader, mut batch, mut load) = (Reader::new(chunks, position.to_unsigned()?), Vec::new(), 0);
    while !reader.is_at_end()? {
        if load >= SHARE {
            return Object::unsigned(reader.position());
        }
        while batch.len() < BATCH && load < SHARE && !reader.is_at_end()? {
            let (key, value) = (reader.string()?, reader.string()?);
            if map.holds_counts() {
                count_in(value)?;
            }
            load += weight(key.len() + value.len());
            push(&mut batch, (key, value))?;
        }
        set_batch(map, batch.drain(..))?;
    }
    Ok(Object::none())
}

/// The names that start with `_dictrs_` are for the package. No subclass will choose one.
static METHODS: &[Method] = &[
    keyed_method!(c"get", c"get($self, /, key, default=None)\n--\n\nThe key's value, or `default`.", c"_dictrs_get", get),
    keyed_method!(
        c"pop",
        c"pop($self, /, key, default=...)\n--\n\nRemoves a key and returns its value. A missing key gives `default`, or else KeyError.",
        c"_dictrs_pop",
        pop
    ),
    keyed_method!(
        c"setdefault",
        c"setdefault($self, /, key, default=None)\n--\n\nThe key's value. A missing key is first set to `default`.",
        c"_dictrs_setdefault",
        set_default
    ),
    method!(Map, c"_dictrs_open", |map, is_text, holds_counts, plain_class, iterator_class| {
        map.plain_class.set(plain_class.raw().addr());
        map.iterator_class.set(iterator_class);
        map.open(is_text.is_true(), holds_counts.is_true()).map(|()| Object::none())
    }),
    method!(Map, c"_dictrs_close", |map| map.handle.close().map(|()| Object::none())),
    method!(Map, c"_dictrs_is_closed", |map| Ok(Object::bool(map.handle.is_closed()))),
    method!(Map, c"_dictrs_is_text", |map| Ok(Object::bool(map.is_text()))),
    method!(Map, c"_dictrs_is_plain", |map| Ok(Object::bool(is_plain(map)))),
    method!(Map, c"_dictrs_writes", |map| Object::size(map.handle.writes())),
    method!(Map, c"_dictrs_has", |map, key| has(map, key).map(Object::bool)),
    method!(Map, c"_dictrs_lookup", |map, key| get(map, key, Some(&map.absent_value()?))),
    method!(Map, c"_dictrs_take", |map, key| pop(map, key, None)),
    method!(Map, c"_dictrs_take_or", |map, key, default| pop(map, key, Some(default))),
    method!(Map, c"_dictrs_setdefault_stored", |map, key, default| set_default(map, key, Some(default))),
    method!(Map, c"_dictrs_values", |map| iterator::start(map, Part::Values)),
    method!(Map, c"_dictrs_items", |map| iterator::start(map, Part::Items)),
    method!(Map, c"_dictrs_take_any", |map| Object::tuple(|| map.take_any())),
    method!(Map, c"_dictrs_pick", |map| {
        let key = map.copy(pick(&map.handle.enter()?)?.0)?;
        key.finish()
    }),
    method!(Map, c"_dictrs_set_some", |map, pairs, odd| Object::size(batches::set_some(map, pairs, odd)?)),
    method!(Map, c"_dictrs_get_some", |map, keys, values| batches::get_some(map, keys, values).map(Object::bool)),
    method!(Map, c"_dictrs_add", |map, key, amount, sign| {
        let amount = amount.to_signed()?.checked_mul(sign.to_signed()?).ok_or(Error::Overflow)?;
        add_one(map, key, amount).map(|()| Object::none())
    }),
    method!(Map, c"_dictrs_add_one", |map, key| add_one(map, key, 1).map(|()| Object::none())),
    method!(Map, c"_dictrs_add_short_list", |map, keys| Ok(Object::bool(is_plain(map) && add_short_list(map, keys)?))),
    method!(Map, c"_dictrs_add_some", |map, items, are_pairs, sign, odd| {
        add_some(map, items, are_pairs.is_true(), sign.to_signed()?, odd).map(Object::bool)
    }),
    method!(Map, c"_dictrs_prune_some", |map, progress, least, is_whole| {
        Object::tuple(|| prune_some(map, progress, least.to_signed()?, is_whole.is_true()))
    }),
    method!(Map, c"_dictrs_open_file", |map, path| files::open(map, path).and_then(files::kind_of)),
    method!(Map, c"_dictrs_verify_some", |map, progress| Object::size(files::verify_some(map, progress.to_size()?)?)),
    method!(Map, c"_dictrs_identity", |map| Object::unsigned(files::identity(map)?)),
    method!(Map, c"_dictrs_rank_some", |map, progress, wanted| {
        Object::tuple(|| rank_some(map, progress, wanted.to_size()?))
    }),
    method!(Map, c"_dictrs_top", |map, wanted| top(map, wanted.to_size()?)),
    method!(Map, c"_dictrs_ranked", |map, progress, rank| Object::tuple(|| ranked(map, progress, rank.to_size()?))),
    method!(Map, c"_dictrs_load", |map, chunks, position| load(map, chunks, position)),
    method!(Map, c"_dictrs_scan", |map, cursor, pattern, count| Object::tuple(|| scan(map, cursor, pattern, count))),
    method!(Map, c"_dictrs_memory_usage", |map| Object::size(memory_usage(map)?)),
    method!(Map, c"_dictrs_clear", |map| {
        // SAFETY: the handle is live.
        reshape(map, |raw| unsafe { (library().dictrsMapClear)(raw) }).map(|()| Object::none())
    }),
    method!(Map, c"_dictrs_reserve", |map, keys| {
        let keys = keys.to_size()?;
        // SAFETY: the handle is live.
        reshape(map, |raw| unsafe { (library().dictrsMapReserve)(raw, keys) }).map(|()| Object::none())
    }),
    method!(Map, c"_dictrs_rehash", |map, microseconds| {
        let (budget, mut unfinished) = (microseconds.to_unsigned()?, false);
        // SAFETY: the handle is live, and the output is writable.
        reshape(map, |raw| unsafe { (library().dictrsMapRehash)(raw, budget, &mut unfinished) })?;
        Ok(Object::bool(unfinished))
    }),
    method!(Map, c"_dictrs_stats", |map| {
        let mut report = [0; 8192];
        // SAFETY: the handle is live, and the buffer has that size.
        check(unsafe { (library().dictrsMapStats)(map.handle.enter()?.raw(), report.as_mut_ptr(), report.len()) })?;
        Object::text(CStr::from_bytes_until_nul(&report).unwrap_or_default().to_bytes())
    }),
    Method::END,
];

unsafe extern "C" fn length(this: *mut PyObject) -> isize {
    // SAFETY: Python calls a slot with a live instance of its class.
    unsafe { enter(this, -1, |map: &This<Map>| Ok(len(map)? as isize)) }
}

unsafe extern "C" fn contains(this: *mut PyObject, key: *mut PyObject) -> c_int {
    // SAFETY: Python calls a slot with a live instance of its class, and keeps the key alive.
    unsafe {
        enter(this, -1, |map: &This<Map>| {
            let key = Object::borrow(key);
            if is_plain(map) {
                return has(map, &key).map(c_int::from);
            }
            let arguments = Object::tuple(|| Ok([Object::clone(&key)]))?;
            Ok(hand_over(map, c"_dictrs_contains", &arguments, null_mut())?.is_true().into())
        })
    }
}

unsafe extern "C" fn get_item(this: *mut PyObject, key: *mut PyObject) -> *mut PyObject {
    // SAFETY: Python calls a slot with a live instance of its class, and keeps the key alive.
    unsafe {
        enter(this, null_mut(), |map: &This<Map>| {
            let key = Object::borrow(key);
            map.lookup(&map.encode(&key)?)?
                .map_or_else(|| value_of_missing(map, &key), Ok)
                .map(Object::into_raw)
        })
    }
}

/// Deletes the key if the value is NULL.
unsafe extern "C" fn set_item(this: *mut PyObject, key: *mut PyObject, value: *mut PyObject) -> c_int {
    // SAFETY: Python calls a slot with a live instance of its class, and keeps the arguments alive.
    unsafe {
        enter(this, -1, |map: &This<Map>| {
            let key = Object::borrow(key);
            let encoded = map.encode(&key)?;
            if !value.is_null() {
                return map.insert(&encoded, &map.encode_value(&Object::borrow(value))?).map(|()| 0);
            }
            let was_there = map.remove(&map.handle.enter()?, &encoded)?;
            if was_there || map.holds_counts() { Ok(0) } else { Err(missing(&key)) }
        })
    }
}

unsafe extern "C" fn iterate(this: *mut PyObject) -> *mut PyObject {
    // SAFETY: Python calls a slot with a live instance of its class.
    unsafe { enter(this, null_mut(), |map| iterator::start(map, Part::Keys).map(Object::into_raw)) }
}

pub fn class() -> Result<Object> {
    let slots = [
        (Py_mp_length, length as *mut c_void),
        (Py_sq_length, length as *mut c_void),
        (Py_sq_contains, contains as *mut c_void),
        (Py_mp_subscript, get_item as *mut c_void),
        (Py_mp_ass_subscript, set_item as *mut c_void),
        (Py_tp_iter, iterate as *mut c_void),
    ];
    // SAFETY: the methods and slots above are for `Map`.
    unsafe { define::<Map>(c"dictrs._native.Map", Py_TPFLAGS_BASETYPE, METHODS, &slots) }
}
