//! A map whose values are strings or objects, with a list of the objects that need attention.

use super::change::Change;
use super::record::Record;
use super::{Item, RecordMap};
use crate::error::Result;
use crate::memory::Boxed;
use crate::os::Deadline;
use crate::platform::{Platform, ResizeMode};
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::ptr::{self, NonNull};

/// Passing an object that cannot start its work costs about as much as reading the clock.
const WAITING_PER_CLOCK_READ: usize = 64;

/// Frees the objects that a map's records lose.
pub(super) trait ObjectOwner {
    /// Does nothing for a string.
    ///
    /// # Safety
    /// The item is of this owner's map, and its object is not used again.
    unsafe fn release(&mut self, item: Item);
}

/// What a map can hold in place of a string.
pub trait MemoryUsage {
    /// The bytes that it has allocated.
    fn memory_usage(&self) -> usize;
}

/// An object on the heap, whose address is the value of one record.
struct Object<X> {
    value: X,
    /// What it adds to `List::bytes`.
    bytes: usize,
    /// Its neighbours, while it is in the list.
    previous: Option<NonNull<Object<X>>>,
    next: Option<NonNull<Object<X>>>,
}

fn object_in<X>(item: Item) -> Option<NonNull<Object<X>>> {
    if !item.is_object {
        return None;
    }
    NonNull::new(ptr::with_exposed_provenance_mut(usize::from_ne_bytes(*item.value.last_chunk()?)))
}

/// The objects that need attention, linked through themselves so that listing one cannot fail.
struct List<X, P> {
    first: Option<NonNull<Object<X>>>,
    /// Where `maintain` goes on with a pass over the list that it has not finished.
    resume_at: Option<NonNull<Object<X>>>,
    /// Whether that pass has met an object with work under way.
    has_met_unfinished: bool,
    /// The memory of all objects, listed or not.
    bytes: usize,
    platform: PhantomData<P>,
}

impl<X: MemoryUsage, P: Platform> List<X, P> {
    /// Every change to an object ends in this call, so it also measures the object again.
    ///
    /// # Safety
    /// The object is live, belongs to this list's map, and is not borrowed.
    unsafe fn set_listed(&mut self, object: NonNull<Object<X>>, is_listed: bool) {
        let this = object.as_ptr();
        // SAFETY: the caller's promise; an object leaves the list before it is freed.
        unsafe {
            let bytes = size_of::<Object<X>>() + (*this).value.memory_usage();
            self.bytes = self.bytes - core::mem::replace(&mut (*this).bytes, bytes) + bytes;
            let was_listed = (*this).previous.is_some() || self.first == Some(object);
            if is_listed && !was_listed {
                (*this).next = self.first.replace(object);
                if let Some(next) = (*this).next {
                    (*next.as_ptr()).previous = Some(object);
                }
            } else if was_listed && !is_listed {
                let (previous, next) = ((*this).previous.take(), (*this).next.take());
                if self.resume_at == Some(object) {
                    self.resume_at = next;
                }
                match previous {
                    Some(previous) => (*previous.as_ptr()).next = next,
                    None => self.first = next,
                }
                if let Some(next) = next {
                    (*next.as_ptr()).previous = previous;
                }
            }
        }
    }
}

impl<X: MemoryUsage, P: Platform> ObjectOwner for List<X, P> {
    unsafe fn release(&mut self, item: Item) {
        if let Some(object) = object_in::<X>(item) {
            // SAFETY: `set_object` boxed it, and the caller is done with it.
            unsafe {
                self.set_listed(object, false);
                self.bytes -= (*object.as_ptr()).bytes;
                drop(Boxed::<_, P>::from_raw(object));
            }
        }
    }
}

/// A map in which a key holds a string or an `X`. Reads go through `Deref`.
pub struct ObjectMap<X: MemoryUsage, P: Platform> {
    map: RecordMap<P>,
    listed: List<X, P>,
}

impl<X: MemoryUsage, P: Platform> Deref for ObjectMap<X, P> {
    type Target = RecordMap<P>;

    fn deref(&self) -> &RecordMap<P> {
        &self.map
    }
}

/// What a key holds.
pub enum Value<'a, X> {
    String(&'a [u8]),
    Object(X),
}

impl<X: MemoryUsage, P: Platform> ObjectMap<X, P> {
    pub fn new() -> Result<Self> {
        Ok(ObjectMap {
            map: RecordMap::new()?,
            listed: List {
                first: None,
                resume_at: None,
                has_met_unfinished: false,
                bytes: 0,
                platform: PhantomData,
            },
        })
    }

