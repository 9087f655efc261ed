//! What must hold for a map file of any bytes. The tests and the fuzz target `file` share it.

use dictrs_core::ByteMap;
use dictrs_core::file::Reader;
use std::path::Path;
use xxhash_rust::xxh64::xxh64;

/// Makes both checksums right, so that damage reaches the code behind them.
pub fn repair_checksums(bytes: &mut [u8]) {
    if bytes.len() >= 80 {
        let body = xxh64(&bytes[80..], 0);
        bytes[64..72].copy_from_slice(&body.to_le_bytes());
        let header = xxh64(&bytes[..72], 0);
        bytes[72..80].copy_from_slice(&header.to_le_bytes());
    }
}

/// Every call ends and stays within the bytes. A load takes memory in proportion to them, and succeeds only
/// with the pairs that an iteration gives. Returns whether it did succeed. `path` is a file to overwrite.
pub fn check(bytes: &[u8], path: &Path) -> bool {
    std::fs::write(path, bytes).unwrap();
    let loaded = ByteMap::load(path);
    let reader = match Reader::new(bytes, None) {
        Ok(reader) => reader,
        Err(error) => {
            assert_eq!(loaded.err(), Some(error));
            return false;
        }
    };
    let mut next_slot = 0;
    let pairs: Vec<_> = std::iter::from_fn(|| reader.next(&mut next_slot).transpose()).collect();
    assert!(pairs.len() <= bytes.len() / 8);
    let keys: Vec<&[u8]> =
        pairs.iter().flatten().map(|pair| pair.0).chain([&b"absent"[..]]).take(100).collect();
    let singly: Result<Vec<_>, _> = keys.iter().map(|key| reader.get(key)).collect();
    let mut batched = Vec::new();
    let outcome = reader.get_many(&mut keys.iter().copied(), &mut |_, value| batched.push(value));
    assert_eq!(outcome.map(|()| batched), singly);
    for (_, value) in pairs.iter().flatten() {
        assert_eq!((value.as_ptr().addr() - bytes.as_ptr().addr()) % 8, 0);
    }

    let Ok(map) = loaded else { return false };
    assert_eq!((reader.verify(), map.len(), pairs.len()), (Ok(()), reader.len(), reader.len()));
    assert!(map.memory_usage() <= 8 * bytes.len() + 1024);
    for (key, value) in pairs.into_iter().map(Result::unwrap) {
        assert_eq!(map.get(key), Some(value));
    }
    true
}
