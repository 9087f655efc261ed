//! What the algorithm asks of a dict's owner: a host through its `dictType`, or the map.
//!
//! Unless it says otherwise, any method may run host code that re-enters the dict.

use super::{Node, Reach, Work};
use crate::layout::ResizePolicy;

/// The owner's say in resizing. The defaults are those of an owner that does not care.
pub trait Hooks: Copy {
    const POLICY: ResizePolicy;

    /// Asked before an automatic resize that would allocate `bytes`.
    fn allows_resize(self, _bytes: usize, _load: f64) -> bool {
        true
    }

    /// Whether adds and deletes may start a resize. Runs no host code.
    fn resizes_by_itself(self) -> bool {
        true
    }

    /// Whether a resize moves every entry before it returns. Runs no host code.
    fn rehashes_at_once(self) -> bool {
        false
    }

    /// These two come in pairs, and both see both tables.
    fn rehash_started(self) {}
    fn rehash_ending(self) {}

    /// The changes add up to the dict's buckets, and to zero once it is being emptied.
    fn buckets_changed(self, _change: isize) {}

    /// Called when the dict has been emptied or starts to shrink. Runs no host code.
    fn free_spare_memory(self) {}
}

/// How the owner's nodes are hashed and compared.
pub trait Keys<N: Node>: Hooks {
    /// A key to look for.
    type Probe: Copy;

    fn hash(self, probe: Self::Probe) -> u64;
    fn hash_node(self, node: N) -> u64;

    fn matches(self, probe: Self::Probe, node: N) -> bool;

    /// The form that a node takes as it moves to the head of another chain, or `None` if there
    /// is no memory for that. Runs no host code.
    ///
    /// # Safety
    /// If the result is another node, no copy of `node` is followed again.
    #[inline(always)]
    unsafe fn refit(self, node: N, _will_be_last: bool) -> Option<N> {
        Some(node)
    }

    /// The parts of a node that `work` will read. Runs no host code.
    fn reach(self, work: Work) -> Reach;
}

/// An owner whose nodes the algorithm destroys one by one. The map frees its own in bulk.
pub trait OwningKeys<N: Node>: Keys<N> {
    /// Destroys a node's key and value, and frees it.
    ///
    /// # Safety
    /// The node is this dict's and is in no chain, and no copy of it is used again.
    unsafe fn destroy(self, node: N);
}
