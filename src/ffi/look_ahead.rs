//! include/dictrs_look_ahead.h

use crate::ffi::arguments::array;
use crate::ffi::dict::hashing::hash_bytes;
use crate::layout::dict;
use crate::pipeline::{LookAhead, Target};
use crate::table::{Dict, Reach};
use core::ffi::{c_ulonglong, c_void};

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

struct Database {
    keys: Dict,
    expiries: Option<Dict>,
}

impl Target for Database {
    #[inline]
    #[allow(clippy::useless_conversion, reason = "hashes are 32 bits in one generation")]
    fn hash(&mut self, key: &[u8]) -> u64 {
        hash_bytes(key).into()
    }

    #[inline]
    fn warm(&mut self, stage: usize, hashes: &[u64]) {
        self.keys.warm_stage(stage, hashes, Reach::KeyAndValue);
        if let Some(expiries) = self.expiries {
            // Its values are times, and prefetching a number costs a page walk.
            expiries.warm_stage(stage, hashes, Reach::Key);
        }
    }
}

/// Warms a database for the RESP requests in unread, which starts at the one to be served next.
/// Call it before each request. Both dicts hash a key's bytes with dictGenHashFunction; the
/// values of keys are pointers, and those of expiries are numbers.
///
/// It is only a hint: it changes no dict, allocates nothing and runs no callback, so it may run
/// on any thread while no other changes the dicts. The bytes may be anything. A call reads a
/// bounded number of frames, and none again that the last call read. Any pointer may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsLookAhead(
    state: *mut dictrsLookAheadState,
    unread: *const c_void,
    len: usize,
    keys: *mut dict,
    expiries: *mut dict,
) {
    // SAFETY: the caller passes live dicts or NULL.
    let (keys, expiries) = unsafe { (Dict::from_raw(keys), Dict::from_raw(expiries)) };
    let Some(keys) = keys.filter(|keys| keys.len() >= FEWEST_KEYS) else { return };
    // SAFETY: the state is this thread's for the call, is large enough, and is valid with any
    // bits in it; `unread` holds `len` bytes.
    let (state, unread) = unsafe { (state.cast::<LookAhead>().as_mut(), array(unread.cast::<u8>(), len)) };
    if let (Some(state), Ok(unread)) = (state, unread) {
        state.offer(unread, &mut Database { keys, expiries: expiries.filter(|dict| dict.len() > 0) });
    }
}
