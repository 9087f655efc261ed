//! Telling the library what a dict's values point to.

use crate::ffi::arguments::status;
use crate::host::described;
use crate::layout::dictType;
use crate::status::{DICTRS_INVALID_ARGUMENT, DICTRS_NULL_ARGUMENT, dictrsStatus};
use core::ffi::c_void;

/// Says what the values of a type are, and of every other type with the same valDestructor. In a
/// set this goes for the keys and keyDestructor. contentsOf returns the address of what such a value
/// points to, or NULL, and walks and the look-ahead then fetch 256 bytes there. It may get any value
/// but NULL that is in a dict, on any thread that reads that dict, and must not call the library.
/// A NULL contentsOf takes the description back. Returns DICTRS_INVALID_ARGUMENT for a type without
/// that destructor, and DICTRS_BUSY for a ninth destructor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsDescribeValues(
    r#type: *const dictType,
    contentsOf: Option<unsafe extern "C" fn(value: *const c_void) -> *const c_void>,
) -> dictrsStatus {
    status(|| {
        // SAFETY: the type is NULL or live.
        let members = unsafe { r#type.as_ref() }.ok_or(DICTRS_NULL_ARGUMENT)?;
        described::describe(described::destructor_of(members).ok_or(DICTRS_INVALID_ARGUMENT)?, contentsOf)
    })
}
