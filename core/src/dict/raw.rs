//! The unsafe part of `Dict`: a table over a dense array of entries.
//!
//! The entries have no gaps, because a removal moves the last one into the hole. So iteration reads
//! memory in order, a random entry is a random index, and memory goes back from the end.
//!
//! An entry remembers its hash. So the only code of the user's that runs here is a comparison, which
//! comes before any change, and the drop of the whole array. A panic therefore never finds the table
//! half changed, and a hash that lies can make a key hard to find but cannot misplace an entry.

use super::chunks::Chunks;
use crate::chain::{Filters, Link, Node};
use crate::error::{Error, Result};
use crate::platform::Standard;
use crate::table::{Owned, OwnedNode, Table};
use core::cell::Cell;
use core::ffi::c_void;
use core::marker::PhantomData;
use core::ptr::{self, NonNull};

/// The part of an entry that the table sees. It is the same for all types of key and value.
#[repr(C)]
pub struct Header {
    next: Cell<*mut Header>,
    hash: u64,
}

#[repr(C)]
struct Stored<K, V> {
    header: Header,
    key: K,
    value: V,
}

/// A handle to an entry. It is valid until the next removal.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
struct Handle(NonNull<Header>);

struct Placeholder(Header);

// SAFETY: nothing ever writes to it.
unsafe impl Sync for Placeholder {}

static PLACEHOLDER: Placeholder = Placeholder(Header { next: Cell::new(ptr::null_mut()), hash: 0 });

// SAFETY: `Handle` is a transparent wrapper of `NonNull`, and headers are aligned. It is private to this
// file, which takes an entry out of its chain before it moves or drops it.
unsafe impl Node for Handle {
    type Raw = Header;

    /// The end of a key and a value of one word each.
    const HOT_BYTES: usize = size_of::<Stored<usize, usize>>() - 1;
    const FILTERS: Filters = Filters::OF_OWNED_TABLES;

    #[inline]
    fn placeholder() -> Self {
        Handle(NonNull::from(&PLACEHOLDER.0))
    }

    #[inline]
    fn raw(self) -> *mut Header {
        self.0.as_ptr()
    }

    #[inline]
    fn link<'n>(self) -> Option<Link<'n, Self>> {
        // SAFETY: the entry is live, and its `next` holds null or another entry.
        Some(unsafe { Link::in_cell(&self.0.as_ref().next) })
    }

    #[inline]
    fn key(self) -> *mut c_void {
        self.raw().wrapping_add(1).cast()
    }

    #[inline]
    fn value(self) -> *mut c_void {
        self.key()
    }
}

impl OwnedNode for Handle {
    #[inline]
    fn stored_hash(self) -> u64 {
        // SAFETY: the entry is live.
        unsafe { self.0.as_ref().hash }
    }
}

pub struct RawDict<K, V> {
    /// Each entry is in exactly one chain.
    table: Table<Owned<Handle, Standard>>,
    entries: Chunks<Stored<K, V>>,
}

// SAFETY: it owns its keys and values as a `Vec` would, and nothing else points into it.
unsafe impl<K: Send, V: Send> Send for RawDict<K, V> {}
// SAFETY: no method that takes `&self` writes to it.
unsafe impl<K: Sync, V: Sync> Sync for RawDict<K, V> {}

// The cells in the headers are never written through `&self`, so a panic cannot expose them half changed.
impl<K: core::panic::UnwindSafe, V: core::panic::UnwindSafe> core::panic::UnwindSafe for RawDict<K, V> {}
impl<K: core::panic::RefUnwindSafe, V: core::panic::RefUnwindSafe> core::panic::RefUnwindSafe
    for RawDict<K, V>
{
}

/// # Safety
/// The entry is a live `Stored<K, V>`, which is not changed for `'d`.
#[inline]
unsafe fn pair<'d, K, V>(entry: NonNull<Stored<K, V>>) -> (&'d K, &'d V) {
    // SAFETY: the caller keeps the entry as it is.
    unsafe { (&(*entry.as_ptr()).key, &(*entry.as_ptr()).value) }
}

