//! `ByteMap` as a Rust program sees it. The C library's model checker tests its insides.

use dictrs_core::random::mix;
use dictrs_core::{ByteMap, Error};
use std::collections::{HashMap, HashSet};
use std::time::Duration;

#[test]
fn random_calls_agree_with_hash_map() {
    let (mut map, mut model) = (ByteMap::new().unwrap(), HashMap::new());
    for step in 0..30_000u64 {
        let key = (mix(step) % 1500).to_string().into_bytes();
        let value = vec![step as u8; [0, 8, 30, 300][step as usize % 4]];
        match mix(!step) % 100 {
            ..50 if step < 20_000 => {
                assert_eq!(map.insert(&key, &value), Ok(model.insert(key, value).is_none()))
            }
            ..80 => assert_eq!(map.remove(&key), model.remove(&key).is_some()),
            80 => _ = map.maintain(Duration::ZERO).unwrap(),
            _ => assert_eq!(map.get(&key), model.get(&key).map(Vec::as_slice)),
        }
        if step % 5000 == 0 {
            assert_eq!(map.iter().len(), model.len());
            assert_eq!(map.iter().map(|(k, v)| (k.to_vec(), v.to_vec())).collect::<HashMap<_, _>>(), model);
        }
    }
    map.clear();
    assert!(map.is_empty() && map.memory_usage() == 0 && map.random_entry().is_none());
}

#[test]
fn is_scanned_by_another_thread() {
    let mut map = ByteMap::with_seed([7; 16]);
    map.reserve(100).unwrap();
    (0..100u8).for_each(|key| _ = map.insert([key], "").unwrap());
    let scan = || {
        let mut seen = HashSet::new();
        let mut cursor = map.scan(0, 10, |key, _| _ = seen.insert(key));
        while cursor != 0 {
            cursor = map.scan(cursor, 10, |key, _| _ = seen.insert(key));
        }
        seen.len()
    };
    assert_eq!(std::thread::scope(|scope| scope.spawn(scan).join().unwrap()), 100);
    assert_eq!(std::thread::spawn(move || map.len()).join().unwrap(), 100);
}

#[test]
fn refuses_what_it_cannot_hold() {
    let mut map = ByteMap::new().unwrap();
    assert_eq!(map.insert("key", vec![0; (512 << 20) + 1]), Err(Error::TooLong));
    assert_eq!(map.reserve(usize::MAX), Err(Error::NoMemory));
    assert!(map.is_empty());
}

#[test]
fn keeps_the_order_of_its_adds_through_removals_overwrites_and_upkeep() {
    let (mut map, mut order) = (ByteMap::new().unwrap(), Vec::new());
    for step in 0..40_000u64 {
        let key = (mix(step) % if step < 2000 { 7 } else { 2500 }).to_le_bytes();
        if mix(!step) % 100 < if step / 10_000 % 2 == 0 { 70 } else { 15 } {
            order.extend(map.insert(key, vec![0; step as usize % 5 * 70]).unwrap().then_some(key));
        } else if map.remove(key) {
            order.retain(|other| *other != key);
        }
        if step % 97 == 0 {
            map.maintain(Duration::ZERO).unwrap();
            assert!(map.iter().map(|(key, _)| key).eq(&order));
        }
    }
    assert!(map.clone().iter().eq(&map));
}

#[test]
fn has_the_usual_traits_and_a_batch_lookup() {
    let mut map: ByteMap = (0..20_000).map(|number| (number.to_string(), "x")).collect();
    assert_eq!(map, map.clone());
    let before = map.clone();
    map.extend([("7", "seven")]);
    assert_ne!(map, before);
    assert_eq!(map.get_many(["7", "none", "8"]), [Some(&b"seven"[..]), None, Some(b"x")]);

    let kind = |error| std::io::Error::from(error).kind();
    assert_eq!(kind(Error::System(libc::ENOENT)), std::io::ErrorKind::NotFound);
    assert_eq!(kind(Error::WrongChecksum), std::io::ErrorKind::InvalidData);
}
