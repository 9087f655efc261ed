//! Iterating over a `Map`.

use crate::chunks::Writer;
use crate::class::{Class, Field, Method, This, define, enter, method};
use crate::errors::{Error, Result};
use crate::handle::InUse;
use crate::library::{DICTRS_CHANGED, MapIterator};
use crate::map::{Map, next_item};
use crate::object::Object;
use pyo3_ffi::*;
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Part {
    Keys = 0,
    Values,
    Items,
}

pub struct Walk {
    /// A `Map`. It is set once, by `start`.
    map: Field,
    part: Cell<Part>,
    /// The map's count when the iterator was made.
    reshapes: Cell<usize>,
    position: Cell<MapIterator>,
    has_ended: Cell<bool>,
}

// SAFETY: zeros are an iterator without a map, which yields nothing.
unsafe impl Class for Walk {}

pub fn start(map: &This<Map>, part: Part) -> Result<Object> {
    drop(map.handle.enter_map_or_file()?);
    let class = map.iterator_class.get().ok_or(Error::Type(c"this dictrs object was never initialised"))?;
    // SAFETY: the package gave the map the class that `class` made, and its instances start as zeros.
    unsafe {
        let object = Object::own(PyType_GenericAlloc(class.raw().cast(), 0))?;
        let walk = This::<Walk>::new(object.raw());
        walk.map.set(map.object());
        walk.part.set(part);
        walk.reshapes.set(map.reshapes());
        Ok(object)
    }
}

impl Walk {
    /// `None` once the iteration has ended.
    #[inline(always)]
    fn map(&self) -> Option<This<Map>> {
        // SAFETY: `start` put a map there, which stays until the iterator goes.
        self.map.raw().filter(|_| !self.has_ended.get()).map(|map| unsafe { This::new(map) })
    }

    #[inline(always)]
    fn enter<'m>(&self, map: &'m Map) -> Result<InUse<'m>> {
        let handle = map.handle.enter_map_or_file()?;
        if map.reshapes() == self.reshapes.get() { Ok(handle) } else { Err(Error::Status(DICTRS_CHANGED)) }
    }

    /// The next key, value or both. It moves on only once they are made. At the end it fails without
    /// an exception, which is how an iterator says so.
    #[inline(always)]
    fn next<const N: usize>(&self, map: &Map, parts: [Part; N]) -> Result<[Object; N]> {
        let (handle, mut position) = (self.enter(map)?, self.position.get());
        let Some((key, value)) = next_item(&handle, &mut position)? else {
            self.has_ended.set(true);
            return Err(Error::Raised);
        };
        let replies =
            parts.map(|part| if part == Part::Keys { map.copy(key) } else { map.copy_value(value) });
        drop(handle);
        let mut objects = [const { None }; N];
        for (object, reply) in objects.iter_mut().zip(replies) {
            *object = Some(reply?.finish()?);
        }
        self.position.set(position);
        Ok(objects.map(|object| object.expect("each was just made")))
    }

    /// Appends chunks to a list: one share of the items, or all. Returns whether some are left.
    fn pack(&self, chunks: &Object, is_whole: bool) -> Result<bool> {
        let Some(map) = self.map() else { return Ok(false) };
        if is_whole {
            self.reshapes.set(map.reshapes());
        }
        let (handle, mut writer) = (self.enter(&map)?, Writer::new(chunks));
        let mut position = if is_whole { MapIterator::default() } else { self.position.get() };
        while !self.has_ended.get() && (is_whole || !writer.has_done_its_share()) {
            match next_item(&handle, &mut position)? {
                Some((key, value)) => writer.write(key).and_then(|()| writer.write(value))?,
                None => self.has_ended.set(true),
            }
        }
        self.position.set(position);
        writer.end_chunk()?;
        Ok(!self.has_ended.get())
    }
}

unsafe extern "C" fn next(this: *mut PyObject) -> *mut PyObject {
    let work = |walk: &This<Walk>| {
        let map = walk.map().ok_or(Error::Raised)?;
        match walk.part.get() {
            Part::Items => Object::tuple(|| walk.next(&map, [Part::Keys, Part::Values])),
            part => walk.next(&map, [part]).map(|[object]| object),
        }
        .map(Object::into_raw)
    };
    // SAFETY: Python calls a slot with a live instance of its class.
    unsafe { enter(this, null_mut(), work) }
}

unsafe extern "C" fn traverse(this: *mut PyObject, visit: visitproc, argument: *mut c_void) -> c_int {
    // SAFETY: Python calls a slot with a live instance of its class, which holds these two objects.
    unsafe {
        let held = [Some(Py_TYPE(this).cast()), This::<Walk>::new(this).map.raw()];
        held.into_iter().flatten().map(|object| visit(object, argument)).find(|&code| code != 0).unwrap_or(0)
    }
}

static METHODS: [Method; 3] = [
    // Without this, the oldest pickle protocols would store an empty iterator.
    method!(Walk, c"__reduce__", |_walk| Err(Error::Type(c"cannot pickle a dictrs iterator"))),
    method!(Walk, c"pack", |walk, chunks, is_whole| walk.pack(chunks, is_whole.is_true()).map(Object::bool)),
    Method::END,
];

pub fn class() -> Result<Object> {
    let slots = [
        (Py_tp_iter, PyObject_SelfIter as *mut c_void),
        (Py_tp_iternext, next as *mut c_void),
        (Py_tp_traverse, traverse as *mut c_void),
    ];
    // SAFETY: the methods and slots above are for `Walk`.
    unsafe { define::<Walk>(c"dictrs._native.MapIterator", Py_TPFLAGS_HAVE_GC, &METHODS, &slots) }
}
