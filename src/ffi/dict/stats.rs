//! The statistics report.

use crate::ffi::arguments::typed;
use crate::layout::dict;
use crate::table::Dict;
use core::ffi::c_char;
use core::fmt::{self, Write};

/// A C buffer that always holds a terminated string, cut short if need be.
struct Truncating {
    end: *mut c_char,
    room: usize,
}

impl Write for Truncating {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let len = text.len().min(self.room);
        // SAFETY: `room` bytes and a terminator fit at `end`.
        unsafe {
            self.end.copy_from_nonoverlapping(text.as_ptr().cast(), len);
            self.end = self.end.add(len);
            self.end.write(0);
        }
        self.room -= len;
        Ok(())
    }
}

/// # Safety
/// `buffer` is NULL or holds `size` bytes.
pub unsafe fn write_stats(dict: Dict, buffer: *mut c_char, size: usize) {
    if !buffer.is_null() && size > 0 {
        let _ = dict.write_stats(&mut Truncating { end: buffer, room: size - 1 });
    }
}

/// Writes a report on chain lengths, cut to fit and terminated. A size of 0 writes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetStats(buf: *mut c_char, bufsize: usize, d: *mut dict) {
    // SAFETY: the pointer rules.
    unsafe { write_stats(typed(d, "dictGetStats").dict(), buf, bufsize) }
}

/// Prints the report of dictGetStats to standard output.
#[cfg(feature = "redis3")]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictPrintStats(d: *mut dict) {
    let mut report = [0; 8192];
    // SAFETY: the pointer rules; the report is a terminated string.
    unsafe {
        write_stats(typed(d, "dictPrintStats").dict(), report.as_mut_ptr(), report.len());
        libc::printf(c"%s".as_ptr(), report.as_ptr());
    }
}
