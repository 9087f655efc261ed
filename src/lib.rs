//! Redis's dict as a C library. The C ABI in `ffi` is the whole public interface.
//!
//! Without `std` there is no global allocator, so no byte can bypass the host's.
#![no_std]

// Tests and debug builds unwind, which takes std's panic runtime.
#[cfg(panic = "unwind")]
extern crate std;

mod fatal;
mod ffi;
mod layout;
mod lock;
mod long_double;
mod map;
mod memory;
#[cfg(any(test, fuzzing))]
pub mod model;
#[cfg(panic = "abort")]
mod no_global_allocator;
mod pipeline;
mod status;
mod store;
mod table;
