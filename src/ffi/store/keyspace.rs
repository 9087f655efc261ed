//! The keyspace, and its commands on whole keys.

use super::strings::{bytes, dictrsBytes, dictrsList, dictrsScanOptions, put_bytes, reply_to_scan, strings};
use super::{create, release};
use crate::ffi::arguments::{not_null, put, status};
use crate::status::{DICTRS_NOT_FOUND, Result, dictrsStatus};
use crate::store::text::Digits;
use crate::store::{Keyspace, Limits};
use core::cell::Cell;
use core::ffi::c_void;
use core::time::Duration;
use dictrs_core::os::Deadline;
use dictrs_core::records::Value;

/// Keys that hold strings or hashes: one Redis database. To the dictrsKeyspaceHash calls a missing
/// key is an empty hash and a string is DICTRS_WRONG_TYPE. A hash goes with its last field.
pub struct dictrsKeyspace {
    keyspace: Keyspace,
    pub(super) printed: Cell<Digits>,
}

/// What a key holds.
#[repr(C)]
pub enum dictrsKind {
    DICTRS_KIND_NONE = 0,
    DICTRS_KIND_STRING = 1,
    DICTRS_KIND_HASH = 2,
}

/// # Safety
/// `db` is NULL or a live keyspace.
unsafe fn keyspace<'a>(db: *const dictrsKeyspace) -> Result<&'a Keyspace> {
    // SAFETY: the caller's promise.
    not_null(db.cast_mut()).map(|db| unsafe { &(*db).keyspace })
}

/// # Safety
/// `db` is NULL or a live keyspace that no other call is using.
pub(super) unsafe fn keyspace_mut<'a>(db: *mut dictrsKeyspace) -> Result<&'a mut Keyspace> {
    // SAFETY: the caller's promise.
    not_null(db).map(|db| unsafe { &mut (*db).keyspace })
}

/// Creates an empty keyspace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceCreate(db: *mut *mut dictrsKeyspace) -> dictrsStatus {
    // SAFETY: `db` is NULL or writable.
    unsafe { create(db, || Ok(dictrsKeyspace { keyspace: Keyspace::new()?, printed: Cell::default() })) }
}

/// Frees a keyspace and all it holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceRelease(db: *mut dictrsKeyspace) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using.
    unsafe { release(db) }
}

/// dictrsHashSetLimits for every hash in the keyspace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceSetLimits(
    db: *mut dictrsKeyspace,
    pairs: usize,
    stringBytes: usize,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using.
    status(|| unsafe {
        let db = keyspace_mut(db)?;
        db.limits = Limits { pairs, string_bytes: stringBytes };
        Ok(())
    })
}

/// SET: replaces whatever the key held with a string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceSet(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    value: *const c_void,
    valueLen: usize,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` and `value` hold their
    // lengths in bytes.
    status(|| unsafe {
        keyspace_mut(db)?.keys.set_string(bytes(key, keyLen)?, bytes(value, valueLen)?)?.apply();
        Ok(())
    })
}

/// GET. Returns DICTRS_NOT_FOUND for a missing key and DICTRS_WRONG_TYPE for a hash.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceGet(
    db: *const dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    value: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle; `key` holds its length in bytes; `value` is NULL or
    // writable.
    status(|| unsafe {
        put_bytes(value, keyspace(db)?.string(bytes(key, keyLen)?)?.ok_or(DICTRS_NOT_FOUND)?);
        Ok(())
    })
}

/// DEL. *deleted counts the keys that were there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceDelete(
    db: *mut dictrsKeyspace,
    keys: *const dictrsBytes,
    count: usize,
    deleted: *mut usize,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `keys` holds `count` items;
    // `deleted` is NULL or writable.
    status(|| unsafe {
        put(deleted, keyspace_mut(db)?.keys.remove(&mut strings(keys, count)?).apply());
        Ok(())
    })
}

/// EXISTS. *existing counts the keys that are there, as often as they are listed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceExists(
    db: *const dictrsKeyspace,
    keys: *const dictrsBytes,
    count: usize,
    existing: *mut usize,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle; `keys` holds `count` items; `existing` is NULL or
    // writable.
    status(|| unsafe {
        let db = keyspace(db)?;
        put(existing, strings(keys, count)?.filter(|key| db.keys.get(key).is_some()).count());
        Ok(())
    })
}

/// TYPE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceType(
    db: *const dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    kind: *mut dictrsKind,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle; `key` holds its length in bytes; `kind` is NULL or
    // writable.
    status(|| unsafe {
        let held = match keyspace(db)?.keys.value(bytes(key, keyLen)?) {
            None => dictrsKind::DICTRS_KIND_NONE,
            Some(Value::String(_)) => dictrsKind::DICTRS_KIND_STRING,
            Some(Value::Object(_)) => dictrsKind::DICTRS_KIND_HASH,
        };
        put(kind, held);
        Ok(())
    })
}

/// DBSIZE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceLength(db: *const dictrsKeyspace, length: *mut usize) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle; `length` is NULL or writable.
    status(|| unsafe {
        let db = keyspace(db)?;
        put(length, db.keys.len());
        Ok(())
    })
}

/// RANDOMKEY. Returns DICTRS_NOT_FOUND if there is no key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceRandomKey(
    db: *const dictrsKeyspace,
    key: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle; `key` is NULL or writable.
    status(|| unsafe {
        put_bytes(key, keyspace(db)?.keys.random_item().ok_or(DICTRS_NOT_FOUND)?.key);
        Ok(())
    })
}

/// SCAN: as dictrsMapScan without values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceScan(
    db: *const dictrsKeyspace,
    cursor: *mut u64,
    options: *const dictrsScanOptions,
    keys: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle; `options` is NULL or describes live bytes; `cursor` and
    // `keys` are NULL or writable.
    status(|| unsafe {
        let db = keyspace(db)?;
        reply_to_scan(cursor, options, keys, &|scan, out| {
            scan.run(|cursor, count, visit| db.keys.scan(cursor, count, visit), false, out)
        })
    })
}

/// FLUSHDB.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceClear(db: *mut dictrsKeyspace) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using.
    status(|| unsafe {
        let db = keyspace_mut(db)?;
        db.keys.clear();
        Ok(())
    })
}

/// The periodic call: dictrsMapRehash for the table of keys and for every hash's, within one budget.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceRehash(
    db: *mut dictrsKeyspace,
    microseconds: u64,
    unfinished: *mut bool,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `unfinished` is NULL or
    // writable.
    status(|| unsafe {
        put(unfinished, keyspace_mut(db)?.maintain(Deadline::after(Duration::from_micros(microseconds)))?);
        Ok(())
    })
}

/// As dictrsMapMemoryUsage, with all the hashes. Takes constant time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceMemoryUsage(
    db: *const dictrsKeyspace,
    usage: *mut usize,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle; `usage` is NULL or writable.
    status(|| unsafe {
        put(usage, size_of::<dictrsKeyspace>() + keyspace(db)?.keys.memory_usage());
        Ok(())
    })
}
