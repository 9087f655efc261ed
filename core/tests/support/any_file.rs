//! What must hold for a map file of any bytes. The tests and the fuzz target `file` share it.

use dictrs_core::ByteMap;
use dictrs_core::file::Reader;
use std::path::Path;
use xxhash_rust::xxh3::xxh3_64_with_seed as xxh3;
use xxhash_rust::xxh64::xxh64;

/// Makes every checksum right that it can find, so that damage reaches the code behind them.
pub fn repair_checksums(bytes: &mut [u8]) {
    if bytes.len() < 80 {
        return;
    }
    if bytes[8] == 1 {
        let body = xxh64(&bytes[80..], 0);
        bytes[64..72].copy_from_slice(&body.to_le_bytes());
    } else {
        repair_lines_and_records(bytes);
    }
    let header = xxh64(&bytes[..72], 0);
    bytes[72..80].copy_from_slice(&header.to_le_bytes());
}

fn repair_lines_and_records(bytes: &mut [u8]) -> Option<()> {
    let [index, key, stamp] = [5, 6, 8].map(|word| u64::from_le_bytes(bytes.as_chunks().0[word]));
    let seed = |offset: usize| key.wrapping_add(offset as u64);
    for at in (index as usize..bytes.len() - 63).step_by(64) {
        let check = (xxh3(&bytes[at..at + 60], seed(at)) ^ stamp) as u32;
        bytes[at + 60..at + 64].copy_from_slice(&check.to_le_bytes());
    }
    let mut at = 80;
    while at < index as usize {
        let prefix: [u8; 8] = *bytes.get(at..)?.first_chunk()?;
        let [key_len, value_len] =
            [2, 3].map(|half| usize::from(u16::from_le_bytes(prefix.as_chunks().0[half])));
        let value_at = at + 8 + key_len.next_multiple_of(8);
        let key_hash = xxh3(bytes.get(at + 8..at + 8 + key_len)?, seed(at));
        let check = (xxh3(bytes.get(value_at..value_at + value_len)?, key_hash) ^ stamp) as u32;
        // A dead record stays dead.
        if prefix[..4] != (!check).to_le_bytes() {
            bytes[at..at + 4].copy_from_slice(&check.to_le_bytes());
        }
        at = value_at + value_len.next_multiple_of(8);
    }
    Some(())
}

/// Every call ends and stays within the bytes. A load takes memory in proportion to them, and succeeds only
/// with the pairs that an iteration gives. Returns whether it did succeed. `path` is a file to overwrite.
pub fn check(bytes: &[u8], path: &Path) -> bool {
    std::fs::write(path, bytes).unwrap();
    let loaded = ByteMap::load(path);
    let reader = match Reader::new(bytes, None) {
        Ok(reader) => reader,
        Err(error) => {
            assert!(loaded.is_err(), "{error}");
            return false;
        }
    };
    let mut position = 0;
    let pairs: Vec<_> = std::iter::from_fn(|| reader.next(&mut position).ok()?).collect();
    let is_whole = reader.verify().is_ok();
    assert!(pairs.len() <= bytes.len() / 8);
    let keys: Vec<&[u8]> = pairs.iter().map(|pair| pair.0).chain([&b"absent"[..]]).take(100).collect();
    let singly: Result<Vec<_>, _> = keys.iter().map(|key| reader.get(key)).collect();
    let mut batched = Vec::new();
    let outcome = reader.get_many(&mut keys.iter().copied(), &mut |_, value| batched.push(value));
    assert_eq!(outcome.map(|()| batched), singly);
    for (_, value) in &pairs {
        assert_eq!((value.as_ptr().addr() - bytes.as_ptr().addr()) % 8, 0);
    }

    let Ok(map) = loaded else { return false };
    assert_eq!((is_whole, map.len(), pairs.len()), (true, reader.len(), reader.len()));
    assert!(map.memory_usage() <= 8 * bytes.len() + 1024);
    for (key, value) in pairs {
        assert_eq!(map.get(key), Some(value));
    }
    true
}
