//! How much of an entry is worth prefetching, and the prefetches themselves.
//!
//! A prefetch reads nothing, so any address will do. But one of an integer costs a page walk.

use super::prefetch;
use crate::host::{Entry, HostDict, described};
use crate::layout::dictEntry;
use core::ffi::c_void;
use core::hint::select_unpredictable;
use core::mem::offset_of;

/// How much of what a value points to is fetched: a string of a few lines, or a small listpack.
const CONTENTS_BYTES: usize = 256;
const CACHE_LINE: usize = 64;
/// Redis keeps a short string right behind its 16-byte object. With its header, one of 16 bytes ends here.
const END_OF_SHORT_VALUE: usize = 36;
/// A walk hands its keys to the host, which reads them whole. With its header, a key of the usual 20 to
/// 40 bytes ends before this, and this is close enough to its start to leave no cache line out.
const END_OF_USUAL_KEY: u8 = 46;

/// What is about to be done to entries.
#[derive(Clone, Copy)]
pub enum Work {
    Hash,
    Compare,
    Destroy,
    /// They are handed to the host, which is likely to read their keys and values.
    Walk,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Values {
    Skip,
    /// Nothing says that they are pointers. One that lies near its key is taken for one.
    Guess,
    Fetch,
}

pub type ContentsOf = unsafe extern "C" fn(value: *const c_void) -> *const c_void;

/// A host's way to find what one of its objects points to.
#[derive(Clone, Copy)]
pub struct Contents {
    of: ContentsOf,
    /// A set has no values, so its objects are its keys.
    are_in_keys: bool,
}

/// The parts of an entry that are worth fetching.
#[derive(Clone, Copy)]
pub struct Parts {
    pub keys: bool,
    /// A key may lie across two cache lines, so it is fetched at its start and again this far in.
    pub key_bytes: u8,
    pub values: Values,
    /// Set for a dict whose objects the host has described.
    pub contents: Option<Contents>,
}

impl Parts {
    pub const ENTRY: Self = Parts { keys: false, key_bytes: 16, values: Values::Skip, contents: None };
    pub const KEY: Self = Parts { keys: true, ..Self::ENTRY };
    pub const KEY_AND_VALUE: Self = Parts { values: Values::Fetch, ..Self::KEY };

    /// How many steps there are from an entry to the last thing that is fetched.
    #[inline]
    pub fn steps(self) -> usize {
        if self.contents.is_some() { 2 } else { usize::from(self.keys || self.values != Values::Skip) }
    }

    /// Reads the entry.
    #[inline]
    pub fn prefetch_key_and_value(self, entry: Entry) {
        let (key, value) = (entry.key(), entry.value());
        if self.keys {
            // Redis keeps a key's length in the bytes before it.
            prefetch(key.wrapping_byte_sub(1));
            prefetch(key.wrapping_byte_add(self.key_bytes.into()));
        }
        if self.values != Values::Skip {
            // Within the same 64 GB, and too large for a small integer.
            let is_near = (key.addr() ^ value.addr()) as u64 >> 36 == 0 && value.addr() >> 20 != 0;
            let value = select_unpredictable(is_near || self.values == Values::Fetch, value, key);
            prefetch(value);
            prefetch(value.wrapping_byte_add(END_OF_SHORT_VALUE));
        }
    }

    /// Reads the entry's object. Returns whether that points to anything.
    #[inline]
    pub fn prefetch_contents(self, entry: Entry) -> bool {
        let Some(contents) = self.contents else { return false };
        let object = if contents.are_in_keys { entry.key() } else { entry.value() };
        if object.is_null() {
            return false;
        }
        // SAFETY: the host gave this function for the objects of dicts with this type's destructor.
        let start = unsafe { (contents.of)(object) };
        if !start.is_null() {
            // A string's header comes before it too.
            let start = start.wrapping_byte_sub(8);
            (0..=CONTENTS_BYTES).step_by(CACHE_LINE).for_each(|at| prefetch(start.wrapping_byte_add(at)));
        }
        !start.is_null()
    }
}

/// Many entries lie across two cache lines.
#[inline]
pub fn prefetch_entry(entry: Entry) {
    prefetch(entry.raw());
    prefetch(entry.raw().wrapping_byte_add(offset_of!(dictEntry, next)));
}

impl HostDict {
    /// The parts of an entry that `work` will read, as far as the type tells.
    #[inline]
    pub fn parts_for(self, work: Work) -> Parts {
        let (members, is_set) = (self.members(), self.optional().is_set);
        // Keys that are compared by identity are usually integers.
        let keys = members.keyCompare.is_some();
        let owns_values = !is_set && members.valDestructor.is_some();
        let contents = || Some(Contents { of: described::contents_of(members)?, are_in_keys: is_set });
        let values = |otherwise| if owns_values { Values::Fetch } else { otherwise };
        match work {
            Work::Hash | Work::Compare => Parts { keys, ..Parts::ENTRY },
            Work::Destroy => Parts {
                keys: members.keyDestructor.is_some(),
                values: values(Values::Skip),
                contents: contents(),
                ..Parts::ENTRY
            },
            Work::Walk => {
                let unowned = if keys && !is_set { Values::Guess } else { Values::Skip };
                Parts { keys, key_bytes: END_OF_USUAL_KEY, values: values(unowned), contents: contents() }
            }
        }
    }
}
