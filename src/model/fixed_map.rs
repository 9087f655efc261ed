//! The map of fixed sizes, in each of its compiled forms, against a plain one.

use super::Script;
use crate::map::{AnyMap, MapType, Strings};
use crate::status::DICTRS_OVERFLOW;
use core::time::Duration;
use dictrs_core::file::FileType;
use dictrs_core::os::Deadline;
use dictrs_core::records::Position;
use std::collections::{BTreeMap, BTreeSet};
use std::vec::Vec;

struct Run {
    script: Script,
    map: AnyMap,
    key_size: usize,
    model: BTreeMap<Vec<u8>, i64>,
    /// A scan under way, and the keys that it has yet to report.
    cursor: usize,
    owed: BTreeSet<Vec<u8>>,
}

fn array(bytes: &[u8], size: usize) -> Strings<'_> {
    Strings::Array { bytes, size, count: bytes.len() / size }
}

impl Run {
    /// A run of keys that may repeat, back to back.
    fn keys(&mut self) -> Vec<u8> {
        let (first, stride) = (4 * self.script.below(256), self.script.below(4));
        let numbers =
            (0..self.script.pick(&[1, 1, 3, 40, 600])).map(|index| (first + index * stride / 2) % 1024);
        numbers.flat_map(|number| (number as u128).to_le_bytes().into_iter().take(self.key_size)).collect()
    }

    fn set(&mut self, keys: &[u8]) {
        let (value, before) = (self.script.pick(&[0, 5, i64::MAX]), self.model.len());
        self.model.extend(keys.chunks(self.key_size).map(|key| (key.into(), value)));
        let values = value.to_le_bytes().repeat(keys.len() / self.key_size);
        let added = match values.len() {
            // SAFETY: both are live slices.
            8 => unsafe { self.map.set(keys, &values[..]) }.map(usize::from),
            _ => self.map.set_many(array(keys, self.key_size), array(&values, 8)),
        };
        assert_eq!(added, Ok(self.model.len() - before));
    }

    /// The values at their limit make some batches fail part of the way through.
    fn count(&mut self, keys: &[u8]) {
        let mut after = self.model.clone();
        let expected = keys.chunks(self.key_size).try_for_each(|key| {
            let count = after.entry(key.into()).or_default();
            count.checked_add(1).map(|sum| *count = sum).ok_or(DICTRS_OVERFLOW)
        });
        assert_eq!(self.map.add_to_counts(array(keys, self.key_size), &[]), expected);
        if expected.is_ok() {
            self.model = after;
        }
    }

    fn remove(&mut self, keys: &[u8]) {
        let expected = keys.chunks(self.key_size).filter(|&key| self.model.remove(key).is_some()).count();
        assert_eq!(self.map.remove_many(array(keys, self.key_size)), Ok(expected));
    }

    /// Each key comes once, though others are removed or overwritten meanwhile.
    fn iterate(&mut self) {
        let (mut position, mut expected) = (Position::default(), self.model.clone());
        let kept_one_in = self.script.pick(&[1, 2, 50]);
        // SAFETY: only the map moves the position, and the key and value are live slices.
        unsafe {
            while let Some(key) = self.map.next_item(&mut position).unwrap().map(|item| item.key.to_vec()) {
                let value = expected.remove(&key).unwrap();
                if expected.len() % kept_one_in == 0 {
                    assert_eq!(self.map.set(&key[..], &value.to_le_bytes()[..]), Ok(false));
                } else {
                    assert_eq!(self.map.remove_current(&mut position), Ok(true));
                    self.model.remove(&key);
                }
            }
        }
        assert!(expected.is_empty());
    }

    fn scan(&mut self) {
        if self.cursor == 0 {
            self.owed = self.model.keys().cloned().collect();
        }
        self.cursor = self.map.scan(self.cursor, 60, &mut |item| _ = self.owed.remove(item.key));
        assert!(self.cursor != 0 || self.owed.is_empty());
    }

    fn step(&mut self) {
        let keys = self.keys();
        match self.script.below(16) {
            0..3 => self.set(&keys),
            3..5 => self.count(&keys),
            5..8 => self.remove(&keys),
            8 => self.iterate(),
            9 => self.script.set_resize_mode(),
            10 => _ = self.map.maintain_until(Deadline::after(Duration::ZERO)).unwrap(),
            11 if self.script.below(4) == 0 => {
                self.map.reserve(self.script.pick(&[3, 500, 100_000])).unwrap()
            }
            12 => assert_eq!(
                self.map.random_item().is_some_and(|item| self.model.contains_key(item.key)),
                !self.model.is_empty()
            ),
            _ => self.scan(),
        }
        self.owed.retain(|key| self.model.contains_key(key));
    }
}

pub fn check_fixed_map(bytes: &[u8]) {
    let mut script = Script::new(bytes);
    let _settings = script.configure();
    let key_size = script.pick(&[2, 4, 8, 13]);
    let file = FileType { flags: 0, key_size: key_size as u32, value_size: 8 };
    let map = AnyMap::new(MapType { file, value_alignment: 8, ..MapType::default() }).expect("random bytes");
    let mut run = Run { script, map, key_size, model: BTreeMap::new(), cursor: 0, owed: BTreeSet::new() };
    while !run.script.is_over() {
        run.step();
        run.map.audit();
        assert_eq!(run.map.len(), run.model.len());
        for (key, value) in &run.model {
            // SAFETY: the map does not change while the value is read.
            let found = run.map.get(key).unwrap().map(|found| unsafe { &*found });
            assert_eq!(found, Some(&value.to_le_bytes()[..]));
        }
    }
}
