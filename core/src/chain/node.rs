//! What a chain is made of, and the links between its nodes.

use super::Filters;
use super::packed_link::PackedLink;
use core::cell::Cell;
use core::ffi::c_void;
use core::hint::select_unpredictable;
use core::marker::PhantomData;
use core::mem::transmute_copy;
use core::ptr::{self, NonNull};

/// A handle to something that chains are made of: a host's entry, a record of the byte map, or an
/// entry of a `Dict`.
///
/// # Safety
/// The type is a transparent wrapper of `NonNull`, so that `Option<Self>` is a nullable pointer. With
/// `Filters::InLinks`, that pointer has 64 bits and is even. Only an `unsafe fn` makes a handle, and
/// whoever frees a node sees to it that no copy of its handle is followed again.
pub unsafe trait Node: Copy + PartialEq {
    /// What the handle points to.
    type Raw;

    /// How far from its address lies the last byte that a lookup usually reads.
    const HOT_BYTES: usize;

    const FILTERS: Filters;

    /// A node that stands in for a missing one where a branch would cost more. It has no
    /// successor, and is only for reading.
    fn placeholder() -> Self;

    /// The handle's bits. They may carry a tag, or be a key and no address at all.
    fn raw(self) -> *mut Self::Raw;

    /// `None` for a node that can only be the last of its chain. The link lives as long as the node.
    fn link<'n>(self) -> Option<Link<'n, Self>>;

    /// What the node's key and value point to, for prefetching.
    fn key(self) -> *mut c_void;
    fn value(self) -> *mut c_void;

    #[inline]
    fn next(self) -> Option<Self> {
        self.link()?.get()
    }

    #[inline]
    fn raw_or_null(node: Option<Self>) -> *mut Self::Raw {
        node.map_or(ptr::null_mut(), Self::raw)
    }

    #[inline]
    fn or_placeholder(node: Option<Self>) -> Self {
        let chosen = select_unpredictable(node.is_some(), node, Some(Self::placeholder()));
        // SAFETY: both choices are `Some`.
        unsafe { chosen.unwrap_unchecked() }
    }
}

/// A place that points to a node: a bucket's head, or a node's `next`.
#[derive(Clone, Copy, PartialEq)]
pub struct Link<'t, N>(NonNull<Option<N>>, PhantomData<&'t ()>);

impl<N: Node> Link<'_, N> {
    const IS_PACKED: bool = matches!(N::FILTERS, Filters::InLinks);

    /// # Safety
    /// The place holds null or a live node, and stays live while the link is used.
    #[inline]
    pub unsafe fn at(place: NonNull<Option<N>>) -> Self {
        Link(place, PhantomData)
    }

    /// # Safety
    /// As for `at`.
    #[inline]
    pub unsafe fn in_cell(cell: &Cell<*mut N::Raw>) -> Self {
        Link(NonNull::from(cell).cast(), PhantomData)
    }

    #[inline]
    pub fn get(self) -> Option<N> {
        // SAFETY: the place is live, as promised to `at`, and no reference to it is held. `Node`
        // promises that a pointer and an optional node are the same bits.
        unsafe { if Self::IS_PACKED { transmute_copy(&self.packed().node()) } else { self.0.read() } }
    }

    /// # Safety
    /// No other thread is using the table, and the node stays live while the link leads to it.
    #[inline]
    pub unsafe fn set(self, node: Option<N>) {
        // SAFETY: the place is live, as promised to `at`, and the caller is alone with it.
        unsafe {
            if Self::IS_PACKED {
                self.set_packed(self.packed().with_node(N::raw_or_null(node).cast()));
            } else {
                self.0.write(node);
            }
        }
    }

    #[inline]
    pub(super) fn packed(self) -> PackedLink {
        // SAFETY: the place is live, as promised to `at`, and a packed link is a pointer of any value.
        unsafe { self.0.cast().read() }
    }

    /// # Safety
    /// As for `set`, and this kind of node has packed links.
    #[inline]
    pub(super) unsafe fn set_packed(self, packed: PackedLink) {
        // SAFETY: the place is live, the caller is alone with it, and it is only ever read as packed.
        unsafe { self.0.cast().write(packed) }
    }

    #[inline]
    pub fn place(self) -> NonNull<Option<N>> {
        self.0
    }

    #[inline]
    pub fn raw(self) -> *mut *mut N::Raw {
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
