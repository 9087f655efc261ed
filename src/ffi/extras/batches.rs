//! Calls on many keys at once.

use super::single::try_add;
use crate::ffi::arguments::{array, not_null, status, try_typed};
use crate::host::prefetch::Parts;
use crate::host::prefetch::Work;
use crate::host::prefetch::prefetch;
use crate::host::{Entry, HostDict};
use crate::layout::{Access, dict, dictEntry};
use crate::memory::Buffer;
use crate::status::{DICTRS_EXISTS, Result, dictrsStatus};
use core::ffi::c_void;

const KEY_PREFETCH_DISTANCE: usize = 32;

/// Calls `work` with the position, the probe and the hash of each key. `probe_of` makes the probe.
#[inline(always)]
fn for_each_probe(
    typed: HostDict,
    keys: &[*const c_void],
    probe_of: impl Fn(*const c_void) -> *const c_void,
    work: impl FnMut(usize, *const c_void, u64) -> Result,
) -> Result {
    let are_pointers = typed.is_cold() && typed.parts_for(Work::Hash).keys;
    let probes = keys.iter().enumerate().map(|(index, &key)| {
        if are_pointers && let Some(&later) = keys.get(index + KEY_PREFETCH_DISTANCE) {
            prefetch(later);
        }
        probe_of(key)
    });
    typed.for_each_prefetched(probes, move |key| typed.hash(key), work)
}

#[inline(always)]
fn for_each(
    typed: HostDict,
    keys: &[*const c_void],
    work: impl FnMut(usize, *const c_void, u64) -> Result,
) -> Result {
    for_each_probe(typed, keys, |key| key, work)
}

/// Does dictFind on each key in turn, with the cache misses overlapped, and stores each entry or
/// NULL in found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsFindMany(
    d: *mut dict,
    keys: *const *const c_void,
    count: usize,
    found: *mut *mut dictEntry,
) -> dictrsStatus {
    // SAFETY: `d` is NULL or a live dict; `keys` holds `count` items; `found` is NULL or writable;
    // `found` holds `count` items.
    status(|| unsafe {
        let (typed, keys) = (try_typed(d)?, array(keys, count)?);
        if count > 0 {
            not_null(found)?;
        }
        let epoch = typed.epoch();
        for_each(typed, keys, |index, key, hash| {
            found.add(index).write(Entry::raw_or_null(typed.find_hashed(key, hash)));
            Ok(())
        })?;
        // A rehash replaces the entries of a set, so a later find may have freed an earlier result.
        if typed.optional().is_set && typed.epoch() != epoch {
            typed.pause(Access::Shared, "dictrsFindMany");
            for (index, &key) in keys.iter().enumerate() {
                found.add(index).write(Entry::raw_or_null(typed.find_out_of_line(key, typed.hash(key))));
            }
            typed.resume(Access::Shared);
        }
        Ok(())
    })
}

/// Does dictrsTryAdd on each key in turn, so the first of equal keys wins. vals may be NULL for
/// NULL values. added, if not NULL, tells which keys were new. On DICTRS_NO_MEMORY none of the
/// keys is left in the dict.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsAddMany(
    d: *mut dict,
    keys: *const *mut c_void,
    vals: *const *mut c_void,
    count: usize,
    added: *mut bool,
) -> dictrsStatus {
    // SAFETY: `d` is NULL or a live dict; `keys` holds `count` items; `added` is NULL or writable;
    // `vals` and `added` hold `count` items.
    status(|| unsafe {
        let (typed, keys) = (try_typed(d)?, array(keys.cast(), count)?);
        let mut is_new = Buffer::with_capacity(count)?;
        let key_of = |stored| typed.key_of(stored);
        let outcome = for_each_probe(typed, keys, key_of, |index, _, hash| {
            let value = if vals.is_null() { core::ptr::null_mut() } else { vals.add(index).read() };
            match try_add(typed, keys[index].cast_mut(), value, hash) {
                Err(failure) if failure != DICTRS_EXISTS => Err(failure),
                outcome => Ok(is_new.push(outcome.is_ok())?),
            }
        });
        if outcome.is_err() {
            for (&key, &was_added) in keys.iter().zip(&*is_new) {
                if was_added {
                    typed.undo_add(key);
                }
            }
        } else if !added.is_null() {
            added.copy_from_nonoverlapping(is_new.as_ptr(), count);
        }
        outcome
    })
}

/// Does dictDelete on each key in turn. deleted, if not NULL, tells which keys were there. A key
/// that is listed twice must not be the dict's own pointer, which the first delete destroys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsDeleteMany(
    d: *mut dict,
    keys: *const *const c_void,
    count: usize,
    deleted: *mut bool,
) -> dictrsStatus {
    // SAFETY: `d` is NULL or a live dict; `keys` holds `count` items; `deleted` is NULL or writable;
    // `deleted` holds `count` items.
    status(|| unsafe {
        let typed = try_typed(d)?;
        for_each(typed, array(keys, count)?, |index, key, hash| {
            let was_there = typed.remove_hashed(key, hash, |entry| typed.destroy(entry)).is_some();
            if !deleted.is_null() {
                deleted.add(index).write(was_there);
            }
            Ok(())
        })
    })
}

/// Brings the buckets, entries and keys that these keys lead to into the cache, ahead of ordinary
/// calls. It changes nothing. 16 to 64 keys at a time work best.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsPrefetch(
    d: *mut dict,
    keys: *const *const c_void,
    count: usize,
) -> dictrsStatus {
    // SAFETY: `d` is NULL or a live dict; `keys` holds `count` items.
    status(|| unsafe { for_each(try_typed(d)?, array(keys, count)?, |_, _, _| Ok(())) })
}

/// As dictrsPrefetch, for keys given by their hashes. It runs no callback. With withValues it
/// fetches the values too, which pays only if they are pointers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsPrefetchHashes(
    d: *mut dict,
    hashes: *const u64,
    count: usize,
    withValues: bool,
) -> dictrsStatus {
    status(|| {
        // SAFETY: `d` is NULL or a live dict, and `hashes` holds `count` items.
        let (typed, hashes) = unsafe { (try_typed(d)?, array(hashes, count)?) };
        typed.prefetch_lookups(
            hashes,
            if withValues { Parts::KEY_AND_VALUE } else { typed.parts_for(Work::Compare) },
        );
        Ok(())
    })
}
