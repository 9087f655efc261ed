//! The macros of dict.h as functions, for callers with no preprocessor.

use crate::ffi::arguments::{entry_of, typed};
use crate::layout::{dict, dictEntry, dictrsEntryValue, dictrsHashValue};
use crate::table::Keys;
use core::ffi::{c_int, c_ulong, c_void};

/// Returns an entry's key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetKey(entry: *const dictEntry) -> *mut c_void {
    // SAFETY: the pointer rules.
    unsafe { entry_of(entry, "dictGetKey") }.key()
}

/// Returns an entry's value as a pointer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetVal(entry: *const dictEntry) -> *mut c_void {
    // SAFETY: the pointer rules.
    unsafe { entry_of(entry, "dictGetVal") }.value()
}

/// Returns an entry's value as a signed integer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetSignedIntegerVal(entry: *const dictEntry) -> i64 {
    // SAFETY: the pointer rules.
    unsafe { entry_of(entry, "dictGetSignedIntegerVal") }.number() as i64
}

/// Returns an entry's value as an unsigned integer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetUnsignedIntegerVal(entry: *const dictEntry) -> u64 {
    // SAFETY: the pointer rules.
    unsafe { entry_of(entry, "dictGetUnsignedIntegerVal") }.number()
}

/// Returns an entry's value as a double.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetDoubleVal(entry: *const dictEntry) -> f64 {
    // SAFETY: the pointer rules.
    f64::from_bits(unsafe { entry_of(entry, "dictGetDoubleVal") }.number())
}

/// Stores a signed integer as an entry's value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetSignedIntegerVal(entry: *mut dictEntry, val: i64) {
    // SAFETY: the pointer rules.
    unsafe { entry_of(entry, "dictSetSignedIntegerVal") }.fields().v.set(dictrsEntryValue { s64: val });
}

/// Stores an unsigned integer as an entry's value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetUnsignedIntegerVal(entry: *mut dictEntry, val: u64) {
    // SAFETY: the pointer rules.
    unsafe { entry_of(entry, "dictSetUnsignedIntegerVal") }.set_number(val);
}

/// Stores a double as an entry's value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetDoubleVal(entry: *mut dictEntry, val: f64) {
    // SAFETY: the pointer rules.
    unsafe { entry_of(entry, "dictSetDoubleVal") }.fields().v.set(dictrsEntryValue { d: val });
}

/// Stores an equal key in an entry, through keyDup. The old key is not destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetKey(d: *mut dict, entry: *mut dictEntry, key: *mut c_void) {
    // SAFETY: the pointer rules.
    let (typed, entry) = unsafe { (typed(d, "dictSetKey"), entry_of(entry, "dictSetKey")) };
    entry.fields().key.set(typed.copy_with(typed.members().keyDup, key));
}

/// Stores a value in an entry, through valDup. The old value is not destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSetVal(d: *mut dict, entry: *mut dictEntry, val: *mut c_void) {
    // SAFETY: the pointer rules.
    let (typed, entry) = unsafe { (typed(d, "dictSetVal"), entry_of(entry, "dictSetVal")) };
    entry.set_value(typed.copy_with(typed.members().valDup, val));
}

/// Calls keyDestructor on an entry's key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFreeKey(d: *mut dict, entry: *mut dictEntry) {
    // SAFETY: the pointer rules.
    let (typed, entry) = unsafe { (typed(d, "dictFreeKey"), entry_of(entry, "dictFreeKey")) };
    typed.destroy_with(typed.members().keyDestructor, entry.key());
}

/// Calls valDestructor on an entry's value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFreeVal(d: *mut dict, entry: *mut dictEntry) {
    // SAFETY: the pointer rules.
    let (typed, entry) = unsafe { (typed(d, "dictFreeVal"), entry_of(entry, "dictFreeVal")) };
    typed.destroy_with(typed.members().valDestructor, entry.value());
}

/// Returns non-zero if keyCompare, or without it the pointers, say that two keys are equal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictCompareKeys(d: *mut dict, key1: *const c_void, key2: *const c_void) -> c_int {
    // SAFETY: the pointer rules.
    unsafe { typed(d, "dictCompareKeys") }.equal(key1, key2).into()
}

/// Calls hashFunction on a key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictHashKey(d: *mut dict, key: *const c_void) -> dictrsHashValue {
    // SAFETY: the pointer rules.
    unsafe { typed(d, "dictHashKey") }.hash(key) as dictrsHashValue
}

/// Returns the number of entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSize(d: *mut dict) -> c_ulong {
    // SAFETY: the pointer rules.
    unsafe { typed(d, "dictSize") }.dict().len() as c_ulong
}

/// Returns the number of buckets in both tables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictSlots(d: *mut dict) -> c_ulong {
    // SAFETY: the pointer rules.
    unsafe { typed(d, "dictSlots") }.dict().slots() as c_ulong
}

/// Returns 1 while entries are moving to a new table.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictIsRehashing(d: *mut dict) -> c_int {
    // SAFETY: the pointer rules.
    unsafe { typed(d, "dictIsRehashing") }.dict().is_rehashing().into()
}

/// Stops lookups from moving entries, until as many dictResumeRehashing calls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictPauseRehashing(d: *mut dict) {
    // SAFETY: the pointer rules.
    unsafe { typed(d, "dictPauseRehashing") }.dict().pause("dictPauseRehashing");
}

/// Undoes one dictPauseRehashing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictResumeRehashing(d: *mut dict) {
    // SAFETY: the pointer rules.
    unsafe { typed(d, "dictResumeRehashing") }.dict().resume();
}

/// Returns the address of the metadata behind an entry.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictMetadata(entry: *mut dictEntry) -> *mut c_void {
    // SAFETY: the pointer rules.
    unsafe { entry_of(entry, "dictMetadata") }.raw().wrapping_add(1).cast()
}

/// Returns the size of each entry's metadata: always 0 before DICT_REDIS70.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictMetadataSize(d: *mut dict) -> usize {
    // SAFETY: the pointer rules.
    unsafe { typed(d, "dictMetadataSize") }.metadata_bytes()
}
