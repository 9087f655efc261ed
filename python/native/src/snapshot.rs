//! Saving a `Store` into chunks and loading it again, a share at a time.
//!
//! Python checks that nothing was written between two shares of a save. So its scans list everything
//! exactly once.

use crate::batches::{BATCH, SHARE, weight};
use crate::chunks::{DAMAGED, Reader, Writer};
use crate::errors::{Result, push};
use crate::keyspace::Kind;
use crate::library::{Bytes, ScanOptions};
use crate::object::Object;
use crate::store::Store;

const STRING: &[u8] = b"s";
const ZIPLIST: &[u8] = b"z";
const HASHTABLE: &[u8] = b"h";

/// Scans on from `cursor` to the end, or for one share. Returns the cursor that it got to.
fn scan(
    writer: &mut Writer,
    mut cursor: u64,
    is_whole: bool,
    mut step: impl FnMut(&mut Writer, &mut u64, &ScanOptions) -> Result,
) -> Result<u64> {
    let options = ScanOptions { pattern: Bytes::default(), count: BATCH };
    loop {
        step(writer, &mut cursor, &options)?;
        if cursor == 0 || (!is_whole && writer.has_done_its_share()) {
            return Ok(cursor);
        }
    }
}

/// Saves one share, and appends the names of large hashes to `large` instead of saving them.
/// Without that list it saves everything.
pub fn save_keys(store: &Store, writer: &mut Writer, cursor: u64, large: Option<&Object>) -> Result<u64> {
    scan(writer, cursor, large.is_none(), |writer, cursor, options| {
        let keys = store.keyspace()?.scan(cursor, options)?;
        for key in keys.strings() {
            if store.keyspace()?.kind(key)? != Kind::Hash {
                writer.write(key)?;
                writer.write(STRING)?;
                writer.write(store.keyspace()?.get(key)?.unwrap_or_default())?;
            } else if let Some(large) = large
                && store.hash(key)?.len()? > BATCH
            {
                large.append(&Object::bytes(key)?)?;
            } else {
                save_hash(store, writer, key, 0, true)?;
            }
        }
        Ok(())
    })
}

pub fn save_hash(store: &Store, writer: &mut Writer, key: &[u8], cursor: u64, is_whole: bool) -> Result<u64> {
    let hash = store.hash(key)?;
    if cursor == 0 {
        writer.write(key)?;
        writer.write(if hash.is_ziplist()? == Some(true) { ZIPLIST } else { HASHTABLE })?;
        writer.write(&(hash.len()? as u64).to_le_bytes())?;
    }
    scan(writer, cursor, is_whole, |writer, cursor, options| {
        hash.scan(cursor, options, true)?.strings().try_for_each(|string| writer.write(string))
    })
}

/// How far a load has got.
pub struct Progress<'a> {
    /// The start of the key that is being loaded.
    pub key: Reader<'a>,
    /// In a hash: the next pair, and how many came before it.
    pub pair: Reader<'a>,
    pub pairs_done: u64,
}

/// Loads one share. Returns whether there is more.
pub fn load(store: &Store, progress: &mut Progress) -> Result<bool> {
    let mut load = 0;
    while !progress.key.is_at_end()? {
        if load >= SHARE {
            return Ok(true);
        }
        let mut reader = progress.key;
        match (reader.string()?, reader.string()?) {
            (key, STRING) if store.is_keyspace() => {
                let value = reader.string()?;
                store.keyspace_to_write()?.set(key, value)?;
                load += weight(key.len() + value.len());
                progress.key = reader;
            }
            (key, encoding @ (ZIPLIST | HASHTABLE)) => {
                let pairs = reader.number()?;
                if progress.pairs_done == 0 {
                    progress.pair = reader;
                }
                let count = pairs.saturating_sub(progress.pairs_done).min(BATCH as u64);
                load += 1 + load_pairs(store, key, encoding == ZIPLIST, &mut progress.pair, count)?;
                progress.pairs_done += count;
                if progress.pairs_done >= pairs {
                    (progress.key, progress.pairs_done) = (progress.pair, 0);
                }
            }
            _ => return Err(DAMAGED),
        }
    }
    Ok(false)
}

/// Returns the weight of the pairs.
fn load_pairs(store: &Store, key: &[u8], is_ziplist: bool, reader: &mut Reader, count: u64) -> Result<usize> {
    let (mut fields, mut values) = (Vec::<Bytes>::new(), Vec::<Bytes>::new());
    for _ in 0..count {
        push(&mut fields, reader.string()?.into())?;
        push(&mut values, reader.string()?.into())?;
    }
    restore_pairs(store, key, is_ziplist, &fields, &values)?;
    Ok(fields.iter().zip(&values).map(|(field, value)| weight(field.len + value.len)).sum())
}

/// The encoding depends on the hash's past, so the limits are bent to bring it back.
pub fn restore_pairs(
    store: &Store,
    key: &[u8],
    is_ziplist: bool,
    fields: &[Bytes],
    values: &[Bytes],
) -> Result {
    store.set_limits(if is_ziplist { (usize::MAX, usize::MAX) } else { (0, 0) })?;
    let outcome = store.hash_to_write(key).and_then(|mut hash| {
        if !fields.is_empty() {
            return hash.set(fields, values);
        }
        // Only a write makes a table, and an emptied one stays a table.
        let field = [Bytes::from(&b""[..])];
        hash.set(&field, &field)?;
        hash.delete(&field)
    });
    store.set_limits(store.limits.get())?;
    outcome.map(drop)
}
