//! The state that we keep in a dict's allocation, behind its public fields.
//!
//! ```text
//! up to Redis 7.0   | public fields | private | pool |
//! from Redis 7.2    | public fields | host's metadata | private | pool |
//! ```
//! The pool's word is there only without a host allocator. With one, nothing private points at the
//! dict, its arrays or its entries, so the host may move them.

use super::Cursor;
use crate::layout::{PrivatePlace, RULES, WORD, dict};
use crate::lock::Lock;
use core::cell::Cell;
use core::ptr::NonNull;
use core::sync::atomic::AtomicPtr;

/// A count that changes whenever an entry leaves a chain or a table is freed.
#[derive(Clone, Copy, PartialEq)]
pub struct Epoch(pub(super) u32);

#[derive(Clone, Copy)]
pub enum Flag {
    /// `shrink_if_sparse` started the rehash under way.
    FastShrink = 0b001,
    /// The host has been told of the end of the rehash under way.
    EndReported = 0b010,
    /// `dictEmpty` has dropped pauses of the host, which may yet resume them.
    PausesDropped = 0b100,
}

/// All zeros in a new dict. Only calls that change the dict write the first two fields, and finds
/// read no others. So iterators on other threads cannot disturb a find.
#[repr(C)]
pub struct Private {
    epoch: Cell<u32>,
    flags: Cell<u8>,
    /// Held while a cursor joins or leaves the list.
    pub(super) cursors_lock: Lock,
    /// The head of the list of safe iterators and scans under way.
    pub(super) newest_cursor: AtomicPtr<Cursor>,
}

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

    pub fn clear_rehash_flags(&self) {
        self.flags.update(|flags| flags & Flag::PausesDropped as u8);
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
            PrivatePlace::AfterMetadata => {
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
        }
    }

    /// Notes in a dict where its private state is.
    ///
    /// # Safety
    /// `dict` is an allocation of `total_bytes`.
    pub unsafe fn record(self, dict: NonNull<dict>) {
        if let PrivatePlace::AfterMetadata = RULES.private {
            // SAFETY: in such a generation the struct ends in at least two bytes of padding.
            unsafe { dict.byte_add(NOTE).cast().write((self.0 / WORD) as u16) }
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
            PrivatePlace::AfterMetadata => size_of::<dict>(),
        }
    }

    pub fn total_bytes(self, has_pool: bool, metadata_bytes: usize) -> usize {
        self.end(has_pool).max(self.of_metadata(has_pool) + metadata_bytes)
    }

    fn end(self, has_pool: bool) -> usize {
        self.0 + size_of::<Private>() + usize::from(has_pool) * WORD
    }
}
