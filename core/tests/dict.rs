//! `Dict` does what `HashMap` does, and what it adds to that.

use dictrs_core::dict::Entry;
use dictrs_core::random::mix;
use dictrs_core::{Dict, Error, Set};
use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, Hash, Hasher, RandomState};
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
                dict.audit(true);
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
    let mut dict: Dict<u64, u64> = Dict::new();
    (0..49_200).for_each(|key| _ = dict.insert(key, key));
    assert!(dict.maintain(Duration::ZERO), "a rehash began at 49,152 keys");
    dict.retain(|&key, _| key < 10);
    assert!(!dict.maintain(Duration::MAX));
    assert!(dict.capacity() <= 48);
    dict.audit(true);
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

/// A dict that is in the middle of a rehash.
fn rehashing<S: BuildHasher + Default>() -> Dict<u64, u64, S> {
    let mut dict = Dict::default();
    (0..49_500).for_each(|key| _ = dict.insert(key, key));
    assert!(dict.maintain(Duration::ZERO));
    dict
}

#[test]
fn all_iterators_of_a_dict_and_of_its_clone_have_one_order() {
    let mut dict = rehashing::<RandomState>();
    let order: Vec<u64> = dict.keys().copied().collect();
    assert!(dict.values().eq(&order) && dict.values_mut().map(|value| &*value).eq(&order));
    assert!(dict.clone().into_values().eq(order.clone()) && dict.clone().into_keys().eq(order.clone()));
    assert!(dict.clone().extract_if(|_, _| true).map(|(key, _)| key).eq(order.clone()));
    assert!(dict.drain().map(|(key, _)| key).eq(order));
}

thread_local! {
    static COMPARISONS: Cell<u64> = const { Cell::new(0) };
}

#[derive(Clone, Copy, Eq)]
struct Counted(u64);

impl PartialEq for Counted {
    fn eq(&self, other: &Self) -> bool {
        COMPARISONS.set(COMPARISONS.get() + 1);
        self.0 == other.0
    }
}

impl Hash for Counted {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0);
    }
}

/// Gives a number as its own hash, less the bits that the mask lacks.
#[derive(Default)]
struct Masked<const MASK: u64>(u64);

impl<const MASK: u64> Hasher for Masked<MASK> {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = u64::from_ne_bytes(bytes.try_into().unwrap());
    }

    fn finish(&self) -> u64 {
        self.0 & MASK
    }
}

type Identity = BuildHasherDefault<Masked<{ u64::MAX }>>;

/// Long runs show as comparisons with keys whose tags match by chance.
#[test]
fn keys_that_come_or_go_in_the_tables_own_order_make_no_long_runs() {
    const COUNT: u64 = 190_000;
    let full: Dict<Counted, (), Identity> = (0..COUNT).map(|n| (Counted(mix(n)), ())).collect();
    let (mut scanned, mut cursor) = (Vec::new(), 0);
    while cursor != 0 || scanned.is_empty() {
        cursor = full.scan(cursor, 100, |&key, ()| scanned.push(key));
    }
    for order in [full.keys().copied().collect(), scanned] {
        assert_eq!(order.len() as u64, COUNT);
        COMPARISONS.set(0);
        let (mut shrinking, mut growing) = (full.clone(), Dict::<_, _, Identity>::default());
        for key in &order {
            assert_eq!((shrinking.remove(key), growing.insert(*key, ())), (Some(()), None));
        }
        assert!(order.iter().all(|key| shrinking.insert(*key, ()).is_none()));
        shrinking.audit(true);
        growing.audit(true);
        assert!(COMPARISONS.get() < 6 * COUNT, "{}", COMPARISONS.get());
    }
}

#[test]
fn a_hasher_with_poor_low_bits_makes_no_long_runs() {
    for shift in [4, 12, 32, 44] {
        COMPARISONS.set(0);
        let dict: Dict<_, _, Identity> = (0..50_000).map(|n| (Counted(n << shift), n)).collect();
        assert!((0..50_000).all(|n| dict[&Counted(n << shift)] == n));
        assert!(COMPARISONS.get() < 75_000, "{shift}: {}", COMPARISONS.get());
    }
}

