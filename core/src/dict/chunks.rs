//! A growable array whose items never move as it grows, so that no push has to copy them all.
//!
//! The items lie in chunks. The first two hold four items each, and from there the chunks double up
//! to about a megabyte. All later ones have that size.

use crate::error::{Error, Result};
use crate::memory::Block;
use crate::platform::Standard;
use alloc::vec::Vec;
use core::alloc::Layout;
use core::marker::PhantomData;
use core::ptr::NonNull;

const FIRST_CHUNK: usize = 4;

/// Giving back a chunk of this size takes about 0.1 ms.
const LARGEST_CHUNK_BYTES: usize = 1 << 20;

/// As `Vec<T>`, with `push` and `pop` only. `T` has a size.
pub struct Chunks<T> {
    starts: Vec<NonNull<T>>,
    len: usize,
    owns: PhantomData<T>,
}

impl<T> Chunks<T> {
    /// The items in a chunk of the largest size. It is a power of two.
    const LARGEST: usize = match LARGEST_CHUNK_BYTES / size_of::<T>() {
        ..FIRST_CHUNK => FIRST_CHUNK,
        fit => 1 << fit.ilog2(),
    };

    /// The chunks before the first of the largest size. Together they hold `LARGEST` items too.
    const SMALL_CHUNKS: usize = (Self::LARGEST / FIRST_CHUNK).ilog2() as usize + 1;

    pub const fn new() -> Self {
        Chunks { starts: Vec::new(), len: 0, owns: PhantomData }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The number of the chunk that an index lies in, and its position there.
    #[inline]
    fn locate(index: usize) -> (usize, usize) {
        if index >= Self::LARGEST {
            (Self::SMALL_CHUNKS + index / Self::LARGEST - 1, index % Self::LARGEST)
        } else if index >= FIRST_CHUNK {
            ((index / FIRST_CHUNK).ilog2() as usize + 1, index - (1 << index.ilog2()))
        } else {
            (0, index)
        }
    }

    fn layout_of(chunk: usize) -> Result<Layout> {
        let items = FIRST_CHUNK << chunk.saturating_sub(1).min(Self::SMALL_CHUNKS - 1);
        Layout::array::<T>(items).map_err(|_| Error::NoMemory)
    }

    /// The address of an item. It stays the same until the item is popped.
    #[inline]
    pub fn address(&self, index: usize) -> NonNull<T> {
        assert!(index < self.len);
        let (chunk, position) = Self::locate(index);
        // SAFETY: the position is inside its chunk.
        unsafe { self.starts[chunk].add(position) }
    }

    /// The items that there is room for.
    pub fn capacity(&self) -> usize {
        match self.starts.len() {
            0 => 0,
            chunks if chunks <= Self::SMALL_CHUNKS => FIRST_CHUNK << (chunks - 1),
            chunks => (chunks - Self::SMALL_CHUNKS + 1) * Self::LARGEST,
        }
    }

    /// Makes room for `items` in all. If that fails, the spare room is given back.
    #[inline]
    pub fn reserve(&mut self, items: usize) -> Result {
        while self.capacity() < items {
            self.add_chunk().inspect_err(|_| self.shrink_to_fit())?;
        }
        Ok(())
    }

    #[cold]
    fn add_chunk(&mut self) -> Result {
        self.starts.try_reserve(1).map_err(|_| Error::NoMemory)?;
        let block = Block::<Standard>::for_layout(Self::layout_of(self.starts.len())?)?;
        self.starts.push(block.start().cast());
        Ok(())
    }

    fn block(&self, chunk: usize) -> Block<Standard> {
        let layout = Self::layout_of(chunk).expect("the chunk was allocated");
        // SAFETY: `add_chunk` made this block with this layout.
        unsafe { Block::from_layout(self.starts[chunk].cast(), layout) }
    }

    /// Returns the item's address. It panics unless `reserve` has made room.
    #[inline]
    pub fn push(&mut self, item: T) -> NonNull<T> {
        let (chunk, position) = Self::locate(self.len);
        // SAFETY: the chunk is live, the position is inside it, and no item is there.
        unsafe {
            let address = self.starts[chunk].add(position);
            self.block(chunk).populate_for_item(position * size_of::<T>(), size_of::<T>());
            address.write(item);
            self.len += 1;
            address
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        let address = self.address(self.len.checked_sub(1)?);
        self.len -= 1;
        // SAFETY: the item was there, and no longer counts as being there.
        Some(unsafe { address.read() })
    }

    /// Frees the last chunk if the one before it is empty too. One spare chunk stays, or adding and
    /// removing a single item could allocate and free a chunk each time.
    #[inline]
    pub fn free_a_spare_chunk(&mut self) {
        if self.starts.len() > self.chunks_in_use() + 1 {
            self.free_last_chunk();
        }
    }

    pub fn shrink_to_fit(&mut self) {
        while self.starts.len() > self.chunks_in_use() {
            self.free_last_chunk();
        }
    }

    #[inline]
    fn chunks_in_use(&self) -> usize {
        self.len.checked_sub(1).map_or(0, |last| Self::locate(last).0 + 1)
    }

    #[cold]
    fn free_last_chunk(&mut self) {
        assert!(self.starts.len() > self.chunks_in_use());
        // SAFETY: the chunk holds no item, and leaves the list next.
        unsafe { self.block(self.starts.len() - 1).free() };
        self.starts.pop();
    }
}

impl<T> Drop for Chunks<T> {
    fn drop(&mut self) {
        /// If dropping an item panics, this goes on with the rest, as `Vec` does.
        struct Rest<'c, T>(&'c mut Chunks<T>);

        impl<T> Drop for Rest<'_, T> {
            fn drop(&mut self) {
                while self.0.pop().is_some() {}
                self.0.shrink_to_fit();
            }
        }

        if !core::mem::needs_drop::<T>() {
            self.len = 0;
        }
        let rest = Rest(self);
        while rest.0.pop().is_some() {}
    }
}
