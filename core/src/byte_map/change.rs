//! Setting and removing keys, in two steps.
//!
//! The first step reads the caller's strings and does all that can fail, but frees and overwrites
//! nothing. The second, `Change::apply`, has no strings. So a failed call changes nothing, and a
//! string may point into the map: its borrow has ended before its memory goes.

use super::api::check_length;
use super::objects::ObjectOwner;
use super::record::{Body, Item, Record};
use super::{ByteMap, Probe};
use crate::chain::chain;
use crate::error::Result;
use crate::memory::Buffer;
use crate::platform::Platform;
use crate::prefetch::Reach;
use crate::prefetch::lookups::GROUP;

/// A value up to this long waits on the stack to be written over the old one.
const LONGEST_ON_STACK: usize = 64;

/// A copy of one key and value, allocated but not yet part of the map.
#[derive(Clone, Copy)]
enum Staged {
    New(Record),
    /// For a key that has a record already.
    Replacement(Record, Body),
}

enum Step<P: Platform> {
    Done,
    Set(Staged),
    SetMany(Buffer<Staged, P>),
    Overwrite {
        record: Record,
        value: [u8; LONGEST_ON_STACK],
        len: usize,
    },
    /// Records that have been unlinked, in a chain of their own.
    Remove(Option<Record>),
}

/// The second step of a change, which cannot fail. The first step has left the map half changed, so
/// dropping this applies it too.
#[must_use]
pub struct Change<'m, P: Platform> {
    map: &'m mut ByteMap<P>,
    step: Step<P>,
    owner: Option<&'m mut dyn ObjectOwner>,
}

#[doc(hidden)]
impl<P: Platform> ByteMap<P> {
    #[inline(always)]
    pub fn prepare_set(&mut self, key: &[u8], value: &[u8]) -> Result<Change<'_, P>> {
        self.set_item(Item::new(key, value))
    }

    /// This is inlined so that the `Change` is built where it is applied. Copying one that has just been
    /// written makes the processor wait, which costs an insert into a small map a tenth of its time.
    #[inline(always)]
    pub(super) fn set_item(&mut self, item: Item) -> Result<Change<'_, P>> {
        let probe = self.probe(item.key);
        self.table.prefetch_buckets(probe.hash.into());
        let existing = self.find(probe);
        let len = item.value.len();
        let step = match existing {
            Some(record)
                if len <= LONGEST_ON_STACK
                    && !item.is_object
                    && record.body().is_none()
                    && record.has_room_for(&item) =>
            {
                let mut value = [0; LONGEST_ON_STACK];
                value[..len].copy_from_slice(item.value);
                Step::Overwrite { record, value, len }
            }
            _ => {
                self.prepare_storage(self.len() + usize::from(existing.is_none()))?;
                Step::Set(self.stage(existing, probe.hash, item)?)
            }
        };
        Ok(Change { map: self, step, owner: None })
    }

    /// Sets the pairs in order.
    #[inline(never)]
    pub fn prepare_set_many<'k>(
        &mut self,
        pairs: &mut dyn ExactSizeIterator<Item = (&'k [u8], &'k [u8])>,
    ) -> Result<Change<'_, P>> {
        if pairs.len() == 1
            && let Some((key, value)) = pairs.next()
        {
            return self.prepare_set_out_of_line(key, value);
        }
        self.prepare_storage(self.len().saturating_add(pairs.len()))?;
        let mut batch = Buffer::with_capacity(pairs.len())?;
        if let Err(failure) = self.stage_all(pairs, &mut batch) {
            for &staged in batch.iter() {
                // SAFETY: what was staged is known only to this batch.
                unsafe {
                    match staged {
                        Staged::New(record) => self.free_record(record),
                        Staged::Replacement(_, body) => self.free_body(body),
                    }
                }
            }
            return Err(failure);
        }
        Ok(Change { map: self, step: Step::SetMany(batch), owner: None })
    }

    /// With `prepare_set` inlined into it, the compiler makes four copies of `prepare_set_many`, or 13 KB.
    #[inline(never)]
    fn prepare_set_out_of_line(&mut self, key: &[u8], value: &[u8]) -> Result<Change<'_, P>> {
        self.prepare_set(key, value)
    }

    /// `batch` has room for all the pairs.
    fn stage_all<'k>(
        &mut self,
        pairs: &mut dyn ExactSizeIterator<Item = (&'k [u8], &'k [u8])>,
        batch: &mut Buffer<Staged, P>,
    ) -> Result {
        while pairs.len() > 0 {
            let (mut items, mut hashes) = ([Item::new(&[], &[]); GROUP], [0; GROUP]);
            let count = pairs.len().min(GROUP);
            for (index, (key, value)) in pairs.take(count).enumerate() {
                (items[index], hashes[index]) = (Item::new(key, value), self.probe(key).hash.into());
            }
            self.table.prefetch_lookups(&hashes[..count], Reach::KEY);
            for (&item, &hash) in items.iter().zip(&hashes[..count]) {
                let existing = self.find(Probe { key: item.key, hash: hash as u32 });
                batch.push(self.stage(existing, hash as u32, item)?)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn stage(&mut self, existing: Option<Record>, hash: u32, item: Item) -> Result<Staged> {
        check_length(item.key)?;
        check_length(item.value)?;
        match existing {
            Some(record) => Ok(Staged::Replacement(record, self.new_body(hash, item)?)),
            None => {
                self.table.buckets_for_adds()?;
                Ok(Staged::New(self.new_record(hash, item)?))
            }
        }
    }

    #[inline(never)]
    pub fn prepare_remove(&mut self, keys: &mut dyn Iterator<Item = &[u8]>) -> Change<'_, P> {
        let mut removed = None;
        for key in keys {
            let probe = self.probe(key);
            if let Some(record) = self.table.unlink(probe.hash.into(), move |record| probe.matches(record)) {
                // SAFETY: both records are unlinked, and are freed together in the second step.
                unsafe { record.set_next(removed) };
                removed = Some(record);
            }
        }
        Change { map: self, step: Step::Remove(removed), owner: None }
    }

    /// Removes a record that is in the map.
    pub(super) fn remove_record(&mut self, record: Record) -> Change<'_, P> {
        let removed = self.table.unlink_node(record).then_some(record);
        // SAFETY: it has just left its chain.
        removed.inspect(|record| unsafe { record.set_next(None) });
        Change { map: self, step: Step::Remove(removed), owner: None }
    }

    /// Puts `new` in the place of a linked record with the same key, which is left to the caller.
    ///
    /// # Safety
    /// `new` is a live record of this map that is in no chain.
    pub(super) unsafe fn swap_in_chain(&mut self, old: Record, new: Record) {
        // SAFETY: the map frees a record only once it has left its chain.
        unsafe { self.table.replace_node(old, new) };
        self.version += 1;
    }
}

