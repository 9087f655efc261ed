//! One value on the library's heap. Running out of memory is an error, not an abort.

use super::heap::{self, Lease, Need};
use crate::status::Result;
use core::mem::ManuallyDrop;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

/// As `Box`, but from the host's allocator if there is one.
pub struct Boxed<T>(NonNull<T>);

impl<T> Boxed<T> {
    pub fn new(value: T) -> Result<Self> {
        Self::with_need(value, Need::Fallible)
    }

    fn with_need(value: T, need: Need) -> Result<Self> {
        let home = heap::allocate(size_of::<T>(), need)?.cast();
        // SAFETY: the allocation is new and of that size.
        unsafe { home.write(value) };
        Ok(Boxed(home))
    }

    pub fn into_raw(self) -> NonNull<T> {
        ManuallyDrop::new(self).0
    }

    /// # Safety
    /// `value` came from `into_raw`, and is not used again but through the result.
    pub unsafe fn from_raw(value: NonNull<T>) -> Self {
        Boxed(value)
    }

    /// Makes a value for C to hold. The allocator cannot change until `take_back`.
    pub fn hand_over(need: Need, make: impl FnOnce() -> Result<T>) -> Result<*mut T> {
        let lease = Lease::acquire();
        let boxed = Self::with_need(make()?, need)?;
        lease.keep();
        Ok(boxed.into_raw().as_ptr())
    }

    /// # Safety
    /// `value` came from `hand_over` and is not used again.
    pub unsafe fn take_back(value: NonNull<T>) {
        drop(Boxed(value));
        Lease::end_kept();
    }
}

impl<T> Deref for Boxed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the box owns an initialised value.
        unsafe { self.0.as_ref() }
    }
}

impl<T> DerefMut for Boxed<T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the box owns an initialised value.
        unsafe { self.0.as_mut() }
    }
}

impl<T> Drop for Boxed<T> {
    fn drop(&mut self) {
        // SAFETY: the box owns the value and its allocation.
        unsafe {
            self.0.drop_in_place();
            heap::free(self.0);
        }
    }
}
