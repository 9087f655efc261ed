//! What a writer remembers of each key: its hash and its record's offset, in 12 bytes.
//!
//! The top bits of a hash choose a *shard*. Shards grow one at a time, so growth never needs twice the memory.
//! Each is a table with linear probing that keeps its entries sorted by hash, so that the file's index can be
//! written straight from it, and comes out the same whatever the shards' sizes were.
#![forbid(unsafe_code)]

use super::header::scaled;
use super::line::USED_HASH_BITS;
use super::record::UNIT;
use crate::error::Result;
use crate::memory::prefetch;
use crate::memory::{Buffer, Words};
use crate::platform::Platform;

/// If the number of keys is known, a shard gets about this many, and takes 0.2 ms to make.
const KEYS_PER_SHARD: usize = 1 << 14;
/// Shards leave the heap for pages of their own at 128 KB, all at about one time, and the heap may keep what they
/// left. So there are few of them.
const USUAL_SHARD_BITS: u32 = 5;

/// All zeros is an empty one, since no record lies at offset zero.
#[derive(Clone, Copy)]
pub struct Entry([u32; 3]);

impl Entry {
    pub const EMPTY: Self = Entry([0; 3]);

    #[inline]
    pub fn new(hash: u64, offset: u64) -> Self {
        let units = offset / UNIT as u64;
        Entry([(hash >> 32) as u32, (hash & USED_HASH_BITS | units >> 32) as u32, units as u32])
    }

    #[inline]
    pub fn hash(self) -> u64 {
        (u64::from(self.0[0]) << 32 | u64::from(self.0[1])) & USED_HASH_BITS
    }

    #[inline]
    pub fn offset(self) -> u64 {
        (u64::from(self.0[1] as u8) << 32 | u64::from(self.0[2])) * UNIT as u64
    }

    #[inline]
    fn is_empty(self) -> bool {
        self.offset() == 0
    }
}

struct Shard<P: Platform> {
    /// The homes, and then a tail for the entries that overflow them. The last one is always empty.
    words: Words<P>,
    homes: usize,
    len: usize,
}

impl<P: Platform> Shard<P> {
    fn new(homes: usize, tail: usize) -> Result<Self> {
        Ok(Shard { words: Words::zeroed((homes + tail).saturating_mul(3))?, homes, len: 0 })
    }

    #[inline]
    fn entries(&self) -> &[[u32; 3]] {
        self.words.as_chunks().0
    }

    #[inline]
    fn home(&self, hash: u64, shard_bits: u32) -> usize {
        scaled(hash << shard_bits, self.homes as u64) as usize
    }

    /// The place of the first entry whose hash is not lower, or where that would go.
    #[inline]
    fn place_of(&self, hash: u64, shard_bits: u32) -> usize {
        let mut place = self.home(hash, shard_bits);
        while !Entry(self.entries()[place]).is_empty() && Entry(self.entries()[place]).hash() < hash {
            place += 1;
        }
        place
    }

    /// With more homes no entry lands further behind its own, so the same tail would do. It gets a longer
    /// one if that is what ran out.
    #[cold]
    fn grow(&mut self, shard_bits: u32, is_tail_full: bool) -> Result {
        let tail = self.entries().len() - self.homes;
        let mut grown = if is_tail_full {
            Self::new(self.homes, 2 * tail)
        } else {
            Self::new(self.homes * 4 / 3 + 4, tail + 1)
        }?;
        let mut next = 0;
        for &words in self.entries().iter().filter(|&&words| !Entry(words).is_empty()) {
            next = next.max(grown.home(Entry(words).hash(), shard_bits));
            grown.words.as_chunks_mut().0[next] = words;
            next += 1;
        }
        grown.len = self.len;
        *self = grown;
        Ok(())
    }
}

pub struct KeyIndex<P: Platform> {
    shards: Buffer<Option<Shard<P>>, P>,
    shard_bits: u32,
    first_homes: usize,
    /// The shard and the place that `take_next` has got to.
    taken: (usize, usize),
}

impl<P: Platform> KeyIndex<P> {
    pub fn new(expected_keys: Option<usize>) -> Self {
        let shard_bits =
            expected_keys.map_or(USUAL_SHARD_BITS, |keys| (keys / KEYS_PER_SHARD).max(1).ilog2());
        let first_homes = expected_keys.map_or(0, |keys| (keys >> shard_bits) * 3 / 2) + 4;
        KeyIndex { shards: Buffer::new(), shard_bits, first_homes, taken: (0, 0) }
    }

    /// Makes one more shard, if one is missing. No key may be added until this has returned false.
    pub fn prepare_some(&mut self) -> Result<bool> {
        let is_missing = self.shards.len() < 1 << self.shard_bits;
        if is_missing {
            self.shards.push(Some(Shard::new(self.first_homes, 4 + self.first_homes.min(1024) / 16)?))?;
        }
        Ok(is_missing)
    }

    #[inline]
    fn shard(&mut self, hash: u64) -> &mut Shard<P> {
        self.shards[scaled(hash, 1 << self.shard_bits) as usize].as_mut().expect("no entry has been taken")
    }

    #[inline]
    pub fn prefetch(&mut self, hash: u64) {
        let shard_bits = self.shard_bits;
        let shard = self.shard(hash);
        let home = &raw const shard.entries()[shard.home(hash, shard_bits)];
        prefetch(home);
        prefetch(home.wrapping_byte_add(64));
    }

    /// Adds an entry, unless `is_same_key` accepts the offset of one with its hash. That one is then
    /// returned, and gives way to the new one if this `replaces`.
    #[inline]
    pub fn insert(
        &mut self,
        new: Entry,
        replaces: bool,
        mut is_same_key: impl FnMut(u64) -> Result<bool>,
    ) -> Result<Option<Entry>> {
        let shard_bits = self.shard_bits;
        let shard = self.shard(new.hash());
        let is_tail_full = !Entry(shard.entries()[shard.entries().len() - 2]).is_empty();
        if is_tail_full || shard.len * 5 > shard.homes * 4 {
            shard.grow(shard_bits, is_tail_full)?;
        }
        let mut place = shard.place_of(new.hash(), shard_bits);
        let entries = shard.words.as_chunks_mut().0;
        while let old = Entry(entries[place])
            && old.hash() == new.hash()
            && !old.is_empty()
        {
            if is_same_key(old.offset())? {
                entries[place] = if replaces { new.0 } else { old.0 };
                return Ok(Some(old));
            }
            place += 1;
        }
        let mut carried = new;
        while !carried.is_empty() {
            carried = Entry(core::mem::replace(&mut entries[place], carried.0));
            place += 1;
        }
        shard.len += 1;
        Ok(None)
    }

    /// Takes out the entries in the order of their hashes, and frees each shard as it is done.
    #[inline]
    pub fn take_next(&mut self) -> Option<Entry> {
        loop {
            let shard = self.shards.get_mut(self.taken.0)?;
            while let Some(&words) = shard.as_ref()?.entries().get(self.taken.1) {
                self.taken.1 += 1;
                if !Entry(words).is_empty() {
                    return Some(Entry(words));
                }
            }
            (*shard, self.taken) = (None, (self.taken.0 + 1, 0));
        }
    }
}
