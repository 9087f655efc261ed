//! AES-128 (FIPS 197) on the processor's own instructions. A block is its 16 bytes, little-endian.

pub use instructions::{encrypt, is_available};

/// The key of each round.
pub type RoundKeys = [u128; 11];

/// # Safety
/// `is_available` has said yes.
pub unsafe fn expand_key(key: u128) -> RoundKeys {
    let (mut keys, mut constant) = ([key; 11], 1u8);
    for round in 1..keys.len() {
        let previous = keys[round - 1];
        // SAFETY: the caller's promise.
        let mut word = unsafe { instructions::substitute((previous >> 96) as u32) };
        word = word.rotate_right(8) ^ u32::from(constant);
        keys[round] = 0;
        for shift in [0, 32, 64, 96] {
            word ^= (previous >> shift) as u32;
            keys[round] |= u128::from(word) << shift;
        }
        constant = constant << 1 ^ if constant >= 0x80 { 0x1b } else { 0 };
    }
    keys
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod instructions {
    use core::arch::x86_64::*;
    use core::mem::transmute;

    #[allow(unused_unsafe, reason = "older compilers ask for it")]
    pub fn is_available() -> bool {
        // SAFETY: every x86-64 processor has this leaf.
        unsafe { __cpuid(1) }.ecx & 1 << 25 != 0
    }

    #[inline]
    fn vector(block: u128) -> __m128i {
        // SAFETY: both types are 16 bytes of any value.
        unsafe { transmute(block) }
    }

    #[inline]
    #[target_feature(enable = "aes")]
    pub fn encrypt(keys: &super::RoundKeys, block: u128) -> u128 {
        let mut state = _mm_xor_si128(vector(block), vector(keys[0]));
        for &key in &keys[1..10] {
            state = _mm_aesenc_si128(state, vector(key));
        }
        // SAFETY: both types are 16 bytes of any value.
        unsafe { transmute(_mm_aesenclast_si128(state, vector(keys[10]))) }
    }

    /// The S-box on four bytes. With four equal columns, the round's shift of rows changes nothing.
    #[target_feature(enable = "aes")]
    pub fn substitute(word: u32) -> u32 {
        _mm_cvtsi128_si32(_mm_aesenclast_si128(_mm_set1_epi32(word as i32), vector(0))) as u32
    }
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod instructions {
    use core::arch::aarch64::*;
    use core::mem::transmute;

    #[cfg(target_os = "linux")]
    pub fn is_available() -> bool {
        // SAFETY: it has no preconditions.
        unsafe { libc::getauxval(libc::AT_HWCAP) & libc::HWCAP_AES != 0 }
    }

    #[cfg(not(target_os = "linux"))]
    pub fn is_available() -> bool {
        cfg!(target_feature = "aes")
    }

    #[inline]
    fn vector(block: u128) -> uint8x16_t {
        // SAFETY: both types are 16 bytes of any value.
        unsafe { transmute(block) }
    }

    /// ARM's round adds its key first, so the last key is added by itself.
    #[inline]
    #[target_feature(enable = "aes")]
    pub fn encrypt(keys: &super::RoundKeys, block: u128) -> u128 {
        let mut state = vector(block);
        for &key in &keys[..9] {
            state = vaesmcq_u8(vaeseq_u8(state, vector(key)));
        }
        // SAFETY: both types are 16 bytes of any value.
        unsafe { transmute(veorq_u8(vaeseq_u8(state, vector(keys[9])), vector(keys[10]))) }
    }

    /// The S-box on four bytes. With four equal columns, the round's shift of rows changes nothing.
    #[target_feature(enable = "aes")]
    pub fn substitute(word: u32) -> u32 {
        let columns = vreinterpretq_u8_u32(vdupq_n_u32(word));
        vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vaeseq_u8(columns, vector(0))))
    }
}

#[cfg(not(any(
    all(target_arch = "x86_64", target_feature = "sse2"),
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")
)))]
mod instructions {
    pub fn is_available() -> bool {
        false
    }

    pub unsafe fn encrypt(_: &super::RoundKeys, _: u128) -> u128 {
        unreachable!()
    }

    pub unsafe fn substitute(_: u32) -> u32 {
        unreachable!()
    }
}
