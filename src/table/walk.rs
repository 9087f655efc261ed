//! What iterators, scans and clearing do as they come to a bucket.

use super::prefetch::{self, BLOCK, Order};
use super::{Buckets, Keys, Node, Work, recency};

/// A walk in bucket order has gone from bucket `from`, or from nowhere, to `to`.
#[inline(always)]
pub fn arrive<N: Node>(keys: impl Keys<N>, work: Work, buckets: Buckets<N>, from: Option<usize>, to: usize) {
    if from.is_none_or(|from| prefetch::is_due(from, to)) {
        enter_block(keys, work, buckets, Order::Ascending, to, from.is_none());
    }
}

/// A scan is at this cursor.
#[inline(always)]
pub fn arrive_in_scan<N: Node>(keys: impl Keys<N>, buckets: Buckets<N>, cursor: usize) {
    let index = cursor & buckets.mask;
    if index <= buckets.mask / BLOCK {
        enter_block(keys, Work::Walk, buckets, Order::Scan, index, index == 0);
    }
}

#[inline(never)]
fn enter_block<N: Node>(
    keys: impl Keys<N>,
    work: Work,
    buckets: Buckets<N>,
    order: Order,
    position: usize,
    is_starting: bool,
) {
    if is_starting {
        recency::take_turn(buckets);
    }
    if recency::was_cold(buckets) {
        prefetch::warm(buckets, order, position, is_starting, keys.reach(work));
    }
}
