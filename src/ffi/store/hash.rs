//! The hash object.

use super::commands::{Home, Parts, Target};
use super::hash_types::{dictrsEncoding, dictrsFloatText};
use super::strings::{Argument, dictrsBytes, dictrsList, dictrsScanOptions};
use super::{create, release};
use crate::ffi::arguments::{not_null, put, status};
use crate::status::{Result, dictrsStatus};
use crate::store::text::Digits;
use crate::store::{Hash, Limits};
use core::cell::Cell;
use core::ffi::c_void;
use core::time::Duration;
use dictrs_core::os::Deadline;

/// Redis's hash object.
#[derive(Default)]
pub struct dictrsHash {
    hash: Hash,
    limits: Limits,
    printed: Cell<Digits>,
}

/// # Safety
/// `hash` is NULL or a live hash that no other call is using.
unsafe fn target<'a>(hash: *mut dictrsHash) -> Result<Target<'a>> {
    not_null(hash)?;
    // SAFETY: the caller's promise. `printed` is borrowed apart, as an argument may point into it.
    Ok(unsafe { Target { home: Home::Alone(&mut (*hash).hash, (*hash).limits), printed: &(*hash).printed } })
}

/// Creates an empty hash, with limits of 512 pairs and 64 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashCreate(hash: *mut *mut dictrsHash) -> dictrsStatus {
    // SAFETY: `hash` is NULL or writable.
    unsafe { create(hash, || Ok(dictrsHash::default())) }
}

/// Frees a hash and all it holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashRelease(hash: *mut dictrsHash) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using.
    unsafe { release(hash) }
}

/// Sets hash-max-ziplist-entries and hash-max-ziplist-value, for the writes that follow.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashSetLimits(
    hash: *mut dictrsHash,
    pairs: usize,
    stringBytes: usize,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using.
    status(|| unsafe {
        (*not_null(hash)?).limits = Limits { pairs, string_bytes: stringBytes };
        Ok(())
    })
}

/// HSET of one pair. *added tells whether the field is new.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashSet(
    hash: *mut dictrsHash,
    field: *const c_void,
    fieldLen: usize,
    value: *const c_void,
    valueLen: usize,
    added: *mut bool,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `field` and `value` hold
    // their lengths in bytes; `added` is NULL or writable.
    status(|| unsafe {
        target(hash)?.set(Argument::new(field, fieldLen)?, Argument::new(value, valueLen)?, added)
    })
}

/// HSET and HMSET: sets the pairs in order. *added counts the new fields.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashSetMany(
    hash: *mut dictrsHash,
    fields: *const dictrsBytes,
    values: *const dictrsBytes,
    count: usize,
    added: *mut usize,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `fields` and `values` hold
    // `count` items; `added` is NULL or writable.
    status(|| unsafe { target(hash)?.set_many(fields, values, count, added) })
}

/// HSETNX. *added tells whether the field was set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashSetIfAbsent(
    hash: *mut dictrsHash,
    field: *const c_void,
    fieldLen: usize,
    value: *const c_void,
    valueLen: usize,
    added: *mut bool,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `field` and `value` hold
    // their lengths in bytes; `added` is NULL or writable.
    status(|| unsafe {
        target(hash)?.set_if_absent(Argument::new(field, fieldLen)?, Argument::new(value, valueLen)?, added)
    })
}

/// HGET. Returns DICTRS_NOT_FOUND for a missing field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashGet(
    hash: *mut dictrsHash,
    field: *const c_void,
    fieldLen: usize,
    value: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `field` holds its length in
    // bytes; `value` is NULL or writable.
    status(|| unsafe { target(hash)?.get(Argument::new(field, fieldLen)?, value) })
}

/// HMGET. A missing field gives an item with NULL data.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashGetMany(
    hash: *mut dictrsHash,
    fields: *const dictrsBytes,
    count: usize,
    values: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `fields` holds `count`
    // items; `values` is NULL or writable.
    status(|| unsafe { target(hash)?.get_many(fields, count, values) })
}

/// HDEL. *deleted counts the fields that were there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashDelete(
    hash: *mut dictrsHash,
    fields: *const dictrsBytes,
    count: usize,
    deleted: *mut usize,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `fields` holds `count`
    // items; `deleted` is NULL or writable.
    status(|| unsafe { target(hash)?.delete(fields, count, deleted) })
}

/// HEXISTS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashExists(
    hash: *mut dictrsHash,
    field: *const c_void,
    fieldLen: usize,
    exists: *mut bool,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `field` holds its length in
    // bytes; `exists` is NULL or writable.
    status(|| unsafe { target(hash)?.exists(Argument::new(field, fieldLen)?, exists) })
}

/// HLEN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashLength(hash: *mut dictrsHash, length: *mut usize) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `length` is NULL or
    // writable.
    status(|| unsafe { target(hash)?.length(length) })
}

