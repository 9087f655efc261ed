//! What hosts need once they can no longer read an entry themselves.

use crate::ffi::arguments::{entry_of, typed, with_value};
use crate::host::{ENTRY_BYTES, Entry};
use crate::layout::{dict, dictEntry, dictrsEntryValue};

/// # Safety
/// `entry` is NULL or a live entry.
#[inline(always)]
unsafe fn change_bits(entry: *mut dictEntry, call: &str, change: impl FnOnce(u64) -> u64) -> u64 {
    // SAFETY: the caller's promise.
    unsafe {
        with_value(entry, call, |value| {
            let bits = change(value.get().bits());
            value.set(dictrsEntryValue { u64: bits });
            bits
        })
    }
}

/// Adds to an entry's value and returns the sum, which wraps around.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictIncrSignedIntegerVal(entry: *mut dictEntry, val: i64) -> i64 {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { change_bits(entry, "dictIncrSignedIntegerVal", |bits| bits.wrapping_add_signed(val)) as i64 }
}

/// Adds to an entry's value and returns the sum, which wraps around.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictIncrUnsignedIntegerVal(entry: *mut dictEntry, val: u64) -> u64 {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { change_bits(entry, "dictIncrUnsignedIntegerVal", |bits| bits.wrapping_add(val)) }
}

/// Adds to an entry's value and returns the sum.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictIncrDoubleVal(entry: *mut dictEntry, val: f64) -> f64 {
    // SAFETY: `entry` is NULL or a live entry.
    f64::from_bits(unsafe {
        change_bits(entry, "dictIncrDoubleVal", |bits| (f64::from_bits(bits) + val).to_bits())
    })
}

/// Returns the address of an entry's value, which stays the same until the entry is deleted or
/// dictScanDefrag moves it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetDoubleValPtr(entry: *mut dictEntry) -> *mut f64 {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { with_value(entry, "dictGetDoubleValPtr", |value| value.as_ptr().cast()) }
}

/// Returns the next entry of the same bucket, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetNext(entry: *const dictEntry) -> *mut dictEntry {
    // SAFETY: `entry` is NULL or a live entry.
    Entry::raw_or_null(unsafe { entry_of(entry, "dictGetNext") }.next())
}

/// Returns dict.c's estimate: a full entry for each key and a pointer for each bucket.
/// dictrsMemoryUsage is closer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictMemUsage(d: *const dict) -> usize {
    // SAFETY: `d` is NULL or a live dict.
    let dict = unsafe { typed(d.cast_mut(), "dictMemUsage") };
    dict.len() * ENTRY_BYTES + dict.total_size() * size_of::<usize>()
}

/// Returns the size of a full entry.
#[cfg(not(any(valkey80, links)))]
#[unsafe(no_mangle)]
pub extern "C" fn dictEntryMemUsage() -> usize {
    ENTRY_BYTES
}

/// Returns the size of an entry of a set, or else of a full one.
#[cfg(links)]
#[unsafe(no_mangle)]
pub extern "C" fn dictEntryMemUsage(isOfSet: core::ffi::c_int) -> usize {
    if isOfSet != 0 { Entry::SET_BYTES } else { ENTRY_BYTES }
}

/// Returns the size of an entry, with its key if that is embedded. NULL stands for a full entry.
#[cfg(valkey80)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictEntryMemUsage(entry: *mut dictEntry) -> usize {
    // SAFETY: `entry` is NULL or a live entry.
    let Some(entry) = (unsafe { Entry::from_raw(entry) }) else { return ENTRY_BYTES };
    match entry.memory() {
        None => 0,
        Some(_) if entry.is_full() => ENTRY_BYTES,
        Some(memory) if entry.is_embedded() => {
            // SAFETY: an embedded entry is a live allocation of the heap's.
            unsafe { crate::memory::usable_size::of(memory) }.unwrap_or(Entry::EMBEDDED_BYTES)
        }
        Some(_) => Entry::SET_BYTES,
    }
}

/// Tells dictEntryMemUsage how to ask a host allocator for the size of an allocation. Without
/// that it leaves an embedded key out. The shim calls this.
#[cfg(valkey80)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsSetUsableSize(
    usableSize: Option<unsafe extern "C" fn(memory: *mut core::ffi::c_void) -> usize>,
) {
    crate::memory::usable_size::set_host_function(usableSize);
}
