//! Redis's dict as a C library. The C ABI in `ffi` is the whole public interface.
//!
//! The algorithm and the byte map are in the crate `dictrs-core`. Every byte that they and this crate
//! allocate comes from `memory::Library`, so none can bypass the host's allocator.
#![no_std]

// Tests and debug builds unwind, which takes std's panic runtime.
#[cfg(panic = "unwind")]
extern crate std;

mod fatal;
mod ffi;
mod host;
mod layout;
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
mod thread;
