//! What the algorithm asks of whoever keeps a table's header.

use super::ResizePolicy;
use crate::chain::{Buckets, Node};
use crate::platform::Platform;
use crate::prefetch::{Reach, Work};

/// A table's header, its allocator and its resize policy.
///
/// The methods with a default exist for hosts, whose callbacks may call the table again in the middle
/// of a call. A storage that cannot be re-entered leaves them all alone, and they compile to nothing.
///
/// # Safety
/// The getters give back what the setters were given, and nothing else frees the bucket arrays. No other
/// thread uses the table during a call that takes `&mut self`. If `hash_node` or a comparison can change
/// the table, then `IS_REENTRANT` is true, and the epoch differs once a node has left a chain or an array
/// has been freed.
pub unsafe trait Storage {
    type Node: Node;
    type Platform: Platform;
    const POLICY: ResizePolicy;

    fn buckets(&self, table: usize) -> Option<Buckets<'_, Self::Node>>;

    /// # Safety
    /// `Self::Platform` allocated the array. It is this table's alone, and holds `used` live nodes.
    unsafe fn set_buckets(
        &mut self,
        table: usize,
        buckets: Option<Buckets<'static, Self::Node>>,
        used: usize,
    );

    fn used(&self, table: usize) -> usize;
    fn add_to_used(&mut self, table: usize, change: isize);

    /// During a rehash, the first bucket of table 0 that may still hold nodes.
    fn rehash_index(&self) -> Option<usize>;
    fn set_rehash_index(&mut self, index: Option<usize>);

    /// Whether `shrink_if_sparse` started the rehash under way.
    fn is_shrinking_fast(&self) -> bool;
    fn set_shrinking_fast(&mut self, is_fast: bool);

    fn hash_node(&self, node: Self::Node) -> u64;

    /// The parts of a node that `work` will read.
    fn reach(&self, work: Work) -> Reach;

    /// Whether a walk of this small table is likely to find it in the cache.
    #[inline]
    fn is_warm(_buckets: Buckets<Self::Node>, _is_last_block: bool) -> bool {
        false
    }

    // ---- Re-entry ----

    const IS_REENTRANT: bool = false;

    /// Returns a function that reads the epoch, because a host's may take some work to find.
    #[inline]
    fn epoch_reader(&self) -> impl Fn() -> u32 {
        || 0
    }

    /// Whether an iterator or a scan is holding the rehash back.
    #[inline]
    fn is_paused(&self) -> bool {
        false
    }

    #[inline]
    fn node_added(&mut self, _table: usize) {}

    #[inline]
    fn node_removed(&mut self) {}

    /// A rehash has moved a node, which `refit` may have given another form.
    #[inline]
    fn node_moved(&mut self) {}

    /// The form that a node takes as it moves to the head of another chain, or `None` if there
    /// is no memory for that. It does not re-enter.
    ///
    /// # Safety
    /// If the result is another node, no copy of `node` is followed again.
    #[inline]
    unsafe fn refit(&self, node: Self::Node, _will_be_last: bool) -> Option<Self::Node> {
        Some(node)
    }

    // ---- A host's say in resizing ----

    /// Asked before an automatic resize that would allocate `bytes`.
    fn allows_resize(&mut self, _bytes: usize, _load: f64) -> bool {
        true
    }

    /// Whether adds and deletes may start a resize.
    #[inline]
    fn resizes_by_itself(&self) -> bool {
        true
    }

    /// Whether a resize moves every node before it returns.
    fn rehashes_at_once(&self) -> bool {
        false
    }

    /// A shrink is about to start. This does not re-enter.
    fn free_spare_memory(&mut self) {}

    fn rehash_started(&mut self) {}

    /// Called while both tables are still there. Returns false if a callback has ended the rehash itself.
    fn rehash_ending(&mut self) -> bool {
        true
    }

    /// The old table has been let go of, and is about to be freed.
    fn rehash_ended(&mut self) {}

    /// The header contradicts the buckets, which only a host's own writes can bring about.
    #[cold]
    fn report_damage(call: &str, problem: &str) -> ! {
        panic!("{call}: {problem}")
    }
}