impl<P: Platform> Drop for Change<'_, P> {
    #[inline]
    fn drop(&mut self) {
        if !matches!(self.step, Step::Done) {
            self.finish();
        }
    }
}

impl<'m, P: Platform> Change<'m, P> {
    pub(super) fn with_owner(mut self, owner: &'m mut dyn ObjectOwner) -> Self {
        self.owner = Some(owner);
        self
    }

    /// Returns how many keys came or went.
    #[inline]
    pub fn apply(mut self) -> usize {
        self.finish()
    }

    #[inline(never)]
    fn finish(&mut self) -> usize {
        let (mut keys, mut bytes, mut writes) = (0, 0, 1);
        match core::mem::replace(&mut self.step, Step::Done) {
            Step::Done => return 0,
            Step::Overwrite { record, value, len } => {
                self.overwrite(record, &value[..len]);
                return 0;
            }
            Step::Set(staged) => (keys, bytes) = self.commit(staged),
            Step::SetMany(batch) => {
                writes = batch.len();
                for group in batch.chunks(GROUP) {
                    self.prefetch(group);
                    for &staged in group {
                        let (added, written) = self.commit_from_batch(staged);
                        (keys, bytes) = (keys + added, bytes + written);
                    }
                }
            }
            Step::Remove(first) => {
                for record in chain(first) {
                    (keys, bytes) = (keys + 1, bytes + record.bytes() + record.body().map_or(0, Body::bytes));
                    self.release_object(record);
                    // SAFETY: it was unlinked in the first step, and the walk has read its link.
                    unsafe { self.map.free_record(record) };
                }
                self.map.version += keys as u64;
                self.map.table.shrink_after_removing(keys);
            }
        }
        self.map.compact_after_writing(writes.max(keys), bytes, keys > 0);
        keys
    }

    fn prefetch(&self, group: &[Staged]) {
        let mut hashes = [0; GROUP];
        for (hash, Staged::New(record) | Staged::Replacement(record, _)) in hashes.iter_mut().zip(group) {
            *hash = record.hash().into();
        }
        self.map.table.prefetch_lookups(&hashes[..group.len()], Reach::ENTRY);
    }

    /// As `commit`, but an earlier pair of the batch may have added the same key.
    fn commit_from_batch(&mut self, staged: Staged) -> (usize, usize) {
        if let Staged::New(record) = staged
            && let Some(earlier) =
                self.map.find(Probe { key: self.map.item(record).key, hash: record.hash() })
        {
            // SAFETY: the staged record is in no chain. The earlier one leaves its own, and the batch is
            // past it.
            unsafe {
                self.map.swap_in_chain(earlier, record);
                self.map.free_record(earlier);
            }
            return (0, record.bytes() + record.body().map_or(0, Body::bytes));
        }
        self.commit(staged)
    }

    /// Returns the keys added, and the bytes that may have died.
    #[inline]
    fn commit(&mut self, staged: Staged) -> (usize, usize) {
        match staged {
            Staged::New(record) => {
                // SAFETY: the first step made the record, and made sure of buckets.
                unsafe { self.map.link(record) };
                (1, record.bytes())
            }
            Staged::Replacement(record, body) => {
                let bytes = body.bytes() + record.body().map_or(0, Body::bytes);
                self.replace(record, body);
                (0, bytes)
            }
        }
    }

    fn overwrite(&mut self, record: Record, value: &[u8]) {
        let before = record.live_bytes();
        self.release_object(record);
        // SAFETY: the first step found it inline and with room, and `value` is a copy.
        unsafe { record.set_string(value) };
        self.map.recount(record, before);
    }

    #[inline(never)]
    fn replace(&mut self, record: Record, body: Body) {
        let (before, old_body) = (record.live_bytes(), record.body());
        self.release_object(record);
        // SAFETY: no string of the caller's is borrowed in this step. A body is freed only once the
        // record has stopped pointing to it, or has copied it.
        unsafe {
            if record.has_room_for(&body.item()) {
                record.set_inline(body.item());
                self.map.free_body(body);
            } else {
                record.set_body(body);
            }
            if let Some(old_body) = old_body {
                self.map.free_body(old_body);
            }
        }
        self.map.recount(record, before);
    }

    /// Hands the object that a record is about to lose back to its owner.
    #[inline]
    fn release_object(&mut self, record: Record) {
        if let Some(owner) = &mut self.owner {
            // SAFETY: the record is overwritten or freed next, so this happens once for an object.
            unsafe { owner.release(self.map.item(record)) }
        }
    }
}
