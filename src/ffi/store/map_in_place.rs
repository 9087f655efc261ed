//! The map's calls that give a value for writing.

use super::map::{dictrsMap, map_mut, map_ref};
use super::strings::bytes;
use crate::ffi::arguments::{put, status};
use crate::status::{DICTRS_NOT_FOUND, dictrsStatus};
use core::ffi::c_void;

/// A value of a map that may be written in place. It lives as a dictrsBytes does.
#[repr(C)]
pub struct dictrsMutableBytes {
    pub data: *mut c_void,
    pub len: usize,
}

impl From<*mut [u8]> for dictrsMutableBytes {
    fn from(value: *mut [u8]) -> Self {
        dictrsMutableBytes { data: value.cast(), len: value.len() }
    }
}

/// Gets a key's value for writing, or returns DICTRS_NOT_FOUND. Neither this call nor the writing
/// ends an iteration, or the life of an earlier result. Threads that share a map may all make this call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapGetMutable(
    map: *mut dictrsMap,
    key: *const c_void,
    keyLen: usize,
    value: *mut dictrsMutableBytes,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle; `key` holds its length in bytes; `value` is NULL or writable.
    status(|| unsafe {
        map_ref(map)?.watch.note_loan();
        put(value, map_ref(map)?.get(bytes(key, keyLen)?)?.ok_or(DICTRS_NOT_FOUND)?.into());
        Ok(())
    })
}

/// Gets a key's value for writing, in one lookup. A missing key is first added with valueLen zero bytes,
/// and *added tells whether that happened. A value of another length gives DICTRS_WRONG_TYPE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapGetOrAdd(
    map: *mut dictrsMap,
    key: *const c_void,
    keyLen: usize,
    valueLen: usize,
    value: *mut dictrsMutableBytes,
    added: *mut bool,
) -> dictrsStatus {
    // SAFETY: `map` is NULL or a live handle that no other call is using; `key` holds its length in
    // bytes; `value` and `added` are NULL or writable.
    status(|| unsafe {
        map_ref(map)?.watch.note_loan();
        let (data, is_new) = map_mut(map)?.get_or_add(bytes(key, keyLen)?, valueLen)?;
        put(value, dictrsMutableBytes { data: data.cast(), len: valueLen });
        put(added, is_new);
        Ok(())
    })
}
