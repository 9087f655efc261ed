//! Finding the largest counts of a `Counter`, without making an object for any other key.
//!
//! Python holds the progress between two shares, as `bytes`: a list of candidates, each a count and
//! the iterator's position before its key. The first stands for where the walk goes on. The library
//! checks every position, so stale or garbled bytes can do no harm.

use crate::errors::{Error, Result, push, reserve};
use crate::handle::InUse;
use crate::library::{DICTRS_CHANGED, MapIterator};
use crate::map::{Map, count_in, next_item};
use crate::object::Object;
use crate::strings::Reply;
use std::cmp::Reverse;

/// Keys a call from Python: about a millisecond's work.
const SHARE: usize = 1 << 16;
const CANDIDATE_BYTES: usize = 32;
const CHANGED: Error = Error::Status(DICTRS_CHANGED);

#[derive(Clone, Copy, Default)]
struct Candidate {
    count: i64,
    position: MapIterator,
}

fn candidates_in(progress: &[u8]) -> impl ExactSizeIterator<Item = Candidate> {
    progress.as_chunks::<CANDIDATE_BYTES>().0.iter().map(|bytes| {
        let [count, opaque @ ..] = [0, 1, 2, 3].map(|word| u64::from_ne_bytes(bytes.as_chunks().0[word]));
        Candidate { count: count as i64, position: MapIterator { opaque } }
    })
}

fn progress_of(next: MapIterator, best: &[Candidate]) -> Result<Object> {
    let mut bytes = Vec::new();
    reserve(&mut bytes, (best.len() + 1) * CANDIDATE_BYTES)?;
    for candidate in [Candidate { count: 0, position: next }].iter().chain(best) {
        bytes.extend(candidate.count.to_ne_bytes());
        bytes.extend(candidate.position.opaque.map(u64::to_ne_bytes).as_flattened());
    }
    Object::bytes(&bytes)
}

/// Keeps the `wanted` largest, which is at least one. Returns the count that a newcomer must beat.
fn prune(best: &mut Vec<Candidate>, wanted: usize) -> Option<i64> {
    if best.len() < wanted {
        return None;
    }
    let least = best.select_nth_unstable_by_key(wanted - 1, |candidate| Reverse(candidate.count)).1.count;
    best.truncate(wanted);
    Some(least)
}

/// Looks at up to `share` keys from `next` on. Returns whether the walk has ended; `best` is then in order.
fn walk(
    handle: &InUse,
    next: &mut MapIterator,
    best: &mut Vec<Candidate>,
    wanted: usize,
    share: usize,
) -> Result<bool> {
    let wanted = wanted.max(1);
    let mut to_beat = prune(best, wanted);
    for _ in 0..share {
        let position = *next;
        let Some((_, value)) = next_item(handle, next)? else {
            prune(best, wanted);
            best.sort_unstable_by_key(|candidate| Reverse(candidate.count));
            return Ok(true);
        };
        let count = count_in(value)?;
        if Some(count) > to_beat {
            push(best, Candidate { count, position })?;
            if best.len() / 2 >= wanted {
                to_beat = prune(best, wanted);
            }
        }
    }
    Ok(false)
}

/// Returns the new progress, and how many keys it holds if the walk has ended, else None.
pub fn rank_some(map: &Map, progress: &Object, wanted: usize) -> Result<[Object; 2]> {
    let (mut earlier, mut best) = (candidates_in(progress.as_bytes()?), Vec::new());
    let mut next = earlier.next().unwrap_or_default().position;
    reserve(&mut best, earlier.len())?;
    best.extend(earlier);
    let has_ended = walk(&map.handle.enter()?, &mut next, &mut best, wanted, SHARE.max(wanted))?;
    Ok([progress_of(next, &best)?, if has_ended { Object::size(best.len())? } else { Object::none() }])
}

/// The whole ranking in one step, as a list of tuples.
pub fn top(map: &Map, wanted: usize) -> Result<Object> {
    let (handle, mut best, mut keys) = (map.handle.enter()?, Vec::new(), Vec::new());
    walk(&handle, &mut MapIterator::default(), &mut best, wanted, usize::MAX)?;
    for &candidate in &best {
        push(&mut keys, key_of(map, &handle, candidate)?)?;
    }
    drop(handle);
    let list = Object::list()?;
    for (key, candidate) in keys.into_iter().zip(best) {
        list.append(&Object::tuple(|| Ok([key.finish()?, Object::signed(candidate.count)?]))?)?;
    }
    Ok(list)
}

fn key_of(map: &Map, handle: &InUse, mut candidate: Candidate) -> Result<Reply> {
    map.copy(next_item(handle, &mut candidate.position)?.ok_or(CHANGED)?.0)
}

/// The key and count of the candidate with this rank.
pub fn ranked(map: &Map, progress: &Object, rank: usize) -> Result<[Object; 2]> {
    let start = rank.saturating_add(1).saturating_mul(CANDIDATE_BYTES);
    let bytes = progress.as_bytes()?.get(start..).unwrap_or_default();
    let candidate = candidates_in(bytes).next().ok_or(CHANGED)?;
    let key = key_of(map, &map.handle.enter()?, candidate)?;
    Ok([key.finish()?, Object::signed(candidate.count)?])
}
