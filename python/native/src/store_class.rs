//! `Store`, which a `dictrs.Hash` or `Keyspace` forwards its commands to, as Python sees it.
//!
//! Each method reads its arguments, runs the command as one step, and then builds the reply.

use crate::chunks::{Reader, Writer};
use crate::class::{Class, Method, define, method};
use crate::errors::{Error, Result, push};
use crate::handle::OwnedList;
use crate::hash::Listing;
use crate::keyspace::Kind;
use crate::library::{Bytes, DICTRS_NOT_INTEGER, DICTRS_OK, ScanOptions, library};
use crate::object::Object;
use crate::snapshot::{self, Progress};
use crate::store::Store;
use crate::strings::{Decoding, Encoded, Reply, array_of, decode_all};
use std::ffi::CStr;

impl Store {
    fn encode(&self, argument: &Object) -> Result<Encoded> {
        Encoded::for_command(argument, || self.exceptions().ok_or(Error::Type(c"the store was never opened")))
    }

    fn encode_unless_none(&self, argument: &Object) -> Result<Option<Encoded>> {
        argument.unless_none().map(|argument| self.encode(argument)).transpose()
    }

    fn encode_all(&self, tuple: &Object) -> Result<Vec<Encoded>> {
        let mut strings = Vec::new();
        tuple.items()?.try_for_each(|item| push(&mut strings, self.encode(&item)?))?;
        Ok(strings)
    }

    /// A command needs at least one. If there is none, Redis says `complaint`.
    fn encode_some(&self, tuple: &Object, complaint: &'static CStr) -> Result<Vec<Encoded>> {
        Some(self.encode_all(tuple)?).filter(|strings| !strings.is_empty()).ok_or(Error::Response(complaint))
    }

    /// An argument that Redis reads as a 64-bit integer.
    fn integer(&self, argument: &Object) -> Result<i64> {
        let (text, mut number) = (self.encode(argument)?, 0);
        // SAFETY: the slice is live, and the output is writable.
        let status = unsafe { (library().dictrsParseInteger)(text.as_ptr(), text.len(), &mut number) };
        if status == DICTRS_OK { Ok(number) } else { Err(Error::Status(DICTRS_NOT_INTEGER)) }
    }

    fn copy(&self, string: Option<&[u8]>) -> Result<Reply> {
        Reply::copy(string, self.decoding.get())
    }

    fn to_list(&self, list: &OwnedList) -> Result<Object> {
        decode_all(list.items(), self.decoding.get())
    }

    fn to_dict(&self, pairs: &OwnedList) -> Result<Object> {
        let dict = Object::dict()?;
        for pair in pairs.items().chunks_exact(2) {
            dict.set_item(&self.copy(pair[0].get())?.finish()?, &self.copy(pair[1].get())?.finish()?)?;
        }
        Ok(dict)
    }

    fn listing(&self, name: &Object, listing: Listing) -> Result<OwnedList> {
        self.hash(&self.encode(name)?)?.list(listing)
    }
}

fn array(strings: &[Encoded]) -> Result<Vec<Bytes<'_>>> {
    array_of(strings.iter().map(|string| &**string))
}

/// The fields and the values of a flat list of both.
fn columns(flat: &[Encoded]) -> Result<[Vec<Bytes<'_>>; 2]> {
    let column = |index: usize| array_of(flat.chunks_exact(2).map(|pair| &*pair[index]));
    Ok([column(0)?, column(1)?])
}

fn scan_options<'a>(pattern: &'a Option<Encoded>, count: &Object) -> Result<ScanOptions<'a>> {
    Ok(ScanOptions {
        pattern: pattern.as_deref().map_or_else(Bytes::default, Bytes::from),
        count: count.to_size()?,
    })
}

/// Returns True or None for whether the key was set, or with `get` what it held before.
fn set(store: &Store, name: &Object, value: &Object, [nx, xx, get]: [bool; 3]) -> Result<Object> {
    let (name, value) = (store.encode(name)?, store.encode(value)?);
    if nx && xx {
        return Err(Error::Response(c"syntax error"));
    }
    let mut db = store.keyspace_to_write()?;
    let old = store.copy(if get { db.get(&name)? } else { None })?;
    let is_allowed = !(nx || xx) || (db.kind(&name)? == Kind::None) == nx;
    if is_allowed {
        db.set(&name, &value)?;
    }
    drop(db);
    if is_allowed && !get { Ok(Object::bool(true)) } else { old.finish() }
}

fn scan(
    store: &Store,
    cursor: &Object,
    pattern: &Object,
    count: &Object,
    kind: &Object,
) -> Result<[Object; 2]> {
    let (pattern, kind) = (store.encode_unless_none(pattern)?, store.encode_unless_none(kind)?);
    let (mut cursor, options) = (cursor.to_unsigned()?, scan_options(&pattern, count)?);
    let db = store.keyspace()?;
    let (keys, mut kept) = (db.scan(&mut cursor, &options)?, Vec::new());
    for key in keys.strings() {
        match &kind {
            Some(kind) if !db.kind(key)?.name().eq_ignore_ascii_case(kind) => {}
            _ => push(&mut kept, key.into())?,
        }
    }
    drop(db);
    Ok([Object::unsigned(cursor)?, decode_all(&kept, store.decoding.get())?])
}

