//! The statistics report.

use crate::ffi::arguments::typed;
use crate::ffi::c_text::CText;
use crate::host::HostDict;
use crate::layout::{RULES, dict};
use core::ffi::c_char;

/// # Safety
/// `buffer` is NULL or holds `size` bytes.
unsafe fn write_stats(dict: HostDict, with_chains: bool, buffer: *mut c_char, size: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        CText::fill(buffer, size, &|out| dict.write_stats(with_chains, RULES.quirks.titles_empty_table, out))
    };
}

/// @section Statistics
/// Writes a report on chain lengths, cut to fit and terminated. A size of 0 writes nothing.
#[cfg(not(opaque_entries))]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetStats(buf: *mut c_char, bufsize: usize, d: *mut dict) {
    // SAFETY: `buf` is NULL or as large as its size says; `d` is NULL or a live dict.
    unsafe { write_stats(typed(d, "dictGetStats"), true, buf, bufsize) }
}

/// @section Statistics
/// Writes a report, cut to fit and terminated. A size of 0 writes nothing. With full it covers
/// chain lengths, which takes a walk of the whole dict.
#[cfg(opaque_entries)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetStats(
    buf: *mut c_char,
    bufsize: usize,
    d: *mut dict,
    full: core::ffi::c_int,
) {
    // SAFETY: `buf` is NULL or holds `bufsize` bytes, and `d` is NULL or a live dict.
    unsafe { write_stats(typed(d, "dictGetStats"), full != 0, buf, bufsize) }
}

/// Prints the report of dictGetStats to standard output.
#[cfg(redis3)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictPrintStats(d: *mut dict) {
    let mut report = [0; 8192];
    // SAFETY: `d` is NULL or a live dict; the report is a terminated string.
    unsafe {
        write_stats(typed(d, "dictPrintStats"), true, report.as_mut_ptr(), report.len());
        libc::printf(c"%s".as_ptr(), report.as_ptr());
    }
}
