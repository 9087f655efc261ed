//! How much of a node is worth prefetching, and the prefetches themselves.
//!
//! A prefetch reads nothing, so any address will do. But one of an integer costs a page walk.

use super::Node;
use super::described::ContentsOf;
use crate::memory::prefetch;
use core::hint::select_unpredictable;

/// How much of what a value points to is fetched: a string of a few lines, or a small listpack.
const CONTENTS_BYTES: usize = 256;
const CACHE_LINE: usize = 64;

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

/// A host's way to find what one of its objects points to.
#[derive(Clone, Copy)]
pub struct Contents {
    pub of: ContentsOf,
    /// A set has no values, so its objects are its keys.
    pub are_in_keys: bool,
}

#[derive(Clone, Copy)]
pub struct Reach {
    pub keys: bool,
    /// How far into a key its second fetch goes.
    pub key_bytes: u8,
    pub values: Values,
    /// Only `Callbacks::reach` sets it, for a dict whose objects the host has described.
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
    #[inline(always)]
    pub fn prefetch_key_and_value<N: Node>(self, node: N) {
        let (key, value) = (node.key(), node.value());
        if self.keys {
            // Redis keeps a key's length in the bytes before it.
            prefetch(key.wrapping_byte_sub(1));
            prefetch(key.wrapping_byte_add(self.key_bytes.into()));
        }
        if self.values != Values::Skip {
            let is_near = (key.addr() ^ value.addr()) as u64 >> 36 == 0 && value.addr() >> 20 != 0;
            let value = select_unpredictable(is_near || self.values == Values::Fetch, value, key);
            // Redis keeps a short string right behind its 16-byte object.
            prefetch(value);
            prefetch(value.wrapping_byte_add(36));
        }
    }

    /// Reads the node's object. Returns whether that points to anything.
    #[inline(always)]
    pub fn prefetch_contents<N: Node>(self, node: N) -> bool {
        let Some(contents) = self.contents else { return false };
        let object = if contents.are_in_keys { node.key() } else { node.value() };
        if object.is_null() {
            return false;
        }
        // SAFETY: the host gave this function for the objects of this dict, and this is one.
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
#[inline(always)]
pub fn prefetch_node<N: Node>(node: N) {
    prefetch(node.raw());
    prefetch(node.raw().wrapping_byte_add(N::HOT_BYTES));
}
