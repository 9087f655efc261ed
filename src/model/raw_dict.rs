//! dict.h and the batch calls against a plain map.

use super::callbacks::{
    BUCKETS, FORM, Form, REHASH_IS_OPEN, SPREAD, as_object, hash_of, live_objects, number_in,
};
use super::{Script, Walk};
use crate::ffi::dict::{DICT_OK, entries::*, lifetime::*, resizing::*, sampling::*, walking::*};
use crate::ffi::extras::{batches::*, single::*};
use crate::host::{Entry, HostDict};
use crate::layout::{dictEntry, dictIterator};
use crate::memory::heap::Need;
use crate::status::DICTRS_OK;
use core::cell::RefCell;
use core::ffi::c_void;
use core::ptr::{null_mut, without_provenance_mut};
use std::collections::BTreeMap;
use std::vec::Vec;

#[derive(Default)]
struct Model {
    dict: Option<HostDict>,
    script: Script,
    map: BTreeMap<u8, u8>,
    scan: Walk<u8>,
    iteration: Walk<u8>,
    iterator: Option<*mut dictIterator>,
    /// The keys of the calls under way. Nested calls leave them alone, so outcomes are defined.
    busy: Vec<u8>,
    /// Levels of nested calls still allowed.
    nesting: usize,
    must_stay_paused: bool,
}

std::thread_local! {
    static MODEL: RefCell<Model> = RefCell::default();
}

/// No call into the dict may be made inside, because its callbacks come here too.
fn model<T>(access: impl FnOnce(&mut Model) -> T) -> T {
    MODEL.with_borrow_mut(access)
}

fn dict() -> HostDict {
    model(|m| m.dict).expect("a run is under way")
}

fn below(bound: usize) -> usize {
    model(|m| m.script.below(bound))
}

impl Model {
    fn add(&mut self, key: u8, value: u8) -> bool {
        let before = self.map.len();
        self.map.entry(key).or_insert(stored(value));
        self.map.len() > before
    }

    fn remove(&mut self, key: u8) -> bool {
        self.scan.owed.remove(&key);
        self.iteration.owed.remove(&key);
        self.map.remove(&key).is_some()
    }
}

fn pair_in(entry: *mut dictEntry) -> Option<(u8, u8)> {
    // SAFETY: the dict just returned it.
    let entry = unsafe { Entry::from_raw(entry) }?;
    let value =
        if FORM.get().copies_values() { number_in(entry.value()) } else { entry.value().addr() as u8 };
    Some((number_in(entry.key()), value))
}

/// A value as the dict is given it.
fn value_argument(value: &u8) -> *mut c_void {
    if FORM.get().copies_values() { as_object(value) } else { without_provenance_mut((*value).into()) }
}

/// What the dict keeps of a value.
fn stored(value: u8) -> u8 {
    if FORM.get().is_set() { 0 } else { value }
}

fn modelled_pair(key: u8) -> Option<(u8, u8)> {
    model(|m| m.map.get(&key).map(|&value| (key, value)))
}

fn with_busy(keys: &[u8], call: impl FnOnce()) {
    model(|m| m.busy.extend(keys));
    call();
    model(|m| m.busy.truncate(m.busy.len() - keys.len()));
}

pub fn without_meddling<T>(call: impl FnOnce() -> T) -> T {
    let nesting = model(|m| core::mem::take(&mut m.nesting));
    let result = call();
    model(|m| m.nesting = nesting);
    result
}

pub fn without_forced_rehash<T>(call: impl FnOnce() -> T) -> T {
    let before = model(|m| core::mem::replace(&mut m.must_stay_paused, true));
    let result = call();
    model(|m| m.must_stay_paused = before);
    result
}

pub fn meddle() {
    if model(|m| m.nesting > 0 && m.script.below(16) == 1) {
        model(|m| m.nesting -= 1);
        if below(3) == 0 {
            resize()
        } else {
            single_call()
        }
        model(|m| m.nesting += 1);
    }
}

