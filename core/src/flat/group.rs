//! The tags of one group, which one instruction compares with a key's.

pub const SLOTS: usize = 15;
const ALL_LANES: u32 = (1 << SLOTS) - 1;

/// The tag of a slot that holds no key. Fresh pages are thus an empty table.
pub const FREE: u8 = 0;

#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub struct Group {
    pub tags: [u8; SLOTS],
    /// How many keys have passed this group because it was full. Once it is 255, it stays so.
    pub overflow: u8,
}

impl Group {
    pub const EMPTY: Group = Group { tags: [FREE; SLOTS], overflow: 0 };

    #[inline(always)]
    pub fn with_tag(&self, tag: u8) -> Lanes {
        // SAFETY: a group is 16 bytes with no padding.
        Lanes(equal_bytes(unsafe { &*core::ptr::from_ref(self).cast() }, tag) & ALL_LANES)
    }

    /// Otherwise the compiler takes this byte out of the tags' vector, which costs every hit two instructions.
    #[inline(always)]
    pub fn overflow_when_needed(&self) -> u8 {
        // SAFETY: it is a reference.
        unsafe { core::ptr::read_volatile(&self.overflow) }
    }

    #[inline(always)]
    pub fn used(&self) -> Lanes {
        Lanes(self.with_tag(FREE).0 ^ ALL_LANES)
    }
}

/// Some slots of a group, one bit for each. It yields their numbers from the lowest up.
#[derive(Clone, Copy, Default)]
pub struct Lanes(pub u32);

impl Iterator for Lanes {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = core::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(lane as usize)
    }

    #[inline]
    fn count(self) -> usize {
        self.0.count_ones() as usize
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[inline(always)]
fn equal_bytes(bytes: &[u8; 16], wanted: u8) -> u32 {
    use core::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_set1_epi8};
    // SAFETY: the target has SSE2, and the load takes 16 bytes with any alignment.
    unsafe {
        let bytes = _mm_loadu_si128(bytes.as_ptr().cast());
        _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(wanted as i8))) as u32
    }
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
#[inline(always)]
fn equal_bytes(bytes: &[u8; 16], wanted: u8) -> u32 {
    use core::arch::aarch64::*;
    // NEON cannot gather one bit of each byte. So each byte keeps the bit of its place, and they are summed.
    const BITS: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];
    // SAFETY: the target has NEON, and both loads take 16 bytes with any alignment.
    unsafe {
        let bits = vandq_u8(vceqq_u8(vld1q_u8(bytes.as_ptr()), vdupq_n_u8(wanted)), vld1q_u8(BITS.as_ptr()));
        let pairs = vzip1q_u8(bits, vextq_u8::<8>(bits, bits));
        vaddvq_u16(vreinterpretq_u16_u8(pairs)).into()
    }
}

#[cfg(not(any(
    all(target_arch = "x86_64", target_feature = "sse2"),
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")
)))]
use equal_bytes_in_words as equal_bytes;

/// The portable form, eight bytes at a time.
#[allow(dead_code, reason = "where there are vectors, only the test calls it")]
#[inline(always)]
fn equal_bytes_in_words(bytes: &[u8; 16], wanted: u8) -> u32 {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    const LOW_BITS: u64 = 0x7f * EACH_BYTE;
    let half = |index: usize| {
        let differences = u64::from_le_bytes(bytes.as_chunks().0[index]) ^ (u64::from(wanted) * EACH_BYTE);
        // A byte keeps its top bit only if it is zero. The product lines those bits up in the top byte.
        let top_bits = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
        ((top_bits >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u32
    };
    half(0) | half(1) << 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_finds_exactly_the_equal_bytes() {
        for wanted in [0, 1, 0x7f, 0x80, 0xff] {
            for other in [wanted ^ 1, wanted ^ 0x80, !wanted] {
                for expected in 0..1u32 << 16 {
                    let bytes =
                        core::array::from_fn(|at| if expected >> at & 1 == 1 { wanted } else { other });
                    assert_eq!(equal_bytes(&bytes, wanted), expected);
                    assert_eq!(equal_bytes_in_words(&bytes, wanted), expected);
                }
            }
        }
    }
}
