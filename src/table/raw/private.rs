//! The state that we keep in a dict's allocation, behind its public fields.
//!
//! ```text
//! up to Redis 7.0   | public fields | private | pool |
//! from Redis 7.2    | public fields | host's metadata | private | pool |
//! ```
//! The pool's word is there only without a host allocator. With one, nothing private points at the
//! dict, its arrays or its entries, so the host may move them.

use super::Callbacks;
use crate::fatal;
use crate::layout::{PrivatePlace, RULES, WORD, dict};
use crate::random::mix;
use core::cell::Cell;
use core::ptr::NonNull;
use core::sync::atomic::AtomicU8;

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

/// Iterators write only `cursor_count`, which no find reads. So they cannot disturb a find on another
/// thread. With these 8 bytes, the dict of Redis 7.0 and later fills one cache line.
#[repr(C)]
pub struct Private {
    epoch: Cell<u32>,
    flags: Cell<u8>,
    /// Which list has the safe iterators and scans under way. It never changes, even if the dict moves.
    pub(super) cursor_list: u8,
    /// How many of that list's cursors are this dict's.
    pub(super) cursor_count: AtomicU8,
    /// `GUARD`, which tells this word from the host's metadata: no count or pointer has that top byte.
    guard: u8,
}

const GUARD: u8 = 0xd7;
/// How much smaller than the dict's first type a later one may say that the metadata is.
const MOST_FORGOTTEN_BYTES: usize = 4096;

impl Private {
    #[inline(always)]
    pub fn epoch(&self) -> Epoch {
        Epoch(self.epoch.get())
    }

    #[inline(always)]
    pub fn advance_epoch(&self) {
        self.epoch.update(|epoch| epoch.wrapping_add(1));
    }

    #[inline]
    pub fn has_flag(&self, flag: Flag) -> bool {
        self.flags.get() & flag as u8 != 0
    }

    pub fn set_flag(&self, flag: Flag) {
        self.flags.update(|flags| flags | flag as u8);
    }

    pub fn clear_flags(&self, flags: &[Flag]) {
        for &flag in flags {
            self.flags.update(|flags| flags & !(flag as u8));
        }
    }
}

/// How many bytes into its dict's allocation the private state starts.
#[derive(Clone, Copy)]
pub struct Offset(usize);

/// The struct's last two bytes, which hold the offset in words where they are padding.
const NOTE: usize = size_of::<dict>() - size_of::<u16>();

impl Offset {
    /// `None` if there is too much metadata for the note.
    pub fn for_metadata(bytes: usize) -> Option<Self> {
        match RULES.private {
            PrivatePlace::AfterFields => Some(Offset(size_of::<dict>())),
            PrivatePlace::AfterMetadata | PrivatePlace::WhereTheTypeSays => {
                let words = u16::try_from(size_of::<dict>().checked_add(bytes)?.div_ceil(WORD)).ok()?;
                Some(Offset(usize::from(words) * WORD))
            }
        }
    }

    /// # Safety
    /// `dict` is live, and `record` has run on it.
    #[inline(always)]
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
        // SAFETY: the dict is live, and so is its type. The map's dict has none.
        let members = unsafe { dict.as_ref().r#type.get().as_ref() };
        let bytes = members.map_or(0, |members| Callbacks::metadata_bytes_of(members, dict.as_ptr()));
        let offset = Offset((size_of::<dict>() + WORD - 1).wrapping_add(bytes) & !(WORD - 1));
        // SAFETY: the header has the host promise that the size never grows.
        unsafe { if offset.has_guard(dict) { offset } else { offset.search_onwards(dict) } }
    }

    /// # Safety
    /// The dict's private state is at this offset or a later one.
    #[inline(always)]
    unsafe fn has_guard(self, dict: NonNull<dict>) -> bool {
        // SAFETY: by the caller's promise, this byte is inside the allocation.
        unsafe { (*self.private_in(dict)).guard == GUARD }
    }

    /// Redis hands a migrated slot's dict to a type with less metadata, which then frees it.
    ///
    /// # Safety
    /// As for `has_guard`.
    #[cold]
    unsafe fn search_onwards(self, dict: NonNull<dict>) -> Self {
        let mut later = (self.0..=self.0 + MOST_FORGOTTEN_BYTES).step_by(WORD).map(Offset);
        // SAFETY: the search ends at the private state.
        later
            .find(|offset| unsafe { offset.has_guard(dict) })
            .unwrap_or_else(|| fatal::misuse("dictType", "dictMetadataBytes changed its answer for a dict"))
    }

    /// Sets up zeroed private state, and notes in the dict where it is.
    ///
    /// # Safety
    /// `dict` is an allocation of `total_bytes`.
    pub unsafe fn record(self, dict: NonNull<dict>) {
        // SAFETY: the caller's promise. A struct that takes the note ends in two bytes of padding.
        unsafe {
            (*self.private_in(dict)).guard = GUARD;
            (*self.private_in(dict)).cursor_list = mix(dict.addr().get() as u64) as u8;
            if let PrivatePlace::AfterMetadata = RULES.private {
                dict.byte_add(NOTE).cast().write((self.0 / WORD) as u16);
            }
        }
    }

    #[inline(always)]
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
