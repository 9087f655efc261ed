//! A map file, opened for reading.

use super::file_types::{dictrsFileType, file_type, path_of};
use super::map::dictrsMapIterator;
use super::strings::{bytes, dictrsBytes, put_bytes, strings};
use super::{create, release};
use crate::ffi::arguments::{not_null, put, status};
use crate::map::terminated;
use crate::memory::Buffer;
use crate::status::{DICTRS_NOT_FOUND, DICTRS_NULL_ARGUMENT, Result, dictrsStatus};
use core::ffi::{c_char, c_void};
use dictrs_core::file::{FileType, Mapping, Reader};

/// A saved map that is read where it lies. Any number of threads may read one at once. What a call
/// returns points into the file, and lives until dictrsFileClose.
pub struct dictrsFile(Reader<Mapping>);

/// # Safety
/// `file` is NULL or open.
unsafe fn reader<'a>(file: *const dictrsFile) -> Result<&'a Reader<Mapping>> {
    // SAFETY: the pointer is NULL or live.
    unsafe { file.as_ref() }.map(|file| &file.0).ok_or(DICTRS_NULL_ARGUMENT)
}

/// Maps a file into memory, in constant time. If expected is not NULL, the file must have that type. Each later
/// call checks what it reads, and gives the right answer or DICTRS_WRONG_CHECKSUM. A file of release 1.1 is checked
/// as a whole here. If the file is cut short while it is open, a read of the missing part raises SIGBUS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsFileOpen(
    path: *const c_char,
    expected: *const dictrsFileType,
    file: *mut *mut dictrsFile,
) -> dictrsStatus {
    // SAFETY: `path` is NULL or terminated; `expected` is NULL or live; `file` is NULL or writable. The
    // caller keeps the file as it is.
    unsafe {
        create(file, || Ok(dictrsFile(Reader::new(Mapping::open(path_of(path)?)?, file_type(expected)?)?)))
    }
}

/// Unmaps a file and frees its handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsFileClose(file: *mut dictrsFile) -> dictrsStatus {
    // SAFETY: `file` is NULL or an open file that no other call is using.
    unsafe { release(file) }
}

/// Gets the type that the file was saved with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsFileGetType(
    file: *const dictrsFile,
    r#type: *mut dictrsFileType,
) -> dictrsStatus {
    // SAFETY: `file` is NULL or open; `type` is NULL or writable.
    status(|| unsafe { reader(file).map(|file| put(r#type, file.file_type().into())) })
}

/// Gets a number that two files share only if they have the same contents.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsFileGetIdentity(file: *const dictrsFile, identity: *mut u64) -> dictrsStatus {
    // SAFETY: `file` is NULL or open; `identity` is NULL or writable.
    status(|| unsafe { reader(file).map(|file| put(identity, file.identity())) })
}

/// Gets the number of keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsFileLength(file: *const dictrsFile, length: *mut usize) -> dictrsStatus {
    // SAFETY: `file` is NULL or open; `length` is NULL or writable.
    status(|| unsafe { reader(file).map(|file| put(length, file.len())) })
}

/// Gets a key's value, or returns DICTRS_NOT_FOUND. It is aligned to 8, unless it is empty. In a file of
/// terminated keys, the terminator may be left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsFileGet(
    file: *const dictrsFile,
    key: *const c_void,
    keyLen: usize,
    value: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `file` is NULL or open; `key` holds its length in bytes; `value` is NULL or writable.
    status(|| unsafe {
        let (reader, mut copy) = (reader(file)?, Buffer::new());
        let key = terminated(bytes(key, keyLen)?, reader.file_type(), &mut copy)?;
        put_bytes(value, reader.get(key)?.ok_or(DICTRS_NOT_FOUND)?);
        Ok(())
    })
}

/// As dictrsMapGetMany. After a failure, some of the values may have been written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsFileGetMany(
    file: *const dictrsFile,
    keys: *const dictrsBytes,
    count: usize,
    values: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `file` is NULL or open; `keys` and `values` are NULL or hold `count` items.
    status(|| unsafe {
        if count > 0 {
            not_null(values)?;
        }
        let (reader, mut keys) = (reader(file)?, strings(keys, count)?);
        if reader.file_type().has(FileType::TERMINATED_KEYS) && keys.clone().any(|key| key.last() != Some(&0))
        {
            let mut copy = Buffer::new();
            return keys.enumerate().try_for_each(|(index, key)| {
                values.add(index).write(reader.get(terminated(key, reader.file_type(), &mut copy)?)?.into());
                Ok(())
            });
        }
        Ok(reader.get_many(&mut keys, &mut |index, value| values.add(index).write(value.into()))?)
    })
}

/// Gets the next key and value in the order of their writing, or returns DICTRS_NOT_FOUND at the end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsFileNext(
    file: *const dictrsFile,
    iterator: *mut dictrsMapIterator,
    key: *mut dictrsBytes,
    value: *mut dictrsBytes,
) -> dictrsStatus {
    // SAFETY: `file` is NULL or open; `iterator`, `key` and `value` are NULL or writable.
    status(|| unsafe {
        let mut position = (*not_null(iterator)?).opaque[0] as usize;
        let pair = reader(file)?.next(&mut position)?.ok_or(DICTRS_NOT_FOUND)?;
        put_bytes(key, pair.0);
        put_bytes(value, pair.1);
        (*iterator).opaque[0] = position as u64;
        Ok(())
    })
}

/// Reads the whole file, and returns DICTRS_WRONG_CHECKSUM if it is not as it was saved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsFileVerify(file: *const dictrsFile) -> dictrsStatus {
    // SAFETY: `file` is NULL or open.
    status(|| Ok(unsafe { reader(file) }?.verify()?))
}

/// Does a short share of what dictrsFileVerify does. *progress starts at 0, and is 0 again at the end.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsFileVerifyStep(file: *const dictrsFile, progress: *mut usize) -> dictrsStatus {
    // SAFETY: `file` is NULL or open; `progress` is NULL or writable.
    status(|| unsafe {
        let mut position = not_null(progress)?.read();
        progress.write(if reader(file)?.verify_step(&mut position)? { position } else { 0 });
        Ok(())
    })
}