fn random_fields(store: &Store, name: &Object, count: &Object, with_values: bool) -> Result<Object> {
    let name = store.encode(name)?;
    // As in Redis, values come only with a count, and a reply must be countable.
    let count = match count.unless_none() {
        None if with_values => return Err(Error::Status(DICTRS_NOT_INTEGER)),
        count => count.map(|count| store.integer(count)).transpose()?,
    };
    if count.is_some_and(|count| count.unsigned_abs() > i64::MAX as u64 >> u32::from(with_values)) {
        return Err(Error::Response(c"value is out of range"));
    }
    let picked = store.hash(&name)?.random_fields(count.unwrap_or(1), with_values)?;
    if count.is_some() { store.to_list(&picked) } else { store.copy(picked.strings().next())?.finish() }
}

/// Takes and returns the three numbers of a `Progress`. Returns None at the end.
fn load(store: &Store, chunks: &Object, numbers: &Object) -> Result<Object> {
    let [key, pair, pairs_done] = numbers.unpack()?;
    let reader = |position: &Object| Ok(Reader::new(chunks, position.to_unsigned()?));
    let mut progress =
        Progress { key: reader(&key)?, pair: reader(&pair)?, pairs_done: pairs_done.to_unsigned()? };
    if !snapshot::load(store, &mut progress)? {
        return Ok(Object::none());
    }
    let [key, pair, pairs_done] = [progress.key.position(), progress.pair.position(), progress.pairs_done];
    Object::tuple(|| Ok([Object::unsigned(key)?, Object::unsigned(pair)?, Object::unsigned(pairs_done)?]))
}

/// Runs one call of a save, and returns its cursor.
fn save(chunks: &Object, work: impl FnOnce(&mut Writer) -> Result<u64>) -> Result<Object> {
    let mut writer = Writer::new(chunks);
    let cursor = work(&mut writer)?;
    writer.end_chunk()?;
    Object::unsigned(cursor)
}

