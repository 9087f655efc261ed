//! A view of one dict: its public fields, and the private ones behind them.

use super::buckets::Buckets;
use super::iterate::Cursor;
use crate::fatal;
use crate::layout::{PUBLIC_BYTES, dict};
use crate::memory::Pool;
use core::cell::Cell;
use core::ffi::{c_long, c_ulong};
use core::ptr::{self, NonNull};

/// ```text
/// | public fields | epoch | safe cursors | pool (only without a host allocator) |
///                   ^ in the public struct's tail padding, where it has some
/// ```
/// Nothing private points at the dict, its arrays or its entries when a host allocator is set,
/// so the host may move them.
#[derive(Clone, Copy)]
pub struct Dict(NonNull<dict>);

/// The epoch counts in twos, which leaves its lowest bit for this flag.
const FAST_SHRINK: u32 = 1;

const EPOCH_OFFSET: usize = PUBLIC_BYTES.next_multiple_of(size_of::<u32>());
const CURSORS_OFFSET: usize = (EPOCH_OFFSET + size_of::<u32>()).next_multiple_of(size_of::<usize>());
const POOL_OFFSET: usize = CURSORS_OFFSET + size_of::<usize>();

impl Dict {
    /// # Safety
    /// `raw` is null or a live dict from `create`.
    #[inline]
    pub unsafe fn from_raw(raw: *mut dict) -> Option<Self> {
        NonNull::new(raw).map(Dict)
    }

    /// # Safety
    /// `memory` is a new, aligned allocation of `Dict::bytes(has_pool)`.
    pub(super) unsafe fn initialise(memory: NonNull<u8>, has_pool: bool) -> Self {
        // SAFETY: the caller's promise; zero is a valid value of every field.
        unsafe {
            memory.write_bytes(0, POOL_OFFSET);
            if has_pool {
                memory.add(POOL_OFFSET).cast::<usize>().write(0);
            }
        }
        let dict = Dict(memory.cast());
        dict.set_table(0, None, 0);
        dict.set_table(1, None, 0);
        dict.set_rehash_index(None);
        dict
    }

    pub(super) fn bytes(has_pool: bool) -> usize {
        POOL_OFFSET + usize::from(has_pool) * size_of::<usize>()
    }

    pub fn raw(self) -> *mut dict {
        self.0.as_ptr()
    }

    pub(super) fn memory(self) -> NonNull<u8> {
        self.0.cast()
    }

    #[inline]
    pub fn fields<'a>(self) -> &'a dict {
        // SAFETY: the view is of a live dict (module rule).
        unsafe { self.0.as_ref() }
    }

    /// # Safety
    /// The allocation has a `T` at `offset`.
    #[inline]
    unsafe fn private<'a, T>(self, offset: usize) -> &'a Cell<T> {
        // SAFETY: the caller's promise.
        unsafe { self.0.byte_add(offset).cast().as_ref() }
    }

    fn epoch_cell<'a>(self) -> &'a Cell<u32> {
        // SAFETY: every dict has this field.
        unsafe { self.private(EPOCH_OFFSET) }
    }

    /// Changes whenever an entry leaves a chain or a table is freed.
    #[inline]
    pub(super) fn epoch(self) -> u32 {
        self.epoch_cell().get() & !FAST_SHRINK
    }

    /// Whether the rehash under way was started by `shrink_if_sparse`.
    #[inline]
    pub(super) fn is_fast_shrink(self) -> bool {
        self.epoch_cell().get() & FAST_SHRINK != 0
    }

    pub(super) fn set_fast_shrink(self, is_fast: bool) {
        self.epoch_cell().set(self.epoch() | u32::from(is_fast));
    }

    #[inline]
    pub(super) fn advance_epoch(self) {
        self.epoch_cell().update(|epoch| epoch.wrapping_add(2));
    }

    /// The newest of the safe iterators and scans under way.
    #[inline]
    pub(super) fn safe_cursors<'a>(self) -> &'a Cell<*const Cursor> {
        // SAFETY: every dict has this field.
        unsafe { self.private(CURSORS_OFFSET) }
    }

    #[inline]
    pub(super) fn pool_field<'a>(self) -> Option<&'a Cell<Option<NonNull<Pool>>>> {
        // SAFETY: dicts made without a host allocator have this field, and the allocator cannot
        // change while a dict is alive.
        crate::memory::heap::host().is_none().then(|| unsafe { self.private(POOL_OFFSET) })
    }

    #[inline]
    pub(super) fn table(self, table: usize) -> Option<Buckets> {
        // SAFETY: `set_table` wrote the two together.
        unsafe { Buckets::from_raw(self.fields().heads(table), self.fields().mask(table)) }
    }

    pub(super) fn set_table(self, table: usize, buckets: Option<Buckets>, used: usize) {
        let (heads, size) = buckets.map_or((ptr::null_mut(), 0), |b| (b.raw(), b.size()));
        self.fields().set_table(table, heads, size);
        self.fields().used(table).set(used as c_ulong);
    }

    #[inline]
    pub(super) fn size(self, table: usize) -> usize {
        self.table(table).map_or(0, Buckets::size)
    }

    #[inline]
    pub(super) fn used(self, table: usize) -> usize {
        self.fields().used(table).get() as usize
    }

    #[inline]
    pub(super) fn count(self, table: usize, change: c_long) {
        self.fields().used(table).update(|used| used.wrapping_add_signed(change));
    }

    #[inline]
    pub fn len(self) -> usize {
        self.used(0) + self.used(1)
    }

    pub fn slots(self) -> usize {
        self.size(0) + self.size(1)
    }

    /// The first bucket of table 0 that may still hold entries, while rehashing.
    #[inline]
    pub(super) fn rehash_index(self) -> Option<usize> {
        usize::try_from(self.fields().rehashidx.get()).ok()
    }

    #[inline]
    pub(super) fn set_rehash_index(self, index: Option<usize>) {
        self.fields().rehashidx.set(index.map_or(-1, |index| index as c_long));
    }

    #[inline]
    pub fn is_rehashing(self) -> bool {
        self.rehash_index().is_some()
    }

    #[inline]
    pub(super) fn is_paused(self) -> bool {
        self.fields().pause_count().get() != 0
    }

    #[inline]
    pub fn pause(self, call: &str) {
        let count = self.fields().pause_count();
        match count.get().checked_add(1) {
            Some(raised) => count.set(raised),
            None => fatal::misuse(call, "the rehash pause count would overflow"),
        }
    }

    /// Stops at zero, because `dictEmpty` forgets the pauses of the host.
    #[inline]
    pub fn resume(self) {
        self.fields().pause_count().update(|count| count.max(1) - 1);
    }

    /// Differs after any add, delete, resize or move of an entry.
    pub(super) fn fingerprint(self) -> u64 {
        [self.epoch() as usize, self.used(0), self.used(1), self.size(0), self.size(1)]
            .iter()
            .fold(1, |print: u64, &part| {
                (print.rotate_left(23) ^ part as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            })
    }
}
