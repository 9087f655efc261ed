//! A host's entry, in each of its forms.
//!
//! From Redis 7.2 on, entries are opaque and getters receive the entry alone. So the low three
//! bits of its pointer tell its form. Before that they are always zero.
//!
//! ```text
//! 000  full      | key | value | next | metadata ...
//! 010  set       | key | next |
//! xx1  odd key   no memory: the pointer is the key, and the chain ends here
//! 100  even key  the same, plus the tag                           (Redis 8.0 on)
//! 100  embedded  | value | next | header size | header | key ...  (Valkey 8.0)
//! ```

use super::Link;
use crate::layout::{EntryForms, RULES, dictEntry, dictrsEntryValue};
use core::cell::Cell;
use core::ffi::c_void;
use core::hint::select_unpredictable;
use core::mem::offset_of;
use core::ptr::{self, NonNull};

const TAG_BITS: usize = 0b111;
const SET_TAG: usize = 0b010;
const FOURTH_TAG: usize = 0b100;

#[repr(C)]
struct SetEntry {
    key: Cell<*mut c_void>,
    next: Cell<*mut dictEntry>,
}

#[repr(C)]
struct EmbeddedEntry {
    value: Cell<dictrsEntryValue>,
    next: Cell<*mut dictEntry>,
    /// How far into `bytes` the key's pointer points.
    header_size: u8,
    bytes: [u8; 0],
}

