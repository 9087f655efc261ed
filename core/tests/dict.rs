//! `Dict` does what `HashMap` does, and what it adds to that.

use dictrs_core::dict::Entry;
use dictrs_core::random::mix;
use dictrs_core::{Dict, Error};
use std::collections::{HashMap, HashSet};
use std::io::{Read, Write};
use std::time::Duration;

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items
}

/// The share of inserts swings, so that the dict grows and shrinks several times.
#[test]
fn random_calls_agree_with_hash_map() {
    let (mut dict, mut model) = (Dict::<u64, String>::new(), HashMap::new());
    for step in 0..60_000u64 {
        let (key, choice) = (mix(step) % 3000, mix(!step) % 1000);
        let inserts = if step / 15_000 % 2 == 0 { 600 } else { 10 };
        let value = step.to_string();
        match choice {
            _ if choice < inserts => assert_eq!(dict.insert(key, value.clone()), model.insert(key, value)),
            ..900 => assert_eq!(dict.remove_entry(&key), model.remove_entry(&key)),
            900..940 => assert_eq!(dict.get(&key), model.get(&key)),
            940..960 => {
                assert_eq!(dict.get_mut(&key).map(|v| v.push('!')), model.get_mut(&key).map(|v| v.push('!')))
            }
            960..970 => assert_eq!(
                dict.entry(key).and_modify(|v| v.push('?')).or_default(),
                model.entry(key).and_modify(|v| v.push('?')).or_default()
            ),
            970..990 => match dict.entry(key) {
                Entry::Occupied(entry) => assert_eq!(Some(entry.remove()), model.remove(&key)),
                Entry::Vacant(entry) => assert!(!model.contains_key(&entry.into_key())),
            },
            990 => {
                dict.retain(|other, _| other % 31 != key % 31);
                model.retain(|other, _| other % 31 != key % 31);
            }
            991 => _ = dict.maintain(Duration::ZERO),
            992 if step % 4 == 0 => dict.reserve(key as usize),
            993 => dict.shrink_to_fit(),
            994 => {
                dict.audit();
                assert_eq!(sorted(&dict), sorted(&model));
            }
            995 if step % 4 == 0 => dict = dict.clone(),
            _ => assert_eq!(dict.contains_key(&key), model.contains_key(&key)),
        }
        assert_eq!(dict.len(), model.len());
        assert!(dict.capacity() >= dict.len());
    }
    assert_eq!(sorted(dict), sorted(model));
}

#[test]
fn every_iterator_yields_each_entry_once() {
    let full = || (0..100u32).map(|n| (n, n + 1000)).collect::<Dict<_, _>>();
    let (keys, values) = (sorted(0..100), sorted(1000..1100));
    assert_eq!(sorted(full().keys().copied()), keys);
    assert_eq!(sorted(full().values().copied()), values);
    assert_eq!(sorted(full().into_keys()), keys);
    assert_eq!(sorted(full().into_values()), values);

    let mut dict = full();
    dict.values_mut().for_each(|value| *value -= 1000);
    for (key, value) in &mut dict {
        *value += key;
    }
    assert!(dict.iter().all(|(key, value)| *value == 2 * key));
    assert_eq!((dict.iter().skip(1).len(), dict.iter_mut().skip(2).len()), (99, 98));
    assert_eq!(dict.drain().len(), 100);
    assert!(dict.is_empty() && dict.capacity() == 0);
}

#[test]
fn has_the_usual_traits() {
    let dict = Dict::from([("a".to_owned(), 1)]);
    assert_eq!((dict["a"], format!("{dict:?}")), (1, r#"{"a": 1}"#.to_owned()));
    assert_eq!(dict, dict.clone());
    assert_ne!(dict, Dict::from([("a".to_owned(), 2)]));
    assert_ne!(Dict::default(), dict);

    let mut copied = Dict::<u8, u8>::new();
    copied.extend(&HashMap::from([(1, 2)]));
    assert_eq!(copied.get_key_value(&1), Some((&1, &2)));
}

#[test]
fn goes_to_other_threads_and_is_shared_by_them() {
    let mut dict: Dict<u32, u32> = std::thread::spawn(|| (0..1025).map(|n| (n, n)).collect()).join().unwrap();
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| assert!((0..1025).all(|n| dict[&n] == n)));
        }
    });
    let values = dict.values_mut();
    std::thread::scope(|scope| _ = scope.spawn(|| values.for_each(|value| *value = 7)));
    assert_eq!(dict[&3], 7);
}

