//! Writing a map file one record at a time.

use super::file_types::{dictrsFileType, dictrsMapType, file_type, map_type, on_files, path_of};
use super::strings::bytes;
use super::{create, release};
use crate::ffi::arguments::{not_null, put, status};
use crate::map::{MapType, TypedWriter};
use crate::status::{Result, dictrsStatus};
use core::ffi::{c_char, c_void};
use dictrs_core::file::Writer;

/// A file that is being written. Its records go straight to the disk, and it keeps at most 24 bytes for each key.
pub struct dictrsWriter(TypedWriter);

/// # Safety
/// `path` is NULL or terminated, and `seed` is NULL or live.
unsafe fn start(path: *const c_char, map_type: MapType, seed: *const u64) -> Result<dictrsWriter> {
    // SAFETY: the caller vouches for both.
    let (path, seed) = unsafe { (path_of(path)?, seed.as_ref().copied()) };
    let writer = on_files(|| Writer::start(path, map_type.file, seed, None))?;
    Ok(dictrsWriter(TypedWriter::new(writer, map_type)))
}

/// Starts a file that takes the place of path at the commit. A NULL type means any bytes. With a seed, the same
/// records in the same order give the same bytes; whoever knows it can choose keys that collide. It may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsWriterStart(
    path: *const c_char,
    r#type: *const dictrsFileType,
    seed: *const u64,
    writer: *mut *mut dictrsWriter,
) -> dictrsStatus {
    // SAFETY: `path` is NULL or terminated; `type` and `seed` are NULL or live; `writer` is NULL or writable.
    unsafe {
        create(writer, || {
            start(path, MapType { file: file_type(r#type)?.unwrap_or_default(), ..MapType::default() }, seed)
        })
    }
}

/// As dictrsWriterStart, for the keys and values of a typed map.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsWriterStartTyped(
    path: *const c_char,
    r#type: *const dictrsMapType,
    seed: *const u64,
    writer: *mut *mut dictrsWriter,
) -> dictrsStatus {
    // SAFETY: `path` is NULL or terminated; `type` and `seed` are NULL or live; `writer` is NULL or writable.
    unsafe { create(writer, || start(path, map_type(r#type)?, seed)) }
}

/// Writes a record, which replaces any earlier one with its key, and stands last in the file's order. A key or value
/// that does not fit the type gives DICTRS_OTHER_FILE_TYPE. After an error of the system or a lack of memory, the
/// commit may fail too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsWriterSet(
    writer: *mut dictrsWriter,
    key: *const c_void,
    keyLen: usize,
    value: *const c_void,
    valueLen: usize,
) -> dictrsStatus {
    // SAFETY: `writer` is NULL or a live handle that no other call is using; `key` and `value` hold their
    // lengths in bytes.
    status(|| unsafe {
        let (writer, key, value) =
            (&mut (*not_null(writer)?).0, bytes(key, keyLen)?, bytes(value, valueLen)?);
        on_files(|| writer.put(key, value))
    })
}

/// As dictrsMapAddToCount. A key keeps its first place in the file's order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsWriterAddToCount(
    writer: *mut dictrsWriter,
    key: *const c_void,
    keyLen: usize,
    amount: i64,
) -> dictrsStatus {
    // SAFETY: `writer` is NULL or a live handle that no other call is using; `key` holds its length in bytes.
    status(|| unsafe {
        let (writer, key) = (&mut (*not_null(writer)?).0.writer, bytes(key, keyLen)?);
        on_files(|| writer.add(key, amount))
    })
}

/// Ends the records, and does a short share of writing the index, which the commit would otherwise do at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsWriterStep(writer: *mut dictrsWriter, unfinished: *mut bool) -> dictrsStatus {
    // SAFETY: `writer` is NULL or a live handle that no other call is using; `unfinished` is NULL or writable.
    status(|| unsafe {
        let writer = &mut (*not_null(writer)?).0.writer;
        put(unfinished, on_files(|| writer.finish_step())?);
        Ok(())
    })
}

/// Writes the index, waits for the disk, and puts the new file in the place of the old, as dictrsMapSave does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsWriterCommit(writer: *mut dictrsWriter) -> dictrsStatus {
    // SAFETY: `writer` is NULL or a live handle that no other call is using.
    status(|| unsafe { not_null(writer).and_then(|writer| on_files(|| (*writer).0.writer.commit())) })
}

/// Frees a writer. If it was not committed, the old file stays and nothing else is left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsWriterRelease(writer: *mut dictrsWriter) -> dictrsStatus {
    // SAFETY: `writer` is NULL or a live handle that no other call is using.
    unsafe { release(writer) }
}
