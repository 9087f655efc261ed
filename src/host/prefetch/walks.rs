//! Prefetching for walks that go through a whole table.
//!
//! A walk is cut into blocks of 16 buckets. Each time it enters one, the blocks ahead of it advance
//! by a stage. A stage reads only what the stage before it fetched:
//!
//! ```text
//!                    stage 0   stage 1     stage 2         stage 3         stage 4
//! the bucket         fetched
//! its first entry              fetched     key and value   their contents
//! its second entry                         fetched         key and value   their contents
//! its third entry                                          fetched         key and value
//! ```

use super::{Parts, Work, prefetch, prefetch_entry};
use crate::host::{Buckets, Entry, HostDict};
use dictrs_core::scan_order;

pub const BLOCK: usize = 16;
const STAGES: usize = 5;

/// Whether a walk in bucket order has entered a block on its way from bucket `from` to `to`.
#[inline]
pub fn enters_block(from: usize, to: usize) -> bool {
    (from ^ to) >= BLOCK
}

/// The order in which a walk takes the buckets.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Ascending,
    /// See `scan_order`. A block is the buckets that differ only in their top four bits.
    Scan,
}

/// Advances the blocks ahead of the bucket at `position`. A walk that `is_starting` has nothing in
/// flight, so each of its first blocks is taken through all the stages that it is due.
#[inline(never)]
pub fn fetch_ahead(buckets: Buckets, order: Order, position: usize, is_starting: bool, parts: Parts) {
    let (mut firsts, mut count) = ([0; STAGES + 1], 0);
    let mut next = Some(first_of_block(buckets, order, position));
    while let Some(first) = next.filter(|_| count < firsts.len()) {
        firsts[count] = first;
        count += 1;
        next = next_block(buckets, order, first);
    }
    let stride = if order == Order::Scan { (buckets.size() / BLOCK).max(1) } else { 1 };
    for stage in 0..STAGES {
        let due = STAGES - stage;
        for &first in firsts[..count].iter().take(due + 1).skip(if is_starting { 0 } else { due }) {
            fetch_block(buckets, first, stride, stage, parts);
        }
    }
}

fn first_of_block(buckets: Buckets, order: Order, position: usize) -> usize {
    position & if order == Order::Scan { buckets.mask() / BLOCK } else { !(BLOCK - 1) }
}

/// The first bucket of the block after the one that `position` is in.
fn next_block(buckets: Buckets, order: Order, position: usize) -> Option<usize> {
    let first = first_of_block(buckets, order, position);
    match order {
        Order::Ascending => Some(first + BLOCK).filter(|&next| next < buckets.size()),
        Order::Scan => Some(scan_order::advance(first, buckets.mask() / BLOCK)).filter(|&next| next != 0),
    }
}

/// Whether a chain goes on is a coin toss. So each level of a block's entries is gathered without a
/// branch, and then worked on in one loop.
#[inline]
fn fetch_block(buckets: Buckets, first: usize, stride: usize, stage: usize, parts: Parts) {
    let heads = (0..BLOCK.min(buckets.size())).map(|number| buckets.head(first + number * stride));
    if stage == 0 {
        return heads.for_each(|head| prefetch(head.raw()));
    }
    if stage > 2 + parts.steps() {
        return;
    }
    let (mut level, mut len) = ([None; BLOCK], 0);
    for head in heads {
        level[len % BLOCK] = head.get();
        len += usize::from(head.get().is_some());
    }
    for age in (0..stage).rev() {
        let entries = level[..len].iter().flatten().copied();
        match age {
            0 => return entries.for_each(prefetch_entry),
            1 if parts.steps() >= 1 => entries.for_each(|entry| parts.prefetch_key_and_value(entry)),
            2 if parts.steps() >= 2 => entries.for_each(|entry| _ = parts.prefetch_contents(entry)),
            _ => {}
        }
        for index in 0..core::mem::take(&mut len) {
            let next = level[index].and_then(Entry::next);
            level[len % BLOCK] = next;
            len += usize::from(next.is_some());
        }
    }
}

impl HostDict {
    /// A walk in bucket order has gone from bucket `from`, or from nowhere, to `to`.
    #[inline]
    pub fn prefetch_walk(self, work: Work, buckets: Buckets, from: Option<usize>, to: usize) {
        if from.is_none_or(|from| enters_block(from, to)) {
            self.enter_block(work, buckets, Order::Ascending, to, from.is_none());
        }
    }

    /// A scan is at this cursor.
    #[inline]
    pub fn prefetch_scan(self, buckets: Buckets, cursor: usize) {
        let index = cursor & buckets.mask();
        if index <= buckets.mask() / BLOCK {
            self.enter_block(Work::Walk, buckets, Order::Scan, index, index == 0);
        }
    }

    #[inline(never)]
    fn enter_block(self, work: Work, buckets: Buckets, order: Order, index: usize, is_starting: bool) {
        if buckets.is_cold() || !is_warm(buckets, next_block(buckets, order, index).is_none()) {
            fetch_ahead(buckets, order, index, is_starting, self.parts_for(work));
        }
    }
}

/// Whether this thread has just walked this small table, so that it is likely to be in the cache.
#[inline]
fn is_warm(buckets: Buckets, is_last_block: bool) -> bool {
    crate::thread::with_state(|state| {
        let is_warm = state.recent_walks.has(buckets.raw().addr());
        if is_last_block && !is_warm {
            state.recent_walks.add(buckets.raw().addr(), buckets.size());
        }
        is_warm
    })
}