#[test]
fn stays_right_when_all_keys_share_a_few_hashes() {
    fn check<const MASK: u64>() {
        let mut dict = Dict::<u64, u64, BuildHasherDefault<Masked<MASK>>>::default();
        for key in 0..1700 {
            assert_eq!((dict.insert(key, key), dict.get(&(key / 2))), (None, Some(&(key / 2))));
            if key % 97 == 0 || key.is_power_of_two() || (key / 12).is_power_of_two() {
                let (mut seen, mut cursor) = (HashSet::new(), 0);
                while cursor != 0 || seen.is_empty() {
                    cursor = dict.scan(cursor, 10, |&key, _| _ = seen.insert(key));
                }
                assert_eq!(seen.len(), dict.len());
            }
        }
        dict.audit(true);
        assert!(dict.capacity() < 4 * 1700);
        (0..1700).for_each(|key| assert_eq!(dict.remove(&key), Some(key)));
        dict.audit(true);
    }
    check::<0>();
    check::<7>();
}

#[test]
fn reserved_room_outlasts_removals_but_does_not_stop_shrinking() {
    let mut dict = Dict::with_capacity(1_000_000);
    for key in 0..60 {
        dict.insert(key, key);
        dict.remove(&key);
    }
    assert!(dict.capacity() >= 1_000_000);

    let mut dict = rehashing::<RandomState>();
    dict.try_reserve(1).unwrap();
    dict.insert(5, 0);
    dict.retain(|&key, _| key < 10);
    assert!(dict.capacity() <= 48);
    assert_eq!(dict.try_reserve(1 << 45), Err(Error::NoMemory));
    assert!(dict.capacity() <= 48);
}

#[test]
fn removals_through_entries_give_memory_back() {
    let mut dict = rehashing::<RandomState>();
    for key in 10..49_500 {
        let Entry::Occupied(entry) = dict.entry(key) else { panic!("{key} is lost") };
        entry.remove();
    }
    assert!(dict.capacity() <= 200);
}

#[test]
fn has_the_later_methods_of_hash_map() {
    let mut dict: Dict<u32, u32> = (0..1000).map(|key| (key, key)).collect();
    let [Some(one), None, Some(two)] = dict.get_disjoint_mut([&1, &5000, &2]) else { panic!() };
    std::mem::swap(one, two);
    assert_eq!((dict[&1], dict[&2]), (2, 1));
    assert!(std::panic::catch_unwind(|| _ = Dict::from([(1, 1)]).get_disjoint_mut([&1, &1])).is_err());

    assert_eq!((dict.extract_if(|_, _| true).take(0).count(), dict.len()), (0, 1000));
    assert_eq!(sorted(dict.extract_if(|&key, _| key >= 500).map(|(key, _)| key)), sorted(500..1000));
    dict.reserve(100_000);
    dict.shrink_to(5000);
    assert!((5000..10_000).contains(&dict.capacity()));

    let mut dict = Dict::from([(1, 'a')]);
    assert_eq!(format!("{:?} {:?}", dict.keys(), dict.clone().into_values()), "[1] ['a']");
    assert_eq!(format!("{:?}", dict.iter_mut()), "[(1, 'a')]");
    assert_eq!(dictrs_core::dict::IntoIter::<u8, u8>::default().len(), 0);
}

#[test]
fn a_set_agrees_with_hash_set() {
    let numbers = |step| (0..300).step_by(step);
    let (a, b): (Set<u32>, Set<u32>) = (numbers(2).collect(), numbers(3).collect());
    let (x, y): (HashSet<u32>, HashSet<u32>) = (numbers(2).collect(), numbers(3).collect());
    assert_eq!(
        [&a & &b, &a | &b, &a ^ &b, &a - &b].map(sorted),
        [&x & &y, &x | &y, &x ^ &y, &x - &y].map(sorted)
    );
    assert!((&a & &b).is_subset(&b) && !a.is_superset(&b) && (&a - &b).is_disjoint(&b) && !a.is_disjoint(&b));

    let mut set = Set::from([Vec::from([1])]);
    let mut roomy = Vec::with_capacity(100);
    roomy.push(1);
    assert!(!set.insert(vec![1]) && set.replace(roomy).is_some() && set.replace(vec![2]).is_none());
    assert_eq!(set.take(&[1][..]).unwrap().capacity(), 100);
    assert_eq!((format!("{set:?}"), set.random_value()), ("{[2]}".to_owned(), Some(&vec![2])));
    #[cfg(feature = "serde")]
    assert_eq!(serde_json::from_str::<Set<_>>(&serde_json::to_string(&set).unwrap()).unwrap(), set);
}
