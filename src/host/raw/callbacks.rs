//! Every call into a host's `dictType`. A callback gets only the host's own keys, values and dict.

use super::{ENTRY_BYTES, Entry, HostDict};
use crate::fatal;
use crate::layout::{
    Compare, Destructor, Dup, EmbedKey, Hook, MetadataSize, OptionalMembers, dict, dictType, dictrsContext,
};
use crate::memory::heap::{self, Need};
use crate::status::Result;
use core::ffi::c_void;
use core::ptr;

/// Runs a dup callback in a way that can fail.
pub type TryCopy = fn(HostDict, Option<Dup>, *mut c_void) -> Result<*mut c_void>;

impl HostDict {
    #[inline(always)]
    pub fn members(&self) -> &dictType {
        // SAFETY: the type is live, as promised to `from_raw`.
        unsafe { &*self.fields().r#type.get() }
    }

    #[inline(always)]
    pub(crate) fn optional(self) -> OptionalMembers {
        self.members().optional()
    }

    #[inline(always)]
    pub fn context(self) -> dictrsContext {
        self.fields().context(self.raw())
    }

    #[inline]
    pub fn copy_with(self, dup: Option<Dup>, original: *mut c_void) -> *mut c_void {
        match dup {
            // SAFETY: the host's dup callback gets a key or value that the host passed in.
            Some(dup) => unsafe { dup(self.context(), original) },
            None => original,
        }
    }

    /// # Safety
    /// The dict owns `stored`, which is in no entry of a chain and is not used again.
    #[inline]
    pub unsafe fn destroy_with(self, destructor: Option<Destructor>, stored: *mut c_void) {
        if let Some(destructor) = destructor {
            // SAFETY: the host's destructor gets a key or value that the dict owned.
            unsafe { destructor(self.context(), stored) }
        }
    }

    /// Destroys the key and the value of an entry.
    ///
    /// # Safety
    /// The entry is this dict's and is in no chain, and its key and value are not used again.
    #[inline]
    pub unsafe fn destroy_contents(self, entry: Entry) {
        // SAFETY: the dict owns what its entries hold, and the caller is done with them.
        unsafe {
            self.destroy_with(self.members().keyDestructor, entry.key());
            if entry.value_field().is_some() {
                self.destroy_with(self.members().valDestructor, entry.value());
            }
        }
    }

    /// Destroys an entry's key and value, and frees it.
    ///
    /// # Safety
    /// The entry is this dict's and is in no chain, and no copy of it is used again.
    #[inline(always)]
    pub unsafe fn destroy(self, entry: Entry) {
        // SAFETY: the caller took the entry out of this dict, and does not use it again.
        unsafe {
            self.destroy_contents(entry);
            self.free_entry(entry);
        }
    }

    /// The comparison for the keys that the host is passing in at present.
    #[inline(always)]
    fn comparison(self) -> Option<Compare> {
        match self.optional().stored_compare {
            Some(stored) if self.fields().takes_stored_keys() => Some(stored),
            _ => self.members().keyCompare,
        }
    }

    #[inline(always)]
    pub fn equal(self, key: *const c_void, other: *const c_void) -> bool {
        let Some(compare) = self.comparison() else { return key == other };
        // SAFETY: the host's comparison gets its first argument and two of the host's keys.
        self.fields().compare_with(self.raw(), |first| unsafe { compare(first, key, other) }) != 0
    }

    /// The key by which a stored object is looked up. In most dicts they are one and the same.
    #[inline(always)]
    pub fn key_of(self, stored: *const c_void) -> *const c_void {
        // SAFETY: the host's callback gets one of the host's objects.
        self.optional().key_of_stored.map_or(stored, |key_of| unsafe { key_of(stored) })
    }

    /// Whether an entry has this key.
    #[inline(always)]
    pub fn matches(self, key: *const c_void, entry: Entry) -> bool {
        let stored = self.key_of(entry.key());
        key == stored || self.equal(key, stored)
    }

    /// Hashes a key in the form in which the host is passing keys in at present.
    #[inline]
    pub fn hash(self, key: *const c_void) -> u64 {
        if self.fields().takes_stored_keys() { self.hash_stored(key) } else { self.hash_plain(key) }
    }

    /// Hashes what a call that adds was given.
    #[inline(always)]
    pub fn hash_for_add(self, key: *const c_void) -> u64 {
        self.hash(self.key_of(key))
    }

    /// Hashes a key in the form in which the dict stores it.
    #[inline]
    pub fn hash_stored(self, key: *const c_void) -> u64 {
        match self.optional().stored_hash {
            // SAFETY: the host's hash function gets a key of the form that it is for.
            Some(hash) => unsafe { hash(key) },
            None => self.hash_plain(self.key_of(key)),
        }
    }

    #[inline(always)]
    #[allow(clippy::useless_conversion, reason = "hashes are 32 bits in one generation")]
    fn hash_plain(self, key: *const c_void) -> u64 {
        match self.members().hashFunction {
            // SAFETY: the host's hash function gets one of the host's keys.
            Some(hash) => unsafe { hash(key) }.into(),
            None => fatal::misuse("dictType", "hashFunction became NULL"),
        }
    }

    /// As `matches`, with the type's comparison by length if it has one. Only dictFind uses that.
    #[inline(always)]
    pub fn matches_by_length(self, key: *const c_void, entry: Entry) -> bool {
        let (d, stored) = (self.raw(), self.key_of(entry.key()));
        key == stored
            || match self.optional().compare_with_length {
                // SAFETY: the host's callbacks get its dict, two of its keys, and the lengths it gave.
                Some((length_of, compare)) => unsafe {
                    compare(d, key, length_of(d, key), stored, length_of(d, stored)) != 0
                },
                None => self.equal(key, stored),
            }
    }

    /// Whether the host lets a resize allocate this much.
    pub fn allows_resize(self, bytes: usize, load: f64) -> bool {
        // SAFETY: the host's callback gets two numbers.
        self.optional().resize_allowed.is_none_or(|allowed| unsafe { allowed(bytes, load) } != 0)
    }

    #[inline]
    pub fn entry_metadata_bytes(self) -> usize {
        // SAFETY: the host's callback gets the host's dict.
        self.optional().entry_metadata_size.map_or(0, |size| unsafe { size(self.raw()) })
    }

    /// The metadata that a type asks for. `d` is NULL while the dict is being created.
    pub fn metadata_bytes_of(members: &dictType, d: *mut dict) -> usize {
        // SAFETY: the host's callback gets the host's dict or NULL, as dict.h documents.
        unsafe {
            match members.optional().dict_metadata_size {
                Some(MetadataSize::Fixed(size)) => size(),
                Some(MetadataSize::OfDict(size)) => size(d),
                None => 0,
            }
        }
    }

    /// The size of a new entry, less an embedded key.
    pub fn entry_bytes(self) -> usize {
        match self.optional() {
            OptionalMembers { is_set: true, .. } => Entry::SET_BYTES,
            OptionalMembers { embed_key: Some(_), .. } => Entry::EMBEDDED_BYTES,
            _ => ENTRY_BYTES.saturating_add(self.entry_metadata_bytes()),
        }
    }

    /// An entry in the form that the type asks for, not yet linked.
    #[inline(always)]
    pub fn allocate_entry(self, key: *mut c_void, need: Need) -> Result<Entry> {
        if self.optional().is_set {
            self.allocate_set_entry(key, need)
        } else if let Some(embed) = self.optional().embed_key {
            allocate_embedded(embed, key, need)
        } else {
            self.allocate_full_entry(key, self.entry_metadata_bytes(), need)
        }
    }

    /// The key as an entry with no memory, if this is a set whose keys allow that.
    #[inline(always)]
    pub fn bare_entry(self, key: *mut c_void) -> Option<Entry> {
        let members = self.optional();
        if members.is_set { Entry::bare(key, members.keys_are_odd) } else { None }
    }

    #[inline]
    pub fn call(self, hook: Option<Hook>) {
        if let Some(hook) = hook {
            // SAFETY: the host's callback gets the host's dict, which is whole.
            unsafe { hook(self.raw()) }
        }
    }

    pub fn report_bucket_change(self, change: isize) {
        if let Some(hook) = self.optional().buckets_changed {
            // SAFETY: the host's callback gets the host's dict, which is whole.
            unsafe { hook(self.raw(), change as _) }
        }
    }

    #[cfg(opaque_entries)]
    pub fn report_moved(self, entry: Entry) {
        if let Some(after_move) = self.optional().after_entry_moved {
            // SAFETY: the host's callback gets the host's dict and a live entry of it.
            unsafe { after_move(self.raw(), entry.raw()) }
        }
    }

    /// Destroys every entry and frees the dict.
    ///
    /// # Safety
    /// No copy of the dict's handle is used again.
    pub unsafe fn release(self) {
        self.report_emptying();
        self.call(self.optional().on_release);
        self.close_pool();
        self.clear(&|| {});
        self.drop_pool();
        // SAFETY: the caller's promise.
        unsafe { self.free() }
    }
}

#[inline]
fn allocate_embedded(embed: EmbedKey, key: *mut c_void, need: Need) -> Result<Entry> {
    // SAFETY: given no buffer the callback only measures the key, and then gets one of that size.
    // The allocation is new, and an allocator aligns one of this size to 8.
    unsafe {
        let key_bytes = embed(ptr::null_mut(), 0, key, ptr::null_mut());
        let memory = heap::allocate(Entry::EMBEDDED_BYTES.saturating_add(key_bytes), need)?;
        Ok(Entry::new_embedded(memory, |buffer| {
            let mut header_size = 0;
            embed(buffer, key_bytes, key, &mut header_size);
            header_size
        }))
    }
}
