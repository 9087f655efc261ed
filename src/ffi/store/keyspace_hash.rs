//! The hash commands of a keyspace.

use super::commands::{Home, Parts, Target};
use super::hash_types::{dictrsEncoding, dictrsFloatText};
use super::keyspace::{dictrsKeyspace, keyspace_mut};
use super::strings::{Argument, dictrsBytes, dictrsList, dictrsScanOptions};
use crate::ffi::arguments::status;
use crate::status::{Result, dictrsStatus};
use core::ffi::c_void;

/// # Safety
/// `db` is NULL or a live keyspace that no other call is using, and `key` holds `len` bytes.
unsafe fn target<'a>(db: *mut dictrsKeyspace, key: *const c_void, len: usize) -> Result<Target<'a>> {
    // SAFETY: the caller's promise; `keyspace_mut` refuses NULL and leaves `printed` unborrowed.
    Ok(unsafe {
        Target { home: Home::UnderKey(keyspace_mut(db)?, Argument::new(key, len)?), printed: &(*db).printed }
    })
}

/// dictrsHashSet on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashSet(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    field: *const c_void,
    fieldLen: usize,
    value: *const c_void,
    valueLen: usize,
    added: *mut bool,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key`, `field` and `value`
    // hold their lengths in bytes; `added` is NULL or writable.
    status(|| unsafe {
        target(db, key, keyLen)?.set(Argument::new(field, fieldLen)?, Argument::new(value, valueLen)?, added)
    })
}

/// dictrsHashSetMany on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashSetMany(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    fields: *const dictrsBytes,
    values: *const dictrsBytes,
    count: usize,
    added: *mut usize,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `fields` and `values` hold `count` items; `added` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.set_many(fields, values, count, added) })
}

/// dictrsHashSetIfAbsent on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashSetIfAbsent(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    field: *const c_void,
    fieldLen: usize,
    value: *const c_void,
    valueLen: usize,
    added: *mut bool,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key`, `field` and `value`
    // hold their lengths in bytes; `added` is NULL or writable.
    status(|| unsafe {
        target(db, key, keyLen)?.set_if_absent(
            Argument::new(field, fieldLen)?,
            Argument::new(value, valueLen)?,
            added,
        )
    })
}

/// dictrsHashGet on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashGet(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    field: *const c_void,
    fieldLen: usize,
    value: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` and `field` hold their
    // lengths in bytes; `value` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.get(Argument::new(field, fieldLen)?, value) })
}

/// dictrsHashGetMany on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashGetMany(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    fields: *const dictrsBytes,
    count: usize,
    values: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `fields` holds `count` items; `values` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.get_many(fields, count, values) })
}

/// dictrsHashDelete on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashDelete(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    fields: *const dictrsBytes,
    count: usize,
    deleted: *mut usize,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `fields` holds `count` items; `deleted` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.delete(fields, count, deleted) })
}

/// dictrsHashExists on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashExists(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    field: *const c_void,
    fieldLen: usize,
    exists: *mut bool,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` and `field` hold their
    // lengths in bytes; `exists` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.exists(Argument::new(field, fieldLen)?, exists) })
}

/// dictrsHashLength on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashLength(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    length: *mut usize,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `length` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.length(length) })
}

/// dictrsHashIncrement on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashIncrement(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    field: *const c_void,
    fieldLen: usize,
    by: i64,
    sum: *mut i64,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` and `field` hold their
    // lengths in bytes; `sum` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.increment(Argument::new(field, fieldLen)?, by, sum) })
}

/// dictrsHashIncrementFloat on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashIncrementFloat(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    field: *const c_void,
    fieldLen: usize,
    by: *const c_void,
    byLen: usize,
    sum: *mut dictrsFloatText,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key`, `field` and `by` hold
    // their lengths in bytes; `sum` is NULL or writable.
    status(|| unsafe {
        target(db, key, keyLen)?.increment_float(
            Argument::new(field, fieldLen)?,
            Argument::new(by, byLen)?,
            sum,
        )
    })
}

/// dictrsHashKeys on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashKeys(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    fields: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `fields` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.list(Parts::Fields, fields) })
}

/// dictrsHashValues on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashValues(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    values: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `values` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.list(Parts::Values, values) })
}

/// dictrsHashGetAll on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashGetAll(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    pairs: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `pairs` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.list(Parts::Both, pairs) })
}

/// dictrsHashScan on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashScan(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    cursor: *mut u64,
    options: *const dictrsScanOptions,
    pairs: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `options` is NULL or describes
    // live bytes; `key` holds its length in bytes; `cursor` and `pairs` are NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.scan(Parts::Both, cursor, options, pairs) })
}

/// dictrsHashEncoding on the hash at a key. Returns DICTRS_NOT_FOUND for a missing key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashEncoding(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    encoding: *mut dictrsEncoding,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `encoding` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.encoding(encoding) })
}

/// dictrsHashZiplist on the hash at a key. Returns DICTRS_NOT_FOUND for a missing key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashZiplist(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    ziplist: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `ziplist` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.ziplist(ziplist) })
}

/// dictrsHashScanFields on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashScanFields(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    cursor: *mut u64,
    options: *const dictrsScanOptions,
    fields: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `options` is NULL or describes
    // live bytes; `key` holds its length in bytes; `cursor` and `fields` are NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.scan(Parts::Fields, cursor, options, fields) })
}

/// dictrsHashValueLength on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashValueLength(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    field: *const c_void,
    fieldLen: usize,
    length: *mut usize,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` and `field` hold their
    // lengths in bytes; `length` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.value_length(Argument::new(field, fieldLen)?, length) })
}

/// dictrsHashRandomFields on the hash at a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsKeyspaceHashRandomFields(
    db: *mut dictrsKeyspace,
    key: *const c_void,
    keyLen: usize,
    count: i64,
    withValues: bool,
    list: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `db` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `list` is NULL or writable.
    status(|| unsafe { target(db, key, keyLen)?.random_fields(count, withValues, list) })
}
