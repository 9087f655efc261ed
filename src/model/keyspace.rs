//! The keyspace, with the byte-string table, the hash object and the ziplist under it.

use super::{Script, Walk};
use crate::memory::Library;
use crate::status::{DICTRS_NOT_INTEGER, DICTRS_OVERFLOW, DICTRS_WRONG_TYPE, Result};
use crate::store::{Edit, Hash, Keyspace, Limits, List, Scan};
use core::time::Duration;
use dictrs_core::os::Deadline;
use dictrs_core::platform::Platform;
use dictrs_core::platform::ResizeMode;
use dictrs_core::records::Value;
use std::collections::BTreeMap;
use std::string::{String, ToString};
use std::vec::Vec;

type Bytes = Vec<u8>;
/// The first step of a hash command. An increment also leaves its sum.
type Command<'f> = &'f dyn for<'h> Fn(&'h mut Hash, Limits, &mut Option<i64>) -> Result<Edit<'h>>;
type Pairs = Vec<(Bytes, Bytes)>;

#[derive(Clone, Debug, PartialEq)]
enum Held {
    String(Bytes),
    /// In insertion order.
    Ziplist(Pairs),
    /// Sorted.
    Table(Pairs),
}

struct Run {
    script: Script,
    db: Keyspace,
    map: BTreeMap<Bytes, Held>,
    scan: Walk<Bytes>,
}

/// Integers of every width, and strings around each length where an encoding changes.
fn string(script: &mut Script) -> Bytes {
    match script.below(4) {
        0 => ((1i64 << script.below(64))
            .wrapping_sub(script.below(2) as i64)
            .wrapping_mul(script.pick(&[1, -1])))
        .to_string()
        .into(),
        1 => script.below(30).to_string().into(),
        2 => std::vec![script.pick(b"0a\0\xff"); script.below(4)],
        _ => std::vec![b'x'; script.pick(&[5, 63, 64, 65, 247, 248, 249, 250, 251, 252, 254, 300, 16384])],
    }
}

fn strings(script: &mut Script) -> Vec<Bytes> {
    (0..script.below(8)).map(|_| string(script)).collect()
}

/// Reads a ziplist from its tail, by the links that the library itself never follows.
fn check_ziplist_frame(bytes: &[u8], entries: usize) {
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    assert_eq!((word(0), word(6) >> 16, bytes[bytes.len() - 1]), (bytes.len(), entries, 255));
    let link = |at: usize| if bytes[at] == 254 { word(at + 1) } else { bytes[at].into() };
    let first = (1..entries).fold(word(4), |at, _| at - link(at));
    assert_eq!((first, link(first)), (10, 0));
}

fn snapshot(value: Value<&Hash>) -> Held {
    let hash = match value {
        Value::String(string) => return Held::String(string.into()),
        Value::Object(hash) => hash,
    };
    let mut pairs = Pairs::new();
    let mut collect = |field: &[u8], value: &[u8]| {
        assert_eq!(hash.get(field).as_deref(), Some(value));
        pairs.push((field.into(), value.into()));
        Ok(())
    };
    hash.for_each(&mut collect).unwrap();
    assert_eq!(hash.len(), pairs.len());
    match hash {
        Hash::Ziplist(list) => {
            check_ziplist_frame(list.as_bytes(), 2 * pairs.len());
            Held::Ziplist(pairs)
        }
        Hash::Table(table) => {
            table.audit();
            pairs.sort();
            Held::Table(pairs)
        }
    }
}

fn set_pair(pairs: &mut Pairs, field: &[u8], value: &[u8]) -> bool {
    let old = pairs.iter_mut().find(|(other, _)| other == field);
    old.map(|pair| pair.1 = value.into()).ok_or_else(|| pairs.push((field.into(), value.into()))).is_err()
}

impl Run {
    /// Applies one command to both sides. `expect` also gets the longest string that it checks.
    fn edit_hash(&mut self, longest: usize, expect: &dyn Fn(&mut Pairs) -> Result<i64>, edit: Command) {
        let (key, limits) = ([self.script.below(4) as u8], self.db.limits);
        let mut sum = None;
        let outcome = self.db.edit_hash(&|| &key, &mut |hash, limits| edit(hash, limits, &mut sum));
        let (mut pairs, was_table) = match self.map.get(&key[..]).cloned() {
            Some(Held::String(_)) => return assert_eq!(outcome, Err(DICTRS_WRONG_TYPE)),
            Some(Held::Table(pairs)) => (pairs, true),
            Some(Held::Ziplist(pairs)) => (pairs, false),
            None => (Pairs::new(), false),
        };
        assert_eq!(outcome.map(|fields| sum.unwrap_or(fields as i64)), expect(&mut pairs));
        if pairs.is_empty() {
            self.forget(&key);
        } else if was_table || pairs.len() > limits.pairs || longest > limits.string_bytes {
            pairs.sort();
            self.map.insert(key.into(), Held::Table(pairs));
        } else {
            self.map.insert(key.into(), Held::Ziplist(pairs));
        }
    }

