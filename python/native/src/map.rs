//! The state behind a `dictrs.Dict` or `dictrs.Counter`, and its work on single keys.

use crate::chunks::DAMAGED;
use crate::class::{Class, Field};
use crate::errors::{Error, Result, check};
use crate::handle::{Handle, InUse};
use crate::library::{Bytes, MapIterator, library};
use crate::object::Object;
use crate::strings::{Decoding, Encoded, Reply};
use std::cell::Cell;
use std::ops::Deref;

pub struct Map {
    pub handle: Handle,
    is_text: Cell<bool>,
    /// The values are a Counter's numbers, and not strings.
    holds_counts: Cell<bool>,
    /// Counts the calls after which keys may have come, gone or moved. Iterators compare it.
    reshapes: Cell<usize>,
    /// The object's class if that overrides nothing that matters, so that the short ways are right.
    /// It is only compared.
    pub plain_class: Cell<usize>,
    pub iterator_class: Field,
}

// SAFETY: zeros are a closed handle, numbers and an empty field.
unsafe impl Class for Map {}

pub type Pair<'a> = (&'a [u8], &'a [u8]);

/// A value as it is about to be stored.
pub enum Value {
    String(Encoded),
    Count([u8; 8]),
}

impl Deref for Value {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match self {
            Value::String(string) => string,
            Value::Count(bytes) => bytes,
        }
    }
}

/// Only a damaged pickle could give a Counter a value of another length.
#[inline(always)]
pub fn count_in(value: &[u8]) -> Result<i64> {
    value.try_into().map(i64::from_le_bytes).map_err(|_| DAMAGED)
}

impl Map {
    pub fn open(&self, is_text: bool, holds_counts: bool) -> Result {
        // SAFETY: these are the two functions of a map.
        unsafe { self.handle.open(library().dictrsMapCreate, library().dictrsMapRelease)? };
        self.note_new_handle(is_text, holds_counts);
        Ok(())
    }

    pub fn note_new_handle(&self, is_text: bool, holds_counts: bool) {
        self.is_text.set(is_text);
        self.holds_counts.set(holds_counts);
        self.note_write(true);
    }

    #[inline(always)]
    pub fn is_text(&self) -> bool {
        self.is_text.get()
    }

    #[inline(always)]
    pub fn holds_counts(&self) -> bool {
        self.holds_counts.get()
    }

    #[inline(always)]
    pub fn decoding(&self) -> Decoding {
        if self.is_text() { Decoding::WithSurrogates } else { Decoding::Bytes }
    }

    #[inline(always)]
    pub fn reshapes(&self) -> usize {
        self.reshapes.get()
    }

    #[inline(always)]
    pub fn note_write(&self, has_reshaped: bool) {
        self.handle.note_write();
        self.reshapes.update(|count| count.wrapping_add(has_reshaped.into()));
    }

    #[inline(always)]
    pub fn encode(&self, object: &Object) -> Result<Encoded> {
        Encoded::for_dict(object, self.is_text())
    }

    #[inline(always)]
    pub fn copy(&self, string: &[u8]) -> Result<Reply> {
        Reply::copy(Some(string), self.decoding())
    }

    #[inline(always)]
    pub fn encode_value(&self, object: &Object) -> Result<Value> {
        if self.holds_counts() {
            return Ok(Value::Count(object.to_signed()?.to_le_bytes()));
        }
        self.encode(object).map(Value::String)
    }

    #[inline(always)]
    pub fn copy_value(&self, value: &[u8]) -> Result<Reply> {
        if self.holds_counts() {
            Object::signed(count_in(value)?).map(Reply::Ready)
        } else {
            self.copy(value)
        }
    }

    /// What `get_many` gives for a key that is not there.
    pub fn absent_value(&self) -> Result<Object> {
        if self.holds_counts() { Object::signed(0) } else { Ok(Object::none()) }
    }

    #[inline(always)]
    pub fn lookup(&self, key: &[u8]) -> Result<Option<Object>> {
        let value = find(&self.handle.enter_map_or_file()?, key)?.map(|value| self.copy_value(value));
        value.map(|value| value?.finish()).transpose()
    }

    #[inline(always)]
    pub fn insert(&self, key: &[u8], value: &[u8]) -> Result {
        let (map, mut added) = (self.handle.enter()?, false);
        // SAFETY: the handle and both slices are live, and the output is writable.
        check(unsafe {
            (library().dictrsMapSet)(
                map.raw(),
                key.as_ptr(),
                key.len(),
                value.as_ptr(),
                value.len(),
                &mut added,
            )
        })?;
        self.note_write(added);
        Ok(())
    }

    /// What was borrowed from the map must not be used afterwards, though it may be the key.
    pub fn remove(&self, map: &InUse, key: &[u8]) -> Result<bool> {
        // SAFETY: the handle and the slice are live.
        let was_there = check(unsafe { (library().dictrsMapDelete)(map.raw(), key.as_ptr(), key.len()) })?;
        self.note_write(was_there);
        Ok(was_there)
    }

    /// Removes a key and returns its value, as one step. The key goes only once the value is made.
    pub fn take(&self, key: &[u8]) -> Result<Option<Object>> {
        let map = self.handle.enter()?;
        let Some(value) = find(&map, key)? else { return Ok(None) };
        let value = self.copy_value(value)?;
        if value.is_ready() {
            self.remove(&map, key)?;
        }
        drop(map);
        value.finish().map(Some)
    }

    /// As `take`, for a random key.
    pub fn take_any(&self) -> Result<[Object; 2]> {
        let map = self.handle.enter()?;
        let (stored_key, value) = pick(&map)?;
        let (key, value) = (self.copy(stored_key)?, self.copy_value(value)?);
        if key.is_ready() && value.is_ready() {
            self.remove(&map, stored_key)?;
        }
        drop(map);
        Ok([key.finish()?, value.finish()?])
    }
}

#[inline(always)]
pub fn find<'m>(map: &'m InUse, key: &[u8]) -> Result<Option<&'m [u8]>> {
    let mut value = Bytes::default();
    // SAFETY: the handle and the slice are live. The value lives while the handle is borrowed.
    check(unsafe {
        map.pick(library().dictrsMapGet, library().dictrsFileGet)(
            map.raw(),
            key.as_ptr(),
            key.len(),
            &mut value,
        )
    })?;
    Ok(value.get())
}

pub fn pick<'m>(map: &'m InUse) -> Result<Pair<'m>> {
    let (mut key, mut value) = (Bytes::default(), Bytes::default());
    // SAFETY: the handle is live. Both strings live while it is borrowed.
    check(unsafe { (library().dictrsMapRandomKey)(map.raw(), &mut key, &mut value) })?;
    key.get().zip(value.get()).ok_or(Error::Key(c"dictionary is empty"))
}

/// The key and value after `position`, which then moves on.
#[inline]
pub fn next_item<'m>(map: &'m InUse, position: &mut MapIterator) -> Result<Option<Pair<'m>>> {
    let (mut key, mut value) = (Bytes::default(), Bytes::default());
    // SAFETY: the handle is live, and it checks the position. Both strings live while it is borrowed.
    check(unsafe {
        map.pick(library().dictrsMapNext, library().dictrsFileNext)(map.raw(), position, &mut key, &mut value)
    })?;
    Ok(key.get().zip(value.get()))
}
