//! What hosts have said of their values. Types are copied about, so a kind of value is known by
//! its destructor.

use crate::host::prefetch::ContentsOf;
use crate::layout::{Destructor, dictType};
use crate::status::{DICTRS_BUSY, Result};
use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering};

/// A place is taken by its destructor for good. Its function may change, or be null.
struct Description {
    destructor: AtomicPtr<()>,
    contents_of: AtomicPtr<()>,
}

static DESCRIPTIONS: [Description; 8] = [const {
    Description { destructor: AtomicPtr::new(ptr::null_mut()), contents_of: AtomicPtr::new(ptr::null_mut()) }
}; 8];

/// A set has no values, so its keys stand in for them.
#[inline]
pub fn destructor_of(members: &dictType) -> Option<Destructor> {
    if members.optional().is_set { members.keyDestructor } else { members.valDestructor }
}

pub fn describe(destructor: Destructor, contents_of: Option<ContentsOf>) -> Result {
    let destructor = destructor as *mut ();
    let is_its_place = |place: &&Description| {
        let claim = place.destructor.compare_exchange(
            ptr::null_mut(),
            destructor,
            Ordering::Relaxed,
            Ordering::Relaxed,
        );
        claim.is_ok() || claim == Err(destructor)
    };
    let place = DESCRIPTIONS.iter().find(is_its_place).ok_or(DICTRS_BUSY)?;
    place.contents_of.store(contents_of.map_or(ptr::null_mut(), |f| f as *mut ()), Ordering::Release);
    Ok(())
}

#[inline]
pub fn contents_of(members: &dictType) -> Option<ContentsOf> {
    let destructor = destructor_of(members)?;
    let mut taken =
        DESCRIPTIONS.iter().take_while(|place| !place.destructor.load(Ordering::Relaxed).is_null());
    let place = taken.find(|place| place.destructor.load(Ordering::Relaxed) == destructor as *mut ())?;
    // SAFETY: only `describe` stores here, and null is `None`.
    unsafe { core::mem::transmute::<*mut (), Option<ContentsOf>>(place.contents_of.load(Ordering::Acquire)) }
}
