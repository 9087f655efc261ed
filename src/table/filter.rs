//! The filter word of a bucket: a 16-bit Bloom filter over the hashes in its chain.
//!
//! Every entry has its bits set, so a zero word means an empty bucket. Bits of deleted entries
//! may linger; they cost only time.

static BITS_IN_BYTE: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < table.len() {
        table[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    table
};

/// The filter word of one bucket, or the two bits that one hash sets in it.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Filter(u16);

impl Filter {
    pub const EMPTY: Self = Filter(0);
    pub const FULL: Self = Filter(u16::MAX);

    /// Two bits from the top of a product, which depends on every bit of even a weak hash.
    #[inline]
    pub fn of(hash: u64) -> Self {
        let mixed = hash.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Filter(1 << (mixed >> 60) | 1 << ((mixed >> 56) & 15))
    }

    #[inline]
    pub fn with(self, other: Self) -> Self {
        Filter(self.0 | other.0)
    }

    #[inline]
    pub fn admits(self, wanted: Self) -> bool {
        self.0 & wanted.0 == wanted.0
    }

    /// Whether the word holds the bits of four entries or more.
    #[inline]
    pub fn is_crowded(self) -> bool {
        // Every delete asks, and x86-64's baseline has no instruction that counts bits.
        let [low, high] = self.0.to_le_bytes();
        BITS_IN_BYTE[usize::from(low)] + BITS_IN_BYTE[usize::from(high)] > 6
    }

    /// The shortest chain that explains these bits with at most one deleted entry's among them.
    #[inline]
    pub fn fewest_entries(self) -> usize {
        (self.0.count_ones() as usize).saturating_sub(1) / 2
    }
}
