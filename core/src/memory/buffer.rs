//! A growable array on a platform's heap.

use crate::error::{Error, Result};
use crate::platform::Platform;
use core::alloc::Layout;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

/// As `Vec`, but running out of memory is an error and not an abort.
pub struct Buffer<T, P: Platform> {
    items: NonNull<T>,
    len: usize,
    capacity: usize,
    platform: PhantomData<P>,
}

impl<T, P: Platform> Buffer<T, P> {
    pub const fn new() -> Self {
        Buffer { items: NonNull::dangling(), len: 0, capacity: 0, platform: PhantomData }
    }

    pub fn with_capacity(capacity: usize) -> Result<Self> {
        if capacity == 0 {
            return Ok(Self::new());
        }
        const { assert!(size_of::<T>() > 0) };
        let items = Layout::array::<T>(capacity).ok().and_then(P::allocate).ok_or(Error::NoMemory)?;
        Ok(Buffer { items: items.cast(), len: 0, capacity, platform: PhantomData })
    }

    pub fn allocated_bytes(&self) -> usize {
        self.capacity * size_of::<T>()
    }

    #[inline]
    pub fn reserve(&mut self, additional: usize) -> Result {
        if additional <= self.capacity - self.len {
            return Ok(());
        }
        self.reallocate(self.len.saturating_add(additional).max(self.capacity.saturating_mul(2)).max(4))
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result {
        self.reserve(1)?;
        // SAFETY: there is room.
        unsafe { self.items.add(self.len).write(item) };
        self.len += 1;
        Ok(())
    }

    /// Gives back room once less than a quarter is in use, if there is memory to move to.
    pub fn shrink_if_sparse(&mut self) {
        if self.len < self.capacity / 4 {
            let _ = self.reallocate(2 * self.len);
        }
    }

    /// `capacity` is at least the length.
    #[cold]
    fn reallocate(&mut self, capacity: usize) -> Result {
        let mut new = Self::with_capacity(capacity)?;
        // SAFETY: the new buffer has room, and takes the items over.
        unsafe { new.items.copy_from_nonoverlapping(self.items, self.len) };
        new.len = core::mem::take(&mut self.len);
        *self = new;
        Ok(())
    }
}

impl<T: Copy, P: Platform> Buffer<T, P> {
    #[inline]
    pub fn extend(&mut self, items: &[T]) -> Result {
        self.reserve(items.len())?;
        // SAFETY: there is room, and `items` cannot borrow from `self`.
        unsafe { self.items.add(self.len).as_ptr().copy_from_nonoverlapping(items.as_ptr(), items.len()) };
        self.len += items.len();
        Ok(())
    }

    /// Makes it at least `len` long.
    pub fn grow_to(&mut self, len: usize, filler: T) -> Result {
        self.reserve(len.saturating_sub(self.len))?;
        for index in self.len..len {
            // SAFETY: there is room.
            unsafe { self.items.add(index).write(filler) };
        }
        self.len = self.len.max(len);
        Ok(())
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn insert(&mut self, index: usize, item: T) -> Result {
        self.push(item)?;
        let last = self.len - 1;
        self.copy_within(index..last, index + 1);
        self[index] = item;
        Ok(())
    }

    pub fn remove(&mut self, index: usize) {
        self.copy_within(index + 1.., index);
        self.len -= 1;
    }
}

impl<T, P: Platform> Default for Buffer<T, P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, P: Platform> Deref for Buffer<T, P> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` items are initialised.
        unsafe { core::slice::from_raw_parts(self.items.as_ptr(), self.len) }
    }
}

impl<T, P: Platform> DerefMut for Buffer<T, P> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the first `len` items are initialised, and the buffer owns them.
        unsafe { core::slice::from_raw_parts_mut(self.items.as_ptr(), self.len) }
    }
}

impl<T, P: Platform> Drop for Buffer<T, P> {
    fn drop(&mut self) {
        if self.capacity > 0 {
            // SAFETY: the buffer owns its items. `with_capacity` checked this layout, and allocated with it.
            unsafe {
                core::ptr::drop_in_place::<[T]>(&mut **self);
                let layout = Layout::from_size_align_unchecked(self.allocated_bytes(), align_of::<T>());
                P::free(self.items.cast(), layout);
            }
        }
    }
}
