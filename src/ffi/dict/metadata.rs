//! The host's own bytes behind an entry (Redis 7.0 and 7.2) or behind the dict (from 7.2).

use crate::ffi::arguments;
use crate::layout::dict;
use core::ffi::c_void;

/// Returns the address of the metadata behind an entry.
#[cfg(not(opaque_entries))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictMetadata(entry: *mut crate::layout::dictEntry) -> *mut c_void {
    // SAFETY: `entry` is NULL or a live entry.
    unsafe { arguments::entry_of(entry, "dictMetadata") }.metadata()
}

/// Returns the size of each entry's metadata: always 0 before Redis 7.0.
#[cfg(not(opaque_entries))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictMetadataSize(d: *mut dict) -> usize {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { arguments::typed(d, "dictMetadataSize") }.entry_metadata_bytes()
}

/// Returns the address of the metadata behind a dict. It may be up to 250,000 bytes.
#[cfg(opaque_entries)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictMetadata(d: *mut dict) -> *mut c_void {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { arguments::typed(d, "dictMetadata") }.metadata()
}

/// Returns the size of a dict's metadata.
#[cfg(opaque_entries)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictMetadataSize(d: *mut dict) -> usize {
    // SAFETY: `d` is NULL or a live dict.
    crate::host::HostDict::metadata_bytes_of(unsafe { arguments::typed(d, "dictMetadataSize") }.members(), d)
}

/// Returns the address of the metadata behind an entry.
#[cfg(redis72)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictEntryMetadata(entry: *mut crate::layout::dictEntry) -> *mut c_void {
    // SAFETY: `entry` is NULL or a live entry.
    let entry = unsafe { arguments::entry_of(entry, "dictEntryMetadata") };
    arguments::required(entry.value_field(), "dictEntryMetadata", "the entries of a set have no metadata");
    entry.metadata()
}

/// Returns the size of each entry's metadata.
#[cfg(redis72)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictEntryMetadataSize(d: *mut dict) -> usize {
    // SAFETY: `d` is NULL or a live dict.
    unsafe { arguments::typed(d, "dictEntryMetadataSize") }.entry_metadata_bytes()
}

/// Gives a dict a type that has metadata and is otherwise the same. The dict moves, and *d is
/// updated. New metadata starts as zeros. From Redis 8.4 on the dict may have some, which is kept.
#[cfg(any(stored_keys, links))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictTypeAddMeta(d: *mut *mut dict, typeWithMeta: *mut crate::layout::dictType) {
    use arguments::required;
    const CALL: &str = "dictTypeAddMeta";
    // SAFETY: `d` is NULL or points to a live dict, and the type is NULL or outlives that dict.
    let (typed, new) = unsafe {
        let old = *required(d.as_ref(), CALL, "the dict is NULL");
        (arguments::typed(old, CALL), required(typeWithMeta.as_ref(), CALL, "the type is NULL"))
    };
    if typed.members().dictMetadataBytes.is_some() && !crate::layout::RULES.quirks.extends_metadata {
        crate::fatal::misuse(CALL, "the dict has metadata already");
    }
    if (typed.optional().is_set, typed.optional().keys_are_odd)
        != (new.optional().is_set, new.optional().keys_are_odd)
    {
        crate::fatal::misuse(CALL, "the new type's entries have another form");
    }
    // SAFETY: the host keeps the type, `moved` is new, and the caller's pointer to the old dict is replaced.
    unsafe {
        let moved = super::lifetime::allocate(typeWithMeta, typed.raw(), CALL);
        typed.move_to(moved);
        d.write(moved.raw());
    }
}
