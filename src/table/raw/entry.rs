//! A view of one entry, and the links that chain entries.

use crate::layout::{dictEntry, dictrsEntryValue};
use core::cell::Cell;
use core::ffi::c_void;
use core::ptr::{self, NonNull};

#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Entry(NonNull<dictEntry>);

/// A bucket's head or an entry's `next`.
pub type Link = Cell<Option<Entry>>;

impl Entry {
    /// # Safety
    /// `raw` is null or a live entry.
    pub unsafe fn from_raw(raw: *const dictEntry) -> Option<Self> {
        NonNull::new(raw.cast_mut()).map(Entry)
    }

    /// # Safety
    /// `memory` is a new, aligned allocation that can hold an entry.
    pub(super) unsafe fn initialise(memory: NonNull<u8>) -> Self {
        // SAFETY: the caller's promise; all zeros is an entry with no key, value or successor.
        unsafe { memory.write_bytes(0, size_of::<dictEntry>()) };
        Entry(memory.cast())
    }

    pub fn raw_or_null(entry: Option<Self>) -> *mut dictEntry {
        entry.map_or(ptr::null_mut(), Self::raw)
    }

    pub fn raw(self) -> *mut dictEntry {
        self.0.as_ptr()
    }

    pub(super) fn memory(self) -> NonNull<u8> {
        self.0.cast()
    }

    pub fn fields<'a>(self) -> &'a dictEntry {
        // SAFETY: the view is of a live entry (module rule).
        unsafe { self.0.as_ref() }
    }

    pub fn key(self) -> *mut c_void {
        self.fields().key.get()
    }

    pub fn value(self) -> *mut c_void {
        // SAFETY: the value starts as zeros, and any bits are a raw pointer.
        unsafe { self.fields().v.get().val }
    }

    pub fn set_value(self, val: *mut c_void) {
        self.fields().v.set(dictrsEntryValue { val });
    }

    pub fn number(self) -> u64 {
        // SAFETY: the value starts as zeros, and any bits are a number.
        unsafe { self.fields().v.get().u64 }
    }

    pub fn set_number(self, u64: u64) {
        self.fields().v.set(dictrsEntryValue { u64 });
    }

    pub(super) fn link<'a>(self) -> &'a Link {
        as_link(&self.fields().next)
    }

    pub(super) fn next(self) -> Option<Entry> {
        self.link().get()
    }
}

pub(super) fn as_link(pointer: &Cell<*mut dictEntry>) -> &Link {
    // SAFETY: `Option<Entry>` has the layout of a nullable entry pointer.
    unsafe { &*ptr::from_ref(pointer).cast() }
}

/// The entries from `first` on. No callback may run while it is in use.
pub(super) fn chain(first: Option<Entry>) -> impl Iterator<Item = Entry> {
    let mut rest = first;
    core::iter::from_fn(move || rest.inspect(|entry| rest = entry.next()))
}
