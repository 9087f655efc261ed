//! Saving and loading a map, whole or in steps.

use super::file_types::{dictrsFileType, dictrsMapType, file_type, map_type, on_files, path_of};
use super::map::{dictrsMap, map_ref};
use super::{create, release};
use crate::ffi::arguments::{not_null, put, status};
use crate::map::{Load, MapType, Save};
use crate::status::{Result, dictrsStatus};
use core::ffi::c_char;
use dictrs_core::file::FileType;

/// A save that is done in steps, for a program that must stay responsive meanwhile.
pub struct dictrsSave(Save);

/// A load that is done in steps.
pub struct dictrsLoad(Load);

/// Writes a map to a file, atomically and durably. It only reads the map. A NULL type means the map's own; a
/// key or value that does not fit the type gives DICTRS_OTHER_FILE_TYPE. After a failure the path has
/// the old file, unless only the last step failed, which is the sync of the directory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapSave(
    map: *const dictrsMap,
    path: *const c_char,
    r#type: *const dictrsFileType,
) -> dictrsStatus {
    // SAFETY: `map` and `type` are NULL or live; `path` is NULL or terminated.
    status(|| unsafe {
        let (map, path, file_type) = (map_ref(map)?, path_of(path)?, file_type(r#type)?);
        on_files(|| Save::run(map, path, file_type))
    })
}

/// # Safety
/// `path` is NULL or terminated.
unsafe fn start_load(path: *const c_char, expected: Option<FileType>, map_type: MapType) -> Result<Load> {
    // SAFETY: the caller vouches for the path.
    let path = unsafe { path_of(path) }?;
    on_files(|| Load::start(path, expected, map_type))
}

/// # Safety
/// As for `start_load` and `map_type`.
unsafe fn start_typed_load(path: *const c_char, given: *const dictrsMapType) -> Result<Load> {
    // SAFETY: the caller vouches for both.
    unsafe { map_type(given).and_then(|map_type| start_load(path, Some(map_type.file), map_type)) }
}

fn finish(mut load: Load) -> Result<dictrsMap> {
    // The load is freed before its error is put into errno.
    on_files(move || load.finish()).map(dictrsMap)
}

/// Checks the whole of a file, and reads it into a new map. If expected is not NULL, the file must have
/// that type.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapLoad(
    path: *const c_char,
    expected: *const dictrsFileType,
    map: *mut *mut dictrsMap,
) -> dictrsStatus {
    // SAFETY: `path` is NULL or terminated; `expected` is NULL or live; `map` is NULL or writable.
    unsafe { create(map, || finish(start_load(path, file_type(expected)?, MapType::default())?)) }
}

/// As dictrsMapLoad, into a map such as dictrsMapCreateTyped makes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsMapLoadTyped(
    path: *const c_char,
    r#type: *const dictrsMapType,
    map: *mut *mut dictrsMap,
) -> dictrsStatus {
    // SAFETY: `path` is NULL or terminated; `type` is NULL or live; `map` is NULL or writable.
    unsafe { create(map, || finish(start_typed_load(path, r#type)?)) }
}

/// Starts what dictrsMapSave does. Take steps until none is left, then commit, and in any case release.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsSaveStart(
    map: *const dictrsMap,
    path: *const c_char,
    r#type: *const dictrsFileType,
    save: *mut *mut dictrsSave,
) -> dictrsStatus {
    // SAFETY: `map` and `type` are NULL or live; `path` is NULL or terminated; `save` is NULL or writable.
    unsafe {
        create(save, || {
            let (map, path, file_type) = (map_ref(map)?, path_of(path)?, file_type(r#type)?);
            on_files(|| Save::start(map, path, file_type)).map(dictrsSave)
        })
    }
}

/// Does under a millisecond's work, or one long value. The file holds the map as it was at one moment, or else
/// the save fails with DICTRS_CHANGED, as it does once keys have come, gone or moved, or values have changed. If
/// pointers for writing were asked for meanwhile, one step reads all values to see that none has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsSaveStep(
    save: *mut dictrsSave,
    map: *const dictrsMap,
    unfinished: *mut bool,
) -> dictrsStatus {
    // SAFETY: `save` and `map` are NULL or live, and no two maps of this library have the same secret;
    // `unfinished` is NULL or writable.
    status(|| unsafe {
        let (save, map) = (&mut (*not_null(save)?).0, map_ref(map)?);
        put(unfinished, on_files(|| save.step(map))?);
        Ok(())
    })
}

/// Waits for the disk, and puts the new file in the place of the old. It does not use the map, so
/// another thread may do this. Returns DICTRS_BUSY if steps are left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsSaveCommit(save: *mut dictrsSave) -> dictrsStatus {
    // SAFETY: `save` is NULL or a live handle that no other call is using.
    status(|| unsafe { not_null(save).and_then(|save| on_files(|| (*save).0.commit())) })
}

/// Frees a save. If it was not committed, the old file stays and nothing else is left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsSaveRelease(save: *mut dictrsSave) -> dictrsStatus {
    // SAFETY: `save` is NULL or a live handle that no other call is using.
    unsafe { release(save) }
}

/// Starts what dictrsMapLoad does, and tells the file's type. Take steps, finish, and in any case release.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsLoadStart(
    path: *const c_char,
    r#type: *mut dictrsFileType,
    load: *mut *mut dictrsLoad,
) -> dictrsStatus {
    // SAFETY: `path` is NULL or terminated; `type` and `load` are NULL or writable.
    unsafe {
        create(load, || {
            let started = start_load(path, None, MapType::default())?;
            put(r#type, started.file_type().into());
            Ok(dictrsLoad(started))
        })
    }
}

/// Starts what dictrsMapLoadTyped does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsLoadStartTyped(
    path: *const c_char,
    r#type: *const dictrsMapType,
    load: *mut *mut dictrsLoad,
) -> dictrsStatus {
    // SAFETY: `path` is NULL or terminated; `type` is NULL or live; `load` is NULL or writable.
    unsafe { create(load, || start_typed_load(path, r#type).map(dictrsLoad)) }
}

/// Does under a millisecond's work, or one long value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsLoadStep(load: *mut dictrsLoad, unfinished: *mut bool) -> dictrsStatus {
    // SAFETY: `load` is NULL or a live handle that no other call is using; `unfinished` is NULL or writable.
    status(|| unsafe {
        put(unfinished, (*not_null(load)?).0.step()?);
        Ok(())
    })
}

/// Takes any steps that are left, and hands over the new map. A second call gives DICTRS_BUSY.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsLoadFinish(load: *mut dictrsLoad, map: *mut *mut dictrsMap) -> dictrsStatus {
    // SAFETY: `load` is NULL or a live handle that no other call is using; `map` is NULL or writable.
    unsafe { create(map, || Ok(dictrsMap((*not_null(load)?).0.finish()?))) }
}

/// Frees a load, but not a map that it has handed over.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsLoadRelease(load: *mut dictrsLoad) -> dictrsStatus {
    // SAFETY: `load` is NULL or a live handle that no other call is using.
    unsafe { release(load) }
}