/// # Safety
/// The entry is a live `Stored<K, V>`, whose value nothing else uses for `'d`.
#[inline]
unsafe fn pair_mut<'d, K, V>(entry: NonNull<Stored<K, V>>) -> (&'d K, &'d mut V) {
    // SAFETY: the caller is alone with the value.
    unsafe { (&(*entry.as_ptr()).key, &mut (*entry.as_ptr()).value) }
}

impl<K, V> RawDict<K, V> {
    pub const fn new() -> Self {
        RawDict { table: Table::empty(), entries: Chunks::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn capacity(&self) -> usize {
        self.table.capacity().min(self.entries.capacity())
    }

    #[inline]
    fn search(&self, hash: u64, is_key: impl Fn(&K) -> bool) -> Option<NonNull<Stored<K, V>>> {
        // SAFETY: the chains hold only entries of this dict, which is borrowed.
        let matches =
            |entry: Handle| entry.stored_hash() == hash && is_key(unsafe { pair::<K, V>(entry.0.cast()) }.0);
        Some(self.table.locate(hash, matches)?.node.0.cast())
    }

    #[inline]
    pub fn get(&self, hash: u64, is_key: impl Fn(&K) -> bool) -> Option<(&K, &V)> {
        // SAFETY: the entry is this dict's, which is borrowed.
        self.search(hash, is_key).map(|entry| unsafe { pair(entry) })
    }

    /// The entry of a key, or else the dict back, for an insert.
    #[inline]
    pub fn find(
        &mut self,
        hash: u64,
        is_key: impl Fn(&K) -> bool,
    ) -> core::result::Result<Found<'_, K, V>, &mut Self> {
        match self.search(hash, is_key) {
            Some(entry) => Ok(Found { dict: self, entry }),
            None => Err(self),
        }
    }

    /// An insert reads the buckets of both tables, and their cache misses may as well overlap.
    #[inline]
    pub fn prefetch(&self, hash: u64) {
        self.table.prefetch_buckets(hash);
    }

    /// Entries are numbered from 0 to `len`.
    #[inline]
    pub fn at(&self, index: usize) -> (&K, &V) {
        // SAFETY: the entry is this dict's, which is borrowed.
        unsafe { pair(self.entries.address(index)) }
    }

    #[inline]
    pub fn found_at(&mut self, index: usize) -> Found<'_, K, V> {
        Found { entry: self.entries.address(index), dict: self }
    }

    pub fn hash_at(&self, index: usize) -> u64 {
        Handle(self.entries.address(index).cast()).stored_hash()
    }

    /// Adds an entry without looking for its key.
    #[inline]
    pub fn push(&mut self, hash: u64, key: K, value: V) -> Result<Found<'_, K, V>> {
        self.table.buckets_for_adds()?;
        self.entries.reserve(self.len() + 1)?;
        let entry = self.entries.push(Stored { header: Header { next: Cell::default(), hash }, key, value });
        // SAFETY: the entry is new, and stays where it is until `Found::remove` unlinks it.
        unsafe { self.table.add(Handle(entry.cast())) };
        Ok(Found { dict: self, entry })
    }

    pub fn reserve(&mut self, additional: usize) -> Result {
        let total = self.len().checked_add(additional).ok_or(Error::NoMemory)?;
        // The buckets are one allocation, so an absurd size fails here at once.
        self.table.reserve(total)?;
        self.entries.reserve(total)
    }

    pub fn shrink_to_fit(&mut self) {
        self.table.shrink_to_fit();
        self.entries.shrink_to_fit();
    }

    /// Returns whether there is more to do.
    pub fn maintain_for_a_round(&mut self) -> bool {
        // Without memory for a smaller table, the large one serves.
        self.table.maintain_for_a_round().is_ok() && self.table.needs_maintenance()
    }

    pub fn scan<'d>(&'d self, cursor: usize, count: usize, mut visit: impl FnMut(&'d K, &'d V)) -> usize {
        self.table.scan(cursor, count, |entry| {
            // SAFETY: the chains hold only entries of this dict, which is borrowed.
            let (key, value) = unsafe { pair(entry.0.cast()) };
            visit(key, value);
        })
    }

    pub fn pairs_mut(&mut self) -> PairsMut<'_, K, V> {
        PairsMut { dict: self, next: 0, values: PhantomData }
    }

    pub fn into_pairs(self) -> IntoPairs<K, V> {
        IntoPairs(self.entries)
    }

    /// For tests. It panics at the first broken invariant.
    pub fn audit(&self) {
        self.table.audit(Handle::stored_hash);
        assert_eq!(self.table.len(), self.len());
        for index in 0..self.len() {
            let entry = Handle(self.entries.address(index).cast());
            assert!(self.table.place_where(entry.stored_hash(), |other| other == entry).is_some());
        }
    }
}

