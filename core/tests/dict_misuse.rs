//! Keys and values that misbehave may get wrong answers, but never break memory or get dropped twice.

use dictrs_core::Dict;
use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

#[derive(Clone, Copy, PartialEq, Debug)]
enum Call {
    Hash,
    Eq,
    Clone,
    Drop,
}

thread_local! {
    /// The serial numbers of the objects that are alive.
    static ALIVE: RefCell<HashSet<u64>> = RefCell::default();
    static SERIAL: Cell<u64> = const { Cell::new(0) };
    static DROPPED_TWICE: Cell<bool> = const { Cell::new(false) };
    /// Which call panics, and after how many that do not.
    static FUSE: Cell<Option<(Call, u32)>> = const { Cell::new(None) };
}

fn burn_fuse(call: Call) {
    match FUSE.get() {
        Some((armed, 0)) if armed == call => {
            FUSE.set(None);
            resume_unwind(Box::new(call));
        }
        Some((armed, left)) if armed == call => FUSE.set(Some((call, left - 1))),
        _ => {}
    }
}

struct Tracked {
    number: u32,
    serial: u64,
}

fn tracked(number: u32) -> Tracked {
    let serial = SERIAL.replace(SERIAL.get() + 1);
    ALIVE.with_borrow_mut(|alive| alive.insert(serial));
    Tracked { number, serial }
}

fn alive() -> usize {
    assert!(!DROPPED_TWICE.get());
    ALIVE.with_borrow(HashSet::len)
}

impl Hash for Tracked {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        burn_fuse(Call::Hash);
        self.number.hash(hasher);
    }
}

impl PartialEq for Tracked {
    fn eq(&self, other: &Self) -> bool {
        burn_fuse(Call::Eq);
        self.number == other.number
    }
}

impl Eq for Tracked {}

impl Clone for Tracked {
    fn clone(&self) -> Self {
        burn_fuse(Call::Clone);
        tracked(self.number)
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        if !ALIVE.with_borrow_mut(|alive| alive.remove(&self.serial)) {
            DROPPED_TWICE.set(true);
        }
        burn_fuse(Call::Drop);
    }
}

/// It is about to grow.
fn filled() -> Dict<Tracked, Tracked> {
    (0..96).map(|number| (tracked(number), tracked(number))).collect()
}

fn use_every_method(dict: &mut Dict<Tracked, Tracked>) {
    for number in 93..103 {
        dict.entry(tracked(number)).or_insert_with(|| tracked(0));
        dict.insert(tracked(number), tracked(1));
        dict.remove(&tracked(number - 20));
    }
    assert_eq!(dict.clone().into_iter().take(3).count(), 3);
    dict.retain(|key, _| key.number % 9 == 0);
    dict.clone().drain().next();
    dict.clear();
}

#[test]
fn a_panic_at_any_call_leaves_a_whole_dict() {
    for call in [Call::Hash, Call::Eq, Call::Clone, Call::Drop] {
        for harmless_calls in 0.. {
            let (before, mut dict) = (alive(), filled());
            FUSE.set(Some((call, harmless_calls)));
            let outcome = catch_unwind(AssertUnwindSafe(|| use_every_method(&mut dict)));
            FUSE.set(None);
            dict.audit(true);
            assert!(dict.keys().all(|key| dict.contains_key(key)));
            drop(dict);
            // Rust itself leaks a function's result if a local's drop panics as it returns.
            assert!(alive() - before <= usize::from(call == Call::Drop), "{call:?} {harmless_calls}");
            if outcome.is_ok() {
                assert!(harmless_calls >= 20, "{call:?} was hardly ever called");
                break;
            }
        }
    }
}

#[test]
fn a_forgotten_iterator_or_entry_leaves_a_whole_dict() {
    let mut dict = filled();
    let mut values = dict.values_mut();
    values.next();
    #[allow(clippy::forget_non_drop, reason = "this must stay harmless if it ever gains a destructor")]
    std::mem::forget(values);
    std::mem::forget(dict.entry(tracked(5)));
    dict.audit(true);
    assert_eq!(dict.len(), 96);

    // The drain is never dropped while the dict is in use. It is afterwards, to keep leak checkers quiet.
    let mut drain = dict.drain();
    drain.next();
    // SAFETY: only the lifetime changes, and a drain owns what it yields.
    let drain: dictrs_core::dict::Drain<'static, Tracked, Tracked> = unsafe { std::mem::transmute(drain) };
    assert!(dict.is_empty());
    dict.insert(tracked(1), tracked(1));
    dict.audit(true);
    drop((dict, drain));
    assert_eq!(alive(), 0);
}

#[test]
fn a_hash_that_lies_loses_no_entry() {
    #[derive(PartialEq, Eq)]
    struct Liar(Tracked);

    impl Hash for Liar {
        fn hash<H: Hasher>(&self, hasher: &mut H) {
            (SERIAL.get() % 7).hash(hasher);
        }
    }

    let (mut dict, mut expected) = (Dict::new(), 0);
    for step in 0..3000 {
        if step % 3 == 2 {
            expected -= usize::from(dict.remove(&Liar(tracked(step % 50))).is_some());
        } else {
            expected += usize::from(dict.insert(Liar(tracked(step % 50)), ()).is_none());
        }
    }
    dict.audit(false);
    assert!(expected > 50, "the lies made no duplicates");
    assert_eq!((dict.iter().count(), alive()), (expected, expected));
    dict.retain(|_, _| false);
    assert_eq!(alive(), 0);
}

#[test]
fn keys_and_values_may_have_no_size() {
    let mut dict = Dict::new();
    assert_eq!((dict.insert((), ()), dict.insert((), ())), (None, Some(())));
    assert_eq!((dict.iter().count(), dict.remove(&()), dict.len()), (1, Some(()), 0));
}

#[test]
fn values_get_the_alignment_that_they_ask_for() {
    #[derive(Default)]
    #[repr(align(256))]
    struct Wide(u32);
    #[derive(Default)]
    #[repr(align(16384))]
    struct WiderThanAPage(u32);

    fn check<V: Default>(count: u32, number: impl Fn(&mut V) -> &mut u32) {
        let mut dict = Dict::<u32, V>::new();
        (0..count).for_each(|key| *number(dict.entry(key).or_default()) = key);
        dict.retain(|key, _| key % 2 == 0);
        assert_eq!(dict.len(), count as usize / 2);
        for (key, value) in &mut dict {
            assert!(std::ptr::from_mut(value).is_aligned() && number(value) == key);
        }
    }
    check(5000, |value: &mut Wide| &mut value.0);
    check(100, |value: &mut WiderThanAPage| &mut value.0);
}
