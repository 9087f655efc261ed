//! Map files from Rust: round trips, the stored sample, and files that are damaged in every way.

#[path = "support/any_file.rs"]
mod any_file;

use dictrs_core::random::mix;
use dictrs_core::{ByteMap, Error, MapFile};
use std::path::PathBuf;

/// It was saved by release 1.1.0, and must open in every later one.
const SAMPLE: &[u8] = include_bytes!("version_1.map");

/// A path that is removed afterwards.
struct Scratch(PathBuf);

impl Scratch {
    fn new(name: &str) -> Self {
        Scratch(std::env::temp_dir().join(format!("dictrs-{}-{name}.map", std::process::id())))
    }

    fn open(&self) -> Result<MapFile, Error> {
        // SAFETY: no test writes to a file that it has open.
        unsafe { MapFile::open(&self.0) }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.0);
    }
}

#[test]
fn every_length_comes_back() {
    let (file, mut map) = (Scratch::new("lengths"), ByteMap::new().unwrap());
    for count in [0, 1, 3, 10_000] {
        for n in map.len()..count {
            let key = format!("{n:0width$}", width = [0, 7, 8, 254, 255, 256][n % 6]);
            let value_len = if n == 77 { 600_000 } else { [0, 1, 8, 255, 256][n % 5] };
            map.insert(key, vec![n as u8; value_len]).unwrap();
        }
        map.save(&file.0).unwrap();
        let (opened, loaded) = (file.open().unwrap(), ByteMap::load(&file.0).unwrap());
        assert_eq!(
            (opened.len(), opened.iter().count(), loaded.len(), opened.verify()),
            (count, count, count, Ok(()))
        );
        assert!(
            map.iter()
                .all(|(key, value)| opened.get(key) == Ok(Some(value)) && loaded.get(key) == Some(value))
        );
        let (keys, values): (Vec<_>, Vec<_>) = map.iter().map(|(key, value)| (key, Some(value))).unzip();
        assert_eq!(opened.get_many(&keys), Ok(values));
        assert_eq!(opened.get("absent"), Ok(None));
    }
}

#[test]
fn an_open_file_outlives_the_next_save() {
    let (file, mut map) = (Scratch::new("replaced"), ByteMap::new().unwrap());
    map.insert("key", "old").unwrap();
    map.save(&file.0).unwrap();
    let old = file.open().unwrap();
    map.insert("key", "new").unwrap();
    map.save(&file.0).unwrap();
    assert_eq!(std::thread::spawn(move || old.get("key").unwrap().unwrap().to_vec()).join().unwrap(), b"old");
    assert_eq!(file.open().unwrap().get("key"), Ok(Some(&b"new"[..])));
}

#[test]
fn each_kind_of_bad_file_has_its_error() {
    let file = Scratch::new("errors");
    let error_of = |bytes: &[u8]| {
        std::fs::write(&file.0, bytes).unwrap();
        let error = ByteMap::load(&file.0).err();
        assert_eq!(file.open().and_then(|opened| opened.verify()).err(), error);
        error
    };
    assert_eq!(ByteMap::load(&file.0).err(), Some(Error::System(2)));
    assert_eq!(error_of(SAMPLE), None);
    assert_eq!(error_of(b""), Some(Error::NotAMapFile));
    assert_eq!(error_of(&[SAMPLE, &[0; 8]].concat()), Some(Error::Damaged));
    for len in 1..SAMPLE.len() {
        assert_eq!(error_of(&SAMPLE[..len]), Some(Error::CutShort));
    }
    for offset in 0..SAMPLE.len() {
        let mut bytes = SAMPLE.to_vec();
        bytes[offset] ^= 0x10;
        let expected = match offset {
            ..8 => Error::NotAMapFile,
            8..12 => Error::NewerVersion,
            _ => Error::WrongChecksum,
        };
        assert_eq!(error_of(&bytes), Some(expected));
    }
}

#[test]
fn any_bytes_are_read_within_bounds() {
    let (file, mut accepted) = (Scratch::new("any"), 0);
    const RUNS: u64 = 5000;
    for seed in 0..RUNS {
        let mut numbers = (0..).map(|index| mix(seed << 8 | index) as usize);
        let (mut bytes, mut below) = (SAMPLE.to_vec(), |bound| numbers.next().unwrap() % bound);
        for _ in 0..=below(3) {
            // The header and the index are where damage matters most.
            let at = [below(48), bytes.len() - 1 - below(120), below(bytes.len())][below(3)];
            match below(3) {
                0 => bytes[at] ^= 1 << below(8),
                1 => bytes[at] = [0, 1, 254, 255][below(4)],
                _ => bytes.copy_within(at & !7..(at & !7) + 8, SAMPLE.len() - 8 * (1 + below(15))),
            }
        }
        any_file::repair_checksums(&mut bytes);
        accepted += u64::from(any_file::check(&bytes, &file.0));
    }
    assert!((RUNS / 20..RUNS / 2).contains(&accepted), "{accepted}");
}
