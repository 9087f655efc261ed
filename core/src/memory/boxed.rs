//! One value on a platform's heap.

use crate::error::{Error, Result};
use crate::platform::Platform;
use core::alloc::Layout;
use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

/// As `Box`, but running out of memory is an error and not an abort.
pub struct Boxed<T, P: Platform>(NonNull<T>, PhantomData<(T, P)>);

impl<T, P: Platform> Boxed<T, P> {
    pub fn new(value: T) -> Result<Self> {
        const { assert!(size_of::<T>() > 0) };
        let home = P::allocate(Layout::new::<T>()).ok_or(Error::NoMemory)?.cast();
        // SAFETY: the allocation is new, and has the size and alignment of a `T`.
        unsafe { home.write(value) };
        Ok(Boxed(home, PhantomData))
    }

    pub fn into_raw(self) -> NonNull<T> {
        ManuallyDrop::new(self).0
    }

    /// # Safety
    /// `value` came from `into_raw`, and is not used again but through the result.
    pub unsafe fn from_raw(value: NonNull<T>) -> Self {
        Boxed(value, PhantomData)
    }
}

impl<T, P: Platform> Deref for Boxed<T, P> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the box owns an initialised value.
        unsafe { self.0.as_ref() }
    }
}

impl<T, P: Platform> DerefMut for Boxed<T, P> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the box owns an initialised value.
        unsafe { self.0.as_mut() }
    }
}

impl<T, P: Platform> Drop for Boxed<T, P> {
    fn drop(&mut self) {
        // SAFETY: the box owns the value and its allocation.
        unsafe {
            self.0.drop_in_place();
            P::free(self.0.cast(), Layout::new::<T>());
        }
    }
}
