//! The types that Redis's dict.h declares and Redis never defines.

use crate::ffi::ready_made::{COPIED_STRINGS, OWNED_STRINGS};
use crate::layout::dictType;

/// Keys are C strings, copied in. Values are the caller's.
#[unsafe(no_mangle)]
pub static mut dictTypeHeapStringCopyKey: dictType = COPIED_STRINGS;

/// Keys are C strings from malloc, or from the host allocator if one is set; the dict frees
/// them. Values are the caller's.
#[unsafe(no_mangle)]
pub static mut dictTypeHeapStrings: dictType = OWNED_STRINGS;

/// Keys and values are C strings, copied in. A value may be NULL.
#[cfg(not(valkey80))]
#[unsafe(no_mangle)]
pub static mut dictTypeHeapStringCopyKeyValue: dictType = crate::ffi::ready_made::COPIED_STRINGS_AND_VALUES;
