//! How much of a node is worth prefetching, and the prefetches themselves.
//!
//! A prefetch reads nothing, so any address will do. But one of an integer costs a page walk.

use super::prefetch;
use crate::chain::Node;
use core::ffi::c_void;
use core::hint::select_unpredictable;

/// How much of what a value points to is fetched: a string of a few lines, or a small listpack.
const CONTENTS_BYTES: usize = 256;
const CACHE_LINE: usize = 64;
/// Redis keeps a short string right behind its 16-byte object. With its header, one of 16 bytes ends here.
const END_OF_SHORT_VALUE: usize = 36;

/// What is about to be done to nodes.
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
    are_in_keys: bool,
}

impl Contents {
    /// A set has no values, so its objects `are_in_keys`.
    ///
    /// # Safety
    /// The result is only used on nodes whose objects the function may be given.
    #[inline]
    pub unsafe fn new(of: ContentsOf, are_in_keys: bool) -> Self {
        Contents { of, are_in_keys }
    }
}

/// The parts of a node that are worth fetching.
#[derive(Clone, Copy)]
pub struct Reach {
    pub keys: bool,
    /// A key may lie across two cache lines, so it is fetched at its start and again this far in.
    pub key_bytes: u8,
    pub values: Values,
    /// Set for a dict whose objects the host has described.
    pub contents: Option<Contents>,
}

impl Reach {
    pub const ENTRY: Self = Reach { keys: false, key_bytes: 16, values: Values::Skip, contents: None };
    pub const KEY: Self = Reach { keys: true, ..Self::ENTRY };
    pub const KEY_AND_VALUE: Self = Reach { values: Values::Fetch, ..Self::KEY };

    /// How many steps there are from a node to the last thing that is fetched.
    #[inline]
    pub fn steps(self) -> usize {
        if self.contents.is_some() { 2 } else { usize::from(self.keys || self.values != Values::Skip) }
    }

    /// Reads the node.
    #[inline]
    pub fn prefetch_key_and_value<N: Node>(self, node: N) {
        let (key, value) = (node.key(), node.value());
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

    /// Reads the node's object. Returns whether that points to anything.
    #[inline]
    pub fn prefetch_contents<N: Node>(self, node: N) -> bool {
        let Some(contents) = self.contents else { return false };
        let object = if contents.are_in_keys { node.key() } else { node.value() };
        if object.is_null() {
            return false;
        }
        // SAFETY: whoever made `contents` vouched for the function on the objects of these nodes.
        let start = unsafe { (contents.of)(object) };
        if !start.is_null() {
            // A string's header comes before it too.
            let start = start.wrapping_byte_sub(8);
            (0..=CONTENTS_BYTES).step_by(CACHE_LINE).for_each(|at| prefetch(start.wrapping_byte_add(at)));
        }
        !start.is_null()
    }
}

/// Many nodes lie across two cache lines.
#[inline]
pub fn prefetch_node<N: Node>(node: N) {
    prefetch(node.raw());
    prefetch(node.raw().wrapping_byte_add(N::HOT_BYTES));
}
