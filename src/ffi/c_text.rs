//! Formatting into a C buffer.

use core::ffi::c_char;
use core::fmt::{self, Write};

/// A C buffer that always holds a terminated string, cut short if need be.
pub struct CText {
    end: *mut c_char,
    room: usize,
}

impl CText {
    /// Returns the length written.
    ///
    /// # Safety
    /// `buffer` is NULL or holds `size` bytes.
    pub unsafe fn fill(
        buffer: *mut c_char,
        size: usize,
        write: &dyn Fn(&mut dyn Write) -> fmt::Result,
    ) -> usize {
        if buffer.is_null() || size == 0 {
            return 0;
        }
        let mut text = CText { end: buffer, room: size - 1 };
        // Writing to it never fails.
        let _ = write(&mut text);
        size - 1 - text.room
    }
}

impl Write for CText {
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
