//! The table of this crate's own maps. It owns its buckets, and nothing can re-enter it.
//!
//! Its nodes remember their hashes, so a rehash runs none of the user's code. Reads take `&self`, and so
//! cannot help with a rehash as dict.h's do. Adds and removals work faster to make up for that.

use super::{ResizePolicy, Storage, Table};
use crate::chain::{Buckets, Node, chain};
use crate::error::{Error, Result};
use crate::platform::Platform;
use crate::prefetch::{Reach, Work};
use core::marker::PhantomData;

/// Twice dict.h's pace, because reads do not help.
const STEPS_PER_CHANGE: usize = 2;

/// The steps of timed upkeep between two readings of the clock.
const STEPS_PER_ROUND: usize = 100;

/// One call of a scan looks at no more than this many buckets for each node that it was asked for.
const BUCKETS_PER_SCANNED_NODE: usize = 10;

/// A node that remembers its hash, and always has a link.
pub trait OwnedNode: Node {
    fn stored_hash(self) -> u64;
}

pub struct Owned<N: OwnedNode, P: Platform> {
    buckets: [Option<Buckets<'static, N>>; 2],
    used: [usize; 2],
    /// It counts only while there is a table 1.
    rehash_index: usize,
    /// The table does not shrink until it has held this many nodes, or is cleared.
    reserved: usize,
    is_shrinking_fast: bool,
    platform: PhantomData<P>,
}

// SAFETY: the fields are private, `&mut self` is exclusive, and `hash_node` only reads the node.
unsafe impl<N: OwnedNode, P: Platform> Storage for Owned<N, P> {
    type Node = N;
    type Platform = P;
    const POLICY: ResizePolicy = ResizePolicy::GROW_ONLY;

    #[inline]
    fn buckets(&self, table: usize) -> Option<Buckets<'_, N>> {
        self.buckets[table & 1]
    }

    unsafe fn set_buckets(&mut self, table: usize, buckets: Option<Buckets<'static, N>>, used: usize) {
        (self.buckets[table & 1], self.used[table & 1]) = (buckets, used);
    }

    #[inline]
    fn used(&self, table: usize) -> usize {
        self.used[table & 1]
    }

    #[inline]
    fn add_to_used(&mut self, table: usize, change: isize) {
        self.used[table & 1] = self.used(table).wrapping_add_signed(change);
    }

    #[inline]
    fn rehash_index(&self) -> Option<usize> {
        self.buckets[1].map(|_| self.rehash_index)
    }

    #[inline]
    fn set_rehash_index(&mut self, index: Option<usize>) {
        self.rehash_index = index.unwrap_or(0);
    }

    #[inline]
    fn is_shrinking_fast(&self) -> bool {
        self.is_shrinking_fast
    }

    fn set_shrinking_fast(&mut self, is_fast: bool) {
        self.is_shrinking_fast = is_fast;
    }

    #[inline]
    fn hash_node(&self, node: N) -> u64 {
        node.stored_hash()
    }

    #[inline]
    fn reach(&self, work: Work) -> Reach {
        if matches!(work, Work::Hash) { Reach::ENTRY } else { Reach::KEY }
    }
}

impl<N: OwnedNode, P: Platform> Drop for Owned<N, P> {
    fn drop(&mut self) {
        for buckets in self.buckets.into_iter().flatten() {
            // SAFETY: `P` allocated it, and every view of it was borrowed from this storage.
            unsafe { buckets.free::<P>() }
        }
    }
}

impl<N: OwnedNode, P: Platform> Table<Owned<N, P>> {
    /// It has no buckets until they are needed. Assigning it forgets all of a table's nodes.
    pub const fn empty() -> Self {
        let (buckets, used, platform) = ([None; 2], [0; 2], PhantomData);
        Table::new(Owned { buckets, used, rehash_index: 0, reserved: 0, is_shrinking_fast: false, platform })
    }

    /// How many nodes fit before the table has to grow.
    pub fn capacity(&self) -> usize {
        self.size(usize::from(self.is_rehashing())).max(self.len())
    }