    pub fn value(&self, key: &[u8]) -> Option<Value<'_, &X>> {
        let item = self.map.item(self.map.find(self.map.probe(key))?);
        Some(match object_in::<X>(item) {
            // SAFETY: the record owns the object, and the map is borrowed.
            Some(object) => Value::Object(unsafe { &(*object.as_ptr()).value }),
            None => Value::String(item.value),
        })
    }

    pub fn memory_usage(&self) -> usize {
        self.map.memory_usage() + self.listed.bytes
    }

    /// `Some(None)` if the key holds a string.
    pub fn object_mut(&mut self, key: &[u8]) -> Option<Option<ObjectMut<'_, X, P>>> {
        let record = self.map.find(self.map.probe(key))?;
        let object = object_in(self.map.item(record));
        Some(object.map(|object| ObjectMut { home: self, record, object }))
    }

    pub fn set_string(&mut self, key: &[u8], value: &[u8]) -> Result<Change<'_, P>> {
        Ok(self.map.prepare_set(key, value)?.with_owner(&mut self.listed))
    }

    pub fn set_object(&mut self, key: &[u8], value: X, is_listed: bool) -> Result<Change<'_, P>> {
        let object = Boxed::<_, P>::new(Object { value, bytes: 0, previous: None, next: None })?.into_raw();
        let address = &object.as_ptr().expose_provenance().to_ne_bytes();
        // SAFETY: the object is new. It is freed if no record takes it, and is this map's otherwise.
        unsafe {
            match self.map.prepare_set_item(key, address, true) {
                Ok(change) => {
                    self.listed.set_listed(object, is_listed);
                    Ok(change.with_owner(&mut self.listed))
                }
                Err(failure) => {
                    drop(Boxed::<_, P>::from_raw(object));
                    Err(failure)
                }
            }
        }
    }

    pub fn remove(&mut self, keys: &mut dyn Iterator<Item = &[u8]>) -> Change<'_, P> {
        self.map.prepare_remove_many(keys).with_owner(&mut self.listed)
    }

    pub fn clear(&mut self) {
        for item in self.map.iter() {
            // SAFETY: each item comes once, and the records go next.
            unsafe { self.listed.release(item) }
        }
        self.map.clear();
    }

    /// Maintains the map, then calls `advance` on listed objects until about the deadline. The next call goes
    /// on from there. Returns whether work is still under way.
    pub fn maintain(
        &mut self,
        deadline: Deadline,
        advance: impl Fn(&mut X) -> Result<Progress>,
    ) -> Result<bool> {
        let is_map_unfinished = self.map.maintain_until(deadline)?;
        let list = &mut self.listed;
        let is_enabled = P::resize_mode() == ResizeMode::Enabled;
        // When nothing is held back, each object leaves the list as it is done, so there is no place to keep.
        if is_enabled || list.resume_at.is_none() {
            (list.resume_at, list.has_met_unfinished) = (list.first, false);
        }
        let mut waiting = 0;
        while let Some(object) = list.resume_at {
            // SAFETY: a listed object is live, and the map is borrowed exclusively.
            let progress = unsafe {
                list.resume_at = (*object.as_ptr()).next;
                let progress = advance(&mut (*object.as_ptr()).value);
                list.set_listed(object, progress != Ok(Progress::Done));
                progress?
            };
            list.has_met_unfinished |= progress == Progress::Unfinished;
            waiting = if progress == Progress::Waiting { waiting + 1 } else { 0 };
            if waiting % WAITING_PER_CLOCK_READ == 0 && deadline.has_passed() {
                break;
            }
        }
        Ok(is_map_unfinished || list.has_met_unfinished || list.resume_at.is_some())
    }
}

/// How far `maintain` got with one object.
#[derive(Clone, Copy, PartialEq)]
pub enum Progress {
    Done,
    Unfinished,
    /// It has work that cannot start yet.
    Waiting,
}

impl<X: MemoryUsage, P: Platform> Drop for ObjectMap<X, P> {
    fn drop(&mut self) {
        self.clear();
    }
}

/// An object that is being edited.
pub struct ObjectMut<'m, X: MemoryUsage, P: Platform> {
    home: &'m mut ObjectMap<X, P>,
    record: Record,
    object: NonNull<Object<X>>,
}

impl<X: MemoryUsage, P: Platform> ObjectMut<'_, X, P> {
    pub fn set_listed(self, is_listed: bool) {
        // SAFETY: the object is its map's, and this ends the borrow of it.
        unsafe { self.home.listed.set_listed(self.object, is_listed) }
    }

    /// Removes the object's key.
    pub fn remove(self) {
        self.home.map.remove_record(self.record).with_owner(&mut self.home.listed).apply();
    }
}

impl<X: MemoryUsage, P: Platform> Deref for ObjectMut<'_, X, P> {
    type Target = X;

    fn deref(&self) -> &X {
        // SAFETY: the record owns the object, and the map is borrowed exclusively.
        unsafe { &(*self.object.as_ptr()).value }
    }
}

impl<X: MemoryUsage, P: Platform> DerefMut for ObjectMut<'_, X, P> {
    fn deref_mut(&mut self) -> &mut X {
        // SAFETY: the record owns the object, and the map is borrowed exclusively.
        unsafe { &mut (*self.object.as_ptr()).value }
    }
}
