//! include/dictrs_store.h

mod commands;
pub mod file;
pub mod file_types;
pub mod hash;
pub mod hash_types;
pub mod keyspace;
pub mod keyspace_hash;
pub mod map;
pub mod map_arrays;
pub mod map_batches;
pub mod map_counts;
pub mod map_in_place;
pub mod map_short_keys;
pub mod saving;
pub mod strings;
pub mod writer;

use crate::ffi::arguments::{not_null, status};
use crate::memory::handle;
use crate::memory::heap::Need;
use crate::status::{DICTRS_NULL_ARGUMENT, DICTRS_OK, Result, dictrsStatus};
use core::ptr::{self, NonNull};

/// # Safety
/// `out` is NULL or writable.
unsafe fn create<T>(out: *mut *mut T, make: impl FnOnce() -> Result<T>) -> dictrsStatus {
    // SAFETY: the caller's promise.
    status(|| unsafe {
        not_null(out)?.write(ptr::null_mut());
        handle::hand_over(Need::Fallible, make).map(|handle| out.write(handle))
    })
}

/// # Safety
/// `handle` is NULL, or came from `create` and is not used again.
unsafe fn release<T>(handle: *mut T) -> dictrsStatus {
    let Some(handle) = NonNull::new(handle) else { return DICTRS_NULL_ARGUMENT };
    // SAFETY: the caller's promise.
    unsafe { handle::take_back(handle) };
    DICTRS_OK
}
