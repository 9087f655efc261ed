//! A host's dict as the core's table sees it.

use super::{Entry, Flag, HostDict};
use crate::fatal;
use crate::host::described;
use crate::layout::{RULES, dict};
use crate::memory::Library;
use crate::memory::heap::Need;
use core::ffi::{c_long, c_ulong};
use core::ptr::{self, NonNull};
use dictrs_core::chain::{Buckets, Node};
use dictrs_core::prefetch::{Contents, Reach, Values, Work};
use dictrs_core::table::{ResizePolicy, Storage};

/// A walk hands its keys to the host, which reads them whole. With its header, a key of the usual 20 to
/// 40 bytes ends before this, and this is close enough to its start to leave no cache line out.
const END_OF_USUAL_KEY: u8 = 46;

#[derive(Clone, Copy)]
pub struct HostStorage(pub(super) NonNull<dict>);

impl HostStorage {
    #[inline]
    pub(super) fn dict(self) -> HostDict {
        HostDict::on(self)
    }

    #[inline]
    fn fields(&self) -> &dict {
        // SAFETY: the handle is live, and all fields are `Cell`s, so others may write them.
        unsafe { self.0.as_ref() }
    }
}

// SAFETY: a host keeps other threads out of a dict that it changes, as dict.c demands too. The epoch
// advances in `node_removed`, `node_moved` and `rehash_ended`, and where `clear.rs` frees the tables.
unsafe impl Storage for HostStorage {
    type Node = Entry;
    type Platform = Library;
    const POLICY: ResizePolicy = RULES.resize;
    const IS_REENTRANT: bool = true;

    #[inline]
    fn buckets(&self, table: usize) -> Option<Buckets<'_, Entry>> {
        // SAFETY: `set_buckets` wrote the array and its mask together.
        unsafe { Buckets::from_raw(self.fields().heads(table), self.fields().mask(table)) }
    }

    unsafe fn set_buckets(&mut self, table: usize, buckets: Option<Buckets<'static, Entry>>, used: usize) {
        let (heads, size) = buckets.map_or((ptr::null_mut(), 0), |buckets| (buckets.raw(), buckets.size()));
        self.fields().set_table(table, heads, size);
        self.fields().used(table).set(used as c_ulong);
    }

    #[inline]
    fn used(&self, table: usize) -> usize {
        self.fields().used(table).get() as usize
    }

    #[inline]
    fn add_to_used(&mut self, table: usize, change: isize) {
        self.fields().used(table).update(|used| used.wrapping_add_signed(change as c_long));
    }

    #[inline]
    fn rehash_index(&self) -> Option<usize> {
        usize::try_from(self.fields().rehashidx.get()).ok()
    }

    #[inline]
    fn set_rehash_index(&mut self, index: Option<usize>) {
        self.fields().rehashidx.set(index.map_or(-1, |index| index as c_long));
    }

    #[inline]
    fn is_shrinking_fast(&self) -> bool {
        self.dict().private().has_flag(Flag::FastShrink)
    }

    fn set_shrinking_fast(&mut self, is_fast: bool) {
        let private = self.dict().private();
        if is_fast { private.set_flag(Flag::FastShrink) } else { private.clear_flags(&[Flag::FastShrink]) }
    }

    #[inline]
    fn hash_node(&self, entry: Entry) -> u64 {
        self.dict().hash_stored(entry.key())
    }

    #[inline]
    fn reach(&self, work: Work) -> Reach {
        self.dict().reach(work)
    }

    #[inline]
    fn is_warm(buckets: Buckets<Entry>, is_last_block: bool) -> bool {
        crate::thread::with_state(|state| {
            let is_warm = state.recent_walks.has(buckets.raw().addr());
            if is_last_block && !is_warm {
                state.recent_walks.add(buckets.raw().addr(), buckets.size());
            }
            is_warm
        })
    }

    #[inline]
    fn epoch_reader(&self) -> impl Fn() -> u32 {
        let private = self.dict().private();
        move || private.epoch().0
    }

    #[inline]
    fn is_paused(&self) -> bool {
        self.dict().is_paused()
    }

    #[inline]
    fn node_added(&mut self, table: usize) {
        if table == 1 && self.is_paused() {
            self.dict().forgive_extra_resumes();
        }
    }

    #[inline]
    fn node_removed(&mut self) {
        self.dict().private().advance_epoch();
    }

    #[inline]
    fn node_moved(&mut self) {
        self.dict().private().advance_epoch();
    }

    /// In a set, a key needs an entry exactly when it has a successor.
    #[inline]
    unsafe fn refit(&self, entry: Entry, will_be_last: bool) -> Option<Entry> {
        let dict = self.dict();
        let Some(bare) = dict.bare_entry(entry.key()).filter(|&bare| will_be_last != (bare == entry)) else {
            return Some(entry);
        };
        if !will_be_last {
            return dict.allocate_set_entry(entry.key(), Need::Vital).ok();
        }
        // SAFETY: the caller replaces the entry with the result in its chain, and advances the epoch.
        unsafe { dict.free_entry(entry) };
        Some(bare)
    }

    fn allows_resize(&mut self, bytes: usize, load: f64) -> bool {
        // SAFETY: the host's callback gets two numbers.
        self.dict().optional().resize_allowed.is_none_or(|allowed| unsafe { allowed(bytes, load) } != 0)
    }

    #[inline]
    fn resizes_by_itself(&self) -> bool {
        self.fields().auto_resize_pauses() <= 0
    }

    fn rehashes_at_once(&self) -> bool {
        self.dict().optional().rehashes_at_once
    }

    fn free_spare_memory(&mut self) {
        self.dict().trim_pool();
    }

    fn rehash_started(&mut self) {
        self.dict().list_heap_entries();
        self.dict().report_rehash_start();
    }

    fn rehash_ending(&mut self) -> bool {
        self.dict().report_rehash_end();
        self.dict().uncount_old_table();
        // A callback may have ended this rehash itself, and even begun another.
        self.dict().private().has_flag(Flag::EndReported)
    }

    fn rehash_ended(&mut self) {
        let private = self.dict().private();
        private.clear_flags(Flag::OF_REHASH);
        private.advance_epoch();
    }

    fn report_damage(call: &str, problem: &str) -> ! {
        fatal::misuse(call, problem)
    }
}

impl HostDict {
    /// The parts of an entry that `work` will read, as far as the type tells.
    #[inline]
    pub fn reach(self, work: Work) -> Reach {
        let (members, is_set) = (self.members(), self.optional().is_set);
        // Keys that are compared by identity are usually integers.
        let keys = members.keyCompare.is_some();
        let owns_values = !is_set && members.valDestructor.is_some();
        // SAFETY: the host gave this function for the objects of dicts with this type's destructor.
        let contents = || Some(unsafe { Contents::new(described::contents_of(members)?, is_set) });
        let values = |otherwise| if owns_values { Values::Fetch } else { otherwise };
        match work {
            Work::Hash | Work::Compare => Reach { keys, ..Reach::ENTRY },
            Work::Destroy => Reach {
                keys: members.keyDestructor.is_some(),
                values: values(Values::Skip),
                contents: contents(),
                ..Reach::ENTRY
            },
            Work::Walk => {
                let unowned = if keys && !is_set { Values::Guess } else { Values::Skip };
                Reach { keys, key_bytes: END_OF_USUAL_KEY, values: values(unowned), contents: contents() }
            }
        }
    }
}
