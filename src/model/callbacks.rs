//! A `dictType` whose keys and values are heap objects that must each be destroyed once, and
//! whose every callback may call back into the dict.

use super::raw_dict::meddle;
use crate::layout::{dictType, dictrsContext, dictrsHashValue};
use core::cell::{Cell, RefCell};
use core::ffi::{c_int, c_void};
use std::boxed::Box;
use std::collections::HashSet;

std::thread_local! {
    static LIVE: RefCell<HashSet<usize>> = RefCell::default();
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

extern "C" fn compare(_: dictrsContext, key: *const c_void, other: *const c_void) -> c_int {
    meddling((number_in(key) == number_in(other)).into())
}

extern "C" fn duplicate(_: dictrsContext, original: *const c_void) -> *mut c_void {
    let copy = Box::into_raw(Box::new(number_in(original)));
    LIVE.with_borrow_mut(|live| live.insert(copy.addr()));
    meddling(copy.cast())
}

extern "C" fn destroy(_: dictrsContext, object: *mut c_void) {
    assert!(LIVE.with_borrow_mut(|live| live.remove(&object.addr())), "destroyed twice, or never made");
    // SAFETY: `duplicate` made it, and it was still live.
    drop(unsafe { Box::from_raw(object.cast::<u8>()) });
    meddle();
}

#[allow(clippy::needless_update, reason = "later generations have more members")]
pub static TYPE: dictType = dictType {
    hashFunction: Some(hash),
    keyCompare: Some(compare),
    keyDup: Some(duplicate),
    valDup: Some(duplicate),
    keyDestructor: Some(destroy),
    valDestructor: Some(destroy),
    ..dictType::NONE
};
