//! The look-ahead: warms a server's dicts for the requests that wait in a client's buffer.
//!
//! The server calls it before each request. The requests ahead are cut into groups of a few
//! keys, and each time the server finishes a group, every later one advances by one stage of
//! `host/prefetch/lookups.rs`. The misses of one stage thus overlap with the server's own work:
//!
//! ```text
//!   | being served | contents | keys and values | entries | buckets | not yet read
//!     ^ the server                                                   ^ `end` of the last group
//! ```
#![forbid(unsafe_code)]

pub mod resp;
pub mod slot;

use crate::host::prefetch::lookups::STAGES;
use dictrs_core::hash::sip::siphash;
use resp::Reader;

/// A group ends with the request that brings it to this many keys.
const KEYS_WANTED: usize = 16;
/// As many as fit into the state that hosts allocate.
const MOST_KEYS: usize = 104;
/// Enough for an MSET of `MOST_KEYS` pairs.
const MOST_FRAMES: usize = 2 * MOST_KEYS + 2;
/// To tell whether the buffer still holds the same requests, only this many bytes at each end are compared.
const SAMPLE_BYTES: usize = 48;

/// The dicts to warm, and their hash function.
pub trait Target {
    fn hash(&mut self, key: &[u8]) -> u64;
    /// Returns whether the next stage is worth running.
    fn warm(&mut self, stage: usize, hashes: &[u64]) -> bool;
}

#[derive(Clone, Copy)]
struct Group {
    /// The address after its last request.
    end: usize,
    len: usize,
    /// The stages that it is to go through.
    stages: usize,
    hashes: [u64; MOST_KEYS],
}

impl Group {
    fn hashes(&self) -> &[u64] {
        self.hashes.get(..self.len).unwrap_or_default()
    }
}

/// What is remembered between calls. Addresses are only compared, never followed, so any bits
/// are a valid state, and the buffer may be moved or freed at any time.
pub struct LookAhead {
    /// The address at which the present run of requests began.
    origin: usize,
    /// Tells the same bytes offered again at `origin` from new ones.
    sample: u64,
    /// A ring of the groups in flight, and the index of the one that is being served.
    groups: [Group; STAGES],
    first: usize,
}

impl LookAhead {
    #[cfg(any(test, fuzzing))]
    pub fn new() -> Self {
        let group = Group { end: 0, len: 0, stages: 0, hashes: [0; MOST_KEYS] };
        LookAhead { origin: 0, sample: 0, groups: [group; STAGES], first: 0 }
    }

    /// `unread` starts at the request that the server will serve next.
    #[inline]
    pub fn offer(&mut self, unread: &[u8], target: &mut impl Target) {
        let here = unread.as_ptr().addr();
        if self.origin < here && here < self.group(STAGES - 1).end {
            while self.group(0).end <= here {
                self.advance(unread, target);
            }
        } else if here != self.origin || self.sample != self.sample_of(unread) {
            self.restart(unread, target);
        }
    }

    fn slot(&self, rank: usize) -> usize {
        self.first.wrapping_add(rank) % STAGES
    }

    fn group(&self, rank: usize) -> &Group {
        &self.groups[self.slot(rank)]
    }

    #[inline]
    fn warm(&mut self, stage: usize, rank: usize, target: &mut impl Target) {
        let group = &mut self.groups[self.slot(rank)];
        if stage < group.stages && !target.warm(stage, group.hashes()) {
            group.stages = stage + 1;
        }
    }

    /// Drops the group that was served, reads a new one, and moves each on by a stage.
    #[inline(never)]
    fn advance(&mut self, unread: &[u8], target: &mut impl Target) {
        let from = self.group(STAGES - 1).end;
        self.read_group(0, from, unread, target);
        self.first = self.slot(1);
        for rank in 0..STAGES {
            self.warm(STAGES - 1 - rank, rank, target);
        }
    }

    /// Reads all groups afresh and takes each to its stage.
    #[inline(never)]
    fn restart(&mut self, unread: &[u8], target: &mut impl Target) {
        self.origin = unread.as_ptr().addr();
        let mut from = self.origin;
        for rank in 0..STAGES {
            self.read_group(rank, from, unread, target);
            from = self.group(rank).end;
        }
        self.sample = self.sample_of(unread);
        // One key alone has no other to overlap its misses with.
        if self.groups.iter().map(|group| group.len).sum::<usize>() < 2 {
            return;
        }
        for stage in 0..STAGES {
            for rank in 0..STAGES - stage {
                self.warm(stage, rank, target);
            }
        }
    }

    /// Fills the group of this rank with the requests from the address `from` on.
    fn read_group(&mut self, rank: usize, from: usize, unread: &[u8], target: &mut impl Target) {
        let requests = unread.get(from.wrapping_sub(unread.as_ptr().addr())..).unwrap_or_default();
        let mut reader = Reader::new(requests, MOST_FRAMES);
        let group = &mut self.groups[self.slot(rank)];
        let mut len = 0;
        while len < KEYS_WANTED {
            let was_read = reader.read_request(|key| {
                if len < MOST_KEYS {
                    group.hashes[len] = target.hash(key);
                    len += 1;
                }
            });
            if !was_read {
                break;
            }
        }
        (group.len, group.stages) = (len, STAGES);
        group.end = from.saturating_add(requests.len() - reader.unread.len());
    }

    /// A digest of the first bytes, and of the last ones that the first group covers.
    #[inline(never)]
    fn sample_of(&self, unread: &[u8]) -> u64 {
        let covered = self.group(0).end.wrapping_sub(self.origin).min(unread.len());
        let front = &unread[..unread.len().min(SAMPLE_BYTES)];
        let back = &unread[covered.saturating_sub(SAMPLE_BYTES)..covered];
        siphash(&[0; 16], front) ^ siphash(&[1; 16], back)
    }
}
