//! The things that vary between generations, apart from their structs.
#![allow(dead_code, reason = "each generation picks only some of these")]

pub(crate) use super::resize_policy::ResizePolicy;

/// All that the algorithm needs to know about a generation.
pub(crate) struct Rules {
    pub entries: EntryForms,
    pub filters: Filters,
    pub private: PrivatePlace,
    pub resize: ResizePolicy,
    pub quirks: Quirks,
}

/// What an entry pointer may point to. `host/raw/entry.rs` draws each form.
#[derive(Clone, Copy)]
pub(crate) enum EntryForms {
    /// Hosts read the entries, so there is only `dictEntry`.
    Public,
    /// Also the two forms of a set: a short entry, and an odd key that stands for itself.
    Sets,
    /// As `Sets`, and an even key may stand for itself too.
    SetsWithEvenKeys,
    /// As `Sets`, and an entry may hold the bytes of its key.
    SetsAndEmbeddedKeys,
}

/// Which tables have filter words behind their buckets.
#[derive(Clone, Copy)]
pub(crate) enum Filters {
    Always,
    /// Not those of four buckets, which the words would take from 32 bytes to 40.
    ExceptInSmallest,
    /// The host prefetches its lookups, which hides the cache misses that the words would save.
    Never,
}

/// Where a dict's private state starts. `host/raw/private.rs` draws them.
#[derive(Clone, Copy)]
pub(crate) enum PrivatePlace {
    /// Right behind the struct.
    AfterFields,
    /// Behind the host's metadata. The last two bytes of the struct, which are padding, say where.
    AfterMetadata,
    /// Behind the host's metadata too. The struct has no padding, so the type is asked each time.
    WhereTheTypeSays,
}

/// Small differences between releases that a host can see.
pub(crate) struct Quirks {
    /// A delete takes its rehash step even in a dict with no entries.
    pub delete_steps_when_empty: bool,
    /// A replace looks its key up twice, and so takes two rehash steps.
    pub replace_searches_twice: bool,
    /// For each table, whether `dictGetStats` prints its title when it is empty.
    pub titles_empty_table: [bool; 2],
    /// `dictEmpty` calls its callback before a table's first bucket too.
    pub reports_progress_at_start: bool,
    /// `dictTypeAddMeta` takes a dict that has metadata already.
    pub extends_metadata: bool,
}

impl Quirks {
    pub const NONE: Self = Quirks {
        delete_steps_when_empty: false,
        replace_searches_twice: false,
        titles_empty_table: [true, true],
        reports_progress_at_start: true,
        extends_metadata: false,
    };

    pub const REDIS_8: Self = Quirks { reports_progress_at_start: false, ..Self::NONE };

    /// Redis 5.0 titles neither table and 6.0.20 both. The tests of 6.0.20 look for the target's.
    pub const REDIS_4_TO_6: Self = Quirks { titles_empty_table: [false, true], ..Self::NONE };
}