static METHODS: &[Method] = &[
    method!(Store, c"open", |store, exceptions, is_keyspace, decodes, entries, value| {
        store.exceptions.set(exceptions);
        store.decoding.set(if decodes.is_true() { Decoding::Strict } else { Decoding::Bytes });
        store.open(is_keyspace.is_true(), (entries.to_size()?, value.to_size()?)).map(|()| Object::none())
    }),
    method!(Store, c"options", |store| {
        let ((entries, value), decodes) = (store.limits.get(), store.decoding.get() != Decoding::Bytes);
        Object::tuple(|| Ok([Object::bool(decodes), Object::size(entries)?, Object::size(value)?]))
    }),
    method!(Store, c"close", |store| store.handle.close().map(|()| Object::none())),
    method!(Store, c"is_closed", |store| Ok(Object::bool(store.handle.is_closed()))),
    method!(Store, c"writes", |store| Object::size(store.handle.writes())),
    method!(Store, c"rehash", |store, microseconds| store
        .rehash(microseconds.to_unsigned()?)
        .map(Object::bool)),
    method!(Store, c"memory_usage", |store| Object::size(store.memory_usage()?)),
    method!(Store, c"encode", |store, argument| Ok(store.encode(argument)?.owner)),
    method!(Store, c"save_keys", |store, chunks, cursor, large| {
        save(chunks, |writer| snapshot::save_keys(store, writer, cursor.to_unsigned()?, large.unless_none()))
    }),
    method!(Store, c"save_hash", |store, chunks, cursor, name, is_whole| {
        save(chunks, |writer| {
            snapshot::save_hash(store, writer, name.as_bytes()?, cursor.to_unsigned()?, is_whole.is_true())
        })
    }),
    method!(Store, c"load", |store, chunks, progress| load(store, chunks, progress)),
    method!(Store, c"restore_pairs", |store, name, is_ziplist, flat| {
        let (name, flat) = (store.encode(name)?, store.encode_all(flat)?);
        let [fields, values] = columns(&flat)?;
        snapshot::restore_pairs(store, &name, is_ziplist.is_true(), &fields, &values).map(|()| Object::none())
    }),
    method!(Store, c"set", |store, name, value, nx, xx, get| set(
        store,
        name,
        value,
        [nx, xx, get].map(Object::is_true)
    )),
    method!(Store, c"get", |store, name| {
        let name = store.encode(name)?;
        let value = store.copy(store.keyspace()?.get(&name)?)?;
        value.finish()
    }),
    method!(Store, c"delete", |store, names| {
        let names = store.encode_some(names, c"wrong number of arguments for 'del' command")?;
        Object::size(store.keyspace_to_write()?.delete(&array(&names)?)?)
    }),
    method!(Store, c"exists", |store, names| {
        let names = store.encode_some(names, c"wrong number of arguments for 'exists' command")?;
        Object::size(store.keyspace()?.exists(&array(&names)?)?)
    }),
    method!(Store, c"kind", |store, name| {
        let name = store.encode(name)?;
        let kind = store.keyspace()?.kind(&name)?;
        store.copy(Some(kind.name()))?.finish()
    }),
    method!(Store, c"dbsize", |store| Object::size(store.keyspace()?.len()?)),
    method!(Store, c"randomkey", |store| {
        let key = store.copy(store.keyspace()?.random_key()?)?;
        key.finish()
    }),
    method!(Store, c"scan", |store, cursor, pattern, count, kind| Object::tuple(|| scan(
        store, cursor, pattern, count, kind
    ))),
    method!(Store, c"flushdb", |store| store.keyspace_to_write()?.clear().map(|()| Object::none())),
    method!(Store, c"hset", |store, name, flat| {
        let (name, flat) = (store.encode(name)?, store.encode_all(flat)?);
        if flat.is_empty() {
            return Err(Error::Data(c"'hset' with no key value pairs"));
        }
        if flat.len() % 2 == 1 {
            return Err(Error::Response(c"wrong number of arguments for 'hset' command"));
        }
        let [fields, values] = columns(&flat)?;
        Object::size(store.hash_to_write(&name)?.set(&fields, &values)?)
    }),
    method!(Store, c"hsetnx", |store, name, key, value| {
        let (name, key, value) = (store.encode(name)?, store.encode(key)?, store.encode(value)?);
        Object::size(store.hash_to_write(&name)?.set_if_absent(&key, &value)?.into())
    }),
    method!(Store, c"hget", |store, name, key| {
        let (name, key) = (store.encode(name)?, store.encode(key)?);
        let value = store.copy(store.hash(&name)?.get(&key)?)?;
        value.finish()
    }),
    method!(Store, c"hmget", |store, name, keys| {
        let name = store.encode(name)?;
        let keys = store.encode_some(keys, c"wrong number of arguments for 'hmget' command")?;
        let values = store.hash(&name)?.get_many(&array(&keys)?)?;
        store.to_list(&values)
    }),
    method!(Store, c"hdel", |store, name, keys| {
        let name = store.encode(name)?;
        let keys = store.encode_some(keys, c"wrong number of arguments for 'hdel' command")?;
        Object::size(store.hash_to_write(&name)?.delete(&array(&keys)?)?)
    }),
    method!(Store, c"hexists", |store, name, key| {
        let (name, key) = (store.encode(name)?, store.encode(key)?);
        store.hash(&name)?.exists(&key).map(Object::bool)
    }),
    method!(Store, c"hlen", |store, name| Object::size(store.hash(&store.encode(name)?)?.len()?)),
    method!(Store, c"hstrlen", |store, name, key| {
        let (name, key) = (store.encode(name)?, store.encode(key)?);
        Object::size(store.hash(&name)?.value_len(&key)?)
    }),
    method!(Store, c"hincrby", |store, name, key, amount| {
        let (name, key, amount) = (store.encode(name)?, store.encode(key)?, store.integer(amount)?);
        Object::signed(store.hash_to_write(&name)?.increment(&key, amount)?)
    }),
    method!(Store, c"hincrbyfloat", |store, name, key, amount| {
        let (name, key, amount) = (store.encode(name)?, store.encode(key)?, store.encode(amount)?);
        Object::float(store.hash_to_write(&name)?.increment_float(&key, &amount)?)
    }),
    method!(Store, c"hkeys", |store, name| store.to_list(&store.listing(name, Listing::Fields)?)),
    method!(Store, c"hvals", |store, name| store.to_list(&store.listing(name, Listing::Values)?)),
    method!(Store, c"hgetall", |store, name| store.to_dict(&store.listing(name, Listing::Pairs)?)),
    method!(Store, c"hrandfield", |store, name, count, with_values| random_fields(
        store,
        name,
        count,
        with_values.is_true()
    )),
    method!(Store, c"hscan", |store, name, cursor, pattern, count, with_values| {
        let (name, pattern) = (store.encode(name)?, store.encode_unless_none(pattern)?);
        let (mut cursor, options) = (cursor.to_unsigned()?, scan_options(&pattern, count)?);
        let found = store.hash(&name)?.scan(&mut cursor, &options, with_values.is_true())?;
        let found = if with_values.is_true() { store.to_dict(&found)? } else { store.to_list(&found)? };
        Object::tuple(|| Ok([Object::unsigned(cursor)?, found]))
    }),
    method!(Store, c"encoding", |store, name| {
        let is_ziplist = store.hash(&store.encode(name)?)?.is_ziplist()?;
        let encoding = is_ziplist.map(|is_ziplist| if is_ziplist { "ziplist" } else { "hashtable" });
        store.copy(encoding.map(str::as_bytes))?.finish()
    }),
    method!(Store, c"ziplist", |store, name| {
        Reply::copy(store.hash(&store.encode(name)?)?.ziplist()?, Decoding::Bytes)?.finish()
    }),
    Method::END,
];

pub fn class() -> Result<Object> {
    // SAFETY: the methods above are for `Store`.
    unsafe { define::<Store>(c"dictrs._native.Store", 0, METHODS, &[]) }
}
