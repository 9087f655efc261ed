//! The functions of dict.h. The headers list them in the order of these modules.

pub mod lifetime;

pub mod entries;
#[cfg(opaque_entries)]
pub mod phases;

#[cfg(links)]
pub mod links;
#[cfg(all(opaque_entries, not(links)))]
pub mod unlinking;

pub mod macros;
pub mod metadata;
#[cfg(opaque_entries)]
pub mod opaque;
pub mod resizing;
#[cfg(auto_shrink)]
pub mod shrinking;

pub mod walking;

pub mod scanning;

#[cfg(opaque_entries)]
pub mod defrag;

pub mod hashing;
pub mod sampling;
pub mod stats;
#[cfg(auto_shrink)]
pub mod stats_struct;
pub mod types;

/// cbindgen:ignore
pub mod generation;

use core::ffi::c_int;

pub const DICT_OK: c_int = 0;
pub const DICT_ERR: c_int = 1;

fn ok_if(success: bool) -> c_int {
    if success { DICT_OK } else { DICT_ERR }
}