/// HINCRBY. A missing field counts as 0. May return DICTRS_NOT_INTEGER or DICTRS_OVERFLOW.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashIncrement(
    hash: *mut dictrsHash,
    field: *const c_void,
    fieldLen: usize,
    by: i64,
    sum: *mut i64,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `field` holds its length in
    // bytes; `sum` is NULL or writable.
    status(|| unsafe { target(hash)?.increment(Argument::new(field, fieldLen)?, by, sum) })
}

/// HINCRBYFLOAT. The increment is text, such as "0.1", so that no digit is lost to a double.
/// May return DICTRS_NOT_FLOAT or DICTRS_NOT_FINITE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashIncrementFloat(
    hash: *mut dictrsHash,
    field: *const c_void,
    fieldLen: usize,
    by: *const c_void,
    byLen: usize,
    sum: *mut dictrsFloatText,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `field` and `by` hold their
    // lengths in bytes; `sum` is NULL or writable.
    status(|| unsafe {
        target(hash)?.increment_float(Argument::new(field, fieldLen)?, Argument::new(by, byLen)?, sum)
    })
}

/// HKEYS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashKeys(hash: *mut dictrsHash, fields: *mut *mut dictrsList) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `fields` is NULL or
    // writable.
    status(|| unsafe { target(hash)?.list(Parts::Fields, fields) })
}

/// HVALS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashValues(
    hash: *mut dictrsHash,
    values: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `values` is NULL or
    // writable.
    status(|| unsafe { target(hash)?.list(Parts::Values, values) })
}

/// HGETALL: each field, followed by its value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashGetAll(
    hash: *mut dictrsHash,
    pairs: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `pairs` is NULL or writable.
    status(|| unsafe { target(hash)?.list(Parts::Both, pairs) })
}

/// HSCAN: as dictrsMapScan with values. A ziplist is listed whole in one call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashScan(
    hash: *mut dictrsHash,
    cursor: *mut u64,
    options: *const dictrsScanOptions,
    pairs: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `options` is NULL or
    // describes live bytes; `cursor` and `pairs` are NULL or writable.
    status(|| unsafe { target(hash)?.scan(Parts::Both, cursor, options, pairs) })
}

/// OBJECT ENCODING.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashEncoding(
    hash: *mut dictrsHash,
    encoding: *mut dictrsEncoding,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `encoding` is NULL or
    // writable.
    status(|| unsafe { target(hash)?.encoding(encoding) })
}

/// Gets the ziplist's bytes, in Redis's format. Returns DICTRS_WRONG_TYPE for a hash table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashZiplist(hash: *mut dictrsHash, ziplist: *mut dictrsBytes) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `ziplist` is NULL or
    // writable.
    status(|| unsafe { target(hash)?.ziplist(ziplist) })
}

/// HSCAN with NOVALUES: as dictrsHashScan, but lists only the fields.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashScanFields(
    hash: *mut dictrsHash,
    cursor: *mut u64,
    options: *const dictrsScanOptions,
    fields: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `options` is NULL or
    // describes live bytes; `cursor` and `fields` are NULL or writable.
    status(|| unsafe { target(hash)?.scan(Parts::Fields, cursor, options, fields) })
}

/// HSTRLEN. A missing field has length 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashValueLength(
    hash: *mut dictrsHash,
    field: *const c_void,
    fieldLen: usize,
    length: *mut usize,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `field` holds its length in
    // bytes; `length` is NULL or writable.
    status(|| unsafe { target(hash)?.value_length(Argument::new(field, fieldLen)?, length) })
}

/// HRANDFIELD: up to count distinct fields, or for a negative count that many with repeats. Each
/// is followed by its value if withValues is set. A reply of 2^63 items or more is
/// DICTRS_INVALID_ARGUMENT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashRandomFields(
    hash: *mut dictrsHash,
    count: i64,
    withValues: bool,
    list: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `list` is NULL or writable.
    status(|| unsafe { target(hash)?.random_fields(count, withValues, list) })
}

/// The periodic call: dictrsMapRehash for a hash that has become a table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashRehash(
    hash: *mut dictrsHash,
    microseconds: u64,
    unfinished: *mut bool,
) -> dictrsStatus {
    let deadline = Deadline::after(Duration::from_micros(microseconds));
    // SAFETY: `hash` is NULL or a live handle that no other call is using; `unfinished` is NULL or
    // writable.
    status(|| unsafe {
        put(unfinished, (*not_null(hash)?).hash.maintain(deadline)?);
        Ok(())
    })
}

/// As dictrsMapMemoryUsage.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsHashMemoryUsage(hash: *mut dictrsHash, usage: *mut usize) -> dictrsStatus {
    // SAFETY: `hash` is NULL or a live handle; `usage` is NULL or writable.
    status(|| unsafe {
        put(
            usage,
            size_of::<dictrsHash>()
                + dictrs_core::records::MemoryUsage::memory_usage(&(*not_null(hash)?).hash),
        );
        Ok(())
    })
}
