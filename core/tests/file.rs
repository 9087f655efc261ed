//! Map files from Rust: round trips, the stored sample, and files that are damaged in every way.

#[path = "support/any_file.rs"]
mod any_file;

use dictrs_core::file::Reader;
use dictrs_core::random::mix;
use dictrs_core::{ByteMap, Error, MapFile, MapWriter};
use std::path::PathBuf;

/// These were saved by releases 1.1.0 and 1.2.0, and must open in every later one.
const SAMPLES: [&[u8]; 2] = [include_bytes!("version_1.map"), include_bytes!("version_2.map")];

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
            let key = format!(
                "{n:0width$}",
                width = if n == 99 { 65_535 } else { [0, 7, 8, 254, 255, 256][n % 6] }
            );
            let value_len = if n % 3000 == 77 {
                [600_000, 65_534, 65_535, 32_760][n / 3000]
            } else {
                [0, 1, 8, 255, 256][n % 5]
            };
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

/// The records of the second sample. One key comes twice, and some lines of its index overflow.
fn write_sample(path: &std::path::Path, seed: u64, last_value: &str) -> Vec<u8> {
    let mut writer = MapWriter::with_seed(path, seed).unwrap();
    writer.insert("apple", "green").unwrap();
    (0..39).for_each(|n| writer.insert("k".repeat(n % 10) + &n.to_string(), "v".repeat(n % 11)).unwrap());
    writer.insert("", "empty key").unwrap();
    writer.insert("apple", last_value).unwrap();
    writer.commit().unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn a_seed_and_the_records_decide_the_bytes() {
    let file = Scratch::new("seeded");
    assert!(write_sample(&file.0, 3, "red") != SAMPLES[1]);
    assert!(write_sample(&file.0, 2, "red") == SAMPLES[1]);
    let opened = file.open().unwrap();
    assert_eq!((opened.len(), opened.iter().last()), (41, Some(Ok((&b"apple"[..], &b"red"[..])))));
}

#[test]
fn the_later_of_two_keys_wins_however_far_apart() {
    let file = Scratch::new("repeats");
    let (mut writer, mut model) =
        (MapWriter::with_seed(&file.0, 7).unwrap(), std::collections::HashMap::new());
    for step in 0..60_000u64 {
        let (key, len) =
            ((mix(step) % 20_000).to_string(), if step % 9000 == 0 { 200_000 } else { step % 40 });
        writer.insert(&key, vec![step as u8; len as usize]).unwrap();
        model.insert(key, (step, vec![step as u8; len as usize]));
    }
    writer.commit().unwrap();
    let opened = file.open().unwrap();
    assert_eq!((opened.len(), opened.verify()), (model.len(), Ok(())));
    assert!(model.iter().all(|(key, (_, value))| opened.get(key) == Ok(Some(value))));
    let steps = opened.iter().map(|pair| model[str::from_utf8(pair.unwrap().0).unwrap()].0);
    assert!(steps.is_sorted());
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
    assert_eq!(error_of(b""), Some(Error::NotAMapFile));
    for sample in SAMPLES {
        assert_eq!(error_of(sample), None);
        assert_eq!(error_of(&[sample, &[0; 8]].concat()), Some(Error::Damaged));
        for offset in 0..sample.len() {
            assert_eq!(error_of(&sample[..offset.max(1)]), Some(Error::CutShort));
            let mut bytes = sample.to_vec();
            bytes[offset] ^= 0x10;
            let expected = match offset {
                ..8 => Error::NotAMapFile,
                8..12 => Error::NewerVersion,
                _ => Error::WrongChecksum,
            };
            assert_eq!(error_of(&bytes), Some(expected));
        }
    }
}

/// Each lookup, and a walk, gives what it gives in the whole file or else an error.
fn check_right_or_refused(whole: &[u8], damaged: &[u8]) {
    let (whole, Ok(damaged)) = (Reader::new(whole, None).unwrap(), Reader::new(damaged, None)) else {
        return;
    };
    assert!(damaged.verify().is_err());
    let (mut position, mut other_position, mut has_failed) = (0, 0, false);
    loop {
        let pair = whole.next(&mut position).unwrap();
        has_failed =
            has_failed || damaged.next(&mut other_position).map(|other| assert_eq!(other, pair)).is_err();
        let Some((key, value)) = pair else { return };
        assert_eq!(damaged.get(key).unwrap_or(Some(value)), Some(value));
        assert_eq!(damaged.get(&[key, b"?"].concat()).unwrap_or(None), None);
    }
}

#[test]
fn no_flipped_bit_gives_a_wrong_answer() {
    for sample in SAMPLES {
        for bit in 0..8 * sample.len() {
            let mut bytes = sample.to_vec();
            bytes[bit / 8] ^= 1 << (bit % 8);
            check_right_or_refused(sample, &bytes);
        }
    }
}

#[test]
fn zeros_and_another_files_bytes_give_no_wrong_answer() {
    let (sample, file) = (SAMPLES[1], Scratch::new("other"));
    for other in [vec![0; sample.len()], write_sample(&file.0, 2, "tan")] {
        for start in (80..sample.len()).step_by(8) {
            check_right_or_refused(sample, &[&sample[..start], &other[start..]].concat());
        }
    }
}

#[test]
fn any_bytes_are_read_within_bounds() {
    let (file, mut accepted) = (Scratch::new("any"), 0);
    const RUNS: u64 = 5000;
    for seed in 0..RUNS {
        let mut numbers = (0..).map(|index| mix(seed << 8 | index) as usize);
        let (mut bytes, mut below) =
            (SAMPLES[seed as usize % 2].to_vec(), |bound| numbers.next().unwrap() % bound);
        for _ in 0..=below(3) {
            // The header and the index are where damage matters most.
            let (len, places) = (bytes.len(), [below(48), bytes.len() - 1 - below(120), below(bytes.len())]);
            let at = places[below(3)];
            match below(3) {
                0 => bytes[at] ^= 1 << below(8),
                1 => bytes[at] = [0, 1, 254, 255][below(4)],
                _ => bytes.copy_within(at & !7..(at & !7) + 8, len - 8 * (1 + below(15))),
            }
        }
        any_file::repair_checksums(&mut bytes);
        accepted += u64::from(any_file::check(&bytes, &file.0));
    }
    assert!((RUNS / 20..RUNS * 3 / 4).contains(&accepted), "{accepted}");
}
