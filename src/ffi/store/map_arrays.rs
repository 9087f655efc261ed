//! The map's calls on plain arrays.

use super::map::{dictrsMap, map_mut, map_ref};
use super::strings::{DICTRS_MAX_LENGTH, bytes};
use crate::ffi::arguments::{array, not_null, put, status};
use crate::map::{MapType, Separate, Strings};
use crate::memory::Buffer;
use crate::status::{DICTRS_INVALID_ARGUMENT, DICTRS_TOO_LONG, DICTRS_WRONG_TYPE, Result, dictrsStatus};
use core::ffi::{CStr, c_char, c_void};
use core::ptr::null_mut;

/// In the calls on arrays, keys holds count keys of keySize bytes each, back to back. With this in the place of the
/// size, it holds count pointers to terminated strings.
pub const DICTRS_STRING_KEYS: usize = 0;

/// # Safety
/// `items` is NULL, or holds `count` items of this size.
unsafe fn items<'a>(items: *const c_void, size: usize, count: usize) -> Result<Strings<'a>> {
    if size > DICTRS_MAX_LENGTH {
        return Err(DICTRS_TOO_LONG);
    }
    // SAFETY: the array has this many bytes.
    let bytes = unsafe { array(items.cast(), size.checked_mul(count).ok_or(DICTRS_INVALID_ARGUMENT)?) }?;
    Ok(Strings::Array { bytes, size, count })
}

/// Makes a call with an array of keys as the map needs them.
///
/// # Safety
/// `keys` is NULL, or as the comment on `DICTRS_STRING_KEYS` says.
unsafe fn with_keys<T>(
    map_type: MapType,
    (keys, size, count): (*const c_void, usize, usize),
    call: impl FnOnce(Strings) -> Result<T>,
) -> Result<T> {
    let (mut separate, mut tidied) = (Buffer::new(), Buffer::new());
    // SAFETY: the array is as its size says, and the type's function gets only keys of the type's size.
    call(unsafe {
        if size == DICTRS_STRING_KEYS {
            separate.reserve(count)?;
            for &text in array(keys.cast::<*mut c_char>(), count)? {
                let len = CStr::from_ptr(not_null(text)?).count_bytes();
                separate.push(Separate::from(bytes(text.cast(), len)?))?;
            }
            Strings::Separate(&separate)
        } else if let Some(tidy) = map_type.tidy_key.filter(|_| size == map_type.file.key_size as usize) {
            items(keys, size, count)?.try_for_each(|key| tidied.extend(key))?;
            tidied.chunks_exact_mut(size).for_each(|key| tidy(key.as_mut_ptr().cast()));
            Strings::Array { bytes: &tidied, size, count }
        } else {
            items(keys, size, count)?
        }
    })
}

/// Checks an array of outputs, which may be NULL only if it is empty.
fn outputs<T>(out: *mut T, count: usize) -> Result<*mut T> {
    if count == 0 { Ok(core::ptr::dangling_mut()) } else { not_null(out) }
}

/// Copies each key's value into values, or zeros if the key is missing. found may be NULL, or an array that tells which
/// keys are there. A value of another size gives DICTRS_WRONG_TYPE, and some outputs may have been written by then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapGetArray(
    map: *const dictrsMap,
    keys: *const c_void,
    keySize: usize,
    values: *mut c_void,
    valueSize: usize,
    count: usize,
    found: *mut bool,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; each array is NULL or holds `count` items of its size.
    status(|| unsafe {
        let (map, values) = (map_ref(map)?, outputs(values.cast::<u8>(), count.min(valueSize))?);
        with_keys(map.map_type, (keys, keySize, count), |keys| {
            map.get_many(keys, &mut |index, value| {
                let out = values.add(index * valueSize);
                match value {
                    Some(value) if value.len() != valueSize => return Err(DICTRS_WRONG_TYPE),
                    Some(value) => out.copy_from(value.cast(), valueSize),
                    None => out.write_bytes(0, valueSize),
                }
                if !found.is_null() {
                    found.add(index).write(value.is_some());
                }
                Ok(())
            })
        })
    })
}

/// As dictrsMapGetArray, but it gives the address of each value for writing, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapGetMutableArray(
    map: *mut dictrsMap,
    keys: *const c_void,
    keySize: usize,
    values: *mut *mut c_void,
    valueSize: usize,
    count: usize,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; each array is NULL or holds `count` items.
    status(|| unsafe {
        let (map, values) = (map_ref(map)?, outputs(values, count)?);
        map.watch.note_loan();
        with_keys(map.map_type, (keys, keySize, count), |keys| {
            map.get_many(keys, &mut |index, value| {
                values.add(index).write(value.map_or(null_mut(), <*mut [u8]>::cast));
                if value.is_some_and(|value| value.len() != valueSize) {
                    Err(DICTRS_WRONG_TYPE)
                } else {
                    Ok(())
                }
            })
        })
    })
}

/// As dictrsMapGetOrAdd for each key. All the addresses are good once it returns DICTRS_OK, and mean nothing otherwise.
/// added may be NULL, or an array that tells which keys are new. Of equal keys, only the first can be.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapGetOrAddArray(
    map: *mut dictrsMap,
    keys: *const c_void,
    keySize: usize,
    values: *mut *mut c_void,
    valueSize: usize,
    count: usize,
    added: *mut bool,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; each array is NULL or holds `count` items.
    status(|| unsafe {
        let map = map_mut(map)?;
        map.watch.note_loan();
        let are_new = with_keys(map.map_type, (keys, keySize, count), |keys| {
            map.get_or_add_many(
                keys,
                valueSize,
                core::slice::from_raw_parts_mut(outputs(values.cast(), count)?, count),
            )
        })?;
        if !added.is_null() {
            added.copy_from(are_new.as_ptr(), count);
        }
        Ok(())
    })
}

/// As dictrsMapSetMany.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapSetArray(
    map: *mut dictrsMap,
    keys: *const c_void,
    keySize: usize,
    values: *const c_void,
    valueSize: usize,
    count: usize,
    added: *mut usize,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; each array is NULL or holds `count` items
    // of its size; `added` is NULL or writable.
    status(|| unsafe {
        let (map, values) = (map_mut(map)?, items(values, valueSize, count)?);
        with_keys(map.map_type, (keys, keySize, count), |keys| map.set_many(keys, values))
            .map(|new| put(added, new))
    })
}

/// Deletes the keys that are there. *deleted counts them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapDeleteArray(
    map: *mut dictrsMap,
    keys: *const c_void,
    keySize: usize,
    count: usize,
    deleted: *mut usize,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `keys` is NULL or holds `count` items;
    // `deleted` is NULL or writable.
    status(|| unsafe {
        let map = map_mut(map)?;
        with_keys(map.map_type, (keys, keySize, count), |keys| map.remove_many(keys))
            .map(|gone| put(deleted, gone))
    })
}

/// As dictrsMapAddToCounts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapAddToCountArray(
    map: *mut dictrsMap,
    keys: *const c_void,
    keySize: usize,
    amounts: *const i64,
    count: usize,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; each array is NULL or holds `count` items.
    status(|| unsafe {
        let (map, amounts) = (map_mut(map)?, if amounts.is_null() { &[] } else { array(amounts, count)? });
        with_keys(map.map_type, (keys, keySize, count), |keys| map.add_to_counts(keys, amounts))
    })
}
