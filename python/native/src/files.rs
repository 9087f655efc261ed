//! Saving, loading and opening map files. Python takes the steps of a save or a load one by one.

use crate::class::{Class, Method, This, define, method};
use crate::errors::{Error, Result, check};
use crate::handle::{Handle, InUse};
use crate::library::{DICTRS_FILE_COUNTS, DICTRS_FILE_TEXT, DICTRS_OVERFLOW, FileType, library};
use crate::map::Map;
use crate::object::{Object, succeeded};
use crate::strings::Encoded;
use pyo3_ffi::{PyObject_SetAttrString, PyType_IsSubtype};
use std::cell::Cell;
use std::ptr::{null, null_mut};

/// Whether a file is in text mode, and whether it holds counts.
pub type Kind = (bool, bool);

fn kind_in(file_type: &FileType) -> Kind {
    (file_type.flags & DICTRS_FILE_TEXT != 0, file_type.flags & DICTRS_FILE_COUNTS != 0)
}

fn type_for((is_text, holds_counts): Kind) -> FileType {
    let flags = DICTRS_FILE_TEXT * u32::from(is_text) + DICTRS_FILE_COUNTS * u32::from(holds_counts);
    FileType { flags, keySize: 0, valueSize: 0 }
}

pub fn kind_of((is_text, holds_counts): Kind) -> Result<Object> {
    Object::tuple(|| Ok([Object::bool(is_text), Object::bool(holds_counts)]))
}

/// Python keeps a terminator behind every `bytes`.
fn terminated(path: &Object) -> Result<*const u8> {
    let path = path.as_bytes()?;
    if path.contains(&0) { Err(Error::Value(c"embedded null byte")) } else { Ok(path.as_ptr()) }
}

/// Turns a map into an opened file.
pub fn open(map: &Map, path: &Object) -> Result<Kind> {
    let (mut file, mut file_type) = (null_mut(), FileType::default());
    // SAFETY: the path is terminated, the outputs are writable, and the handle is a new file.
    unsafe {
        check((library().dictrsFileOpen)(terminated(path)?, null(), &mut file))?;
        (library().dictrsFileGetType)(file, &mut file_type);
        map.handle.adopt(file, library().dictrsFileClose, true)?;
    }
    let (is_text, holds_counts) = kind_in(&file_type);
    map.note_new_handle(is_text, holds_counts);
    Ok((is_text, holds_counts))
}

fn enter_file(map: &Map) -> Result<InUse<'_>> {
    let handle = map.handle.enter_map_or_file()?;
    handle.pick(false, true).then_some(handle).ok_or(Error::Type(c"not an opened file"))
}

/// Takes one step from a progress that starts at 0, and returns the next, which is 0 at the end.
pub fn verify_some(map: &Map, mut progress: usize) -> Result<usize> {
    // SAFETY: the handle is a live file, and the progress is writable.
    check(unsafe { (library().dictrsFileVerifyStep)(enter_file(map)?.raw(), &mut progress) })?;
    Ok(progress)
}

pub fn identity(map: &Map) -> Result<u64> {
    let mut identity = 0;
    // SAFETY: the handle is a live file, and the output is writable.
    check(unsafe { (library().dictrsFileGetIdentity)(enter_file(map)?.raw(), &mut identity) })?;
    Ok(identity)
}

/// A save, a load or a writer under way. Only the call of Python's that made it closes it.
pub struct Transfer {
    save: Handle,
    load: Handle,
    writer: Handle,
    kind: Cell<Kind>,
    /// Whether the writer takes records. It must not once another thread may be committing it.
    is_writing: Cell<bool>,
}

// SAFETY: zeros are closed handles and booleans.
unsafe impl Class for Transfer {}

/// `class` has given the class over `Map` to this one, as an attribute.
fn as_map(transfer: &This<Transfer>, object: &Object) -> Result<This<Map>> {
    let class = transfer.object().attribute(c"Map")?;
    // SAFETY: that attribute is the class over `Map`, and the caller keeps the object alive.
    unsafe {
        let is_map = PyType_IsSubtype(object.class(), class.raw().cast()) != 0;
        is_map.then(|| This::new(object.raw())).ok_or(Error::Type(c"not a dictrs map"))
    }
}

fn start_save(transfer: &Transfer, map: &Map, path: &Object) -> Result {
    let (file_type, mut save) = (type_for((map.is_text(), map.holds_counts())), null_mut());
    // SAFETY: the map is live, the path is terminated, and the handle is a new save.
    unsafe {
        check((library().dictrsSaveStart)(
            map.handle.enter()?.raw(),
            terminated(path)?,
            &file_type,
            &mut save,
        ))?;
        transfer.save.adopt(save, library().dictrsSaveRelease, false)
    }
}

/// Takes one step. Returns whether more are needed.
fn save_some(transfer: &Transfer, map: &Map) -> Result<bool> {
    let (save, map, mut unfinished) = (transfer.save.enter()?, map.handle.enter()?, true);
    // SAFETY: both handles are live, and the output is writable.
    check(unsafe { (library().dictrsSaveStep)(save.raw(), map.raw(), &mut unfinished) })?;
    Ok(unfinished)
}

/// Starts afresh and takes all the steps, so that no other thread comes between them.
fn save_whole(transfer: &Transfer, map: &Map, path: &Object) -> Result {
    start_save(transfer, map, path)?;
    while save_some(transfer, map)? {}
    Ok(())
}

