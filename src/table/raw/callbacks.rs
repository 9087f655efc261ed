//! Every call into a host's `dictType`.

use super::storage::ENTRY_BYTES;
use super::{Dict, Entry, Node};
use crate::fatal;
use crate::layout::{
    Compare, Destructor, Dup, EmbedKey, Hook, MetadataSize, OptionalMembers, RULES, ResizePolicy, dict,
    dictType, dictrsContext,
};
use crate::memory::heap::{self, Need};
use crate::status::Result;
use crate::table::reach::{Contents, Values};
use crate::table::{Hooks, Keys, OwningKeys, Reach, Work, described};
use core::ffi::c_void;
use core::ptr;

/// A host's dict together with its `dictType`.
///
/// The host vouches for its callbacks, and for the keys and values that it gives to a dict of
/// that type. Each call below passes a callback only those and the dict's own context.
#[derive(Clone, Copy)]
pub struct Callbacks(Dict);

/// Runs a dup callback in a way that can fail.
pub type TryCopy = fn(Callbacks, Option<Dup>, *mut c_void) -> Result<*mut c_void>;

impl Callbacks {
    /// # Safety
    /// The dict's `type` points to a live `dictType`.
    #[inline]
    pub unsafe fn of(dict: Dict) -> Self {
        Callbacks(dict)
    }

    #[inline(always)]
    pub fn dict(self) -> Dict {
        self.0
    }

