//! Finding the largest counts of a `Counter`, without making an object for any other key.
//! Equal counts rank by their keys' bytes, which for UTF-8 is the order of the code points.
//!
//! Python holds the progress between two shares, as `bytes`: a list of candidates, each a count and
//! the iterator's position before its key. The first stands for where the walk goes on. The library
//! checks every position, so stale or garbled bytes can do no harm.

use crate::errors::{Error, Result, push, reserve};
use crate::handle::InUse;
use crate::library::{DICTRS_CHANGED, MapIterator};
use crate::map::{Map, count_in, next_item};
use crate::object::Object;
use std::cmp::Reverse;

/// Keys a call from Python: about a millisecond's work.
const SHARE: usize = 1 << 16;
const CANDIDATE_BYTES: usize = 32;
const CHANGED: Error = Error::Status(DICTRS_CHANGED);

#[derive(Clone, Copy, Default)]
struct Candidate<'m> {
    count: i64,
    position: MapIterator,
    /// It is not part of the progress, and is looked up again for each share.
    key: &'m [u8],
}

/// The lower, the better.
type Rank<'m> = (Reverse<i64>, &'m [u8]);

impl<'m> Candidate<'m> {
    fn rank(&self) -> Rank<'m> {
        (Reverse(self.count), self.key)
    }
}

fn candidates_in<'m>(progress: &[u8]) -> impl ExactSizeIterator<Item = Candidate<'m>> {
    progress.as_chunks::<CANDIDATE_BYTES>().0.iter().map(|bytes| {
        let [count, opaque @ ..] = [0, 1, 2, 3].map(|word| u64::from_ne_bytes(bytes.as_chunks().0[word]));
        Candidate { count: count as i64, position: MapIterator { opaque }, key: &[] }
    })
}

fn key_of<'m>(handle: &'m InUse, mut candidate: Candidate) -> Result<&'m [u8]> {
    Ok(next_item(handle, &mut candidate.position)?.ok_or(CHANGED)?.0)
}

fn progress_of(next: MapIterator, best: &[Candidate]) -> Result<Object> {
    let mut bytes = Vec::new();
    reserve(&mut bytes, (best.len() + 1) * CANDIDATE_BYTES)?;
    for candidate in [Candidate { position: next, ..Default::default() }].iter().chain(best) {
        bytes.extend(candidate.count.to_ne_bytes());
        bytes.extend(candidate.position.opaque.map(u64::to_ne_bytes).as_flattened());
    }
    Object::bytes(&bytes)
}

/// Keeps the `wanted` best, which is at least one. Returns the rank that a newcomer must beat.
fn prune<'m>(best: &mut Vec<Candidate<'m>>, wanted: usize) -> Option<Rank<'m>> {
    if best.len() < wanted {
        return None;
    }
    let least = best.select_nth_unstable_by_key(wanted - 1, Candidate::rank).1.rank();
    best.truncate(wanted);
    Some(least)
}

/// Looks at up to `share` keys from `next` on. Returns whether the walk has ended; `best` is then in order.
fn walk<'m>(
    handle: &'m InUse,
    next: &mut MapIterator,
    best: &mut Vec<Candidate<'m>>,
    wanted: usize,
    share: usize,
) -> Result<bool> {
    let wanted = wanted.max(1);
    let mut to_beat = prune(best, wanted);
    for _ in 0..share {
        let position = *next;
        let Some((key, value)) = next_item(handle, next)? else {
            prune(best, wanted);
            best.sort_unstable_by_key(Candidate::rank);
            return Ok(true);
        };
        let candidate = Candidate { count: count_in(value)?, position, key };
        if to_beat.is_none_or(|to_beat| candidate.rank() < to_beat) {
            push(best, candidate)?;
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
    let handle = map.handle.enter_map_or_file()?;
    for candidate in earlier {
        best.push(Candidate { key: key_of(&handle, candidate)?, ..candidate });
    }
    let has_ended = walk(&handle, &mut next, &mut best, wanted, SHARE.max(wanted))?;
    Ok([progress_of(next, &best)?, if has_ended { Object::size(best.len())? } else { Object::none() }])
}

/// The whole ranking in one step, as a list of tuples.
pub fn top(map: &Map, wanted: usize) -> Result<Object> {
    let (handle, mut best, mut keys) = (map.handle.enter_map_or_file()?, Vec::new(), Vec::new());
    walk(&handle, &mut MapIterator::default(), &mut best, wanted, usize::MAX)?;
    for candidate in &best {
        push(&mut keys, (map.copy(candidate.key)?, candidate.count))?;
    }
    drop(handle);
    let list = Object::list()?;
    for (key, count) in keys {
        list.append(&Object::tuple(|| Ok([key.finish()?, Object::signed(count)?]))?)?;
    }
    Ok(list)
}

/// The key and count of the candidate with this rank.
pub fn ranked(map: &Map, progress: &Object, rank: usize) -> Result<[Object; 2]> {
    let start = rank.saturating_add(1).saturating_mul(CANDIDATE_BYTES);
    let bytes = progress.as_bytes()?.get(start..).unwrap_or_default();
    let candidate = candidates_in(bytes).next().ok_or(CHANGED)?;
    let key = map.copy(key_of(&map.handle.enter_map_or_file()?, candidate)?)?;
    Ok([key.finish()?, Object::signed(candidate.count)?])
}
