//! A `dictType` whose keys and values are heap objects that must each be destroyed once, and
//! whose every callback may call back into the dict.

use super::raw_dict::meddle;
use crate::layout::{dictType, dictrsCompareContext, dictrsContext, dictrsHashValue};
use core::cell::{Cell, RefCell};
use core::ffi::{c_int, c_void};
use std::boxed::Box;
use std::collections::HashSet;

std::thread_local! {
    static LIVE: RefCell<HashSet<usize>> = RefCell::default();
    pub static FORM: Cell<Form> = const { Cell::new(Form::Full) };
    /// Whether the dict has reported the start of a rehash, and not yet its end.
    pub static REHASH_IS_OPEN: Cell<bool> = const { Cell::new(false) };
    /// The sum of the changes that the dict has reported in its number of buckets.
    pub static BUCKETS: Cell<i64> = const { Cell::new(0) };
    /// Hashes are reduced modulo this, then multiplied by the second, for good and bad spreads.
    pub static SPREAD: Cell<(u64, u64)> = const { Cell::new((1, 1)) };
}

pub fn live_objects() -> usize {
    LIVE.with_borrow(HashSet::len)
}

pub fn as_object(number: &u8) -> *mut c_void {
    core::ptr::from_ref(number).cast_mut().cast()
}

pub fn number_in(object: *const c_void) -> u8 {
    // SAFETY: the model passes only live objects; a sanitizer reports it if the dict does not.
    unsafe { *object.cast() }
}

#[allow(clippy::useless_conversion, reason = "hashes are 32 bits in one generation")]
pub fn hash_of(key: u8) -> u64 {
    let (modulus, factor) = SPREAD.get();
    ((u64::from(key) % modulus).wrapping_mul(factor) as dictrsHashValue).into()
}

/// The meddling comes last, because it may free the callback's arguments.
fn meddling<T>(result: T) -> T {
    meddle();
    result
}

extern "C" fn hash(key: *const c_void) -> dictrsHashValue {
    meddling(hash_of(number_in(key)) as dictrsHashValue)
}

extern "C" fn compare(_: dictrsCompareContext, key: *const c_void, other: *const c_void) -> c_int {
    meddling((number_in(key) == number_in(other)).into())
}

/// An object is two bytes, so that a pointer to it can be even or odd.
fn object_offset() -> usize {
    usize::from(FORM.get() == Form::OddSet)
}

pub fn new_object(number: u8) -> *mut c_void {
    let object = Box::into_raw(Box::new([number; 2])).wrapping_byte_add(object_offset());
    LIVE.with_borrow_mut(|live| live.insert(object.addr()));
    object.cast()
}

pub fn free_object(object: *mut c_void) {
    assert!(LIVE.with_borrow_mut(|live| live.remove(&object.addr())), "destroyed twice, or never made");
    // SAFETY: `new_object` made it, and it was still live.
    drop(unsafe { Box::from_raw(object.wrapping_byte_sub(object_offset()).cast::<[u8; 2]>()) });
}

extern "C" fn duplicate(_: dictrsContext, original: *const c_void) -> *mut c_void {
    meddling(new_object(number_in(original)))
}

extern "C" fn destroy(_: dictrsContext, object: *mut c_void) {
    free_object(object);
    meddle();
}

/// The kinds of entry that a run can use.
#[derive(Clone, Copy, PartialEq)]
#[allow(dead_code, reason = "not every generation has them all")]
pub enum Form {
    Full,
    Set,
    OddSet,
    Embedded,
}

impl Form {
    pub const ALL: &[Form] = if cfg!(valkey80) {
        &[Form::Full, Form::Set, Form::OddSet, Form::Embedded]
    } else if cfg!(opaque_entries) {
        &[Form::Full, Form::Set, Form::OddSet]
    } else {
        &[Form::Full]
    };

    pub fn is_set(self) -> bool {
        matches!(self, Form::Set | Form::OddSet)
    }

    /// If not, values are plain numbers.
    pub fn copies_values(self) -> bool {
        self == Form::Full && !cfg!(valkey80)
    }

    pub fn objects_per_entry(self) -> usize {
        usize::from(self != Form::Embedded) + usize::from(self.copies_values())
    }

    pub fn dict_type(self) -> dictType {
        let mut members = dictType { hashFunction: Some(hash), keyCompare: Some(compare), ..dictType::NONE };
        if self != Form::Embedded {
            members.keyDup = Some(duplicate);
            members.keyDestructor = Some(destroy);
        }
        #[cfg(not(valkey80))]
        if self.copies_values() {
            members.valDup = Some(duplicate);
            members.valDestructor = Some(destroy);
        }
        #[cfg(opaque_entries)]
        {
            members.flags = [0, 0b1, 0b11, 0b100][self as usize];
        }
        #[cfg(auto_shrink)]
        {
            members.rehashingStarted = Some(started);
            members.rehashingCompleted = Some(completed);
        }
        #[cfg(links)]
        {
            members.bucketChanged = Some(count_buckets);
        }
        #[cfg(valkey80)]
        if self == Form::Embedded {
            members.embedKey = Some(embed);
        }
        members
    }
}

#[cfg(auto_shrink)]
extern "C" fn started(_: dictrsContext) {
    assert!(!REHASH_IS_OPEN.replace(true), "a rehash started before the last one completed");
    meddle();
}

#[cfg(auto_shrink)]
extern "C" fn completed(_: dictrsContext) {
    assert!(REHASH_IS_OPEN.replace(false), "a rehash completed twice");
    meddle();
}

#[cfg(links)]
extern "C" fn count_buckets(_: dictrsContext, change: i64) {
    BUCKETS.set(BUCKETS.get() + change);
    meddle();
}

#[cfg(valkey80)]
unsafe extern "C" fn embed(buffer: *mut u8, _size: usize, key: *const c_void, header_size: *mut u8) -> usize {
    if !buffer.is_null() {
        // SAFETY: the buffer has the two bytes that this function asks for.
        unsafe {
            header_size.write(1);
            buffer.add(1).write(number_in(key));
        }
    }
    meddling(2)
}
