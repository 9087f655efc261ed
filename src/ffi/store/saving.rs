//! Saving and loading a map, whole or in steps.

use super::file_types::{dictrsFileType, file_type, path_of};
use super::map::{dictrsMap, map_ref};
use super::{create, release};
use crate::ffi::arguments::{not_null, put, status};
use crate::memory::Library;
use crate::status::dictrsStatus;
use core::ffi::c_char;
use dictrs_core::file::{Load, Save};

/// A save that is done in steps, for a program that must stay responsive meanwhile.
pub struct dictrsSave(Save<Library>);

/// A load that is done in steps.
pub struct dictrsLoad(Load<Library>);

/// Writes a map to a file, atomically and durably. It only reads the map. A NULL type means any bytes; a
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
        Ok(Save::run(map_ref(map)?, path_of(path)?, file_type(r#type)?.unwrap_or_default())?)
    })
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
    unsafe {
        create(map, || {
            // The load is freed before its error is put into errno.
            let loaded = Load::start(path_of(path)?, file_type(expected)?).and_then(|mut load| load.finish());
            Ok(dictrsMap(loaded?))
        })
    }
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
            Ok(dictrsSave(Save::start(
                map_ref(map)?,
                path_of(path)?,
                file_type(r#type)?.unwrap_or_default(),
            )?))
        })
    }
}

/// Does about a millisecond's work, or one long value. If keys of the map have come, gone or moved since
/// the start, the save fails with DICTRS_CHANGED. An overwritten key is saved with either of its values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsSaveStep(
    save: *mut dictrsSave,
    map: *const dictrsMap,
    unfinished: *mut bool,
) -> dictrsStatus {
    // SAFETY: `save` and `map` are NULL or live, and no two maps of this library have the same secret;
    // `unfinished` is NULL or writable.
    status(|| unsafe {
        put(unfinished, (*not_null(save)?).0.step(map_ref(map)?)?);
        Ok(())
    })
}

/// Waits for the disk, and puts the new file in the place of the old. It does not use the map, so
/// another thread may do this. Returns DICTRS_BUSY if steps are left.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsSaveCommit(save: *mut dictrsSave) -> dictrsStatus {
    // SAFETY: `save` is NULL or a live handle that no other call is using.
    status(|| unsafe { Ok((*not_null(save)?).0.commit()?) })
}

/// Frees a save. If it was not committed, the old file stays and the temporary one is removed.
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
            let started = Load::start(path_of(path)?, None)?;
            put(r#type, started.file_type().into());
            Ok(dictrsLoad(started))
        })
    }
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
