//! The filter word of a bucket: two Bloom filters of one byte each over the hashes in its chain.
//!
//! ```text
//!   bucket --> A --> B --> C          tags:   A 00010101   B 01100001   C 01001001
//!
//!   | first: 00010101 | rest: 01101001 |
//! ```
//! A key can only be where a byte has all three bits of its tag. So most misses touch no entry,
//! and a hit knows whether to pass the first entry before it has read that entry's key.
//!
//! A zero word means an empty bucket. Bits of deleted entries may linger; they cost only time.

use core::hint::select_unpredictable;

/// The two bytes of a word.
const FIRST: u16 = 0x00ff;
const REST: u16 = 0xff00;
/// Multiplying a byte by this puts it into both.
const BOTH: u16 = 0x0101;

/// The bytes with three bits set. There are 56, so the first few come twice.
static TAGS: [Tag; 64] = {
    let (mut tags, mut count, mut byte) = ([Tag(0); 64], 0, 0u8);
    while count < tags.len() {
        if byte.count_ones() == 3 {
            tags[count] = Tag(byte as u16 * BOTH);
            count += 1;
        }
        byte = byte.wrapping_add(1);
    }
    tags
};

/// Every delete counts bits, and x86-64's baseline has no instruction for that.
static BITS_IN_BYTE: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < table.len() {
        table[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    table
};

/// The bits that one entry sets, in both bytes of a word.
#[derive(Clone, Copy)]
pub struct Tag(u16);

impl Tag {
    /// It is chosen by the top of a product, which depends on many bits of even a weak hash. The hash's top
    /// 16 bits are left out, because the look-ahead keeps a key's cluster slot there.
    #[inline]
    pub fn of(hash: u64) -> Self {
        TAGS[((hash << 16).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58) as usize]
    }
}

/// The filter word of one bucket.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Filter(u16);

impl Filter {
    pub const EMPTY: Self = Filter(0);
    pub const FULL: Self = Filter(u16::MAX);

    #[inline]
    fn missing_bits(self, tag: Tag) -> u16 {
        tag.0 & !self.0
    }

    /// Whether the chain's first entry may have this tag.
    #[inline]
    pub fn first_admits(self, tag: Tag) -> bool {
        self.missing_bits(tag) & FIRST == 0
    }

    /// Whether a later entry may have it.
    #[inline]
    pub fn rest_admits(self, tag: Tag) -> bool {
        self.missing_bits(tag) & REST == 0
    }

    /// Whether any entry may have it. Testing each byte would be two branches, the first of them a
    /// coin toss. So this subtracts one from both: only a zero byte gains a top bit that way.
    #[inline]
    pub fn admits(self, tag: Tag) -> bool {
        let missing = self.missing_bits(tag);
        missing.wrapping_sub(BOTH) & !missing & (0x80 * BOTH) != 0
    }

    /// Covers the first entry's tag, for when its hash is not at hand.
    #[inline]
    pub fn tag_of_first(self) -> Tag {
        Tag((self.0 & FIRST) * BOTH)
    }

    /// The word after a new entry became the first.
    #[inline]
    pub fn with_first(self, tag: Tag) -> Self {
        Filter((self.0 | self.0 << 8) & REST | tag.0 & FIRST)
    }

    /// The word after an entry joined the chain behind the first.
    #[inline]
    pub fn with_later(self, tag: Tag) -> Self {
        Filter(self.0 | tag.0 & REST)
    }

    /// The word after the first entry left. All that is known of the next is that it was among
    /// the rest.
    #[inline]
    pub fn without_first(self) -> Self {
        Filter((self.0 >> 8) * BOTH)
    }

    /// The word after any entry left. Both facts are coin tosses, so this does not branch.
    #[inline]
    pub fn after_removal(self, was_first: bool, rest_is_empty: bool) -> Self {
        let filter = select_unpredictable(rest_is_empty, Filter(self.0 & FIRST), self);
        select_unpredictable(was_first, filter.without_first(), filter)
    }

    #[inline]
    fn bits_in_rest(self) -> usize {
        BITS_IN_BYTE[usize::from(self.0 >> 8)].into()
    }

    /// Whether the rest has so many bits that the word may be worth rebuilding.
    #[inline]
    pub fn is_crowded(self) -> bool {
        self.bits_in_rest() > 5
    }

    /// The chain length that a crowded word suggests: 3 for six bits, and one more for each further bit.
    #[inline]
    pub fn likely_entries(self) -> usize {
        self.bits_in_rest().saturating_sub(3)
    }
}
