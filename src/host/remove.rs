//! Removing one key.

use super::{Entry, HostDict};
use crate::layout::RULES;
use core::ffi::c_void;

impl HostDict {
    /// Takes a key out of its chain, after the rehash step that a lookup owes. The entry then
    /// belongs to the caller, who also calls `shrink_after_delete`.
    #[inline(always)]
    pub fn unlink_key(mut self, key: *const c_void, hash: u64) -> Option<Entry> {
        if self.is_rehashing() && (RULES.quirks.delete_steps_when_empty || !self.is_empty()) {
            self.step_before_lookup(hash);
        }
        self.unlink_without_step(key, hash)
    }

    #[inline(always)]
    pub(super) fn unlink_without_step(mut self, key: *const c_void, hash: u64) -> Option<Entry> {
        let dict = self;
        self.unlink(hash, move |entry| dict.matches(key, entry))
    }

    /// Returns whether the key was there.
    #[inline(always)]
    pub fn delete(mut self, key: *const c_void, hash: u64) -> bool {
        let Some(entry) = self.unlink_key(key, hash) else { return false };
        // SAFETY: it was just unlinked from this dict, and this is the only handle to it.
        unsafe { self.destroy(entry) };
        self.shrink_after_delete();
        true
    }
}
