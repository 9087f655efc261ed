//! The rules for resizing, which have changed from one Redis to the next.
#![allow(dead_code, reason = "each generation picks only one")]

/// When a table grows and shrinks, and how its entries move.
#[derive(Clone, Copy)]
pub struct ResizePolicy {
    /// Growth makes room for twice the entries. Otherwise it makes room for one more.
    pub doubles_entries: bool,
    /// The entries a bucket at which a table grows although the host holds resizing back.
    pub forced_load: usize,
    /// How many times larger or smaller a target must be for its rehash to go on meanwhile.
    pub forced_growth: usize,
    pub forced_shrink: usize,
    /// A delete starts a shrink once there are this many buckets an entry.
    pub shrinks_at: Option<usize>,
    /// `dictExpand` refuses to shrink.
    pub expand_only_grows: bool,
    /// A lookup moves the bucket of its own key, if that has yet to move.
    pub moves_own_bucket: bool,
    /// Resizing an empty table is a whole rehash, start and end, in one call.
    pub swaps_empty_table: bool,
}

impl ResizePolicy {
    /// Redis 3.0 to 6.0.
    pub const DOUBLING: Self = ResizePolicy { doubles_entries: true, ..Self::GROW_ONLY };

    /// Redis 6.2 to 7.2.
    pub const GROW_ONLY: Self = ResizePolicy {
        doubles_entries: false,
        forced_load: 6,
        forced_growth: 5,
        forced_shrink: 5,
        shrinks_at: None,
        expand_only_grows: false,
        moves_own_bucket: false,
        swaps_empty_table: false,
    };

    /// Redis 7.4 and Valkey 8.0 on.
    pub const GROW_AND_SHRINK: Self = ResizePolicy {
        doubles_entries: false,
        forced_load: 4,
        forced_growth: 4,
        forced_shrink: 32,
        shrinks_at: Some(8),
        expand_only_grows: true,
        moves_own_bucket: true,
        swaps_empty_table: true,
    };
}
