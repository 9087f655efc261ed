//! The pointers that make a chain.

use super::Entry;
use crate::layout::dictEntry;
use core::ptr::NonNull;

/// The address of a pointer to an entry: of a bucket, or of an entry's `next`. It is used only while that is allocated.
#[derive(Clone, Copy, PartialEq)]
pub struct Link(NonNull<Option<Entry>>);

impl Link {
    /// # Safety
    /// The pointer there is null or a live entry.
    #[inline]
    pub unsafe fn at(address: NonNull<*mut dictEntry>) -> Self {
        Link(address.cast())
    }

    #[inline]
    pub fn get(self) -> Option<Entry> {
        // SAFETY: the link is allocated, and an optional `Entry` is a nullable pointer.
        unsafe { self.0.read() }
    }

    /// # Safety
    /// No other thread is using the dict, and the entry stays live while the link leads to it.
    #[inline]
    pub unsafe fn set(self, entry: Option<Entry>) {
        // SAFETY: the link is allocated, and the caller is alone with it.
        unsafe { self.0.write(entry) }
    }

    #[inline]
    pub fn raw(self) -> *mut *mut dictEntry {
        self.0.as_ptr().cast()
    }

    /// The first link from this one on that points to an entry that is `wanted`.
    #[inline]
    pub fn find(self, wanted: impl Fn(Entry) -> bool) -> Option<Self> {
        let mut link = self;
        loop {
            let entry = link.get()?;
            if wanted(entry) {
                return Some(link);
            }
            link = entry.link()?;
        }
    }
}

/// The entries from `first` on. An entry's successor is read before the entry is yielded.
pub fn chain(first: Option<Entry>) -> impl Iterator<Item = Entry> {
    core::iter::successors(first, |entry| entry.next())
}
