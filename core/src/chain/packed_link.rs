//! A link's word in a table that keeps each filter word in its bucket's pointer.
//!
//! ```text
//! usual    | filter word: 16 | address: 48           0 |
//! whole    | a pointer that needs all its bits       1 |
//! ```
//! Nodes are aligned, so bit 0 is free to say which. An allocator that tags its pointers gets the
//! second form: such a bucket has no filter word, and every key passes.

use super::Filter;

const ADDRESS_BITS: u32 = 48;
const ADDRESS: u64 = (1 << ADDRESS_BITS) - 1;
const IS_WHOLE: u64 = 1;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct PackedLink(*mut ());

impl PackedLink {
    #[inline]
    fn bits(self) -> u64 {
        self.0.addr() as u64
    }

    #[inline]
    fn with_bits(self, bits: u64) -> Self {
        PackedLink(self.0.with_addr(bits as usize))
    }

    #[inline]
    fn is_whole(self) -> bool {
        self.bits() & IS_WHOLE != 0
    }

    #[inline]
    pub fn node(self) -> *mut () {
        self.with_bits(self.bits() & if self.is_whole() { !IS_WHOLE } else { ADDRESS }).0
    }

    #[inline]
    pub fn filter(self) -> Filter {
        if self.is_whole() { Filter::FULL } else { Filter::from_bits((self.bits() >> ADDRESS_BITS) as u16) }
    }

    #[inline]
    pub fn with_node(self, node: *mut ()) -> Self {
        let plain = PackedLink(node);
        if plain.bits() > ADDRESS {
            return plain.with_bits(plain.bits() | IS_WHOLE);
        }
        plain.with_filter(self.filter())
    }

    #[inline]
    pub fn with_filter(self, filter: Filter) -> Self {
        if self.is_whole() {
            return self;
        }
        self.with_bits(self.bits() & ADDRESS | u64::from(filter.bits()) << ADDRESS_BITS)
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use super::*;
    use core::ptr::{null_mut, without_provenance_mut};

    const ADDRESSES: [usize; 6] = [0, 8, 0xffff_ffff_fff8, 1 << 48, 0xb400_007f_0000_1000, usize::MAX - 7];

    #[test]
    fn every_pointer_comes_back_and_no_filter_bit_is_lost() {
        for before in ADDRESSES {
            for after in ADDRESSES {
                let old = PackedLink(null_mut()).with_node(without_provenance_mut(before));
                let old = old.with_filter(Filter::from_bits(0x8115));
                let new = old.with_node(without_provenance_mut(after));
                assert_eq!((old.node().addr(), new.node().addr()), (before, after));
                let has_spare_bits = (before | after) >> ADDRESS_BITS == 0;
                assert_eq!(new.filter().bits(), if has_spare_bits { 0x8115 } else { u16::MAX });
            }
        }
    }
}