/// An entry with its tag decoded.
enum Form<'a> {
    Full(&'a dictEntry),
    Set(&'a SetEntry),
    BareKey(*mut c_void),
    Embedded(&'a EmbeddedEntry),
}

/// A handle to one key of a host's dict, and to its value if it has one.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Entry(NonNull<dictEntry>);

impl Entry {
    pub const SET_BYTES: usize = size_of::<SetEntry>();
    /// The size of an embedded entry, less its key.
    pub const EMBEDDED_BYTES: usize = offset_of!(EmbeddedEntry, bytes);

    /// # Safety
    /// `raw` is null or a live entry.
    pub unsafe fn from_raw(raw: *const dictEntry) -> Option<Self> {
        NonNull::new(raw.cast_mut()).map(Entry)
    }

    /// A full entry with a zero value and no successor.
    ///
    /// # Safety
    /// `memory` is a new allocation that can hold a `dictEntry`.
    #[inline]
    pub(super) unsafe fn new_full(memory: NonNull<u8>, key: *mut c_void) -> Self {
        let v = Cell::new(dictrsEntryValue { u64: 0 });
        // SAFETY: the caller's promise.
        unsafe { memory.cast().write(dictEntry { key: Cell::new(key), v, next: Cell::default() }) };
        Entry(memory.cast())
    }

    /// # Safety
    /// `memory` is a new allocation of `SET_BYTES`, aligned to 8.
    #[inline]
    pub(super) unsafe fn new_set(memory: NonNull<u8>, key: *mut c_void) -> Self {
        // SAFETY: the caller's promise; the tag stays inside the allocation.
        unsafe {
            memory.cast().write(SetEntry { key: Cell::new(key), next: Cell::default() });
            Entry(memory.add(SET_TAG).cast())
        }
    }

    /// `embed` gets the place for the key's bytes, writes them, and returns their header's size.
    ///
    /// # Safety
    /// `memory` is a new allocation of `EMBEDDED_BYTES` and the key's bytes, aligned to 8.
    #[inline]
    pub(super) unsafe fn new_embedded(memory: NonNull<u8>, embed: impl FnOnce(*mut u8) -> u8) -> Self {
        // SAFETY: the caller's promise; zeros are a value and a missing successor.
        unsafe {
            memory.write_bytes(0, Self::EMBEDDED_BYTES);
            let header_size = embed(memory.add(Self::EMBEDDED_BYTES).as_ptr());
            memory.add(offset_of!(EmbeddedEntry, header_size)).write(header_size);
            Entry(memory.add(FOURTH_TAG).cast())
        }
    }

    /// The entry that is no more than this key of a set, if the key's low bits allow one.
    #[inline]
    pub(super) fn bare(key: *mut c_void, keys_are_odd: bool) -> Option<Self> {
        let tagged = match (key.addr() & TAG_BITS, RULES.entries) {
            (_, EntryForms::Public) => return None,
            (1 | 3 | 5 | 7, _) if keys_are_odd => key,
            (0, EntryForms::SetsWithEvenKeys) => key.wrapping_byte_add(FOURTH_TAG),
            _ => return None,
        };
        NonNull::new(tagged.cast()).map(Entry)
    }

    #[inline]
    fn form(&self) -> Form<'_> {
        let untagged = |tag: usize| self.0.as_ptr().wrapping_byte_sub(tag);
        // SAFETY: the handle is live, and only the constructors above give a pointer its tag.
        unsafe {
            match (self.0.addr().get() & TAG_BITS, RULES.entries) {
                (_, EntryForms::Public) | (0, _) => Form::Full(self.0.as_ref()),
                (FOURTH_TAG, EntryForms::SetsAndEmbeddedKeys) => {
                    Form::Embedded(&*untagged(FOURTH_TAG).cast())
                }
                (FOURTH_TAG, EntryForms::SetsWithEvenKeys) => Form::BareKey(untagged(FOURTH_TAG).cast()),
                (SET_TAG, _) => Form::Set(&*untagged(SET_TAG).cast()),
                _ => Form::BareKey(self.0.as_ptr().cast()),
            }
        }
    }

    #[inline]
    pub fn is_full(self) -> bool {
        matches!(self.form(), Form::Full(_))
    }

    #[inline]
    pub fn is_embedded(self) -> bool {
        matches!(self.form(), Form::Embedded(_))
    }

    /// The start of the entry's allocation. A bare key has none.
    #[inline]
    pub fn memory(self) -> Option<NonNull<u8>> {
        match self.form() {
            Form::Full(_) => Some(self.0.cast()),
            Form::BareKey(_) => None,
            _ => NonNull::new(self.0.as_ptr().map_addr(|address| address & !TAG_BITS).cast()),
        }
    }

    /// The address after a full entry.
    #[cfg(any(not(opaque_entries), redis72))]
    pub fn metadata(self) -> *mut c_void {
        self.0.as_ptr().wrapping_add(1).cast()
    }

    /// The same entry after the host moved its allocation.
    ///
    /// # Safety
    /// `memory` is a copy of the entry's allocation, aligned to 8.
    #[cfg(opaque_entries)]
    pub unsafe fn moved_to(self, memory: NonNull<u8>) -> Self {
        // SAFETY: every form is longer than a tag.
        Entry(unsafe { memory.add(self.0.addr().get() & TAG_BITS) }.cast())
    }

    /// `None` if the key is the entry itself, or is embedded in it.
    #[inline]
    pub fn key_field(&self) -> Option<&Cell<*mut c_void>> {
        match self.form() {
            Form::Full(entry) => Some(&entry.key),
            Form::Set(entry) => Some(&entry.key),
            Form::BareKey(_) | Form::Embedded(_) => None,
        }
    }

    /// `None` in a set.
    #[inline]
    pub fn value_field(&self) -> Option<&Cell<dictrsEntryValue>> {
        match self.form() {
            Form::Full(entry) => Some(&entry.v),
            Form::Embedded(entry) => Some(&entry.value),
            Form::Set(_) | Form::BareKey(_) => None,
        }
    }

    /// Does nothing in a set.
    #[inline]
    pub fn set_value(self, val: *mut c_void) {
        if let Some(field) = self.value_field() {
            field.set(dictrsEntryValue::from_pointer(val));
        }
    }
}

/// Its key and value point at itself, because prefetching an unmapped address such as NULL costs
/// a page walk every time.
#[repr(C, align(8))]
struct Placeholder(dictEntry);

// SAFETY: nothing ever writes to it.
unsafe impl Sync for Placeholder {}

static PLACEHOLDER: Placeholder = Placeholder(dictEntry {
    key: Cell::new((&raw const PLACEHOLDER).cast_mut().cast()),
    v: Cell::new(dictrsEntryValue::from_pointer((&raw const PLACEHOLDER).cast_mut().cast())),
    next: Cell::new(ptr::null_mut()),
});

impl Entry {
    /// A missing entry becomes one with no successor, which is only for reading. That is cheaper than a branch which
    /// the processor cannot predict.
    #[inline]
    pub fn or_placeholder(entry: Option<Self>) -> Self {
        let placeholder = Entry(NonNull::from(&PLACEHOLDER).cast());
        // SAFETY: both choices are `Some`.
        unsafe { select_unpredictable(entry.is_some(), entry, Some(placeholder)).unwrap_unchecked() }
    }

    #[inline]
    pub fn raw_or_null(entry: Option<Self>) -> *mut dictEntry {
        entry.map_or(ptr::null_mut(), Self::raw)
    }

    #[inline]
    pub fn next(self) -> Option<Self> {
        self.link()?.get()
    }

    #[inline]
    pub fn raw(self) -> *mut dictEntry {
        self.0.as_ptr()
    }

    /// `None` for a bare key, which can only be the last of its chain.
    #[inline]
    pub fn link(self) -> Option<Link> {
        let next = match self.form() {
            Form::Full(entry) => &entry.next,
            Form::Set(entry) => &entry.next,
            Form::Embedded(entry) => &entry.next,
            Form::BareKey(_) => return None,
        };
        // SAFETY: `next` holds null or an entry, and lives as long as this entry.
        Some(unsafe { Link::at(NonNull::from(next).cast()) })
    }

    #[inline]
    pub fn key(self) -> *mut c_void {
        match self.form() {
            Form::Full(entry) => entry.key.get(),
            Form::Set(entry) => entry.key.get(),
            Form::BareKey(key) => key,
            Form::Embedded(entry) => {
                let offset = Self::EMBEDDED_BYTES - FOURTH_TAG + usize::from(entry.header_size);
                self.0.as_ptr().wrapping_byte_add(offset).cast()
            }
        }
    }

    /// NULL in a set.
    #[inline]
    pub fn value(self) -> *mut c_void {
        self.value_field().map_or(ptr::null_mut(), |field| field.get().pointer())
    }
}