#[test]
fn a_scan_meets_every_key_that_stays_while_the_table_grows_and_shrinks() {
    let mut dict: Dict<u32, ()> = (0..300).map(|key| (key, ())).collect();
    let (mut seen, mut cursor) = (HashSet::new(), 0);
    for call in 0.. {
        cursor = dict.scan(cursor, 10, |&key, _| _ = seen.insert(key));
        match call % 8 {
            0 => dict.extend((1000..9000).map(|key| (key, ()))),
            4 => dict.retain(|&key, _| key < 1000),
            _ => {}
        }
        if cursor == 0 {
            break;
        }
    }
    assert!((0..300).all(|key| seen.contains(&key)));
}

#[test]
fn random_entries_are_even() {
    assert_eq!(Dict::<u8, u8>::new().random_entry(), None);
    let dict: Dict<usize, ()> = (0..10).map(|key| (key, ())).collect();
    let mut picks = [0; 10];
    for _ in 0..20_000 {
        picks[*dict.random_entry().unwrap().0] += 1;
    }
    assert!(picks.iter().all(|count| (1700..2300).contains(count)), "{picks:?}");
}

#[test]
fn gives_memory_back_and_finishes_its_upkeep() {
    let mut dict: Dict<u64, u64> = (0..70_000).map(|key| (key, key)).collect();
    assert!(dict.maintain(Duration::ZERO), "a rehash began at 65,536 keys");
    dict.retain(|&key, _| key < 10);
    assert!(!dict.maintain(Duration::MAX));
    assert!(dict.capacity() <= 32);
    dict.audit();
}

#[test]
fn reserves_room_or_says_that_it_cannot() {
    let mut dict = Dict::<u64, u64>::with_capacity(1000);
    assert!(dict.capacity() >= 1000);
    dict.insert(1, 2);
    for absurd in [usize::MAX, usize::MAX / 4, usize::MAX / 16] {
        assert_eq!(dict.try_reserve(absurd), Err(Error::NoMemory));
    }
    assert_eq!(dict[&1], 2);
}

#[cfg(feature = "serde")]
#[test]
fn is_serialised_as_a_map() {
    let dict: Dict<String, u8> = serde_json::from_str(r#"{"a": 1, "a": 2}"#).unwrap();
    assert_eq!(serde_json::to_string(&dict).unwrap(), r#"{"a":2}"#);
    assert!(serde_json::from_str::<Dict<String, u8>>("[1]").is_err());
}

#[test]
fn threads_and_forked_children_draw_their_own_entries() {
    let dict: Dict<u32, ()> = (0..1000).map(|key| (key, ())).collect();
    let picks = || [(); 8].map(|()| *dict.random_entry().unwrap().0);
    let mut all = std::thread::scope(|scope| [(); 2].map(|()| scope.spawn(picks).join().unwrap())).to_vec();
    all.push(picks());
    for _ in 0..2 {
        let (mut reader, mut writer) = std::io::pipe().unwrap();
        // SAFETY: the child allocates nothing and takes no lock.
        let child = unsafe { libc::fork() };
        if child == 0 {
            let _ = writer.write_all(picks().map(u32::to_ne_bytes).as_flattened());
            // SAFETY: it has no preconditions. A signal spares the child a leak checker's report.
            unsafe { libc::raise(libc::SIGKILL) };
        }
        let mut bytes = [[0; 4]; 8];
        reader.read_exact(bytes.as_flattened_mut()).unwrap();
        // SAFETY: the status may be NULL.
        assert_eq!(unsafe { libc::waitpid(child, std::ptr::null_mut(), 0) }, child);
        all.push(bytes.map(u32::from_ne_bytes));
    }
    all.push(picks());
    assert_eq!(all.iter().collect::<HashSet<_>>().len(), all.len());
}
