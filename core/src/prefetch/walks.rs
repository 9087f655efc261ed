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

use super::{Reach, prefetch, prefetch_node};
use crate::chain::{Buckets, Node};
use crate::scan_order;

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
pub fn fetch_ahead<N: Node>(
    buckets: Buckets<N>,
    order: Order,
    position: usize,
    is_starting: bool,
    reach: Reach,
) {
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
            fetch_block(buckets, first, stride, stage, reach);
        }
    }
}

fn first_of_block<N: Node>(buckets: Buckets<N>, order: Order, position: usize) -> usize {
    position & if order == Order::Scan { buckets.mask() / BLOCK } else { !(BLOCK - 1) }
}

/// The first bucket of the block after the one that `position` is in.
pub fn next_block<N: Node>(buckets: Buckets<N>, order: Order, position: usize) -> Option<usize> {
    let first = first_of_block(buckets, order, position);
    match order {
        Order::Ascending => Some(first + BLOCK).filter(|&next| next < buckets.size()),
        Order::Scan => Some(scan_order::advance(first, buckets.mask() / BLOCK)).filter(|&next| next != 0),
    }
}

/// Whether a chain goes on is a coin toss. So each level of a block's nodes is gathered without a
/// branch, and then worked on in one loop.
#[inline]
fn fetch_block<N: Node>(buckets: Buckets<N>, first: usize, stride: usize, stage: usize, reach: Reach) {
    let heads = (0..BLOCK.min(buckets.size())).map(|number| buckets.head(first + number * stride));
    if stage == 0 {
        return heads.for_each(|head| prefetch(head.raw()));
    }
    if stage > 2 + reach.steps() {
        return;
    }
    let (mut level, mut len) = ([None; BLOCK], 0);
    for head in heads {
        level[len % BLOCK] = head.get();
        len += usize::from(head.get().is_some());
    }
    for age in (0..stage).rev() {
        let nodes = level[..len].iter().flatten().copied();
        match age {
            0 => return nodes.for_each(prefetch_node),
            1 if reach.steps() >= 1 => nodes.for_each(|node| reach.prefetch_key_and_value(node)),
            2 if reach.steps() >= 2 => nodes.for_each(|node| _ = reach.prefetch_contents(node)),
            _ => {}
        }
        for index in 0..core::mem::take(&mut len) {
            let next = level[index].and_then(N::next);
            level[len % BLOCK] = next;
            len += usize::from(next.is_some());
        }
    }
}
