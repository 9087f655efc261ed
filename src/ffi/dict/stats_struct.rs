//! Statistics as a struct, so that a host can add up those of many dicts.

use crate::fatal;
use crate::ffi::arguments::{required, typed};
use crate::ffi::c_text::CText;
use crate::host::stats::{CHAIN_LENGTHS, TableStats};
use crate::layout::{RULES, dict};
use crate::memory::handle;
use crate::memory::heap::Need;
use crate::memory::out_of_memory::retry_or_abort;
use core::ffi::{c_char, c_int, c_ulong};
use core::ptr::{self, NonNull};

/// The figures of one table. Only dictGetStatsHt can make them.
#[repr(C)]
pub struct dictStats {
    pub htidx: c_int,
    /// Buckets that are not empty.
    pub buckets: c_ulong,
    pub maxChainLen: c_ulong,
    pub totalChainLen: c_ulong,
    pub htSize: c_ulong,
    pub htUsed: c_ulong,
    /// The number of chains of each length from 0 to 48, then of all longer ones.
    pub clvector: *mut c_ulong,
}

/// What a `dictStats` pointer really points to.
#[repr(C)]
struct OwnedStats {
    public: dictStats,
    with_length: [usize; CHAIN_LENGTHS],
}

/// # Safety
/// `stats` is NULL or came from `dictGetStatsHt`.
unsafe fn read(stats: *const dictStats, call: &str) -> TableStats {
    // SAFETY: the caller's promise; each of those is the start of an `OwnedStats`.
    let OwnedStats { public, with_length } =
        required(unsafe { stats.cast::<OwnedStats>().as_ref() }, call, "the stats are NULL");
    TableStats {
        table: public.htidx as usize,
        size: public.htSize as usize,
        used: public.htUsed as usize,
        chains: public.buckets as usize,
        longest: public.maxChainLen as usize,
        counted: public.totalChainLen as usize,
        with_length: *with_length,
    }
}

fn to_c(stats: &TableStats, clvector: *mut c_ulong) -> OwnedStats {
    let public = dictStats {
        htidx: stats.table as c_int,
        buckets: stats.chains as c_ulong,
        maxChainLen: stats.longest as c_ulong,
        totalChainLen: stats.counted as c_ulong,
        htSize: stats.size as c_ulong,
        htUsed: stats.used as c_ulong,
        clvector,
    };
    OwnedStats { public, with_length: stats.with_length }
}

/// Returns the figures of table 0 or 1, for dictFreeStats to free. Without full, only htSize and
/// htUsed are filled in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetStatsHt(d: *mut dict, htidx: c_int, full: c_int) -> *mut dictStats {
    if !(0..2).contains(&htidx) {
        fatal::misuse("dictGetStatsHt", "the table is neither 0 nor 1");
    }
    // SAFETY: `d` is NULL or a live dict.
    let stats = unsafe { typed(d, "dictGetStatsHt") }.stats(htidx as usize, full != 0);
    let allocate = || handle::hand_over(Need::Vital, || Ok(to_c(&stats, ptr::null_mut())));
    let owned = retry_or_abort(size_of::<OwnedStats>, allocate);
    // SAFETY: the allocation is new, and a `usize` is an `unsigned long` on every target.
    unsafe { (*owned).public.clvector = (&raw mut (*owned).with_length).cast() };
    owned.cast()
}

/// Adds one table's figures to another's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictCombineStats(from: *mut dictStats, into: *mut dictStats) {
    // SAFETY: both are NULL or came from `dictGetStatsHt`.
    unsafe {
        let mut sum = read(into, "dictCombineStats");
        sum.add(&read(from, "dictCombineStats"));
        into.cast::<OwnedStats>().write(to_c(&sum, (*into).clvector));
    }
}

/// Writes one table's part of dictGetStats's report. Returns the length written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictGetStatsMsg(
    buf: *mut c_char,
    bufsize: usize,
    stats: *mut dictStats,
    full: c_int,
) -> usize {
    // SAFETY: `buf` is NULL or holds `bufsize` bytes; `stats` is NULL or came from `dictGetStatsHt`.
    unsafe {
        let stats = read(stats, "dictGetStatsMsg");
        CText::fill(buf, bufsize, &|out| stats.write(full != 0, RULES.quirks.titles_empty_table, out))
    }
}

/// Frees what dictGetStatsHt returned. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictFreeStats(stats: *mut dictStats) {
    if let Some(owned) = NonNull::new(stats.cast::<OwnedStats>()) {
        // SAFETY: `dictGetStatsHt` made it, and the caller gives it up.
        unsafe { handle::take_back(owned) }
    }
}