    fn hash_command(&mut self) {
        let (fields, values) = (strings(&mut self.script), strings(&mut self.script));
        let pairs = fields.iter().map(Vec::as_slice).zip(values.iter().map(Vec::as_slice));
        let longest = |count| pairs.clone().take(count).map(|(f, v)| f.len().max(v.len())).max().unwrap_or(0);
        match (self.script.below(5), pairs.clone().next()) {
            (0, _) => self.edit_hash(
                0,
                &|model| Ok(model.extract_if(.., |(field, _)| fields.contains(field)).count() as i64),
                &|hash, _, _| hash.remove(&mut fields.iter().map(Vec::as_slice)),
            ),
            (1, Some((field, value))) => self.edit_hash(
                longest(1),
                &|model| {
                    Ok((model.iter().all(|(other, _)| other != field) && set_pair(model, field, value))
                        .into())
                },
                &|hash, limits, _| hash.set_if_absent(field, value, limits),
            ),
            (2, Some((field, _))) => {
                let by = self.script.pick(&[1, -1, 300, i64::MAX, i64::MIN]);
                let expect = |model: &mut Pairs| {
                    let old = model
                        .iter()
                        .find(|(other, _)| other == field)
                        .map_or("0".into(), |(_, old)| String::from_utf8_lossy(old));
                    let number =
                        old.parse().ok().filter(|n: &i64| n.to_string() == old).ok_or(DICTRS_NOT_INTEGER)?;
                    number
                        .checked_add(by)
                        .ok_or(DICTRS_OVERFLOW)
                        .inspect(|sum| _ = set_pair(model, field, sum.to_string().as_bytes()))
                };
                self.edit_hash(0, &expect, &|hash, limits, sum| {
                    hash.increment(field, by, limits, sum.insert(0))
                });
            }
            _ => self.edit_hash(
                longest(usize::MAX),
                &|model| {
                    Ok(pairs.clone().filter(|(field, value)| set_pair(model, field, value)).count() as i64)
                },
                &|hash, limits, _| hash.set(pairs.clone(), limits),
            ),
        }
    }

    fn forget(&mut self, key: &[u8]) -> bool {
        self.scan.owed.remove(key);
        self.map.remove(key).is_some()
    }

    fn key_command(&mut self) {
        let (first, count) = (self.script.below(256), self.script.pick(&[1, 1, 5, 40, 250]));
        let keys: Vec<Bytes> = (0..count).map(|index| std::vec![(first + index) as u8]).collect();
        let (mut slices, value) = (keys.iter().map(Vec::as_slice), [self.script.byte()]);
        match self.script.below(8) {
            0 | 1 => {
                for key in slices {
                    let is_new = self.map.insert(key.into(), Held::String(value.into())).is_none();
                    assert_eq!(self.db.keys.set_string(key, &value).unwrap().apply(), is_new.into());
                }
            }
            2 => slices.for_each(|key| {
                assert_eq!(self.db.keys.remove(&mut [key].into_iter()).apply(), self.forget(key).into())
            }),
            3 => assert_eq!(
                self.db.keys.remove(&mut slices.clone()).apply(),
                slices.filter(|key| self.forget(key)).count()
            ),
            4 => {
                let mut check = |index: usize, found: Option<_>| {
                    assert_eq!(found.is_some(), self.map.contains_key(&keys[index]));
                    Ok::<(), ()>(())
                };
                self.db.keys.get_many(&mut slices, &mut check).unwrap();
            }
            5 => self.script.set_resize_mode(),
            6 => _ = self.db.maintain(Deadline::after(Duration::ZERO)).unwrap(),
            _ => {
                let is_unfinished = self.db.maintain(Deadline::after(Duration::MAX)).unwrap();
                let is_settled =
                    |key: &Bytes| !matches!(self.db.hash(key), Ok(Some(hash)) if hash.needs_maintenance());
                assert!(
                    Library::resize_mode() != ResizeMode::Enabled
                        || (!is_unfinished && self.map.keys().all(is_settled))
                );
            }
        }
    }

    fn scan_step(&mut self) {
        if self.scan.cursor == 0 {
            self.scan.owed = self.map.keys().cloned().collect();
        }
        let (scan, mut keys) = (
            Scan { cursor: self.scan.cursor, pattern: None, count: 1 + self.script.below(60) },
            List::default(),
        );
        self.scan.cursor = scan
            .run(|cursor, count, visit| self.db.keys.scan(cursor, count, visit), false, &mut keys)
            .unwrap();
        for key in keys.iter().flatten() {
            assert!(self.map.contains_key(key));
            self.scan.owed.remove(key);
        }
        assert!(self.scan.cursor != 0 || self.scan.owed.is_empty(), "a scan missed a key");
    }

    fn audit(&self) {
        self.db.keys.audit();
        assert_eq!(self.db.keys.iter().count(), self.map.len());
        assert_eq!(
            self.db.keys.random_item().is_some_and(|item| self.map.contains_key(item.key)),
            !self.map.is_empty()
        );
        for (key, held) in &self.map {
            assert_eq!(self.db.keys.value(key).map(snapshot).as_ref(), Some(held));
        }
    }
}

pub fn check_keyspace(bytes: &[u8]) {
    let mut script = Script::new(bytes);
    let _settings = script.configure();
    let mut db = Keyspace::new().expect("memory");
    db.limits = Limits {
        pairs: script.pick(&[512, 512, 9, 0]),
        string_bytes: script.pick(&[20_000, 20_000, 300, 64]),
    };
    let mut run = Run { script, db, map: BTreeMap::new(), scan: Walk::default() };
    while !run.script.is_over() {
        match run.script.below(8) {
            0 | 1 => run.key_command(),
            2 => run.scan_step(),
            _ => run.hash_command(),
        }
        run.audit();
    }
}
