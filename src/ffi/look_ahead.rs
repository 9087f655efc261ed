//! include/dictrs_look_ahead.h

use crate::ffi::arguments::{array, try_typed};
use crate::ffi::dict::hashing::hash_bytes;
use crate::host::HostDict;
use crate::host::prefetch::Parts;
use crate::host::prefetch::Work;
use crate::host::prefetch::lookups::STAGES;
use crate::host::prefetch::prefetch;
use crate::layout::dict;
use crate::pipeline::slot::{SLOTS, slot_of};
use crate::pipeline::{LookAhead, Target};
use core::ffi::{c_int, c_ulonglong, c_void};

/// What dictrsLookAhead remembers between calls. Start it as all zeros; there is nothing to
/// release. One serves any number of clients, on one thread at a time.
#[repr(C)]
pub struct dictrsLookAheadState {
    pub opaque: [c_ulonglong; 544],
}

const _: () = assert!(size_of::<LookAhead>() <= size_of::<dictrsLookAheadState>());
const _: () = assert!(align_of::<LookAhead>() <= align_of::<dictrsLookAheadState>());

/// With fewer keys the entries, keys and values all stay in the cache.
const FEWEST_KEYS: usize = 20_000;

#[allow(clippy::useless_conversion, reason = "hashes are 32 bits in one generation")]
#[inline]
fn hash_of(key: &[u8]) -> u64 {
    hash_bytes(key).into()
}

/// The caller has said that the keys, and any values, are pointers.
#[inline]
fn parts_of_keys(keys: HostDict) -> Parts {
    let parts = if keys.optional().is_set { Parts::KEY } else { Parts::KEY_AND_VALUE };
    Parts { contents: keys.parts_for(Work::Walk).contents, ..parts }
}

/// It only fetches contents, and so is left out where the stage before it met none.
const LAST_STAGE: usize = STAGES - 1;

struct Database {
    keys: HostDict,
    expiries: Option<HostDict>,
}

impl Target for Database {
    #[inline]
    fn hash(&mut self, key: &[u8]) -> u64 {
        hash_of(key)
    }

    #[inline]
    fn warm(&mut self, stage: usize, hashes: &[u64]) -> bool {
        let met_contents = self.keys.prefetch_stage(stage, hashes, parts_of_keys(self.keys));
        if let Some(expiries) = self.expiries.filter(|_| stage < LAST_STAGE) {
            // Its values are times, and prefetching a number costs a page walk.
            expiries.prefetch_stage(stage, hashes, Parts::KEY);
        }
        met_contents || stage + 1 < LAST_STAGE
    }
}

/// Returns a store's dict for a slot, or NULL.
pub type dictrsDictOfSlot = Option<unsafe extern "C" fn(store: *mut c_void, slot: c_int) -> *mut dict>;

/// A key's slot travels in the bits of its hash that no table uses.
const SLOT_SHIFT: u32 = 48;

struct Cluster {
    dict_of_slot: unsafe extern "C" fn(*mut c_void, c_int) -> *mut dict,
    keys: *mut c_void,
    expiries: *mut c_void,
}

impl Cluster {
    #[inline]
    fn dict(&self, store: *mut c_void, slot: usize) -> Option<HostDict> {
        let store = core::ptr::NonNull::new(store)?;
        // SAFETY: the host's function gets its own store and a valid slot, and gives a live dict or NULL.
        unsafe { try_typed((self.dict_of_slot)(store.as_ptr(), (slot % SLOTS) as c_int)) }.ok()
    }
}

impl Target for Cluster {
    #[inline]
    fn hash(&mut self, key: &[u8]) -> u64 {
        let slot = slot_of(key);
        for typed in [self.keys, self.expiries].into_iter().filter_map(|store| self.dict(store, slot)) {
            prefetch(typed.raw());
            prefetch(typed.raw().wrapping_add(1));
        }
        hash_of(key) & ((1 << SLOT_SHIFT) - 1) | (slot as u64) << SLOT_SHIFT
    }

    fn warm(&mut self, stage: usize, hashes: &[u64]) -> bool {
        let mut met_contents = false;
        for &hash in hashes {
            let slot = (hash >> SLOT_SHIFT) as usize;
            if let Some(keys) = self.dict(self.keys, slot) {
                met_contents |= keys.prefetch_stage_of_shard(stage, hash, parts_of_keys(keys));
            }
            if let Some(expiries) = self.dict(self.expiries, slot).filter(|_| stage < LAST_STAGE) {
                expiries.prefetch_stage_of_shard(stage, hash, Parts::KEY);
            }
        }
        met_contents || stage + 1 < LAST_STAGE
    }
}

/// # Safety
/// The state is NULL or this thread's for the call, and `unread` is NULL or holds `len` bytes.
#[inline(always)]
unsafe fn offer(
    state: *mut dictrsLookAheadState,
    unread: *const c_void,
    len: usize,
    target: &mut impl Target,
) {
    // SAFETY: the caller's promise; the state is large enough, and is valid with any bits in it.
    let (state, unread) = unsafe { (state.cast::<LookAhead>().as_mut(), array(unread.cast::<u8>(), len)) };
    if let (Some(state), Ok(unread)) = (state, unread) {
        state.offer(unread, target);
    }
}

/// Warms a database for the RESP requests in unread, which starts at the one to be served next.
/// Call it before each request. Both dicts hash a key's bytes with dictGenHashFunction; the
/// values of keys are pointers, and those of expiries are numbers.
///
/// It is only a hint: it changes no dict, allocates nothing and runs none of a type's callbacks.
/// It reads the dicts, so no other thread may change or free them meanwhile. The bytes may be
/// anything. A call reads a bounded number of frames, and none again that the last call read. Any
/// pointer may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsLookAhead(
    state: *mut dictrsLookAheadState,
    unread: *const c_void,
    len: usize,
    keys: *mut dict,
    expiries: *mut dict,
) {
    // SAFETY: the caller passes live dicts or NULL.
    let (keys, expiries) = unsafe { (try_typed(keys).ok(), try_typed(expiries).ok()) };
    if let Some(keys) = keys.filter(|keys| keys.len() >= FEWEST_KEYS) {
        let expiries = expiries.filter(|expiries| !expiries.is_empty());
        // SAFETY: the caller passes a state of its own and that many bytes.
        unsafe { offer(state, unread, len, &mut Database { keys, expiries }) }
    }
}

/// As dictrsLookAhead, for a server whose keys and expiries are stores with a dict for each slot.
/// keyCount is the number of keys in all slots. If isCluster is 0, only slot 0 is asked for.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsLookAheadBySlot(
    state: *mut dictrsLookAheadState,
    unread: *const c_void,
    len: usize,
    isCluster: c_int,
    keyCount: usize,
    dictOfSlot: dictrsDictOfSlot,
    keys: *mut c_void,
    expiries: *mut c_void,
) {
    let Some(dict_of_slot) = dictOfSlot.filter(|_| keyCount >= FEWEST_KEYS) else { return };
    let mut cluster = Cluster { dict_of_slot, keys, expiries };
    let only_dict = |store| cluster.dict(store, 0).map_or(core::ptr::null_mut(), |typed| typed.raw());
    // SAFETY: the caller passes a state of its own and that many bytes, and its dicts are live.
    unsafe {
        if isCluster == 0 {
            dictrsLookAhead(state, unread, len, only_dict(keys), only_dict(expiries));
        } else {
            offer(state, unread, len, &mut cluster);
        }
    }
}
