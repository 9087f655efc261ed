//! Creating, emptying and releasing a dict.

use crate::ffi::arguments::{required, try_typed, typed};
use crate::layout::{dict, dictType, dictrsContext};
use crate::memory::heap::Need;
use crate::memory::out_of_memory::insist;
use crate::table::Dict;
use core::ffi::c_void;

/// # Safety
/// `callbacks` is NULL or outlives the dict.
unsafe fn create(callbacks: *mut dictType, privdata: *mut c_void) -> *mut dict {
    // SAFETY: the caller's promise.
    let members = required(unsafe { callbacks.as_ref() }, "dictCreate", "the type is NULL");
    required(members.hashFunction, "dictCreate", "the type has no hashFunction");
    let dict = insist(Dict::own_bytes, || Dict::create(Need::Vital));
    dict.fields().r#type.set(callbacks);
    dict.fields().set_privdata(privdata);
    dict.raw()
}

/// Creates an empty dict. The type must outlive it. Callbacks get privdata as their first argument.
#[cfg(not(feature = "redis70"))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictCreate(r#type: *mut dictType, privdata: *mut c_void) -> *mut dict {
    // SAFETY: the pointer rules.
    unsafe { create(r#type, privdata) }
}

/// Creates an empty dict. The type must outlive it.
#[cfg(feature = "redis70")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictCreate(r#type: *mut dictType) -> *mut dict {
    // SAFETY: the pointer rules.
    unsafe { create(r#type, core::ptr::null_mut()) }
}

/// Destroys every key and value and frees the dict. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictRelease(d: *mut dict) {
    // SAFETY: the pointer rules; the caller gives the dict up.
    unsafe {
        if let Ok(typed) = try_typed(d) {
            typed.dict().release(typed);
        }
    }
}

/// Destroys every key and value and frees the tables. The callback, if any, runs once per
/// 65,536 buckets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictEmpty(
    d: *mut dict,
    callback: Option<unsafe extern "C" fn(context: dictrsContext)>,
) {
    // SAFETY: the pointer rules.
    unsafe {
        let typed = typed(d, "dictEmpty");
        typed.dict().clear(typed, &|| callback.map_or((), |callback| callback(typed.context())));
    }
}

/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(feature = "redis3")]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis3() {}

/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(not(any(feature = "redis3", feature = "redis62", feature = "redis70", feature = "pause16")))]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis4To60() {}

/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(feature = "redis62")]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis62() {}

/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(feature = "redis70")]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForRedis70() {}

/// Does nothing. dict.h calls it, so that a library of another generation fails to link.
#[cfg(feature = "pause16")]
#[unsafe(no_mangle)]
pub extern "C" fn dictrsNeedsLibraryBuiltForPause16() {}
