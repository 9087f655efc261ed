//! How the map stores a key and its value.
//!
//! ```text
//! inline record    | hash | size, kind, lengths | key | padding | value |
//! indirect record  | hash | size, kind          | body |
//! body             | hash | kind | key length | value length | key | padding | value |
//! ```
//! The padding aligns the value to 8, so that a caller can use it in place as a struct.
//!
//! A record is indirect if its key or value is long, or if a new value did not fit: an overwrite must
//! leave the record where it is, because an iteration holds its address.

use crate::memory::{ArenaItem, Usage, copy_bytes, prefetch};
use core::cell::Cell;
use core::ptr::{self, NonNull};
use core::slice::from_raw_parts;

/// Records and bodies are multiples of this in size.
const UNIT: usize = 8;
const LONGEST_INLINE: usize = u8::MAX as usize;

/// How far behind the start of a key its value starts.
#[inline]
fn value_offset(key_len: usize) -> usize {
    (key_len + UNIT - 1) & !(UNIT - 1)
}

/// A key and its value, borrowed from the map or from the caller.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub key: &'a [u8],
    pub value: &'a [u8],
    /// The value is the address of an object that the map's owner manages.
    pub(super) is_object: bool,
    /// How many zero bytes follow the value once it is stored. A stored item has none.
    pub(super) zeros: usize,
    /// Whether a zero byte follows the key once it is stored. That is then part of the stored key.
    pub(super) needs_terminator: bool,
}

impl<'a> Item<'a> {
    pub fn new(key: &'a [u8], value: &'a [u8]) -> Self {
        Item { key, value, is_object: false, zeros: 0, needs_terminator: false }
    }

    /// The size of an inline record for it. `None` if it needs a body.
    #[inline]
    pub(super) fn inline_bytes(&self) -> Option<usize> {
        let is_short = self.key_len() <= LONGEST_INLINE && self.value_len() <= LONGEST_INLINE;
        is_short
            .then(|| (size_of::<Header>() + self.len()).next_multiple_of(UNIT).max(Record::INDIRECT_BYTES))
    }

    pub(super) fn body_bytes(&self) -> usize {
        (size_of::<BodyHeader>() + self.len()).next_multiple_of(UNIT)
    }

    #[inline]
    pub(super) fn key_len(&self) -> usize {
        self.key.len() + usize::from(self.needs_terminator)
    }

    #[inline]
    pub(super) fn value_len(&self) -> usize {
        self.value.len().saturating_add(self.zeros)
    }

    #[inline]
    fn len(&self) -> usize {
        value_offset(self.key_len()) + self.value_len()
    }

    fn kind(&self) -> Kind {
        if self.is_object { Kind::Object } else { Kind::String }
    }

    /// # Safety
    /// `text` holds a key and a value of these lengths, unchanged for `'a`.
    #[inline]
    unsafe fn at(text: NonNull<u8>, key_len: usize, value_len: usize, kind: Kind) -> Self {
        // SAFETY: both strings lie in `text`, which the caller keeps as it is.
        let (key, value) = unsafe {
            let value = text.add(value_offset(key_len));
            (from_raw_parts(text.as_ptr(), key_len), from_raw_parts(value.as_ptr(), value_len))
        };
        Item { key, value, is_object: kind == Kind::Object, zeros: 0, needs_terminator: false }
    }

