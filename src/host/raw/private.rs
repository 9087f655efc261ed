//! The state that we keep in a dict's allocation, behind its public fields.
//!
//! ```text
//! up to Redis 7.0   | public fields | private | pool |
//! from Redis 7.2    | public fields | host's metadata | private | pool |
//! ```
//! The pool's word is there only without a host allocator. With one, nothing private points at the
//! dict, its arrays or its entries, so the host may move them.

use super::HostDict;
use crate::fatal;
use crate::layout::{PrivatePlace, RULES, WORD, dict};
use core::cell::Cell;
use core::ptr::NonNull;

/// A count that changes whenever an entry leaves a chain or a table is freed.
#[derive(Clone, Copy, PartialEq)]
pub struct Epoch(pub(super) u32);

#[derive(Clone, Copy)]
pub enum Flag {
    /// `shrink_if_sparse` started the rehash under way.
    FastShrink = 1 << 0,
    /// The host has been told of the end of the rehash under way.
    EndReported = 1 << 1,
    /// The host has been told to count table 0 no longer, because that rehash is ending.
    OldTableUncounted = 1 << 2,
    /// The host has been told to count no table, because the dict is being emptied.
    AllUncounted = 1 << 3,
    /// `dictEmpty` has dropped pauses of the host, which may yet resume them.
    PausesDropped = 1 << 4,
}

impl Flag {
    pub const OF_REHASH: &[Flag] = &[Flag::FastShrink, Flag::EndReported, Flag::OldTableUncounted];
}

/// With these 8 bytes, the dict of Redis 7.0 and later fills one cache line.
#[repr(C)]
pub struct Private {
    /// The epoch, above the bits of the flags. Only calls that change the dict write it.
    changes: Cell<u32>,
    signature: u32,
}

const FLAG_BITS: u32 = 5;

/// How the private state is told from a host's metadata. It is no fill byte, no text, and no part of a
/// plausible count or pointer.
const SIGNATURE: u32 = 0xfe1d_3c59;

/// The private state starts at a multiple of its size, so a search for it never sees half of it.
const STEP: usize = size_of::<Private>();

pub const LARGEST_METADATA: usize = 250_000;

impl Private {
    #[inline]
    pub fn epoch(&self) -> Epoch {
        Epoch(self.changes.get() >> FLAG_BITS)
    }

    #[inline]
    pub fn advance_epoch(&self) {
        self.changes.update(|changes| changes.wrapping_add(1 << FLAG_BITS));
    }

    #[inline]
    pub fn has_flag(&self, flag: Flag) -> bool {
        self.changes.get() & flag as u32 != 0
    }

    pub fn set_flag(&self, flag: Flag) {
        self.changes.update(|changes| changes | flag as u32);
    }

    pub fn clear_flags(&self, flags: &[Flag]) {
        for &flag in flags {
            self.changes.update(|changes| changes & !(flag as u32));
        }
    }
}

/// How many bytes into its dict's allocation the private state starts.
#[derive(Clone, Copy)]
pub struct Offset(usize);

/// The struct's last two bytes, which hold the offset in words where they are padding.
const NOTE: usize = size_of::<dict>() - size_of::<u16>();

impl Offset {
    #[inline]
    fn behind(metadata_bytes: usize) -> Self {
        Offset((size_of::<dict>() + STEP - 1).wrapping_add(metadata_bytes) & !(STEP - 1))
    }

    /// `None` if there is too much metadata for the note.
    pub fn for_metadata(bytes: usize) -> Option<Self> {
        match RULES.private {
            PrivatePlace::AfterFields => Some(Offset(size_of::<dict>())),
            PrivatePlace::AfterMetadata | PrivatePlace::WhereTheTypeSays => {
                (bytes <= LARGEST_METADATA).then(|| Self::behind(bytes))
            }
        }
    }

    /// # Safety
    /// `dict` is live, and `record` has run on it.
    #[inline]
    pub unsafe fn of(dict: NonNull<dict>) -> Self {
        match RULES.private {
            PrivatePlace::AfterFields => Offset(size_of::<dict>()),
            PrivatePlace::AfterMetadata => {
                // SAFETY: `record` wrote these two bytes.
                Offset(usize::from(unsafe { dict.byte_add(NOTE).cast::<u16>().read() }) * WORD)
            }
            // SAFETY: the caller's promise.
            PrivatePlace::WhereTheTypeSays => unsafe { Self::from_type(dict) },
        }
    }

    /// # Safety
    /// As for `of`.
    #[inline(always)]
    unsafe fn from_type(dict: NonNull<dict>) -> Self {
        // SAFETY: the dict is live, and so is its type.
        let members = unsafe { &*dict.as_ref().r#type.get() };
        let offset = Self::behind(HostDict::metadata_bytes_of(members, dict.as_ptr()));
        // SAFETY: the header has the host promise that the size never grows.
        unsafe { if offset.is_private_state(dict) { offset } else { offset.search_onwards(dict) } }
    }

    /// # Safety
    /// The dict's private state is at this offset or a later one.
    #[inline]
    unsafe fn is_private_state(self, dict: NonNull<dict>) -> bool {
        // SAFETY: by the caller's promise, these bytes are inside the allocation, and any bits are valid.
        unsafe { (*self.private_in(dict)).signature == SIGNATURE }
    }

    /// Redis hands a migrated slot's dict to a type with less metadata, which then frees it.
    ///
    /// # Safety
    /// As for `is_private_state`.
    #[cold]
    unsafe fn search_onwards(self, dict: NonNull<dict>) -> Self {
        let mut later = (self.0..=Self::behind(LARGEST_METADATA).0).step_by(STEP).map(Offset);
        // SAFETY: the search ends at the private state.
        later
            .find(|offset| unsafe { offset.is_private_state(dict) })
            .unwrap_or_else(|| fatal::misuse("dictType", "dictMetadataBytes changed its answer for a dict"))
    }

    /// Sets up zeroed private state, and notes in the dict where it is.
    ///
    /// # Safety
    /// `dict` is an allocation of `total_bytes`.
    pub unsafe fn record(self, dict: NonNull<dict>) {
        // SAFETY: the caller's promise. A struct that takes the note ends in two bytes of padding.
        unsafe {
            (*self.private_in(dict)).signature = SIGNATURE;
            if let PrivatePlace::AfterMetadata = RULES.private {
                dict.byte_add(NOTE).cast().write((self.0 / WORD) as u16);
            }
        }
    }

    #[inline]
    pub fn private_in(self, dict: NonNull<dict>) -> *mut Private {
        dict.as_ptr().wrapping_byte_add(self.0).cast()
    }

    /// Where the host's metadata starts. If the private state comes first, it follows that.
    pub fn of_metadata(self, has_pool: bool) -> usize {
        match RULES.private {
            PrivatePlace::AfterFields => self.end(has_pool),
            PrivatePlace::AfterMetadata | PrivatePlace::WhereTheTypeSays => size_of::<dict>(),
        }
    }

    /// The room for metadata between the struct and the private state.
    #[cfg(any(stored_keys, links))]
    pub fn room_before(self) -> usize {
        self.0 - size_of::<dict>()
    }

    pub fn total_bytes(self, has_pool: bool, metadata_bytes: usize) -> usize {
        self.end(has_pool).max(self.of_metadata(has_pool) + metadata_bytes)
    }

    fn end(self, has_pool: bool) -> usize {
        self.0 + size_of::<Private>() + usize::from(has_pool) * WORD
    }
}