    #[inline(always)]
    pub fn members(&self) -> &dictType {
        // SAFETY: the type is live, as promised to `of`.
        unsafe { &*self.0.fields().r#type.get() }
    }

    #[inline(always)]
    pub(crate) fn optional(self) -> OptionalMembers {
        self.members().optional()
    }

    #[inline(always)]
    pub fn context(self) -> dictrsContext {
        self.0.fields().context(self.0.raw())
    }

    #[inline]
    pub fn copy_with(self, dup: Option<Dup>, original: *mut c_void) -> *mut c_void {
        match dup {
            // SAFETY: the host's dup callback gets a key or value that the host passed in.
            Some(dup) => unsafe { dup(self.context(), original) },
            None => original,
        }
    }

    #[inline]
    pub fn destroy_with(self, destructor: Option<Destructor>, stored: *mut c_void) {
        if let Some(destructor) = destructor {
            // SAFETY: the host's destructor gets a key or value that the dict owned.
            unsafe { destructor(self.context(), stored) }
        }
    }

    /// Destroys the key and the value of an entry that is in no chain.
    #[inline(always)]
    pub fn destroy_contents(self, entry: Entry) {
        self.destroy_with(self.members().keyDestructor, entry.key());
        if entry.value_field().is_some() {
            self.destroy_with(self.members().valDestructor, entry.value());
        }
    }

    /// The comparison for the keys that the host is passing in at present.
    #[inline(always)]
    fn comparison(self) -> Option<Compare> {
        match self.optional().stored_compare {
            Some(stored) if self.0.fields().takes_stored_keys() => Some(stored),
            _ => self.members().keyCompare,
        }
    }

    #[inline(always)]
    pub fn equal(self, key: *const c_void, other: *const c_void) -> bool {
        let Some(compare) = self.comparison() else { return key == other };
        // SAFETY: the host's comparison gets its first argument and two of the host's keys.
        self.0.fields().compare_with(self.0.raw(), |first| unsafe { compare(first, key, other) }) != 0
    }

    /// The key by which a stored object is looked up. In most dicts they are one and the same.
    #[inline(always)]
    pub fn key_of(self, stored: *const c_void) -> *const c_void {
        // SAFETY: the host's callback gets one of the host's objects.
        self.optional().key_of_stored.map_or(stored, |key_of| unsafe { key_of(stored) })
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

    /// Finds a key, with the type's comparison by length if it has one.
    #[inline(always)]
    pub fn find(self, key: *const c_void, hash: u64) -> Option<Entry> {
        let is_key = move |entry: Entry| {
            let (d, stored) = (self.0.raw(), self.key_of(entry.key()));
            key == stored
                || match self.optional().compare_with_length {
                    // SAFETY: the host's callbacks get its dict, two of its keys, and the lengths it gave.
                    Some((length_of, compare)) => unsafe {
                        compare(d, key, length_of(d, key), stored, length_of(d, stored)) != 0
                    },
                    None => self.equal(key, stored),
                }
        };
        self.0.find(self, hash, is_key).map(|place| place.node)
    }

    /// One shared copy of `find`, which is some kilobytes of code.
    #[inline(never)]
    pub fn find_out_of_line(self, key: *const c_void, hash: u64) -> Option<Entry> {
        self.find(key, hash)
    }

    #[inline]
    pub fn entry_metadata_bytes(self) -> usize {
        // SAFETY: the host's callback gets the host's dict.
        self.optional().entry_metadata_size.map_or(0, |size| unsafe { size(self.0.raw()) })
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
            self.0.allocate_set_entry(key, need)
        } else if let Some(embed) = self.optional().embed_key {
            allocate_embedded(embed, key, need)
        } else {
            self.0.allocate_entry(key, self.entry_metadata_bytes(), need)
        }
    }

    /// The key as an entry with no memory, if this is a set whose keys allow that.
    #[inline(always)]
    pub fn bare_entry(self, key: *mut c_void) -> Option<Entry> {
        let members = self.optional();
        if members.is_set { Entry::bare(key, members.keys_are_odd) } else { None }
    }

    #[inline]
    fn call(self, hook: Option<Hook>) {
        if let Some(hook) = hook {
            // SAFETY: the host's callback gets the host's dict, which is whole.
            unsafe { hook(self.0.raw()) }
        }
    }

    pub fn report_moved(self, entry: Entry) {
        if let Some(after_move) = self.optional().after_entry_moved {
            // SAFETY: the host's callback gets the host's dict and a live entry of it.
            unsafe { after_move(self.0.raw(), entry.raw()) }
        }
    }

    /// Destroys every entry and frees the dict.
    ///
    /// # Safety
    /// No copy of the dict's handle is used again.
    pub unsafe fn release(self) {
        self.0.report_emptying(self);
        self.call(self.optional().on_release);
        self.0.close_pool();
        self.0.clear(self, &|| {});
        self.0.end_all_walks();
        self.0.drop_pool();
        // SAFETY: the caller's promise.
        unsafe { self.0.free() }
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

impl Hooks for Callbacks {
    const POLICY: ResizePolicy = RULES.resize;

    fn allows_resize(self, bytes: usize, load: f64) -> bool {
        // SAFETY: the host's callback gets two numbers.
        self.optional().resize_allowed.is_none_or(|allowed| unsafe { allowed(bytes, load) } != 0)
    }

    #[inline]
    fn resizes_by_itself(self) -> bool {
        self.0.fields().auto_resize_pauses() <= 0
    }

    fn rehashes_at_once(self) -> bool {
        self.optional().rehashes_at_once
    }

    fn rehash_started(self) {
        self.0.list_heap_entries();
        self.call(self.optional().rehashing_started);
    }

    fn rehash_ending(self) {
        self.call(self.optional().rehashing_completed);
    }

    fn buckets_changed(self, change: isize) {
        if let Some(hook) = self.optional().buckets_changed {
            // SAFETY: the host's callback gets the host's dict, which is whole.
            unsafe { hook(self.0.raw(), change as _) }
        }
    }

    fn free_spare_memory(self) {
        self.0.trim_pool();
    }
}

impl Keys<Entry> for Callbacks {
    type Probe = *const c_void;

    #[inline(always)]
    fn hash(self, key: *const c_void) -> u64 {
        if self.0.fields().takes_stored_keys() { self.hash_stored(key) } else { self.hash_plain(key) }
    }

    #[inline]
    fn hash_node(self, entry: Entry) -> u64 {
        self.hash_stored(entry.key())
    }

    #[inline(always)]
    fn matches(self, key: *const c_void, entry: Entry) -> bool {
        let stored = self.key_of(entry.key());
        key == stored || self.equal(key, stored)
    }

    /// In a set, a key needs an entry exactly when it has a successor.
    #[inline(always)]
    unsafe fn refit(self, entry: Entry, will_be_last: bool) -> Option<Entry> {
        let Some(bare) = self.bare_entry(entry.key()).filter(|&bare| will_be_last != (bare == entry)) else {
            return Some(entry);
        };
        if !will_be_last {
            return self.0.allocate_set_entry(entry.key(), Need::Vital).ok();
        }
        // SAFETY: the caller replaces the entry with the result in its chain and in the bookmarks.
        unsafe { self.0.free_entry(entry) };
        Some(bare)
    }

    #[inline]
    fn reach(self, work: Work) -> Reach {
        let (members, is_set) = (self.members(), self.optional().is_set);
        // Keys that are compared by identity are usually integers.
        let keys = members.keyCompare.is_some();
        let owns_values = !is_set && members.valDestructor.is_some();
        let contents = || Some(Contents { of: described::contents_of(members)?, are_in_keys: is_set });
        let values = |otherwise| if owns_values { Values::Fetch } else { otherwise };
        match work {
            Work::Hash | Work::Compare => Reach { keys, ..Reach::ENTRY },
            Work::Destroy => Reach {
                keys: members.keyDestructor.is_some(),
                values: values(Values::Skip),
                contents: contents(),
                ..Reach::ENTRY
            },
            Work::Walk => {
                let unowned = if keys && !is_set { Values::Guess } else { Values::Skip };
                Reach { keys, key_bytes: 46, values: values(unowned), contents: contents() }
            }
        }
    }
}

impl OwningKeys<Entry> for Callbacks {
    #[inline(always)]
    unsafe fn destroy(self, entry: Entry) {
        self.destroy_contents(entry);
        // SAFETY: the caller took the entry out of this dict, and does not use it again.
        unsafe { self.0.free_entry(entry) }
    }
}
