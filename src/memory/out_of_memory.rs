//! What happens when a dict.h call, which cannot report it, runs out of memory.

use crate::fatal;
use crate::status::Result;
use core::sync::atomic::{AtomicPtr, Ordering};

pub type Handler = Option<unsafe extern "C" fn(bytes: usize)>;

static HANDLER: AtomicPtr<()> = AtomicPtr::new(core::ptr::null_mut());

pub fn set_handler(handler: Handler) {
    HANDLER.store(handler.map_or(core::ptr::null_mut(), |f| f as *mut ()), Ordering::Release);
}

/// Runs an allocation of `bytes()`. On failure: the handler, one more try, then an abort.
#[inline(always)]
pub fn retry_or_abort<T>(bytes: impl Fn() -> usize, attempt: impl Fn() -> Result<T>) -> T {
    let mut handled = false;
    loop {
        match attempt() {
            Ok(value) => return value,
            Err(_) => handle(bytes(), handled),
        }
        handled = true;
    }
}

#[cold]
fn handle(bytes: usize, handled_before: bool) {
    // SAFETY: only `set_handler` stores here, and null is `None`.
    match unsafe { core::mem::transmute::<*mut (), Handler>(HANDLER.load(Ordering::Acquire)) } {
        // SAFETY: the host registered it to be called with a size.
        Some(handler) if !handled_before => unsafe { handler(bytes) },
        _ => fatal::abort(format_args!("out of memory allocating {bytes} bytes")),
    }
}
