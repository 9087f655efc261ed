//! Putting nodes into chains and taking them out. The nodes' memory is the caller's business.

use super::{Storage, Table};
use crate::chain::{Filter, Link, Mark, Node, chain};
use crate::error::Result;
use core::ptr::NonNull;

/// A node and the link that pointed to it when it was found.
#[derive(Clone, Copy)]
pub struct Place<N> {
    pub table: usize,
    pub node: N,
    link: NonNull<Option<N>>,
}

impl<N: Node> Place<N> {
    #[inline]
    pub fn new(table: usize, link: Link<N>, node: N) -> Self {
        Place { table, node, link: link.place() }
    }

    #[inline]
    pub fn link_address(self) -> *mut *mut N::Raw {
        self.link.as_ptr().cast()
    }

    /// # Safety
    /// The table has not changed since the place was found, and does not while the link is used.
    #[inline]
    pub unsafe fn link<'t>(self) -> Link<'t, N> {
        // SAFETY: it was a link then, and the caller says that it still is.
        unsafe { Link::at(self.link) }
    }
}

impl<S: Storage> Table<S> {
    /// Links a new node. It fails only if there are no buckets yet and none can be allocated.
    ///
    /// # Safety
    /// The node is in no chain, and stays live until it is unlinked or the buckets are freed.
    #[inline(always)]
    pub unsafe fn link(&mut self, node: S::Node, hash: u64) -> Result {
        let (table, buckets) = self.buckets_for_adds()?;
        // SAFETY: `&mut self` keeps other threads out, and the caller vouches for the node.
        unsafe { buckets.push(hash as usize, Mark::of(hash), node) };
        self.storage.add_to_used(table, 1);
        self.storage.node_added(table);
        Ok(())
    }

    /// Takes the node that `is_key` accepts out of its chain, without a rehash step.
    #[inline(always)]
    pub fn unlink(&mut self, hash: u64, is_key: impl Fn(S::Node) -> bool + Copy) -> Option<S::Node> {
        let place = self.locate(hash, is_key)?;
        // SAFETY: the place was found just now.
        unsafe { self.unlink_at(place, hash) };
        Some(place.node)
    }

    /// Takes a node out of its chain. Only the bucket bits of `hash` are used.
    ///
    /// # Safety
    /// The place is this table's, which has not changed since it was found.
    #[inline(always)]
    pub unsafe fn unlink_at(&mut self, place: Place<S::Node>, hash: u64) {
        let Some(buckets) = self.buckets(place.table) else { return };
        let index = hash as usize;
        let first = buckets.head(index).get().unwrap_or(place.node);
        let successor = place.node.next();
        // SAFETY: the caller vouches for the link, and `&mut self` keeps other threads out.
        let filter = unsafe {
            place.link().set(successor);
            // A node keeps its `next` when it leaves, so this holds whether or not `first` has left.
            let rest_is_empty = first.next().is_none();
            let filter = buckets.filter(index).after_removal(first == place.node, rest_is_empty);
            buckets.set_filter(index, filter);
            filter
        };
        let is_crowded = buckets.has_filters() && filter.is_crowded();
        self.count_removal(place);
        if is_crowded {
            self.refresh_filter(place.table, index);
        }
    }

    /// As `unlink_at`, but leaves the filter word to the caller.
    ///
    /// # Safety
    /// As for `unlink_at`.
    #[inline]
    pub unsafe fn detach(&mut self, place: Place<S::Node>) {
        let successor = place.node.next();
        // SAFETY: the caller vouches for the link, and `&mut self` keeps other threads out.
        unsafe { place.link().set(successor) };
        self.count_removal(place);
    }

    #[inline(always)]
    fn count_removal(&mut self, place: Place<S::Node>) {
        self.storage.add_to_used(place.table, -1);
        self.storage.node_removed();
    }

    /// Rebuilds a word that mostly holds the bits of deleted entries. Otherwise a chain that
    /// never empties would fill its word under churn.
    #[cold]
    fn refresh_filter(&mut self, table: usize, index: usize) {
        let Some(buckets) = self.buckets(table) else { return };
        let first = buckets.head(index).get();
        let likely = buckets.filter(index).likely_entries();
        if chain(first).take(likely).count() == likely {
            return;
        }
        let epoch = self.storage.epoch_reader();
        let (before, mut exact) = (epoch(), Filter::EMPTY);
        for node in chain(first) {
            let mark = Mark::of(self.storage.hash_node(node));
            exact = if Some(node) == first { exact.with_first(mark) } else { exact.with_later(mark) };
            if epoch() != before || buckets.head(index).get() != first {
                return;
            }
        }
        // SAFETY: `&mut self` keeps other threads out.
        unsafe { buckets.set_filter(index, exact) };
    }
}
