//! The state that we keep behind a dict's public fields.
//!
//! ```text
//! up to Redis 7.0   | public fields | epoch | newest cursor | pool |
//!                                   ^ in the struct's tail padding, where it has some
//! from Redis 7.2    | public fields, offset | host's metadata | epoch or newest cursor | pool |
//!                                    `------------------------^
//! ```
//! From Redis 7.2 on there is no padding for the epoch, and a word of its own would take a dict
//! from 64 bytes to an allocator's 80. So the two share one: the epoch is odd and a cursor's
//! address is even, and while there is a safe cursor, the newest one keeps the epoch.
//!
//! The pool's word is there only without a host allocator. With one, nothing private points at the
//! dict, its arrays or its entries, so the host may move them.

use super::Cursor;
use crate::layout::{PrivatePlace, RULES, WORD, dict};
use crate::memory::Pool;
use core::cell::Cell;
use core::ptr::NonNull;

/// A count that changes whenever an entry leaves a chain or a table is freed.
#[derive(Clone, Copy, PartialEq)]
pub struct Epoch(pub(super) u32);

/// A quicker test than comparing two `Epoch`s, for searches. It may also fire when a flag changes,
/// or when a cursor takes over the epoch.
#[derive(Clone, Copy)]
pub struct EpochWatch<'a> {
    word: &'a Cell<u32>,
    seen: u32,
}

impl<'a> EpochWatch<'a> {
    #[inline(always)]
    pub(super) fn new(word: &'a Cell<u32>) -> Self {
        EpochWatch { word, seen: word.get() }
    }

    #[inline(always)]
    pub fn has_fired(self) -> bool {
        self.word.get() != self.seen
    }
}

/// A fact about the rehash under way. The flags share a word with the epoch, in its low bits.
#[derive(Clone, Copy)]
pub enum RehashFlag {
    /// `shrink_if_sparse` started it.
    FastShrink = 0b010,
    /// The host has been told of its end.
    EndReported = 0b100,
}

pub const FLAG_BITS: u32 = 0b110;
/// The bit of that word that is always set, and what the epoch above the flags advances by.
pub const ODD: u32 = 0b1;
pub const EPOCH_STEP: u32 = 0b1000;

/// Whether the epoch and the newest cursor share a word.
pub const IS_SHARED: bool = matches!(RULES.private, PrivatePlace::AfterMetadata);

/// Where the private fields of one dict are, as offsets from its start.
#[derive(Clone, Copy)]
pub struct Private {
    epoch: usize,
    cursors: usize,
}

const OFFSET_FIELD: usize = size_of::<dict>() - size_of::<u16>();

impl Private {
    /// `None` if there is too much metadata for the offset's 16 bits, which count words.
    pub fn for_metadata(bytes: usize) -> Option<Self> {
        let words = u16::try_from(size_of::<dict>().checked_add(bytes)?.div_ceil(WORD)).ok()?;
        Some(Self::at(words))
    }

    #[inline(always)]
    fn at(words: u16) -> Self {
        match RULES.private {
            PrivatePlace::AfterFields(end) => {
                let epoch = end.next_multiple_of(size_of::<u32>());
                Private { epoch, cursors: (epoch + size_of::<u32>()).next_multiple_of(WORD) }
            }
            PrivatePlace::AfterMetadata => {
                Private { epoch: usize::from(words) * WORD, cursors: usize::from(words) * WORD }
            }
        }
    }

    /// # Safety
    /// `dict` is live, and `record` has run on it.
    #[inline(always)]
    pub unsafe fn of(dict: NonNull<dict>) -> Self {
        match RULES.private {
            PrivatePlace::AfterFields(_) => Self::at(0),
            // SAFETY: `record` wrote these two bytes.
            PrivatePlace::AfterMetadata => Self::at(unsafe { dict.byte_add(OFFSET_FIELD).cast().read() }),
        }
    }

    /// Notes in a dict where its private fields are.
    ///
    /// # Safety
    /// `dict` is an allocation of `total_bytes`.
    pub unsafe fn record(self, dict: NonNull<dict>) {
        if let PrivatePlace::AfterMetadata = RULES.private {
            // SAFETY: in such a generation the struct ends in at least two bytes of padding.
            unsafe { dict.byte_add(OFFSET_FIELD).cast().write((self.epoch / WORD) as u16) }
        }
    }

    /// Where the host's metadata starts. If the private fields come first, it follows them.
    pub fn metadata_offset(self, has_pool: bool) -> usize {
        match RULES.private {
            PrivatePlace::AfterFields(_) => self.end(has_pool),
            PrivatePlace::AfterMetadata => size_of::<dict>(),
        }
    }

    pub fn total_bytes(self, has_pool: bool, metadata_bytes: usize) -> usize {
        self.end(has_pool).max(self.metadata_offset(has_pool) + metadata_bytes)
    }

    fn end(self, has_pool: bool) -> usize {
        self.cursors + WORD + usize::from(has_pool) * WORD
    }

    #[inline(always)]
    pub fn epoch(self, dict: NonNull<dict>) -> *const Cell<u32> {
        dict.as_ptr().wrapping_byte_add(self.epoch).cast()
    }

    #[inline(always)]
    pub fn cursors(self, dict: NonNull<dict>) -> *const Cell<*const Cursor> {
        dict.as_ptr().wrapping_byte_add(self.cursors).cast()
    }

    #[inline(always)]
    pub fn pool(self, dict: NonNull<dict>) -> *const Cell<Option<NonNull<Pool>>> {
        dict.as_ptr().wrapping_byte_add(self.cursors + WORD).cast()
    }
}
