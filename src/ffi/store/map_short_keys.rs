//! What the typed maps call for keys of 4 and 8 bytes. In a large table, a lookup's time goes with its number of
//! instructions, because that decides how many lookups can wait for memory at once. These take a third fewer than
//! the general calls.

use super::map::{dictrsMap, map_mut, map_ref};
use crate::fatal;
use crate::ffi::arguments::put;
use crate::status::{DICTRS_NO_MEMORY, DICTRS_WRONG_TYPE, Result, message};
use core::ffi::c_void;
use core::ptr::null_mut;

#[cold]
fn or_abort<T>(outcome: Result<T>) -> T {
    outcome.unwrap_or_else(|status| {
        fatal::misuse("a typed map", message(status as _).to_str().unwrap_or_default())
    })
}

/// # Safety
/// `map` is NULL or a live handle. For the other two functions, no other call is using it.
#[inline(always)]
unsafe fn get<const LEN: usize>(map: *const dictrsMap, key: [u8; LEN], size: usize) -> *mut c_void {
    #[inline(never)]
    unsafe fn in_general<const LEN: usize>(map: *const dictrsMap, key: [u8; LEN], size: usize) -> *mut u8 {
        // SAFETY: `map` is NULL or a live handle.
        let map = or_abort(unsafe { map_ref(map) });
        map.watch.note_loan();
        let Some(value) = or_abort(map.get(&key)) else { return null_mut() };
        or_abort(if value.len() == size { Ok(value.cast()) } else { Err(DICTRS_WRONG_TYPE) })
    }

    // SAFETY: `map` is NULL or a live handle.
    unsafe {
        let ready = map_ref(map).ok().filter(|map| map.watch.knows_of_loans());
        ready.and_then(|map| map.get_short(key, size)).unwrap_or_else(|| in_general(map, key, size)).cast()
    }
}

#[inline(always)]
unsafe fn get_or_add<const LEN: usize>(
    map: *mut dictrsMap,
    key: [u8; LEN],
    size: usize,
    added: *mut bool,
) -> *mut c_void {
    #[inline(never)]
    unsafe fn in_general<const LEN: usize>(
        map: *mut dictrsMap,
        key: [u8; LEN],
        size: usize,
        added: *mut bool,
    ) -> *mut u8 {
        // SAFETY: `map` is NULL or a live handle, and `added` is NULL or writable.
        unsafe {
            let map = or_abort(map_mut(map));
            map.watch.note_loan();
            let outcome = map.get_or_add(&key[..], size);
            if outcome == Err(DICTRS_NO_MEMORY) {
                return null_mut();
            }
            let (value, is_new) = or_abort(outcome);
            put(added, is_new);
            value
        }
    }

    // SAFETY: `map` is NULL or a live handle, and `added` is NULL or writable.
    unsafe {
        let ready = map.as_mut().map(|map| &mut map.0).filter(|map| map.watch.knows_of_loans());
        ready
            .and_then(|map| map.get_or_add_short(key, size, added))
            .unwrap_or_else(|| in_general(map, key, size, added))
            .cast()
    }
}

#[inline(always)]
unsafe fn remove<const LEN: usize>(map: *mut dictrsMap, key: [u8; LEN], size: usize) -> bool {
    #[inline(never)]
    unsafe fn in_general<const LEN: usize>(map: *mut dictrsMap, key: [u8; LEN]) -> bool {
        // SAFETY: `map` is NULL or a live handle.
        or_abort(unsafe { map_mut(map).and_then(|map| map.remove(&key[..])) })
    }

    // SAFETY: `map` is NULL or a live handle.
    unsafe {
        map.as_mut().and_then(|map| map.0.remove_short(key, size)).unwrap_or_else(|| in_general(map, key))
    }
}

/// These six are for dictrs_typed.h, which describes them as NameGet, NameGetOrAdd and NameRemove.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsTypedGet4(map: *mut dictrsMap, key: u32, valueSize: usize) -> *mut c_void {
    // SAFETY: `map` is NULL or a live handle.
    unsafe { get(map, key.to_ne_bytes(), valueSize) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsTypedGetOrAdd4(
    map: *mut dictrsMap,
    key: u32,
    valueSize: usize,
    added: *mut bool,
) -> *mut c_void {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `added` is NULL or writable.
    unsafe { get_or_add(map, key.to_ne_bytes(), valueSize, added) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsTypedRemove4(map: *mut dictrsMap, key: u32, valueSize: usize) -> bool {
    // SAFETY: `map` is NULL or a live handle that no other call is using.
    unsafe { remove(map, key.to_ne_bytes(), valueSize) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsTypedGet8(map: *mut dictrsMap, key: u64, valueSize: usize) -> *mut c_void {
    // SAFETY: `map` is NULL or a live handle.
    unsafe { get(map, key.to_ne_bytes(), valueSize) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsTypedGetOrAdd8(
    map: *mut dictrsMap,
    key: u64,
    valueSize: usize,
    added: *mut bool,
) -> *mut c_void {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `added` is NULL or writable.
    unsafe { get_or_add(map, key.to_ne_bytes(), valueSize, added) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsTypedRemove8(map: *mut dictrsMap, key: u64, valueSize: usize) -> bool {
    // SAFETY: `map` is NULL or a live handle that no other call is using.
    unsafe { remove(map, key.to_ne_bytes(), valueSize) }
}
