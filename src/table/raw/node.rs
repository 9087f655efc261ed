//! What a chain is made of, and the links between its nodes.

use super::slot::Slot;
use crate::layout::dictEntry;
use core::cell::Cell;
use core::ffi::c_void;
use core::hint::select_unpredictable;
use core::mem::transmute_copy;
use core::ptr::{self, NonNull};

/// A handle to something that chains are made of: a host's entry, or a record of the map.
///
/// # Safety
/// The type is a transparent wrapper of `NonNull`, so that `Option<Self>` is a nullable pointer.
/// With `LINKS_ARE_SLOTS`, that pointer has 64 bits and is even.
pub unsafe trait Node: Copy + PartialEq {
    /// How far from its address lies the last byte that a lookup usually reads.
    const HOT_BYTES: usize;

    /// Whether each link is a `Slot`. A host follows its dict's links itself, so they must be plain.
    const LINKS_ARE_SLOTS: bool = false;

    /// Whether its hash may depend on the global seed.
    const MAY_USE_SEED: bool = false;

    /// A node that stands in for a missing one where a branch would cost more. It has no
    /// successor, and is only for reading.
    fn placeholder() -> Self;

    /// The handle's bits. They may carry a tag, or be a key and no address at all.
    fn raw(self) -> *mut dictEntry;

    /// `None` for a node that can only be the last of its chain.
    fn link(self) -> Option<Link<Self>>;

    /// What the node's key and value point to, for prefetching.
    fn key(self) -> *mut c_void;
    fn value(self) -> *mut c_void;

    #[inline(always)]
    fn next(self) -> Option<Self> {
        self.link()?.get()
    }

    #[inline(always)]
    fn raw_or_null(node: Option<Self>) -> *mut dictEntry {
        node.map_or(ptr::null_mut(), Self::raw)
    }

    #[inline(always)]
    fn or_placeholder(node: Option<Self>) -> Self {
        let chosen = select_unpredictable(node.is_some(), node, Some(Self::placeholder()));
        // SAFETY: both choices are `Some`.
        unsafe { chosen.unwrap_unchecked() }
    }
}

/// A handle to a place that points to a node: a bucket's head, or a node's `next`.
#[derive(Clone, Copy, PartialEq)]
pub struct Link<N>(NonNull<Option<N>>);

impl<N: Node> Link<N> {
    /// # Safety
    /// The place holds null or a live node, and stays live while the handle is used.
    #[inline(always)]
    pub unsafe fn at(place: NonNull<Option<N>>) -> Self {
        Link(place)
    }

    /// # Safety
    /// As for `at`.
    #[inline(always)]
    pub unsafe fn in_cell(cell: &Cell<*mut dictEntry>) -> Self {
        Link(NonNull::from(cell).cast())
    }

    #[inline(always)]
    pub fn get(self) -> Option<N> {
        // SAFETY: the place is live, as promised to `at`, and no reference to it is held. `Node`
        // promises that a pointer and an optional node are the same bits.
        unsafe { if N::LINKS_ARE_SLOTS { transmute_copy(&self.slot().node()) } else { self.0.read() } }
    }

    #[inline(always)]
    pub fn set(self, node: Option<N>) {
        if N::LINKS_ARE_SLOTS {
            return self.set_slot(self.slot().with_node(N::raw_or_null(node)));
        }
        // SAFETY: the place is live, as promised to `at`, and no reference to it is held.
        unsafe { self.0.write(node) }
    }

    #[inline(always)]
    pub(super) fn slot(self) -> Slot {
        // SAFETY: the place is live, as promised to `at`, and a slot is a pointer of any value.
        unsafe { self.0.cast().read() }
    }

    #[inline(always)]
    pub(super) fn set_slot(self, slot: Slot) {
        assert!(N::LINKS_ARE_SLOTS);
        // SAFETY: the place is live, as promised to `at`, and is only ever read as a slot.
        unsafe { self.0.cast().write(slot) }
    }

    pub fn raw(self) -> *mut *mut dictEntry {
        self.0.as_ptr().cast()
    }

    /// The first link from this one on that points to a node that is `wanted`.
    #[inline]
    pub fn find(self, wanted: impl Fn(N) -> bool) -> Option<Self> {
        let mut link = self;
        loop {
            let node = link.get()?;
            if wanted(node) {
                return Some(link);
            }
            link = node.link()?;
        }
    }
}

/// The nodes from `first` on. A node's successor is read before the node is yielded.
pub fn chain<N: Node>(first: Option<N>) -> impl Iterator<Item = N> {
    let mut rest = first;
    core::iter::from_fn(move || {
        let node = rest?;
        rest = node.next();
        Some(node)
    })
}
