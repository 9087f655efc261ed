//! The scan that lets a host move what it visits.

use super::scanning::{dictrsOnEntry, scan};
use crate::ffi::arguments::typed;
use crate::host::Entry;
use crate::host::defrag::Mover;
use crate::layout::dict;
use core::ffi::{c_ulong, c_void};
use core::ptr::NonNull;

/// Each of the first three returns a new address, having freed the old one, or NULL to leave the
/// thing where it is. Any member may be NULL.
#[repr(C)]
pub struct dictDefragFunctions {
    /// Moves an entry's allocation. It is called only under a host allocator, and not while
    /// an iterator or anything else has the dict paused.
    pub defragAlloc: Option<unsafe extern "C" fn(memory: *mut c_void) -> *mut c_void>,
    pub defragKey: Option<unsafe extern "C" fn(key: *mut c_void) -> *mut c_void>,
    pub defragVal: Option<unsafe extern "C" fn(val: *mut c_void) -> *mut c_void>,
    /// Gets an entry with an embedded key before defragAlloc does.
    #[cfg(valkey80)]
    pub defragEntryStartCb: Option<unsafe extern "C" fn(privdata: *mut c_void, entry: *mut c_void)>,
    /// Then gets the entry at its new address, or NULL if it stayed.
    #[cfg(valkey80)]
    pub defragEntryFinishCb: Option<unsafe extern "C" fn(privdata: *mut c_void, entry: *mut c_void)>,
}

type Move = Option<unsafe extern "C" fn(*mut c_void) -> *mut c_void>;
type Notice = Option<unsafe extern "C" fn(*mut c_void, *mut c_void)>;

/// A host's functions, and the privdata of its scan.
struct HostMover<'a>(&'a dictDefragFunctions, *mut c_void);

impl HostMover<'_> {
    #[cfg(valkey80)]
    fn notices(&self) -> [Notice; 2] {
        [self.0.defragEntryStartCb, self.0.defragEntryFinishCb]
    }

    #[cfg(not(valkey80))]
    fn notices(&self) -> [Notice; 2] {
        [None, None]
    }

    fn notify(&self, notice: Notice, entry: Option<Entry>) {
        if let Some(notice) = notice {
            // SAFETY: the host's callback gets its own privdata, and a live entry or NULL.
            unsafe { notice(self.1, Entry::raw_or_null(entry).cast()) }
        }
    }
}

fn moved(function: Move, pointer: *mut c_void) -> Option<NonNull<c_void>> {
    // SAFETY: each of the host's functions gets the kind of thing that it is for.
    NonNull::new(unsafe { function?(pointer) })
}

impl Mover for HostMover<'_> {
    fn move_key(&self, key: *mut c_void) -> Option<*mut c_void> {
        moved(self.0.defragKey, key).map(NonNull::as_ptr)
    }

    fn move_value(&self, value: *mut c_void) -> Option<*mut c_void> {
        moved(self.0.defragVal, value).map(NonNull::as_ptr)
    }

    unsafe fn move_entry(&self, entry: Entry) -> Option<Entry> {
        let copy = moved(self.0.defragAlloc, entry.memory()?.as_ptr().cast())?;
        // SAFETY: the host's allocator has just copied the entry's allocation there.
        Some(unsafe { entry.moved_to(copy.cast()) })
    }

    fn before_embedded_move(&self, entry: Entry) {
        self.notify(self.notices()[0], Some(entry));
    }

    fn after_embedded_move(&self, moved: Option<Entry>) {
        self.notify(self.notices()[1], moved);
    }
}

/// As dictScan, but first offers each key, value and entry to the functions, which may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictScanDefrag(
    d: *mut dict,
    cursor: c_ulong,
    onEntry: dictrsOnEntry,
    functions: *mut dictDefragFunctions,
    privdata: *mut c_void,
) -> c_ulong {
    // SAFETY: `d` is NULL or a live dict, and `functions` is NULL or live.
    let (typed, functions) = unsafe { (typed(d, "dictScanDefrag"), functions.as_ref()) };
    let on_bucket = functions.map(|functions| {
        move |table, index| typed.defrag_bucket(table, index, &HostMover(functions, privdata))
    });
    // SAFETY: the callback accepts its privdata.
    unsafe { scan(typed, cursor, on_bucket, onEntry, privdata, "dictScanDefrag") }
}
