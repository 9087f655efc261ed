//! Ready-made types for common keys.

use crate::ffi::ready_made::{COPIED_STRINGS, COPIED_STRINGS_CASE_BLIND, INTEGERS};
use crate::layout::dictType;

/// Keys are C strings, copied in. Values are the caller's.
#[unsafe(no_mangle)]
pub static mut dictrsTypeString: dictType = COPIED_STRINGS;

/// As dictrsTypeString, ignoring ASCII case. The first spelling of a key is kept.
#[unsafe(no_mangle)]
pub static mut dictrsTypeStringCaseBlind: dictType = COPIED_STRINGS_CASE_BLIND;

/// Keys are integers cast to pointers, 0 included. Values are the caller's.
#[unsafe(no_mangle)]
pub static mut dictrsTypeInteger: dictType = INTEGERS;