    /// Links a node, after a share of the rehash and any growth that is due.
    ///
    /// # Safety
    /// As for `link`. `buckets_for_adds` must have succeeded before, or the node is lost.
    #[inline]
    pub unsafe fn add(&mut self, node: N) {
        self.take_steps(1);
        self.grow_before_add();
        // SAFETY: the caller vouches for the node.
        let _ = unsafe { self.link(node, node.stored_hash()) };
        if self.len() >= self.storage.reserved {
            self.storage.reserved = 0;
        }
    }

    /// Takes a known node out of its chain. Returns whether it was there.
    pub fn unlink_node(&mut self, node: N) -> bool {
        let Some(place) = self.place_where(node.stored_hash(), |other| other == node) else { return false };
        // SAFETY: the place was found just now.
        unsafe { self.unlink_at(place, node.stored_hash()) };
        true
    }

    /// Puts `new` in the place of a linked node with the same hash.
    ///
    /// # Safety
    /// As for `link`, for `new`.
    #[inline]
    pub unsafe fn replace_node(&mut self, old: N, new: N) {
        if let Some(place) = self.place_where(old.stored_hash(), |other| other == old)
            && let Some(next) = new.link()
        {
            // SAFETY: the place was found just now, the table is ours alone, and the caller vouches for `new`.
            unsafe {
                next.set(old.next());
                place.link().set(Some(new));
            }
        }
    }

    /// The share of rehashing and shrinking that is owed for unlinking this many nodes.
    #[inline]
    pub fn shrink_after_removing(&mut self, nodes: usize) {
        if nodes > 0 {
            self.take_steps(nodes);
            // Without memory for a smaller table, the large one serves.
            if self.may_shrink() && self.shrink_if_sparse() == Ok(true) {
                self.take_steps(nodes);
            }
        }
    }

    #[inline]
    fn may_shrink(&self) -> bool {
        self.storage.reserved == 0 && self.is_sparse()
    }

    #[inline]
    fn take_steps(&mut self, changes: usize) {
        if self.is_rehashing() {
            self.rehash(self.steps_per_lookup().max(STEPS_PER_CHANGE).saturating_mul(changes));
        }
    }

    /// Makes room for `nodes` in all. If the table has to grow, a rehash under way is finished first.
    pub fn reserve(&mut self, nodes: usize) -> Result {
        if nodes > self.size(usize::from(self.is_rehashing())) {
            self.rehash(usize::MAX);
            if !self.expand(nodes.max(self.len()))? && self.is_rehashing() {
                return Err(Error::Busy);
            }
        }
        if nodes > self.len() {
            self.storage.reserved = self.storage.reserved.max(nodes);
        }
        Ok(())
    }

    /// Drops any reservation, and moves into the smallest table that fits, all at once.
    pub fn shrink_to_fit(&mut self) {
        self.storage.reserved = 0;
        self.rehash(usize::MAX);
        // Without memory for a smaller table, the large one serves.
        let _ = self.shrink(self.len());
        self.rehash(usize::MAX);
    }

    /// Whether `maintain_for_a_round` has anything to do, now or once the resize mode allows it.
    pub fn needs_maintenance(&self) -> bool {
        self.is_rehashing() || self.may_shrink()
    }

    /// A few microseconds of shrinking and rehashing. Returns whether the rehash can go on.
    pub fn maintain_for_a_round(&mut self) -> Result<bool> {
        if self.may_shrink() {
            self.shrink_if_sparse()?;
        }
        Ok(self.rehash(STEPS_PER_ROUND))
    }

    /// Every node, by way of the buckets.
    pub fn nodes(&self) -> impl Iterator<Item = N> {
        let heads = |buckets: Buckets<'_, N>, index| chain(buckets.head(index).get());
        self.all_buckets()
            .flat_map(move |buckets| (0..buckets.size()).flat_map(move |index| heads(buckets, index)))
    }

    /// Visits about `count` nodes from `cursor` on, as Redis's SCAN does. Returns the next cursor.
    #[inline]
    pub fn scan(&self, mut cursor: usize, count: usize, mut visit: impl FnMut(N)) -> usize {
        let mut visited = 0;
        for _ in 0..count.max(1).saturating_mul(BUCKETS_PER_SCANNED_NODE) {
            cursor = self.scan_buckets(cursor, |table, index| {
                for node in chain(self.buckets(table).and_then(|buckets| buckets.head(index).get())) {
                    visited += 1;
                    visit(node);
                }
            });
            if cursor == 0 || visited >= count {
                break;
            }
        }
        cursor
    }
}
