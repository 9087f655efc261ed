//! A file that is being written, with a buffer for its end.
#![forbid(unsafe_code)]

use super::replacement::Replacement;
use crate::error::Result;
use crate::memory::Buffer;
use crate::platform::Platform;

pub const BUFFER_BYTES: usize = 128 << 10;

pub struct Output<P: Platform> {
    pub replacement: Replacement,
    pending: Buffer<u8, P>,
    written: u64,
}

impl<P: Platform> Output<P> {
    pub fn new(replacement: Replacement) -> Result<Self> {
        Ok(Output { replacement, pending: Buffer::with_capacity(BUFFER_BYTES)?, written: 0 })
    }

    #[inline]
    pub fn length(&self) -> u64 {
        self.written + self.pending.len() as u64
    }

    #[inline]
    pub fn append(&mut self, bytes: &[u8]) -> Result {
        if bytes.is_empty() {
            Ok(())
        } else if self.pending.len() + bytes.len() <= BUFFER_BYTES {
            self.pending.extend(bytes)
        } else {
            self.append_in_pieces(bytes)
        }
    }

    /// Only full buffers are written, so that the kernel gets whole pages.
    #[cold]
    fn append_in_pieces(&mut self, mut bytes: &[u8]) -> Result {
        while let Some(piece) = bytes.split_off(..BUFFER_BYTES - self.pending.len()) {
            self.pending.extend(piece)?;
            self.flush()?;
        }
        self.pending.extend(bytes)
    }

    pub fn flush(&mut self) -> Result {
        self.replacement.file.write_at(self.written, &self.pending)?;
        self.written = self.length();
        self.pending.clear();
        Ok(())
    }

    /// How many of `len` bytes from an offset have left the buffer, and where the rest start in it.
    fn split(&self, offset: u64, len: usize) -> (usize, usize) {
        (
            self.written.saturating_sub(offset).min(len as u64) as usize,
            offset.saturating_sub(self.written) as usize,
        )
    }

    /// Reads `len` bytes that have been appended, or as many as there are.
    pub fn read<'b>(&self, offset: u64, len: usize, buffer: &'b mut Buffer<u8, P>) -> Result<&'b mut [u8]> {
        let len = (self.length() - offset).min(len as u64) as usize;
        buffer.grow_to(len, 0)?;
        let (in_file, start) = self.split(offset, len);
        self.replacement.file.read_at(offset, &mut buffer[..in_file])?;
        buffer[in_file..len].copy_from_slice(&self.pending[start..][..len - in_file]);
        Ok(&mut buffer[..len])
    }

    pub fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> Result {
        let (in_file, start) = self.split(offset, bytes.len());
        self.pending[start..][..bytes.len() - in_file].copy_from_slice(&bytes[in_file..]);
        self.replacement.file.write_at(offset, &bytes[..in_file])
    }
}
