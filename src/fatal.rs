//! Ends the process with a message, for faults that no return value can report.

use core::fmt::{self, Write};

struct Stderr;

impl Write for Stderr {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: the pointer and length describe `text`.
        unsafe { libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len()) };
        Ok(())
    }
}

#[cold]
pub fn abort(message: fmt::Arguments) -> ! {
    let _ = writeln!(Stderr, "dictrs: {message}");
    // SAFETY: abort has no preconditions.
    unsafe { libc::abort() }
}

#[cold]
#[inline(never)]
pub fn misuse(call: &str, problem: &str) -> ! {
    abort(format_args!("{call}: {problem}"))
}

#[cfg(panic = "abort")]
#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    abort(format_args!("internal error: {info}"))
}
