//! What the crate asks of the operating system: the time, random bytes and the environment.

use core::time::Duration;

#[cfg_attr(any(target_os = "linux", target_os = "macos"), path = "unix.rs")]
#[cfg_attr(not(any(target_os = "linux", target_os = "macos")), path = "other.rs")]
mod system;

pub use system::*;

/// The time at which a call with a budget should stop.
#[derive(Clone, Copy)]
pub struct Deadline(Duration);

impl Deadline {
    pub fn after(budget: Duration) -> Self {
        Deadline(now().saturating_add(budget))
    }

    pub fn has_passed(self) -> bool {
        now() >= self.0
    }
}
