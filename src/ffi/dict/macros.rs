//! The macros of dict.h as functions, for callers with no preprocessor.

use crate::ffi::arguments::{entry_of, required, typed, with_value};
use crate::layout::{Access, dict, dictEntry, dictrsEntryValue, dictrsHashValue};
use core::ffi::{c_int, c_ulong, c_void};

/// @section Reading and writing entries and counts
/// Returns an entry's key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetKey(entry: *const dictEntry) -> *mut c_void {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { entry_of(entry, "dictGetKey") }.key()
}

/// Returns an entry's value as a pointer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetVal(entry: *const dictEntry) -> *mut c_void {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { with_value(entry, "dictGetVal", |value| value.get().pointer()) }
}

/// Returns an entry's value as a signed integer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetSignedIntegerVal(entry: *const dictEntry) -> i64 {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { with_value(entry, "dictGetSignedIntegerVal", |value| value.get().bits() as i64) }
}

/// Returns an entry's value as an unsigned integer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetUnsignedIntegerVal(entry: *const dictEntry) -> u64 {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { with_value(entry, "dictGetUnsignedIntegerVal", |value| value.get().bits()) }
}

/// Returns an entry's value as a double.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetDoubleVal(entry: *const dictEntry) -> f64 {
    // SAFETY: `entry` is NULL or a live entry.
    f64::from_bits(unsafe { with_value(entry, "dictGetDoubleVal", |value| value.get().bits()) })
}

/// Stores a signed integer as an entry's value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetSignedIntegerVal(entry: *mut dictEntry, val: i64) {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { with_value(entry, "dictSetSignedIntegerVal", |value| value.set(dictrsEntryValue { s64: val })) }
}

/// Stores an unsigned integer as an entry's value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetUnsignedIntegerVal(entry: *mut dictEntry, val: u64) {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe {
        with_value(entry, "dictSetUnsignedIntegerVal", |value| value.set(dictrsEntryValue { u64: val }))
    }
}

/// Stores a double as an entry's value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetDoubleVal(entry: *mut dictEntry, val: f64) {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { with_value(entry, "dictSetDoubleVal", |value| value.set(dictrsEntryValue { d: val })) }
}

/// Stores an equal key in an entry, through keyDup. The old key is not destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetKey(d: *mut dict, entry: *mut dictEntry, key: *mut c_void) {
    // SAFETY: `d` is NULL or a live dict; `entry` is NULL or a live entry.
    let (typed, entry) = unsafe { (typed(d, "dictSetKey"), entry_of(entry, "dictSetKey")) };
    required(entry.key_field(), "dictSetKey", "the key is part of its entry")
        .set(typed.copy_with(typed.members().keyDup, key));
}

/// Stores a value in an entry, through valDup. The old value is not destroyed.
#[cfg(not(valkey80))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetVal(d: *mut dict, entry: *mut dictEntry, val: *mut c_void) {
    // SAFETY: `d` is NULL or a live dict; `entry` is NULL or a live entry.
    let (typed, entry) = unsafe { (typed(d, "dictSetVal"), entry_of(entry, "dictSetVal")) };
    let field = required(entry.value_field(), "dictSetVal", "the entries of a set have no value");
    field.set(dictrsEntryValue::from_pointer(typed.copy_with(typed.optional().value_dup, val)));
}

/// Stores a value in an entry. The old value is not destroyed. d is not used, and may be NULL.
#[cfg(valkey80)]
#[unsafe(no_mangle)]
#[allow(unused_variables, reason = "the name is for the header")]
pub unsafe extern "C" fn dictSetVal(d: *mut dict, entry: *mut dictEntry, val: *mut c_void) {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { with_value(entry, "dictSetVal", |value| value.set(dictrsEntryValue::from_pointer(val))) }
}

/// Calls keyDestructor on an entry's key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFreeKey(d: *mut dict, entry: *mut dictEntry) {
    // SAFETY: `d` is NULL or a live dict; `entry` is NULL or a live entry.
    let (typed, entry) = unsafe { (typed(d, "dictFreeKey"), entry_of(entry, "dictFreeKey")) };
    // SAFETY: the host asks for this itself, as with the macro of dict.h.
    unsafe { typed.destroy_with(typed.members().keyDestructor, entry.key()) };
}

/// Calls valDestructor on an entry's value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFreeVal(d: *mut dict, entry: *mut dictEntry) {
    // SAFETY: `d` is NULL or a live dict; `entry` is NULL or a live entry.
    let (typed, entry) = unsafe { (typed(d, "dictFreeVal"), entry_of(entry, "dictFreeVal")) };
    // SAFETY: the host asks for this itself, as with the macro of dict.h.
    unsafe { typed.destroy_with(typed.members().valDestructor, entry.value()) };
}

/// Returns non-zero if keyCompare, or without it the pointers, say that two keys are equal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictCompareKeys(d: *mut dict, key1: *const c_void, key2: *const c_void) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictCompareKeys") }.equal(key1, key2).into()
}

/// Calls hashFunction on a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictHashKey(d: *mut dict, key: *const c_void) -> dictrsHashValue {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictHashKey") }.hash(key) as dictrsHashValue
}

/// Returns the number of entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSize(d: *mut dict) -> c_ulong {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictSize") }.len() as c_ulong
}

/// Returns the number of buckets in both tables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSlots(d: *mut dict) -> c_ulong {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictSlots") }.total_size() as c_ulong
}

/// Returns 1 while entries are moving to a new table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictIsRehashing(d: *mut dict) -> c_int {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictIsRehashing") }.is_rehashing().into()
}

/// Stops lookups from moving entries, until as many dictResumeRehashing calls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictPauseRehashing(d: *mut dict) {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictPauseRehashing") }.pause(Access::Shared, "dictPauseRehashing");
}

/// Undoes one dictPauseRehashing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictResumeRehashing(d: *mut dict) {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { typed(d, "dictResumeRehashing") }.resume(Access::Shared);
}
