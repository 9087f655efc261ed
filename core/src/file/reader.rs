//! Reading a map file where it lies. Nothing in it is trusted: every offset is checked, and every loop
//! is bounded by the number of slots.
#![forbid(unsafe_code)]

use super::format::{FileType, HEADER_BYTES, Header, Lengths, SLOT_BYTES, Slot};
use crate::error::{Error, Result};
use crate::prefetch::lookups::GROUP;
use crate::prefetch::prefetch;
use xxhash_rust::xxh64::xxh64;

/// A key and its value.
pub type Pair<'f> = (&'f [u8], &'f [u8]);

/// The bytes of a whole file, with its header parsed.
pub struct Reader<B> {
    bytes: B,
    header: Header,
}

impl<B: AsRef<[u8]>> Reader<B> {
    /// It looks at the header alone.
    pub fn new(bytes: B, expected: Option<FileType>) -> Result<Self> {
        let header = Header::parse(bytes.as_ref(), bytes.as_ref().len() as u64, expected)?;
        Ok(Reader { bytes, header })
    }

    pub fn file_type(&self) -> FileType {
        self.header.file_type
    }

    pub fn len(&self) -> usize {
        self.header.entries as usize
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Reads the whole file, to compare it with its checksum.
    pub fn verify(&self) -> Result {
        let is_whole = xxh64(&self.bytes.as_ref()[HEADER_BYTES..], 0) == self.header.body_checksum;
        if is_whole { Ok(()) } else { Err(Error::WrongChecksum) }
    }

    #[inline]
    fn index(&self) -> &[[u8; SLOT_BYTES]] {
        self.bytes.as_ref()[self.header.index_offset as usize..].as_chunks().0
    }

    #[inline]
    fn pair(&self, slot: Slot) -> Result<Pair<'_>> {
        let read = || {
            let start = usize::try_from(slot.offset()).ok().filter(|&start| start >= HEADER_BYTES)?;
            let record = self.bytes.as_ref().get(start..self.header.index_offset as usize)?;
            let (key, value) = slot.lengths().or_else(|| Lengths::from_prefix(record))?.split(record)?;
            self.file_type().admits(key, value).then_some((key, value))
        };
        read().ok_or(Error::Damaged)
    }

    /// The slots that may hold a hash's key: from its home up to the next empty one, round the end if need be.
    #[inline]
    fn candidates(&self, hash: u64) -> impl Iterator<Item = Slot> {
        let (before, from_home) = self.index().split_at(self.header.home(hash));
        let slots = from_home.iter().chain(before).map(|bytes| Slot(u64::from_le_bytes(*bytes)));
        slots.take_while(|&slot| slot != Slot::EMPTY).filter(move |slot| slot.may_have(hash))
    }

    #[inline]
    pub fn get(&self, key: &[u8]) -> Result<Option<&[u8]>> {
        self.find(key, self.header.hash(key))
    }

    #[inline(never)]
    fn find(&self, key: &[u8], hash: u64) -> Result<Option<&[u8]>> {
        for slot in self.candidates(hash) {
            let (stored, value) = self.pair(slot)?;
            if stored == key {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Calls `found(position, value)` for each key, with the cache misses overlapped.
    pub fn get_many<'f, 'k>(
        &'f self,
        keys: &mut dyn Iterator<Item = &'k [u8]>,
        found: &mut dyn FnMut(usize, Option<&'f [u8]>),
    ) -> Result {
        let mut done = 0;
        loop {
            let (mut group, mut len) = ([(&[][..], 0); GROUP], 0);
            for key in keys.take(GROUP) {
                group[len] = (key, self.header.hash(key));
                prefetch(&self.index()[self.header.home(group[len].1)]);
                len += 1;
            }
            for slot in group[..len].iter().filter_map(|&(_, hash)| self.candidates(hash).next()) {
                let record = self.bytes.as_ref().as_ptr().wrapping_add(slot.offset() as usize);
                prefetch(record);
                prefetch(
                    record.wrapping_add(slot.lengths().map_or(0, |lengths| lengths.key + lengths.value)),
                );
            }
            for &(key, hash) in &group[..len] {
                found(done, self.find(key, hash)?);
                done += 1;
            }
            if len < GROUP {
                return Ok(());
            }
        }
    }

    /// The first pair from the slot with this number on. The number then moves past it.
    #[inline]
    pub fn next(&self, number: &mut usize) -> Result<Option<Pair<'_>>> {
        while let Some(bytes) = self.index().get(*number) {
            *number += 1;
            if *bytes != [0; SLOT_BYTES] {
                return self.pair(Slot(u64::from_le_bytes(*bytes))).map(Some);
            }
        }
        Ok(None)
    }
}
