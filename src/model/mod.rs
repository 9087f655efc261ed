//! The model checker: bytes become calls, and each call is checked against a plain map.
//! `cargo test` feeds it seeded bytes, and the targets in `fuzz/` feed it the fuzzer's.

mod callbacks;
mod fixed_map;
mod keyspace;
#[cfg(links)]
mod links;
mod look_ahead;
mod map;
#[cfg(opaque_entries)]
mod opaque;
mod parsers;
mod raw_dict;

pub use fixed_map::check_fixed_map;
pub use keyspace::check_keyspace;
pub use look_ahead::check_look_ahead;
pub use map::check_map;
pub use parsers::check_parsers;
pub use raw_dict::check_raw_dict;

use crate::ffi::setup::dictrsSeedSampler;
use crate::memory::heap::{HostAllocator, set_host};
use crate::memory::set_resize_mode;
use dictrs_core::platform::ResizeMode;
use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::vec::Vec;

/// The choices of one run. It gives zeros once it is used up.
#[derive(Default)]
struct Script(std::vec::IntoIter<u8>);

impl Script {
    fn new(bytes: &[u8]) -> Self {
        Script(Vec::from(bytes).into_iter())
    }

    fn is_over(&self) -> bool {
        self.0.len() == 0
    }

    fn byte(&mut self) -> u8 {
        self.0.next().unwrap_or(0)
    }

    fn below(&mut self, bound: usize) -> usize {
        usize::from(self.byte()) % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn set_resize_mode(&mut self) {
        use ResizeMode::*;
        set_resize_mode(self.pick(&[Enabled, Enabled, Enabled, Disabled, Avoid, Forbid]));
    }

    /// Takes the process-wide settings for one run. With malloc as the host allocator, a
    /// sanitizer sees each entry.
    fn configure(&mut self) -> MutexGuard<'static, ()> {
        static SETTINGS: Mutex<()> = Mutex::new(());
        extern "C" fn zeroed(bytes: usize) -> *mut core::ffi::c_void {
            // SAFETY: calloc takes any size.
            unsafe { libc::calloc(1, bytes) }
        }
        let guard = SETTINGS.lock().unwrap_or_else(PoisonError::into_inner);
        let host = HostAllocator {
            allocate: libc::malloc,
            allocate_zeroed: zeroed,
            try_allocate_zeroed: None,
            free: libc::free,
        };
        set_host(self.pick(&[None, Some(host)])).expect("the last run released everything");
        set_resize_mode(ResizeMode::Enabled);
        dictrsSeedSampler(0);
        guard
    }
}

/// A scan or an iteration under way, and the keys that it still has to report.
#[derive(Default)]
struct Walk<K> {
    cursor: usize,
    owed: BTreeSet<K>,
}

#[cfg(test)]
mod tests {
    use dictrs_core::hash::sip::siphash;
    use std::vec::Vec;

    fn run_seeded(runs: u64, bytes: u64, check: fn(&[u8])) {
        for seed in 0..runs {
            let words = (0..bytes / 8).map(|index| siphash(&[0; 16], &(seed << 32 | index).to_le_bytes()));
            check(&words.flat_map(u64::to_le_bytes).collect::<Vec<_>>());
        }
    }

    #[test]
    fn raw_dict_follows_its_model() {
        run_seeded(300, 6000, super::check_raw_dict);
    }

    #[test]
    fn map_follows_its_model() {
        run_seeded(100, 2000, super::check_map);
    }

    #[test]
    fn fixed_map_follows_its_model() {
        run_seeded(60, 1000, super::check_fixed_map);
    }

    #[test]
    fn keyspace_follows_its_model() {
        run_seeded(100, 4000, super::check_keyspace);
    }

    #[test]
    fn look_ahead_follows_a_plain_parser() {
        run_seeded(1000, 3000, super::check_look_ahead);
    }

    #[test]
    fn parsers_agree_with_the_standard_library() {
        run_seeded(50_000, 32, super::check_parsers);
    }
}