    /// # Safety
    /// `text` has room for the key and the value, and overlaps neither.
    #[inline]
    unsafe fn copy_to(&self, text: NonNull<u8>) {
        // SAFETY: the caller's promise.
        unsafe {
            copy_bytes(self.key, text.as_ptr());
            if self.needs_terminator {
                text.add(self.key.len()).write(0);
            }
            let value = text.as_ptr().add(value_offset(self.key_len()));
            copy_bytes(self.value, value);
            if self.zeros > 0 {
                value.add(self.value.len()).write_bytes(0, self.zeros);
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Dead,
    String,
    Object,
    Indirect,
}

#[repr(C, align(8))]
struct Header {
    hash: u32,
    /// The space that the record takes up, which may be more than it needs.
    units: u8,
    /// The `Kind`, the bit `IS_DOOMED`, and above those the rank.
    flags: Cell<u8>,
    key_len: Cell<u8>,
    value_len: Cell<u8>,
}

const KIND: u8 = 3;
const IS_DOOMED: u8 = 4;
const ONE_RANK: u8 = 8;

/// A handle to a record, live or dead. It is used only while its memory is allocated.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Record(NonNull<Header>);

impl Record {
    pub const INDIRECT_BYTES: usize = (size_of::<Header>() + size_of::<Body>()).next_multiple_of(UNIT);

    /// A dead record, for `set_inline` or `set_body` to fill.
    ///
    /// # Safety
    /// `memory` is new, and `bytes` long as `inline_bytes` or `INDIRECT_BYTES` gave.
    #[inline]
    pub unsafe fn new(memory: NonNull<u8>, bytes: usize, hash: u32) -> Self {
        let (flags, key_len, value_len) = Default::default();
        let header = Header { hash, units: (bytes / UNIT) as u8, flags, key_len, value_len };
        // SAFETY: the caller's promise.
        unsafe { memory.cast().write(header) };
        Record(memory.cast())
    }

    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: `new` wrote it, and the memory is still allocated.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    fn payload(self) -> NonNull<u8> {
        // SAFETY: every record is longer than its header.
        unsafe { self.0.add(1) }.cast()
    }

    #[inline]
    pub fn hash(self) -> u32 {
        self.header().hash
    }

    #[inline]
    fn kind(self) -> Kind {
        match self.header().flags.get() & KIND {
            0 => Kind::Dead,
            1 => Kind::String,
            2 => Kind::Object,
            _ => Kind::Indirect,
        }
    }

    #[inline]
    fn set_kind(self, kind: Kind) {
        self.header().flags.update(|flags| flags & !KIND | kind as u8);
    }

    pub fn mark_dead(self) {
        self.set_kind(Kind::Dead);
    }

    /// Where the value lies is known only once the header has arrived. This guesses: the end of a 16-byte key and value.
    #[inline(always)]
    pub fn prefetch_value(self) {
        prefetch(self.memory().as_ptr().wrapping_add(size_of::<Header>() + 31));
    }

    /// Whether a removal of many keys has chosen it.
    pub fn is_doomed(self) -> bool {
        self.header().flags.get() & IS_DOOMED != 0
    }

    pub fn mark_doomed(self) {
        self.header().flags.update(|flags| flags | IS_DOOMED);
    }

    /// Its place in the order of a map that has no arena to keep that.
    pub fn rank(self) -> usize {
        (self.header().flags.get() / ONE_RANK).into()
    }

    pub fn set_rank(self, rank: usize) {
        self.header().flags.update(|flags| flags % ONE_RANK + rank as u8 * ONE_RANK);
    }

    /// A record whose value outgrew it has a separate body, and costs every lookup a second cache miss.
    /// Moving it would make it one piece again. So it is counted as almost all waste, which makes
    /// compaction choose its slab sooner.
    #[inline]
    pub fn usage(self) -> Usage {
        // SAFETY: only the lengths are read, at once.
        match (self.body(), unsafe { self.item() }.inline_bytes()) {
            (None, Some(needed)) => Usage::whole(needed),
            (Some(_), Some(needed)) => Usage { live: UNIT as u32, needed: needed as u32 },
            (_, None) => Usage::whole(Self::INDIRECT_BYTES),
        }
    }

    #[inline]
    pub fn body(self) -> Option<Body> {
        // SAFETY: `set_body` wrote the handle there.
        (self.kind() == Kind::Indirect).then(|| unsafe { self.payload().cast().read() })
    }

    /// # Safety
    /// The record is not dead, and is neither changed nor freed for `'a`.
    #[inline]
    pub unsafe fn item<'a>(self) -> Item<'a> {
        let Header { key_len, value_len, .. } = self.header();
        // SAFETY: a live record owns its body, or else `set_inline` wrote that much text.
        unsafe {
            match self.body() {
                Some(body) => body.item(),
                None => Item::at(self.payload(), key_len.get().into(), value_len.get().into(), self.kind()),
            }
        }
    }

    #[inline]
    pub fn has_room_for(self, item: &Item) -> bool {
        item.inline_bytes().is_some_and(|needed| needed <= self.bytes())
    }

    /// # Safety
    /// The record has room for the item, and nothing borrowed from the record is in use.
    #[inline]
    pub unsafe fn set_inline(self, item: Item) {
        self.set_kind(item.kind());
        self.header().key_len.set(item.key_len() as u8);
        self.header().value_len.set(item.value_len() as u8);
        // SAFETY: the caller's promise.
        unsafe { item.copy_to(self.payload()) }
    }

    /// # Safety
    /// The record is inline and has room for its key with this string, and nothing borrowed from
    /// it is in use.
    #[inline]
    pub unsafe fn set_string(self, value: &[u8]) {
        self.set_kind(Kind::String);
        self.header().value_len.set(value.len() as u8);
        // SAFETY: the record has room, and now has a string of this length.
        unsafe { self.overwrite_value(value) }
    }

    /// # Safety
    /// The record is live, its value is a string of this length, and no borrow of that is in use.
    #[inline]
    pub unsafe fn overwrite_value(self, value: &[u8]) {
        // SAFETY: the record is live, and the caller is alone with its value.
        unsafe { copy_bytes(value, self.value_bytes().cast()) }
    }

    /// The value, for writing.
    ///
    /// # Safety
    /// The record is live.
    #[inline]
    pub unsafe fn value_bytes(self) -> *mut [u8] {
        // SAFETY: the value follows the key, in the record or in its body. Only the lengths are read.
        unsafe {
            let Item { key, value, .. } = self.item();
            let text = self.body().map_or(self.payload(), Body::text);
            ptr::slice_from_raw_parts_mut(text.as_ptr().add(value_offset(key.len())), value.len())
        }
    }

    /// # Safety
    /// The body is live, and nothing borrowed from the record is in use.
    pub unsafe fn set_body(self, body: Body) {
        self.set_kind(Kind::Indirect);
        // SAFETY: every record has room for a handle.
        unsafe { self.payload().cast().write(body) }
    }
}

impl ArenaItem for Record {
    #[inline]
    unsafe fn at(memory: NonNull<u8>) -> Self {
        Record(memory.cast())
    }

    #[inline]
    fn memory(self) -> NonNull<u8> {
        self.0.cast()
    }

    #[inline]
    fn bytes(self) -> usize {
        usize::from(self.header().units) * UNIT
    }

    #[inline]
    fn is_dead(self) -> bool {
        self.kind() == Kind::Dead
    }
}

#[repr(C)]
struct BodyHeader {
    hash: u32,
    kind: Cell<Kind>,
    key_len: u32,
    value_len: u32,
}

/// A handle to the key and value of an indirect record. The hash leads back to that record.
#[derive(Clone, Copy, PartialEq)]
pub struct Body(NonNull<BodyHeader>);

impl Body {
    /// # Safety
    /// `memory` is new, and as long as the item's `body_bytes`.
    pub unsafe fn new(memory: NonNull<u8>, hash: u32, item: Item) -> Self {
        let (key_len, value_len) = (item.key_len() as u32, item.value_len() as u32);
        let body = Body(memory.cast());
        // SAFETY: the caller's promise.
        unsafe {
            body.0.write(BodyHeader { hash, kind: Cell::new(item.kind()), key_len, value_len });
            item.copy_to(body.text());
        }
        body
    }

    fn header(&self) -> &BodyHeader {
        // SAFETY: `new` wrote it, and the memory is still allocated.
        unsafe { self.0.as_ref() }
    }

    fn text(self) -> NonNull<u8> {
        // SAFETY: the text follows the header, or is empty and at the end of the allocation.
        unsafe { self.0.add(1) }.cast()
    }

    pub fn hash(self) -> u32 {
        self.header().hash
    }

    pub fn mark_dead(self) {
        self.header().kind.set(Kind::Dead);
    }

    /// # Safety
    /// The body is neither changed nor freed for `'a`.
    #[inline]
    pub unsafe fn item<'a>(self) -> Item<'a> {
        let BodyHeader { kind, key_len, value_len, .. } = self.header();
        // SAFETY: `new` wrote that much text, and the caller keeps it as it is.
        unsafe { Item::at(self.text(), *key_len as usize, *value_len as usize, kind.get()) }
    }
}

impl ArenaItem for Body {
    unsafe fn at(memory: NonNull<u8>) -> Self {
        Body(memory.cast())
    }

    fn memory(self) -> NonNull<u8> {
        self.0.cast()
    }

    fn bytes(self) -> usize {
        // SAFETY: only the lengths are read, at once.
        unsafe { self.item() }.body_bytes()
    }

    fn is_dead(self) -> bool {
        self.header().kind.get() == Kind::Dead
    }
}
