//! The map's calls on many keys, with the cache misses overlapped.

use super::map::{dictrsMap, map_mut, map_ref};
use super::strings::{dictrsBytes, dictrsList, dictrsPacked, reply, strings, unpack};
use crate::ffi::arguments::{not_null, put, status};
use crate::status::{DICTRS_INVALID_ARGUMENT, dictrsStatus};

/// Sets each key to its value, in order, so the last of equal keys wins. *added counts the new keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapSetMany(
    map: *mut dictrsMap,
    keys: *const dictrsBytes,
    values: *const dictrsBytes,
    count: usize,
    added: *mut usize,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `keys` and `values` hold
    // `count` items; `added` is NULL or writable.
    status(|| unsafe {
        put(added, map_mut(map)?.set_many(strings(keys, count)?, strings(values, count)?)?);
        Ok(())
    })
}

/// Gets each key's value, with NULL data for a missing key. values must not overlap keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapGetMany(
    map: *const dictrsMap,
    keys: *const dictrsBytes,
    count: usize,
    values: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; `keys` holds `count` items; `values` is NULL or writable;
    // `values` holds `count` items.
    status(|| unsafe {
        map_ref(map)?.get_many(strings(keys, count)?, &mut |index, value| {
            not_null(values).map(|values| values.add(index).write(value.map(|value| &*value).into()))
        })
    })
}

/// As dictrsMapSetMany, for as many packed keys as packed values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapSetPacked(
    map: *mut dictrsMap,
    keys: *const dictrsPacked,
    values: *const dictrsPacked,
    added: *mut usize,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `keys` is NULL or describes
    // live bytes; `values` is NULL or describes live bytes; `added` is NULL or writable.
    status(|| unsafe {
        let (table, keys, values) = (map_mut(map)?, unpack(keys)?, unpack(values)?);
        if keys.len() != values.len() {
            return Err(DICTRS_INVALID_ARGUMENT);
        }
        put(added, table.set_many(keys, values)?);
        Ok(())
    })
}

/// As dictrsMapGetMany, for packed keys. The values are copied into a list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapGetPacked(
    map: *const dictrsMap,
    keys: *const dictrsPacked,
    values: *mut *mut dictrsList,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; `keys` is NULL or describes live bytes; `values` is NULL
    // or writable.
    status(|| unsafe {
        let (table, keys) = (map_ref(map)?, unpack(keys)?);
        reply(values, &mut |list| {
            table.get_many(keys.clone(), &mut |_, value| list.push(value.map(|value| &*value)))
        })
    })
}
