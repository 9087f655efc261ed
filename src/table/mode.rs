//! The resize mode, which all dicts share. Hosts hold resizing back while a child process runs.

use core::sync::atomic::{AtomicU8, Ordering};

#[derive(Clone, Copy, PartialEq)]
pub enum ResizeMode {
    Enabled,
    /// Resize only when far too full or too sparse, but finish a rehash that has started.
    Disabled,
    /// As `Disabled`, but rehash only between tables of very different sizes.
    Avoid,
    Forbid,
}

static MODE: AtomicU8 = AtomicU8::new(ResizeMode::Enabled as u8);

pub fn set_resize_mode(mode: ResizeMode) {
    MODE.store(mode as u8, Ordering::Relaxed);
}

#[inline]
pub fn resize_mode() -> ResizeMode {
    match MODE.load(Ordering::Relaxed) {
        0 => ResizeMode::Enabled,
        1 => ResizeMode::Disabled,
        2 => ResizeMode::Avoid,
        _ => ResizeMode::Forbid,
    }
}
