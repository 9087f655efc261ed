//! The byte-string map.

use super::file_types::{dictrsMapType, fixed_type, map_type};
use super::strings::{bytes, dictrsBytes, dictrsList, dictrsScanOptions, put_bytes, reply_to_scan};
use super::{create, release};
use crate::ffi::arguments::{not_null, put, status};
use crate::ffi::c_text::CText;
use crate::map::{AnyMap, MapType};
use crate::status::{DICTRS_NOT_FOUND, DICTRS_NULL_ARGUMENT, Result, dictrsStatus};
use crate::store::Pair;
use core::ffi::{c_char, c_void};
use core::time::Duration;
use dictrs_core::os::Deadline;
use dictrs_core::records::Position;

/// A map from byte strings to byte strings.
pub struct dictrsMap(pub(super) AnyMap);

/// A place in an iteration. Set it to all zeros to start; there is nothing to release.
#[repr(C)]
pub struct dictrsMapIterator {
    pub opaque: [u64; 3],
}

impl dictrsMapIterator {
    fn position(&self) -> Position {
        let [check, address, slab] = self.opaque;
        Position { check, address: address as usize, slab: slab as usize }
    }
}

impl From<Position> for dictrsMapIterator {
    fn from(position: Position) -> Self {
        dictrsMapIterator { opaque: [position.check, position.address as u64, position.slab as u64] }
    }
}

/// # Safety
/// `map` is NULL or a live map.
pub(super) unsafe fn map_ref<'a>(map: *const dictrsMap) -> Result<&'a AnyMap> {
    // SAFETY: the caller's promise.
    unsafe { map.as_ref() }.map(|map| &map.0).ok_or(DICTRS_NULL_ARGUMENT)
}

/// # Safety
/// `map` is NULL or a live map that no other call is using.
pub(super) unsafe fn map_mut<'a>(map: *mut dictrsMap) -> Result<&'a mut AnyMap> {
    // SAFETY: the caller's promise.
    let map = &mut unsafe { map.as_mut() }.ok_or(DICTRS_NULL_ARGUMENT)?.0;
    map.watch.note_write();
    Ok(map)
}

/// # Safety
/// Each output is NULL or writable.
unsafe fn put_pair(pair: Pair, key: *mut dictrsBytes, value: *mut dictrsBytes) {
    // SAFETY: the caller's promise.
    unsafe {
        put_bytes(key, pair.0);
        put_bytes(value, pair.1);
    }
}

/// Creates an empty map.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapCreate(map: *mut *mut dictrsMap) -> dictrsStatus {
    // SAFETY: `map` is NULL or writable.
    unsafe { create(map, || Ok(dictrsMap(AnyMap::new(MapType::default())?))) }
}

/// Creates an empty map whose keys all have one size, and whose values have another, which may be 0. A key or value of
/// any other size gives DICTRS_WRONG_TYPE. Pairs of up to 256 bytes lie in the table itself, in no particular order. That is
/// faster and smaller. A value is aligned to the largest of 1, 2, 4 and 8 that divides its size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapCreateFixed(
    keySize: usize,
    valueSize: usize,
    map: *mut *mut dictrsMap,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or writable.
    unsafe { create(map, || Ok(dictrsMap(AnyMap::new(fixed_type(keySize, valueSize)?)?))) }
}

/// Creates an empty map for dictrs_typed.h.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapCreateTyped(
    r#type: *const dictrsMapType,
    map: *mut *mut dictrsMap,
) -> dictrsStatus {
    // SAFETY: `type` is NULL or live; `map` is NULL or writable.
    unsafe { create(map, || Ok(dictrsMap(AnyMap::new(map_type(r#type)?)?))) }
}

/// Frees a map and all it holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapRelease(map: *mut dictrsMap) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using.
    unsafe { release(map) }
}

/// Adds a key or overwrites its value. *added tells whether the key is new.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapSet(
    map: *mut dictrsMap,
    key: *const c_void,
    keyLen: usize,
    value: *const c_void,
    valueLen: usize,
    added: *mut bool,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `key` and `value` hold their
    // lengths in bytes; `added` is NULL or writable.
    status(|| unsafe {
        put(added, map_mut(map)?.set(bytes(key, keyLen)?, bytes(value, valueLen)?)?);
        Ok(())
    })
}

/// Gets a key's value, or returns DICTRS_NOT_FOUND.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapGet(
    map: *const dictrsMap,
    key: *const c_void,
    keyLen: usize,
    value: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; `key` holds its length in bytes; `value` is NULL or
    // writable.
    status(|| unsafe {
        put_bytes(value, &*map_ref(map)?.get(bytes(key, keyLen)?)?.ok_or(DICTRS_NOT_FOUND)?);
        Ok(())
    })
}

/// Deletes a key, or returns DICTRS_NOT_FOUND.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapDelete(
    map: *mut dictrsMap,
    key: *const c_void,
    keyLen: usize,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes.
    status(|| unsafe { map_mut(map)?.remove(bytes(key, keyLen)?) }?.then_some(()).ok_or(DICTRS_NOT_FOUND))
}

/// Gets the number of keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapLength(map: *const dictrsMap, length: *mut usize) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; `length` is NULL or writable.
    status(|| unsafe {
        let table = map_ref(map)?;
        put(length, table.len());
        Ok(())
    })
}

/// Deletes every key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapClear(map: *mut dictrsMap) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using.
    status(|| unsafe { map_mut(map) }.map(|map| map.clear()))
}