fn single_call() {
    let (number, value, d) = (below(256) as u8, below(256) as u8, dict().raw());
    if model(|m| m.busy.contains(&number)) {
        return;
    }
    let (key, val) = (as_object(&number), value_argument(&value));
    // SAFETY: a live dict, and objects of its type.
    with_busy(&[number], || unsafe {
        match below(9) {
            0 => assert_eq!(dictAdd(d, key, val) == DICT_OK, model(|m| m.add(number, value))),
            1 => assert_eq!(dictrsTryAdd(d, key, val) == DICTRS_OK, model(|m| m.add(number, value))),
            2 if !FORM.get().is_set() => {
                assert_eq!(dictReplace(d, key, val) == 1, model(|m| m.map.insert(number, value).is_none()))
            }
            3 => assert_eq!(dictDelete(d, key) == DICT_OK, model(|m| m.remove(number))),
            4 => {
                let entry = dictUnlink(d, key);
                assert_eq!(pair_in(entry), modelled_pair(number));
                model(|m| m.remove(number));
                meddle();
                dictFreeUnlinkedEntry(d, entry);
            }
            #[cfg(opaque_entries)]
            5 => assert_eq!(super::opaque::add_in_two_phases(d, key, val), model(|m| m.add(number, value))),
            #[cfg(links)]
            7 => assert_eq!(super::links::add_or_move(d, key, val), model(|m| m.add(number, value))),
            #[cfg(links)]
            6 => assert_eq!(super::links::delete_in_two_phases(d, key), model(|m| m.remove(number))),
            #[cfg(all(opaque_entries, not(links)))]
            6 => assert_eq!(super::opaque::delete_in_two_phases(d, key), model(|m| m.remove(number))),
            _ => assert_eq!(pair_in(dictFind(d, key)), modelled_pair(number)),
        }
    });
}

fn batch_call() {
    let (first, stride, count, d) = (below(256), below(4), below(100), dict().raw());
    let numbers: Vec<u8> = (0..count).map(|index| (first + index * stride / 2) as u8).collect();
    let keys: Vec<_> = numbers.iter().map(as_object).collect();
    let values: Vec<_> = numbers.iter().map(value_argument).collect();
    let (keys, mut changed, mut found) = (keys.as_ptr(), [false; 100], [null_mut(); 100]);
    // SAFETY: a live dict, objects of its type, and arrays of at least `count` items.
    with_busy(&numbers, || unsafe {
        let kind = below(4);
        let status = match kind {
            0 => dictrsAddMany(d, keys, values.as_ptr(), count, changed.as_mut_ptr()),
            1 => dictrsDeleteMany(d, keys.cast(), count, changed.as_mut_ptr()),
            2 => without_forced_rehash(|| dictrsFindMany(d, keys.cast(), count, found.as_mut_ptr())),
            _ => dictrsPrefetch(d, keys.cast(), count),
        };
        assert_eq!(status, DICTRS_OK);
        for (index, &key) in numbers.iter().enumerate() {
            match kind {
                0 => assert_eq!(changed[index], model(|m| m.add(key, key))),
                1 => assert_eq!(changed[index], model(|m| m.remove(key))),
                2 => assert_eq!(pair_in(found[index]), modelled_pair(key)),
                _ => {}
            }
        }
    });
}

fn resize() {
    let d = dict().raw();
    // SAFETY: a live dict.
    unsafe {
        match below(8) {
            0 => model(|m| m.script.set_resize_mode()),
            // Sometimes large enough for the prefetching and for mapped memory.
            1 => _ = dictExpand(d, if below(40) == 1 { 1 << 14 } else { 4 * below(256) } as _),
            2 => _ = dictResize(d),
            #[cfg(auto_shrink)]
            5 => _ = crate::ffi::dict::shrinking::dictShrink(d, below(256) as _),
            3 => assert_eq!(dictrsShrinkIfSparse(d, null_mut()), DICTRS_OK),
            4 => _ = dictRehashMilliseconds(d, i32::MAX),
            // An explicit rehash ignores pauses, and voids the promises of what is under way.
            _ if model(|m| m.iterator.is_none() && !m.must_stay_paused) => _ = dictRehash(d, below(20) as _),
            _ => {}
        }
    }
}

fn scan_step() {
    let cursor = model(|m| m.scan.cursor);
    if cursor == 0 {
        model(|m| m.scan.owed = m.map.keys().copied().collect());
    }
    let next = dict().scan(cursor, (cursor % 2 == 0).then_some(|_, _| meddle()), |entry, _| {
        let key = number_in(entry.key());
        assert_eq!(pair_in(entry.raw()), modelled_pair(key));
        model(|m| m.scan.owed.remove(&key));
        meddle();
    });
    model(|m| m.scan.cursor = next);
    assert!(next != 0 || model(|m| m.scan.owed.is_empty()), "a scan missed a key");
}

