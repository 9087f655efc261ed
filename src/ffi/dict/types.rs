//! The types that Redis's dict.h declares and Redis never defines.
//!
//! Several modules do define them, with other callbacks. `scripts/build-object` makes these three
//! symbols weak, so that a host's own win.

use crate::fatal;
use crate::ffi::ready_made::{COPIED_STRINGS, OWNED_STRINGS, hash_string};
use crate::layout::{dictType, dictrsHashValue};
use core::ffi::c_void;
use core::sync::atomic::{AtomicBool, Ordering};

static ARE_WITHDRAWN: AtomicBool = AtomicBool::new(false);

/// Every add hashes before it stores anything, so this is the place to stop one.
unsafe extern "C" fn hash_unless_withdrawn(key: *const c_void) -> dictrsHashValue {
    if ARE_WITHDRAWN.load(Ordering::Relaxed) {
        fatal::misuse(
            "dictTypeHeapStrings or one of its two relatives",
            "this program's own definition was lost with its dict.c; move it to another file",
        );
    }
    // SAFETY: keys of these types are C strings.
    unsafe { hash_string(key) }
}

const fn withdrawable(callbacks: dictType) -> dictType {
    dictType { hashFunction: Some(hash_unless_withdrawn), ..callbacks }
}

/// Keys are C strings, copied in. Values are the caller's.
#[unsafe(no_mangle)]
pub static mut dictTypeHeapStringCopyKey: dictType = withdrawable(COPIED_STRINGS);

/// Keys are C strings from malloc, or from the host allocator if one is set; the dict frees
/// them. Values are the caller's.
#[unsafe(no_mangle)]
pub static mut dictTypeHeapStrings: dictType = withdrawable(OWNED_STRINGS);

/// Keys and values are C strings, copied in. A value may be NULL.
#[cfg(not(valkey80))]
#[unsafe(no_mangle)]
pub static mut dictTypeHeapStringCopyKeyValue: dictType =
    withdrawable(crate::ffi::ready_made::COPIED_STRINGS_AND_VALUES);

/// Makes any use of the library's dictTypeHeapString types abort with a message. The shim calls
/// this for a host with a dict.h of its own, which means its own types by those names.
#[unsafe(no_mangle)]
pub extern "C" fn dictrsWithdrawHeapTypes() {
    ARE_WITHDRAWN.store(true, Ordering::Relaxed);
}
