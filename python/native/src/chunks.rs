//! Strings packed into a few large `bytes`, for pickles and copies. This is a stored format, which
//! docs/python.md describes.
//!
//! Pickle keeps every object that it has seen until it is done, so one object for each string
//! would take several times the memory of the strings.

use crate::errors::{Error, Result, reserve};
use crate::object::Object;

const CHUNK_BYTES: usize = 256 << 10;

pub const DAMAGED: Error = Error::Value(c"the pickle of a dictrs object is damaged");

/// Appends chunks to a list. It runs no Python code.
pub struct Writer<'a> {
    chunks: &'a Object,
    pending: Vec<u8>,
    written: usize,
}

impl<'a> Writer<'a> {
    pub fn new(chunks: &'a Object) -> Self {
        Writer { chunks, pending: Vec::new(), written: 0 }
    }

    pub fn write(&mut self, string: &[u8]) -> Result {
        reserve(&mut self.pending, size_of::<u32>() + string.len())?;
        self.pending.extend((string.len() as u32).to_le_bytes());
        self.pending.extend(string);
        self.written += size_of::<u32>() + string.len();
        if self.pending.len() >= 2 * CHUNK_BYTES { self.end_chunk() } else { Ok(()) }
    }

    /// Whether it is time to let other threads in.
    pub fn has_done_its_share(&self) -> bool {
        self.written >= CHUNK_BYTES
    }

    pub fn end_chunk(&mut self) -> Result {
        self.chunks.append(&Object::bytes(&self.pending)?)?;
        self.pending.clear();
        Ok(())
    }
}

/// A place in a tuple of chunks. It is one number, so that Python can hold it between two calls.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    chunks: &'a Object,
    chunk: usize,
    offset: usize,
}

impl<'a> Reader<'a> {
    pub fn new(chunks: &'a Object, position: u64) -> Self {
        Reader { chunks, chunk: (position >> 32) as usize, offset: position as u32 as usize }
    }

    pub fn position(&self) -> u64 {
        (self.chunk as u64) << 32 | self.offset as u64
    }

    /// The rest of the first chunk that has any. Nothing at the end.
    fn unread(&mut self) -> Result<&'a [u8]> {
        while let Some(chunk) = self.chunks.item(self.chunk)? {
            if !chunk.is(pyo3_ffi::PyBytes_Check) {
                return Err(DAMAGED);
            }
            // SAFETY: the tuple keeps the chunk alive for `'a`.
            let bytes = unsafe { &*std::ptr::from_ref(chunk.as_bytes()?) };
            if let Some(rest @ [_, ..]) = bytes.get(self.offset..) {
                return Ok(rest);
            }
            (self.chunk, self.offset) = (self.chunk + 1, 0);
        }
        Ok(&[])
    }

    pub fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.unread()?.is_empty())
    }

    pub fn string(&mut self) -> Result<&'a [u8]> {
        let (length, rest) = self.unread()?.split_first_chunk().ok_or(DAMAGED)?;
        let string = rest.get(..u32::from_le_bytes(*length) as usize).ok_or(DAMAGED)?;
        self.offset += length.len() + string.len();
        Ok(string)
    }

    pub fn number(&mut self) -> Result<u64> {
        Ok(u64::from_le_bytes(self.string()?.try_into().map_err(|_| DAMAGED)?))
    }
}
