//! Setting and removing keys, in two steps.
//!
//! The first step reads the caller's strings and does all that can fail, but frees and overwrites
//! nothing. The second, `Change::apply`, has no strings. So a failed call changes nothing, and a
//! string may point into the map: its borrow has ended before its memory goes.

use super::objects::ObjectOwner;
use super::record::{Body, Item, Record};
use super::{Probe, RecordMap};
use crate::error::Result;
use crate::memory::{ArenaItem, Buffer, copy_bytes};
use crate::platform::Platform;

/// A value up to this long waits on the stack to be written over the old one.
const LONGEST_ON_STACK: usize = 64;

/// What the first step has done for one key.
#[derive(Clone, Copy)]
enum Staged {
    Added(Record),
    /// The key has a record already, and this is a copy of its next value.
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
    /// The record has left the index.
    Remove(Record),
    /// The records are marked as doomed. Without memory to list them, they have to be searched for.
    RemoveMany(Option<Buffer<Record, P>>),
}

/// The second step of a change, which cannot fail. The first step has left the map half changed, so
/// dropping this applies it too, and it must not be forgotten.
#[must_use]
pub struct Change<'m, P: Platform> {
    map: &'m mut RecordMap<P>,
    step: Step<P>,
    owner: Option<&'m mut dyn ObjectOwner>,
}

impl<P: Platform> RecordMap<P> {
    #[inline(always)]
    pub fn prepare_set(&mut self, key: &[u8], value: &[u8]) -> Result<Change<'_, P>> {
        self.prepare_set_item(key, value, false)
    }

    /// This is inlined so that the `Change` is built where it is applied. Copying one that has just been
    /// written makes the processor wait, which costs an insert into a small map a tenth of its time.
    #[inline(always)]
    pub(super) fn prepare_set_item(
        &mut self,
        key: &[u8],
        value: &[u8],
        is_object: bool,
    ) -> Result<Change<'_, P>> {
        let probe = self.probe(key);
        let (item, len) = (Item { is_object, ..probe.with_value(value) }, value.len());
        let step = match self.find(probe) {
            None => Step::Set(Staged::Added(self.add_new(probe.hash, &item)?)),
            Some(record)
                if len <= LONGEST_ON_STACK
                    && !is_object
                    && record.body().is_none()
                    && record.has_room_for(&item) =>
            {
                let mut value = [0; LONGEST_ON_STACK];
                // SAFETY: the length has been checked.
                unsafe { copy_bytes(item.value, value.as_mut_ptr()) };
                Step::Overwrite { record, value, len }
            }
            Some(record) => Step::Set(Staged::Replacement(record, self.new_body(probe.hash, &item)?)),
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
        // The arenas could not take over a body that is only staged.
        self.prepare_storage(self.len().saturating_add(pairs.len()))?;
        let (mut batch, version) = (Buffer::with_capacity(pairs.len())?, self.version);
        if let Err(failure) = self.stage_all(pairs, &mut batch) {
            for &staged in batch.iter().rev() {
                match staged {
                    Staged::Added(record) => self.undo_add(record),
                    // SAFETY: only this batch knows of the body.
                    Staged::Replacement(_, body) => _ = unsafe { self.free_body(body) },
                }
            }
            self.version = version;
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
        pairs: &mut dyn Iterator<Item = (&'k [u8], &'k [u8])>,
        batch: &mut Buffer<Staged, P>,
    ) -> Result {
        let mut room = Default::default();
        while let Some(probes) = self.next_probes(pairs, &mut room) {
            for &(probe, value) in probes {
                let item = probe.with_value(value);
                batch.push(match self.find(probe) {
                    None => Staged::Added(self.add_new(probe.hash, &item)?),
                    Some(record) => Staged::Replacement(record, self.new_body(probe.hash, &item)?),
                })?;
            }
        }
        Ok(())
    }

    /// Takes back a record that the call under way has added. No other moves.
    #[cold]
    pub(super) fn undo_add(&mut self, record: Record) {
        self.unlink(record);
        // SAFETY: it has just left the index, and only the failed call knew of it.
        unsafe { self.free_record(record) };
    }

    #[inline(always)]
    pub fn prepare_remove(&mut self, key: &[u8]) -> Change<'_, P> {
        let probe = self.probe(key);
        let removed = self.index.remove(probe.hash, move |record| probe.matches(record));
        Change { map: self, step: removed.map_or(Step::Done, Step::Remove), owner: None }
    }

    #[inline(never)]
    pub fn prepare_remove_many(&mut self, keys: &mut dyn Iterator<Item = &[u8]>) -> Change<'_, P> {
        if keys.size_hint().1 == Some(1)
            && let Some(key) = keys.next()
        {
            return self.prepare_remove(key);
        }
        let (mut keys, mut list) = (keys.map(|key| (key, ())), Some(Buffer::new()));
        let mut room: [(Probe, ()); _] = Default::default();
        while let Some(probes) = self.next_probes(&mut keys, &mut room) {
            for record in
                probes.iter().filter_map(|&(probe, ())| self.find(probe)).filter(|record| !record.is_doomed())
            {
                record.mark_doomed();
                list = list.and_then(|mut list| list.push(record).is_ok().then_some(list));
            }
        }
        Change { map: self, step: Step::RemoveMany(list), owner: None }
    }

    /// Removes a record that is in the map.
    pub(super) fn remove_record(&mut self, record: Record) -> Change<'_, P> {
        self.unlink(record);
        Change { map: self, step: Step::Remove(record), owner: None }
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

