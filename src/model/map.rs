//! The byte-string map, with values of every size class, against a plain one.

use super::Script;
use crate::memory::Library;
use crate::store::Map;
use core::time::Duration;
use dictrs_core::Error;
use dictrs_core::os::Deadline;
use dictrs_core::platform::Platform;
use dictrs_core::platform::ResizeMode;
use dictrs_core::records::Position;
use std::collections::{BTreeMap, BTreeSet};
use std::vec::Vec;

type Bytes = Vec<u8>;

struct Run {
    script: Script,
    map: Map,
    model: BTreeMap<Bytes, Bytes>,
    /// An iteration under way, the keys that it has yet to report, and whether it may have ended.
    position: Position,
    owed: BTreeSet<Bytes>,
    may_have_moved: bool,
}

impl Run {
    /// A run of keys that may repeat. A few are too long to be inline.
    fn keys(&mut self) -> Vec<Bytes> {
        let (first, stride) = (self.script.below(256), self.script.below(4));
        let key = |index: usize| (first + index * stride / 2) as u8;
        let count = self.script.pick(&[1, 1, 1, 3, 40, 200]);
        (0..count).map(key).map(|key| std::vec![key; if key % 64 == 63 { 256 } else { 1 }]).collect()
    }

    fn value(&mut self) -> Bytes {
        std::vec![self.script.byte(); self.script.pick(&[0, 7, 8, 16, 64, 65, 255, 256, 1100, 3000])]
    }

    fn set(&mut self, keys: &[Bytes]) {
        let values = [self.value(), self.value(), self.value()];
        let pairs: Vec<_> =
            keys.iter().zip(values.iter().cycle()).map(|(key, value)| (&key[..], &value[..])).collect();
        let before = self.model.len();
        self.model.extend(pairs.iter().map(|&(key, value)| (key.into(), value.into())));
        let added = if self.script.below(2) == 0 {
            self.map.prepare_set_many(&mut pairs.into_iter()).unwrap().apply()
        } else {
            pairs.iter().map(|(key, value)| self.map.prepare_set(key, value).unwrap().apply()).sum()
        };
        assert_eq!(added, self.model.len() - before);
        self.may_have_moved |= added > 0;
    }

    /// Values of other lengths and huge amounts make some batches fail part of the way through.
    fn add_to_counts(&mut self, keys: &[Bytes]) {
        let amounts = [(); 2].map(|()| self.script.pick(&[1, 1, -3, 0, i64::MAX, i64::MIN]));
        let pairs: Vec<_> = keys.iter().map(Vec::as_slice).zip(amounts.into_iter().cycle()).collect();
        let mut after = self.model.clone();
        let expected = pairs.iter().try_for_each(|&(key, amount)| {
            let value = after.entry(key.into()).or_insert_with(|| [0; 8].into());
            let count = i64::from_le_bytes(value[..].try_into().map_err(|_| Error::NotACount)?);
            *value = count.checked_add(amount).ok_or(Error::Overflow)?.to_le_bytes().into();
            Ok(())
        });
        let outcome =
            self.map.find_or_add_many(&mut pairs.into_iter(), 8).and_then(|found| found.add_amounts());
        assert_eq!(outcome, expected);
        if outcome.is_ok() {
            self.may_have_moved |= after.len() > self.model.len();
            self.model = after;
        }
    }

    fn write_in_place(&mut self, key: &[u8]) {
        let (len, byte) = (self.script.pick(&[0, 8, 255, 256, 70_000]), self.script.byte());
        let (value, is_new) = self.map.find_or_add(key, len).unwrap().finish();
        // SAFETY: the map does not change while this is in use.
        let value = unsafe { &mut *value };
        assert_eq!(is_new, !self.model.contains_key(key));
        let modelled = self.model.entry(key.into()).or_insert_with(|| std::vec![0; len]);
        assert_eq!(value, modelled);
        value.fill(byte);
        modelled.fill(byte);
        self.may_have_moved |= is_new;
    }

    fn remove(&mut self, keys: &[Bytes]) {
        let before = self.model.len();
        self.model.retain(|key, _| !keys.contains(key));
        let removed = self.map.prepare_remove_many(&mut keys.iter().map(Vec::as_slice)).apply();
        assert_eq!(removed, before - self.model.len());
        self.may_have_moved |= removed > 0;
    }

    fn maintain(&mut self) {
        self.may_have_moved = true;
        let budget = self.script.pick(&[Duration::ZERO, Duration::MAX]);
        let is_unfinished = self.map.maintain_until(Deadline::after(budget)).unwrap();
        if Library::resize_mode() == ResizeMode::Enabled {
            assert_eq!(is_unfinished, self.map.needs_maintenance());
            assert!(budget.is_zero() || !is_unfinished);
        }
    }

    /// Each key comes once, with its present value, whatever is overwritten meanwhile.
    fn iterate(&mut self) {
        if self.position.check == 0 {
            (self.owed, self.may_have_moved) = (self.model.keys().cloned().collect(), false);
        }
        let is_removing = self.script.below(4) == 0;
        for _ in 0..=self.script.below(40) {
            // SAFETY: only the map has moved the position.
            match unsafe { self.map.next_item(&mut self.position) } {
                Ok(Some(item)) => {
                    assert!(self.owed.remove(item.key) && self.model[item.key] == item.value);
                    if is_removing && self.script.below(2) == 0 {
                        self.model.remove(item.key);
                        // SAFETY: as above.
                        assert_eq!(unsafe { self.map.remove_current(&mut self.position) }, Ok(true));
                    }
                }
                end => {
                    assert!(if end.is_ok() { self.owed.is_empty() } else { self.may_have_moved });
                    self.position = Position::default();
                    return;
                }
            }
        }
    }

    fn step(&mut self) {
        let mut keys = self.keys();
        match self.script.below(16) {
            0..3 => self.set(&keys),
            3..7 => {
                keys.retain(|key| self.model.contains_key(key));
                self.set(&keys);
            }
            7..9 => self.remove(&keys),
            9 => self.maintain(),
            10 => self.script.set_resize_mode(),
            11 if self.script.below(4) == 0 => {
                self.map.clear();
                self.model.clear();
                self.may_have_moved = true;
            }
            12 if self.script.below(4) == 0 => {
                self.map.reserve(keys.len()).unwrap();
            }
            13 => self.add_to_counts(&keys),
            14 if self.script.below(2) == 0 => self.write_in_place(&keys[0]),
            _ => self.iterate(),
        }
    }
}

pub fn check_map(bytes: &[u8]) {
    let mut script = Script::new(bytes);
    let _settings = script.configure();
    let (map, position) = (Map::new().expect("memory"), Position::default());
    let mut run =
        Run { script, map, model: BTreeMap::new(), position, owed: BTreeSet::new(), may_have_moved: false };
    while !run.script.is_over() {
        run.step();
        run.map.audit();
        assert_eq!(run.map.len(), run.model.len());
        for (key, value) in &run.model {
            assert_eq!(run.map.get(key), Some(&value[..]));
        }
    }
}