fn iteration_step() {
    let d = dict().raw();
    // SAFETY: a live dict, and an iterator that is forgotten as it is released.
    unsafe {
        let iterator = model(|m| m.iterator).unwrap_or_else(|| {
            model(|m| m.iteration.owed = m.map.keys().copied().collect());
            dictGetSafeIterator(d)
        });
        model(|m| m.iterator = Some(iterator));
        for _ in 0..=below(60) {
            let Some((key, value)) = pair_in(dictNext(iterator)) else {
                assert!(model(|m| m.iteration.owed.is_empty()), "an iterator missed a key");
                model(|m| m.iterator = None);
                return dictReleaseIterator(iterator);
            };
            assert_eq!(modelled_pair(key), Some((key, value)));
            model(|m| m.iteration.owed.remove(&key));
        }
    }
}

fn sample() {
    let (d, mut entries) = (dict().raw(), [null_mut(); 8]);
    // SAFETY: a live dict, and an array of 8.
    let (one, fair) = unsafe { (pair_in(dictGetRandomKey(d)), pair_in(dictGetFairRandomKey(d))) };
    // SAFETY: as above.
    let count = unsafe { dictGetSomeKeys(d, entries.as_mut_ptr(), 8) } as usize;
    for pair in [one, fair].into_iter().chain(entries[..count].iter().map(|&entry| pair_in(entry))) {
        assert_eq!(pair.is_some(), !dict().is_empty());
        assert_eq!(pair, pair.and_then(|(key, _)| modelled_pair(key)));
    }
}

fn empty() {
    // SAFETY: a live dict.
    unsafe { dictEmpty(dict().raw(), None) };
    model(|m| (0..=u8::MAX).for_each(|key| _ = m.remove(key)));
}

fn audit() {
    let dict = dict();
    dict.audit(|entry| {
        let key = number_in(entry.key());
        assert_eq!(pair_in(entry.raw()), modelled_pair(key));
        hash_of(key)
    });
    assert_eq!(dict.len(), model(|m| m.map.len()));
    let mut visited = Vec::new();
    let outcome = dict.visit(|entry| {
        visited.push(number_in(entry.key()));
        true
    });
    visited.sort_unstable();
    assert!(outcome.is_ok() && model(|m| m.map.keys().eq(&visited)));
    assert_eq!(live_objects(), FORM.get().objects_per_entry() * dict.len());
    assert_eq!(REHASH_IS_OPEN.get(), cfg!(auto_shrink) && dict.is_rehashing());
    assert_eq!(BUCKETS.get(), if cfg!(links) { dict.total_size() as i64 } else { 0 });
}

pub fn check_raw_dict(bytes: &[u8]) {
    let mut script = Script::new(bytes);
    let _settings = script.configure();
    SPREAD.set(script.pick(&[(256, 0x9e37_79b9_7f4a_7c15), (256, 1), (256, 64), (7, 3), (1, 1)]));
    FORM.set(script.pick(Form::ALL));
    let mut members = FORM.get().dict_type();
    // SAFETY: the dict is released before this function returns.
    let dict = unsafe { HostDict::create(&raw mut members, 0, Need::Fallible) }.expect("memory");
    MODEL.set(Model { dict: Some(dict), nesting: script.below(3), script, ..Model::default() });
    while !model(|m| m.script.is_over()) {
        match below(32) {
            0..12 => single_call(),
            12..15 => batch_call(),
            15..20 => resize(),
            20..28 => without_forced_rehash(|| (0..=below(16)).for_each(|_| scan_step())),
            28 => iteration_step(),
            29 if model(|m| m.iterator.is_some()) => iteration_step(),
            #[cfg(opaque_entries)]
            30 => without_meddling(|| super::opaque::defrag_step(dict.raw(), below(256))),
            31 if below(8) == 1 => without_meddling(empty),
            _ => without_meddling(sample),
        }
        audit();
    }
    // SAFETY: a live dict and its iterator, if it has one.
    unsafe {
        dictReleaseIterator(model(|m| m.iterator).unwrap_or(null_mut()));
        dictRelease(dict.raw());
    }
    assert!(live_objects() == 0 && !REHASH_IS_OPEN.get() && BUCKETS.get() == 0);
}