/// What a change has done, which says how much upkeep it pays for.
#[derive(Default)]
pub(super) struct Work {
    /// The keys that came or went.
    pub keys: usize,
    /// Those, and the keys that were overwritten.
    pub writes: usize,
    /// The bytes that were allocated or freed.
    pub bytes: usize,
}

impl Work {
    #[inline]
    pub fn count(&mut self, keys: usize, bytes: usize) {
        *self = Work { keys: self.keys + keys, writes: self.writes + 1, bytes: self.bytes + bytes };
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
        let mut work = Work::default();
        match self.step {
            Step::Done => return 0,
            Step::Overwrite { record, ref value, len } => {
                let before = record.usage();
                Self::release_object(&mut self.owner, record);
                // SAFETY: the first step found it inline and with room, and `value` is a copy.
                unsafe { record.set_string(&value[..len]) };
                self.map.recount(record, before);
                self.step = Step::Done;
                return 0;
            }
            Step::Set(staged) => self.commit(staged, &mut work),
            Step::Remove(record) => self.free(record, &mut work),
            Step::SetMany(ref mut batch) => {
                core::mem::take(batch).iter().for_each(|&staged| self.commit(staged, &mut work))
            }
            Step::RemoveMany(ref mut list) => {
                let list = list.take();
                self.remove_doomed(list, &mut work);
            }
        }
        if matches!(self.step, Step::Remove(_) | Step::RemoveMany(_)) {
            (0..work.keys).for_each(|_| self.map.index.after_removing());
        }
        self.step = Step::Done;
        self.map.compact_after(&work, &mut None);
        work.keys
    }

    #[inline(never)]
    fn remove_doomed(&mut self, list: Option<Buffer<Record, P>>, work: &mut Work) {
        let mut listed = list.as_ref().map(|list| list.iter().copied());
        let mut slot_number = 0;
        loop {
            let next = match &mut listed {
                Some(listed) => listed.next(),
                None => self.map.index.next_from(slot_number).map(|(record, after)| {
                    slot_number = after;
                    record
                }),
            };
            let Some(record) = next else { return };
            if record.is_doomed() {
                self.map.unlink(record);
                self.free(record, work);
            }
        }
    }

    /// The record has just left the index.
    #[inline]
    fn free(&mut self, record: Record, work: &mut Work) {
        Self::release_object(&mut self.owner, record);
        self.map.version += 1;
        // SAFETY: it has left the index, and no string of the caller's is borrowed in this step.
        work.count(1, unsafe { self.map.free_record(record) });
    }

    #[inline]
    fn commit(&mut self, staged: Staged, work: &mut Work) {
        match staged {
            Staged::Added(record) => work.count(1, record.bytes()),
            Staged::Replacement(record, body) => work.count(0, self.replace(record, body)),
        }
    }

    /// Returns the size of the new body and the old.
    #[inline(never)]
    fn replace(&mut self, record: Record, body: Body) -> usize {
        let (before, old_body, bytes) = (record.usage(), record.body(), body.bytes());
        Self::release_object(&mut self.owner, record);
        // SAFETY: no string of the caller's is borrowed in this step. A body is freed only once the
        // record has stopped pointing to it, or has copied it.
        unsafe {
            if record.has_room_for(&body.item()) {
                record.set_inline(body.item());
                self.map.free_body(body);
            } else {
                record.set_body(body);
            }
            self.map.recount(record, before);
            bytes + old_body.map_or(0, |old_body| self.map.free_body(old_body))
        }
    }

    /// Hands the object that a live record is about to lose back to its owner.
    #[inline]
    fn release_object(owner: &mut Option<&mut dyn ObjectOwner>, record: Record) {
        if let Some(owner) = owner {
            // SAFETY: the record is overwritten or freed next, so this happens once for an object.
            unsafe { owner.release(record.item()) }
        }
    }
}