fn start_load(transfer: &Transfer, path: &Object) -> Result<Kind> {
    let (mut load, mut file_type) = (null_mut(), FileType::default());
    // SAFETY: the path is terminated, the outputs are writable, and the handle is a new load.
    unsafe {
        check((library().dictrsLoadStart)(terminated(path)?, &mut file_type, &mut load))?;
        transfer.load.adopt(load, library().dictrsLoadRelease, false)?;
    }
    transfer.kind.set(kind_in(&file_type));
    Ok(transfer.kind.get())
}

/// Takes one step. After the last, the map has what was loaded. Returns whether more are needed.
fn load_some(transfer: &Transfer, map: &Map) -> Result<bool> {
    let (load, mut unfinished, mut loaded) = (transfer.load.enter()?, true, null_mut());
    // SAFETY: the handle is live, the outputs are writable, and what is handed over is a new map.
    unsafe {
        check((library().dictrsLoadStep)(load.raw(), &mut unfinished))?;
        if !unfinished {
            check((library().dictrsLoadFinish)(load.raw(), &mut loaded))?;
            map.handle.adopt(loaded, library().dictrsMapRelease, false)?;
            let (is_text, holds_counts) = transfer.kind.get();
            map.note_new_handle(is_text, holds_counts);
        }
    }
    Ok(unfinished)
}

fn start_writer(transfer: &Transfer, path: &Object, kind: Kind, seed: &Object) -> Result {
    let (seed, mut writer) = (seed.unless_none().map(Object::to_unsigned).transpose()?, null_mut());
    let seed = seed.as_ref().map_or(null(), std::ptr::from_ref);
    // SAFETY: the path is terminated, the seed is NULL or live, and the handle is a new writer.
    unsafe {
        check((library().dictrsWriterStart)(terminated(path)?, &type_for(kind), seed, &mut writer))?;
        transfer.writer.adopt(writer, library().dictrsWriterRelease, false)?;
    }
    transfer.kind.set(kind);
    transfer.is_writing.set(true);
    Ok(())
}

/// Sets a string, or adds to a count.
fn write(transfer: &Transfer, key: &Object, value: &Object) -> Result {
    let (is_text, holds_counts) = transfer.kind.get();
    let key = Encoded::for_dict(key, is_text)?;
    let writer = || match transfer.is_writing.get() {
        true => transfer.writer.enter(),
        false => Err(Error::Value(c"the writer's `with` block has ended")),
    };
    // SAFETY: the handle and the strings are live.
    let status = unsafe {
        if holds_counts {
            let amount = value.to_signed()?;
            (library().dictrsWriterAddToCount)(writer()?.raw(), key.as_ptr(), key.len(), amount)
        } else {
            let value = Encoded::for_dict(value, is_text)?;
            (library().dictrsWriterSet)(writer()?.raw(), key.as_ptr(), key.len(), value.as_ptr(), value.len())
        }
    };
    if status == DICTRS_OVERFLOW { Err(Error::Overflow) } else { check(status).map(drop) }
}

/// Takes one step towards the commit. Returns whether more are needed.
fn finish_some(transfer: &Transfer) -> Result<bool> {
    let mut unfinished = true;
    transfer.is_writing.set(false);
    // SAFETY: the handle is live, and the output is writable.
    check(unsafe { (library().dictrsWriterStep)(transfer.writer.enter()?.raw(), &mut unfinished) })?;
    Ok(unfinished)
}

fn close(transfer: &Transfer) -> Result {
    transfer.is_writing.set(false);
    [&transfer.save, &transfer.load, &transfer.writer].into_iter().try_for_each(Handle::close)
}

static METHODS: &[Method] = &[
    method!(Transfer, c"start_save", |this, map, path| start_save(this, &*as_map(this, map)?, path)
        .map(|()| Object::none())),
    method!(Transfer, c"save_some", |this, map| save_some(this, &*as_map(this, map)?).map(Object::bool)),
    method!(Transfer, c"save_whole", |this, map, path| save_whole(this, &*as_map(this, map)?, path)
        .map(|()| Object::none())),
    // Python commits through ctypes, which lets other threads run during the wait for the disk.
    method!(Transfer, c"save_address", |this| Object::size(this.save.enter()?.raw().expose_provenance())),
    method!(Transfer, c"start_load", |this, path| start_load(this, path).and_then(kind_of)),
    method!(Transfer, c"load_some", |this, map| load_some(this, &*as_map(this, map)?).map(Object::bool)),
    method!(Transfer, c"start_writer", |this, path, is_text, holds_counts, seed| {
        start_writer(this, path, (is_text.is_true(), holds_counts.is_true()), seed).map(|()| Object::none())
    }),
    method!(Transfer, c"write", |this, key, value| write(this, key, value).map(|()| Object::none())),
    method!(Transfer, c"finish_some", |this| finish_some(this).map(Object::bool)),
    method!(Transfer, c"writer_address", |this| Object::size(this.writer.enter()?.raw().expose_provenance())),
    method!(Transfer, c"close", |this| close(this).map(|()| Object::none())),
    Method::END,
];

pub fn class(map_class: &Object) -> Result<Object> {
    // SAFETY: the methods above are for `Transfer`, and both classes are alive.
    unsafe {
        let class = define::<Transfer>(c"dictrs._native.Transfer", 0, METHODS, &[])?;
        succeeded(PyObject_SetAttrString(class.raw(), c"Map".as_ptr(), map_class.raw()))?;
        Ok(class)
    }
}
