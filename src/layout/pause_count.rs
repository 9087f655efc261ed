//! The count of things that hold a dict's rehash still. Its field has a different width in almost
//! every generation, and in some it shares its field with a flag.
//!
//! Iterators change it while other threads read the dict, so every access is atomic.

use core::cell::Cell;
use core::sync::atomic::{self, Ordering};

/// A C integer type that a pause count is kept in.
pub trait Field: Copy {
    /// The bits of the field that are the count's.
    const COUNT_BITS: u64;
    /// In a signed field, counts above this are negative.
    const LARGEST: u64;
    fn load(field: &Cell<Self>) -> u64;
    fn store(field: &Cell<Self>, bits: u64);
    /// Changes the bits in one indivisible step. Returns false if `change` declines.
    fn update(field: &Cell<Self>, change: impl Fn(u64) -> Option<u64>) -> bool;
}

macro_rules! field {
    ($integer:ty, $atomic:ident, $bits:expr, $largest:expr) => {
        const _: () = {
            #[inline]
            fn shared(field: &Cell<$integer>) -> &atomic::$atomic {
                // SAFETY: the field is live and aligned to its size, and only this file touches it.
                unsafe { atomic::$atomic::from_ptr(field.as_ptr()) }
            }

            impl Field for $integer {
                const COUNT_BITS: u64 = $bits as u64;
                const LARGEST: u64 = $largest as u64;

                #[inline]
                fn load(field: &Cell<Self>) -> u64 {
                    shared(field).load(Ordering::Acquire) as u64
                }

                #[inline]
                fn store(field: &Cell<Self>, bits: u64) {
                    shared(field).store(bits as Self, Ordering::Release);
                }

                #[inline]
                fn update(field: &Cell<Self>, change: impl Fn(u64) -> Option<u64>) -> bool {
                    let change = |bits| change(bits as u64).map(|bits| bits as Self);
                    shared(field).fetch_update(Ordering::AcqRel, Ordering::Acquire, change).is_ok()
                }
            }
        };
    };
}

field!(i16, AtomicI16, u16::MAX, i16::MAX);
// This is Redis 7.4's pair of bit-fields, whose top bit is not the count's.
field!(u16, AtomicU16, i16::MAX, i16::MAX);
field!(i32, AtomicI32, u32::MAX, i32::MAX);
field!(u32, AtomicU32, u32::MAX, u32::MAX);
#[cfg(target_pointer_width = "64")]
field!(u64, AtomicU64, u64::MAX, u64::MAX);

/// Who may be using a dict while its pause count changes.
#[derive(Clone, Copy)]
pub enum Access {
    /// Other threads may be pausing it too.
    Shared,
    /// The call is about to change the dict, so it is alone, and can spare the locked instruction.
    #[cfg_attr(not(opaque_entries), allow(dead_code, reason = "there is no delete in two phases"))]
    Exclusive,
}

/// The pause count of one dict.
pub struct PauseCount<'a, F>(pub(super) &'a Cell<F>);

impl<F: Field> PauseCount<'_, F> {
    #[inline]
    pub fn get(&self) -> u64 {
        F::load(self.0) & F::COUNT_BITS
    }

    /// For a caller that is alone with the dict.
    #[inline]
    pub fn set(&self, count: u64) {
        F::store(self.0, F::load(self.0) & !F::COUNT_BITS | count & F::COUNT_BITS);
    }

    /// Returns false if the count is full or below zero.
    #[inline]
    pub fn raise(&self, access: Access) -> bool {
        self.update(access, |bits| (bits & F::COUNT_BITS < F::LARGEST).then(|| bits + 1))
    }

    /// Stops at zero, because `dictEmpty` forgets the pauses of the host.
    #[inline]
    pub fn lower(&self, access: Access) {
        self.update(access, |bits| (bits & F::COUNT_BITS != 0).then(|| bits - 1));
    }

    /// Takes a count that went below zero back to zero. An unsigned one only looks very large
    /// then, so the caller says whether it `may_have_wrapped`.
    pub fn reset_if_below_zero(&self, may_have_wrapped: bool) {
        let largest = if may_have_wrapped { F::LARGEST / 2 } else { F::LARGEST };
        F::update(self.0, |bits| (bits & F::COUNT_BITS > largest).then_some(bits & !F::COUNT_BITS));
    }

    #[inline]
    fn update(&self, access: Access, change: impl Fn(u64) -> Option<u64>) -> bool {
        match access {
            Access::Shared => F::update(self.0, change),
            Access::Exclusive => change(F::load(self.0)).map(|bits| F::store(self.0, bits)).is_some(),
        }
    }
}