/// Makes the table large enough for this many keys in all, whatever the resize mode. If it has
/// to grow, it first finishes a rehash that is under way. The room stays until the map has
/// held that many keys, or is cleared.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapReserve(map: *mut dictrsMap, keys: usize) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using.
    status(|| Ok(unsafe { map_mut(map) }?.reserve(keys)?))
}

/// Gets the next key and value, in the order of their adds unless they have fixed sizes, or returns DICTRS_NOT_FOUND at the end. Values may be
/// overwritten meanwhile, and dictrsMapDeleteCurrent may delete keys. After any other add or delete, or a
/// dictrsMapRehash or dictrsMapReserve that moved keys, it returns DICTRS_CHANGED: so check why a loop has ended.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapNext(
    map: *const dictrsMap,
    iterator: *mut dictrsMapIterator,
    key: *mut dictrsBytes,
    value: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; `iterator`, `key` and `value` are NULL or writable.
    status(|| unsafe {
        let mut position = (*not_null(iterator)?).position();
        let item = map_ref(map)?.next_item(&mut position)?.ok_or(DICTRS_NOT_FOUND)?;
        if map_ref(map)?.is_typed() {
            // Its loops write to values.
            map_ref(map)?.watch.note_loan();
        }
        put_pair((item.key, item.value), key, value);
        iterator.write(position.into());
        Ok(())
    })
}

/// Deletes the key that dictrsMapNext last gave for this iterator, which goes on and meets every other
/// key once. Returns DICTRS_NOT_FOUND if there is no such key, or it has been deleted already.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapDeleteCurrent(
    map: *mut dictrsMap,
    iterator: *mut dictrsMapIterator,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `iterator` is NULL or writable.
    status(|| unsafe {
        let mut position = (*not_null(iterator)?).position();
        if !map_mut(map)?.remove_current(&mut position)? {
            return Err(DICTRS_NOT_FOUND);
        }
        iterator.write(position.into());
        Ok(())
    })
}

/// Lists some keys, each followed by its value if withValues is set, and advances *cursor. Start
/// at 0 and stop at 0. Every key that stays for the whole scan is listed at least once, whatever
/// changes in between.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapScan(
    map: *const dictrsMap,
    cursor: *mut u64,
    options: *const dictrsScanOptions,
    withValues: bool,
    list: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; `options` is NULL or describes live bytes; `cursor` and
    // `list` are NULL or writable.
    status(|| unsafe {
        let table = map_ref(map)?;
        reply_to_scan(cursor, options, list, &|scan, out| {
            scan.run(|cursor, count, visit| table.scan(cursor, count, visit), withValues, out)
        })
    })
}

/// Gets a key, evenly at random, and its value. Returns DICTRS_NOT_FOUND if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapRandomKey(
    map: *const dictrsMap,
    key: *mut dictrsBytes,
    value: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; `key` and `value` are NULL or writable.
    status(|| unsafe {
        let item = map_ref(map)?.random_item().ok_or(DICTRS_NOT_FOUND)?;
        put_pair((item.key, item.value), key, value);
        Ok(())
    })
}

/// Shrinks, rehashes and gives back the memory of deleted keys for about this long, as far as the
/// resize mode allows. *unfinished tells whether such work is still under way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapRehash(
    map: *mut dictrsMap,
    microseconds: u64,
    unfinished: *mut bool,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `unfinished` is NULL or
    // writable.
    status(|| unsafe {
        put(unfinished, map_mut(map)?.maintain_until(Deadline::after(Duration::from_micros(microseconds)))?);
        Ok(())
    })
}

/// Gets the bytes allocated for the map, keys and values included, without the allocator's own
/// overhead. Takes constant time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapMemoryUsage(map: *const dictrsMap, usage: *mut usize) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; `usage` is NULL or writable.
    status(|| unsafe {
        let table = map_ref(map)?;
        put(usage, size_of::<dictrsMap>() + table.memory_usage());
        Ok(())
    })
}

/// Describes the table and how full its groups of slots are. The text is cut to fit and terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapStats(
    map: *const dictrsMap,
    buffer: *mut c_char,
    size: usize,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; `buffer` is NULL or as large as its size says.
    status(|| unsafe {
        let table = map_ref(map)?;
        CText::fill(buffer, size, &|out| table.write_stats(out));
        Ok(())
    })
}