/// One entry, with the exclusive borrow of its dict that keeps it in place.
pub struct Found<'d, K, V> {
    dict: &'d mut RawDict<K, V>,
    entry: NonNull<Stored<K, V>>,
}

// SAFETY: it is no more than the `&mut` to its dict.
unsafe impl<K: Send, V: Send> Send for Found<'_, K, V> {}
// SAFETY: as above.
unsafe impl<K: Sync, V: Sync> Sync for Found<'_, K, V> {}

impl<'d, K, V> Found<'d, K, V> {
    #[inline]
    pub fn pair(&self) -> (&K, &V) {
        // SAFETY: the entry is live, and this holds the only borrow of its dict.
        unsafe { pair(self.entry) }
    }

    #[inline]
    pub fn pair_mut(&mut self) -> (&K, &mut V) {
        // SAFETY: the entry is live, and this holds the only borrow of its dict.
        unsafe { pair_mut(self.entry) }
    }

    #[inline]
    pub fn into_value(self) -> &'d mut V {
        // SAFETY: the entry is live, and the result takes over the only borrow of its dict.
        unsafe { pair_mut(self.entry) }.1
    }

    /// The last entry takes this one's index.
    #[inline]
    pub fn remove(self) -> (K, V) {
        let Found { dict: RawDict { table, entries }, entry } = self;
        let last = entries.address(entries.len() - 1);
        table.unlink_node(Handle(entry.cast()));
        if entry != last {
            // SAFETY: both are live and distinct, and are swapped but for their links. Then the chain of the
            // last entry is given its new address, where it stays until it is removed in turn.
            unsafe {
                let (hole, moving) = (entry.as_ptr(), last.as_ptr());
                ptr::swap(&raw mut (*hole).key, &raw mut (*moving).key);
                ptr::swap(&raw mut (*hole).value, &raw mut (*moving).value);
                (*hole).header.hash = (*moving).header.hash;
                table.replace_node(Handle(last.cast()), Handle(entry.cast()));
            }
        }
        let Stored { key, value, .. } = entries.pop().expect("the dict has this entry");
        entries.free_a_spare_chunk();
        table.shrink_after_removing(1);
        (key, value)
    }
}

/// Each entry once, with its value for writing.
pub struct PairsMut<'d, K, V> {
    dict: &'d RawDict<K, V>,
    next: usize,
    /// It was made of a `&mut`, and must be invariant in `V` like one.
    values: PhantomData<&'d mut V>,
}

// SAFETY: it is no more than the `&mut` to its dict that it was made of.
unsafe impl<K: Send, V: Send> Send for PairsMut<'_, K, V> {}

impl<'d, K, V> Iterator for PairsMut<'d, K, V> {
    type Item = (&'d K, &'d mut V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.next == self.dict.len() {
            return None;
        }
        self.next += 1;
        // SAFETY: the dict is borrowed exclusively, and no entry is yielded twice.
        Some(unsafe { pair_mut(self.dict.entries.address(self.next - 1)) })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.dict.len() - self.next, Some(self.dict.len() - self.next))
    }
}

/// The entries without their table, whose links are never followed again.
pub struct IntoPairs<K, V>(Chunks<Stored<K, V>>);

// SAFETY: it owns its keys and values as a `Vec` would.
unsafe impl<K: Send, V: Send> Send for IntoPairs<K, V> {}
// SAFETY: no method that takes `&self` reads an entry.
unsafe impl<K: Sync, V: Sync> Sync for IntoPairs<K, V> {}

impl<K, V> Iterator for IntoPairs<K, V> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        let Stored { key, value, .. } = self.0.pop()?;
        self.0.free_a_spare_chunk();
        Some((key, value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len(), Some(self.0.len()))
    }
}
