//! The hash object.

use super::commands::{Home, Parts, Target};
use super::strings::{bytes, dictrsBytes, dictrsList, dictrsScanOptions};
use super::{create, release};
use crate::ffi::arguments::{not_null, status};
use crate::status::{Result, dictrsStatus};
use crate::store::text::Digits;
use crate::store::{Hash, Limits};
use core::cell::Cell;
use core::ffi::{c_char, c_void};

pub const DICTRS_FLOAT_TEXT_SIZE: usize = 5120;

/// Redis's hash object.
#[derive(Default)]
pub struct dictrsHash {
    hash: Hash,
    limits: Limits,
    printed: Cell<Digits>,
}

/// How a hash is stored.
#[repr(C)]
pub enum dictrsEncoding {
    DICTRS_ENCODING_ZIPLIST = 0,
    DICTRS_ENCODING_HASHTABLE = 1,
}

/// The sum of a float increment, as a terminated string.
#[repr(C)]
pub struct dictrsFloatText {
    pub text: [c_char; DICTRS_FLOAT_TEXT_SIZE],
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
        not_null(hash).map(|hash| (*hash).limits = Limits { pairs, string_bytes: stringBytes })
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
    status(|| unsafe { target(hash)?.set(bytes(field, fieldLen)?, bytes(value, valueLen)?, added) })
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
    status(|| unsafe { target(hash)?.set_if_absent(bytes(field, fieldLen)?, bytes(value, valueLen)?, added) })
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
    status(|| unsafe { target(hash)?.get(bytes(field, fieldLen)?, value) })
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
    status(|| unsafe { target(hash)?.exists(bytes(field, fieldLen)?, exists) })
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
    status(|| unsafe { target(hash)?.increment(bytes(field, fieldLen)?, by, sum) })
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
    status(|| unsafe { target(hash)?.increment_float(bytes(field, fieldLen)?, bytes(by, byLen)?, sum) })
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
    status(|| unsafe { target(hash)?.scan(cursor, options, pairs) })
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
