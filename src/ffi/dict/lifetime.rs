//! Creating, emptying and releasing a dict.

use crate::fatal;
use crate::ffi::arguments::{required, try_typed, typed};
use crate::host::{HostDict, LARGEST_METADATA};
use crate::layout::{dict, dictType, dictrsContext};
use crate::memory::heap::Need;
use crate::memory::out_of_memory::retry_or_abort;
use core::ffi::c_void;

/// An empty dict with room for the type's metadata. `d` is what the type's callback is given.
///
/// # Safety
/// The type outlives the new dict.
pub(super) unsafe fn allocate(members: *mut dictType, d: *mut dict, call: &str) -> HostDict {
    // SAFETY: the type is live.
    let bytes = HostDict::metadata_bytes_of(unsafe { &*members }, d);
    if bytes > LARGEST_METADATA {
        fatal::misuse(call, "the type asks for over 250,000 bytes of metadata");
    }
    // SAFETY: the caller vouches for the type.
    retry_or_abort(
        || HostDict::created_bytes(bytes),
        || unsafe { HostDict::create(members, bytes, Need::Vital) },
    )
}

/// What is wrong with a type, if anything.
fn fault_in(members: &dictType) -> Option<&'static str> {
    let optional = members.optional();
    if members.hashFunction.is_none() {
        Some("the type has no hashFunction")
    } else if optional.embeds_keys != optional.embed_key.is_some() {
        Some("embedded_entry and embedKey go together")
    } else if optional.embeds_keys && (members.keyDup.is_some() || members.keyDestructor.is_some()) {
        Some("an embedded key takes neither keyDup nor keyDestructor")
    } else {
        None
    }
}

/// # Safety
/// `callbacks` is NULL or outlives the dict.
unsafe fn create(callbacks: *mut dictType, privdata: *mut c_void) -> *mut dict {
    // SAFETY: the caller's promise.
    let members = required(unsafe { callbacks.as_ref() }, "dictCreate", "the type is NULL");
    if let Some(fault) = fault_in(members) {
        fatal::misuse("dictCreate", fault);
    }
    // SAFETY: dict.h has the host keep a type for as long as its dicts.
    let dict = unsafe { allocate(callbacks, core::ptr::null_mut(), "dictCreate") };
    dict.fields().set_privdata(privdata);
    dict.raw()
}

/// @section Creating and releasing
/// Creates an empty dict. The type must outlive it. Callbacks get privdata as their first argument.
#[cfg(privdata)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictCreate(r#type: *mut dictType, privdata: *mut c_void) -> *mut dict {
    // SAFETY: the type is NULL or outlives the dict.
    unsafe { create(r#type, privdata) }
}

/// @section Creating and releasing
/// Creates an empty dict. The type must outlive it.
#[cfg(not(privdata))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictCreate(r#type: *mut dictType) -> *mut dict {
    // SAFETY: the type is NULL or outlives the dict.
    unsafe { create(r#type, core::ptr::null_mut()) }
}

/// Destroys every key and value and frees the dict. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictRelease(d: *mut dict) {
    // SAFETY: `d` is NULL or a live dict; the caller gives the dict up.
    unsafe {
        if let Ok(typed) = try_typed(d) {
            typed.release();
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
    // SAFETY: `d` is NULL or a live dict.
    unsafe {
        let typed = typed(d, "dictEmpty");
        typed.clear(&|| {
            if let Some(callback) = callback {
                callback(typed.context());
            }
        });
    }
}
