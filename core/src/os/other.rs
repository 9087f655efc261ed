//! Systems other than Linux and macOS. They offer only what Rust's standard library does, if it is there.

use crate::error::Result;
use core::ffi::CStr;
use core::time::Duration;

/// No environment is read here.
pub fn is_set_in_environment(_name: &CStr) -> bool {
    false
}

/// It only has to differ in a forked child.
pub fn process_id() -> u32 {
    #[cfg(all(feature = "std", unix))]
    return std::process::id();
    #[cfg(not(all(feature = "std", unix)))]
    1
}

/// Without a clock it is always the end of time, so every deadline has passed.
pub fn now() -> Duration {
    #[cfg(all(feature = "std", not(all(target_family = "wasm", target_os = "unknown"))))]
    {
        static START: std::sync::LazyLock<std::time::Instant> =
            std::sync::LazyLock::new(std::time::Instant::now);
        START.elapsed()
    }
    #[cfg(not(all(feature = "std", not(all(target_family = "wasm", target_os = "unknown")))))]
    Duration::MAX
}

/// The standard library gives out its random keys only as a hasher, so this hashes with them.
#[cfg(feature = "std")]
pub fn entropy<const N: usize>() -> Result<[u8; N]> {
    use core::hash::BuildHasher;
    let hasher = std::hash::RandomState::new();
    Ok(core::array::from_fn(|index| hasher.hash_one(index) as u8))
}

#[cfg(not(feature = "std"))]
pub fn entropy<const N: usize>() -> Result<[u8; N]> {
    Err(crate::Error::NoEntropy)
}
