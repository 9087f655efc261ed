//! The statistics report.

use crate::ffi::arguments::typed;
use crate::ffi::c_text::CText;
use crate::layout::dict;
use crate::table::Dict;
use core::ffi::c_char;

/// # Safety
/// `buffer` is NULL or holds `size` bytes.
unsafe fn write_stats(dict: Dict, buffer: *mut c_char, size: usize) {
    // SAFETY: the caller's promise.
    unsafe { CText::fill(buffer, size, &|out| dict.write_stats(true, out)) }
}

/// @section Statistics
/// Writes a report on chain lengths, cut to fit and terminated. A size of 0 writes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetStats(buf: *mut c_char, bufsize: usize, d: *mut dict) {
    // SAFETY: `buf` is NULL or as large as its size says; `d` is NULL or a live dict.
    unsafe { write_stats(typed(d, "dictGetStats").dict(), buf, bufsize) }
}

/// Prints the report of dictGetStats to standard output.
#[cfg(redis3)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictPrintStats(d: *mut dict) {
    let mut report = [0; 8192];
    // SAFETY: `d` is NULL or a live dict; the report is a terminated string.
    unsafe {
        write_stats(typed(d, "dictPrintStats").dict(), report.as_mut_ptr(), report.len());
        libc::printf(c"%s".as_ptr(), report.as_ptr());
    }
}
