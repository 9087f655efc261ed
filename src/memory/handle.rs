//! Values that C holds by pointer: maps, lists, iterators and the like.

use super::heap::{self, Need};
use super::lease::Lease;
use crate::status::Result;
use core::ptr::NonNull;

/// Makes a value for C to hold. The allocator cannot change until `take_back`.
pub fn hand_over<T>(need: Need, make: impl FnOnce() -> Result<T>) -> Result<*mut T> {
    const { assert!(align_of::<T>() <= heap::ALIGNMENT) };
    let lease = Lease::acquire();
    let value = make()?;
    let home = heap::allocate(size_of::<T>(), need)?.cast();
    // SAFETY: the allocation is new, and has the size and alignment of a `T`.
    unsafe { home.write(value) };
    lease.keep();
    Ok(home.as_ptr())
}

/// # Safety
/// `value` came from `hand_over` and is not used again.
pub unsafe fn take_back<T>(value: NonNull<T>) {
    // SAFETY: `hand_over` put it on the heap, and kept a lease for it.
    unsafe {
        value.drop_in_place();
        heap::free(value);
        Lease::end_kept();
    }
}
