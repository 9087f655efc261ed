//! The map's calls on counts.

use super::map::{dictrsMap, map_mut, map_ref};
use super::strings::{bytes, dictrsBytes, strings};
use crate::ffi::arguments::{array, put, status};
use crate::status::{DICTRS_NOT_FOUND, dictrsStatus};
use core::ffi::c_void;
use dictrs_core::records::{add_to_count, read_count};

/// Adds to a key's count in one lookup, and gives the sum. A missing key starts at 0. A count is a
/// value of eight bytes: an int64_t, little-endian. Any other length gives DICTRS_WRONG_TYPE, and a
/// sum that does not fit gives DICTRS_OVERFLOW.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapAddToCount(
    map: *mut dictrsMap,
    key: *const c_void,
    keyLen: usize,
    amount: i64,
    sum: *mut i64,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `sum` is NULL or writable.
    status(|| unsafe {
        let (count, _) = map_mut(map)?.get_or_add(bytes(key, keyLen)?, size_of::<i64>())?;
        put(sum, add_to_count(&mut *count.cast::<[u8; 8]>(), amount)?);
        Ok(())
    })
}

/// As dictrsMapAddToCount for each key in order. NULL amounts add 1 to each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapAddToCounts(
    map: *mut dictrsMap,
    keys: *const dictrsBytes,
    amounts: *const i64,
    count: usize,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `keys` holds `count` items,
    // and so does `amounts` unless it is NULL.
    status(|| unsafe {
        let amounts = if amounts.is_null() { &[] } else { array(amounts, count)? };
        map_mut(map)?.add_to_counts(strings(keys, count)?, amounts)
    })
}

/// Gets a key's count, or returns DICTRS_NOT_FOUND or DICTRS_WRONG_TYPE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapGetCount(
    map: *const dictrsMap,
    key: *const c_void,
    keyLen: usize,
    count: *mut i64,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; `key` holds its length in bytes; `count` is NULL or
    // writable.
    status(|| unsafe {
        put(count, read_count(&*map_ref(map)?.get(bytes(key, keyLen)?)?.ok_or(DICTRS_NOT_FOUND)?)?);
        Ok(())
    })
}
