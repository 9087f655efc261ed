//! SipHash-1-2 (Aumasson and Bernstein). Published crates offer only 1-3 and 2-4. Map files use 1-3,
//! so that other programs can read them.

pub type Key = [u8; 16];

#[inline(always)]
pub fn siphash(key: &Key, bytes: &[u8]) -> u64 {
    hash_words(key, bytes, 2, |word| word)
}

#[inline]
pub fn siphash_1_3(key: &Key, bytes: &[u8]) -> u64 {
    hash_words(key, bytes, 3, |word| word)
}

#[inline]
pub fn siphash_case_blind(key: &Key, bytes: &[u8]) -> u64 {
    hash_words(key, bytes, 2, ascii_lowercase)
}

struct State([u64; 4]);

impl State {
    #[inline]
    fn round(&mut self) {
        let [mut a, mut b, mut c, mut d] = self.0;
        a = a.wrapping_add(b);
        c = c.wrapping_add(d);
        b = b.rotate_left(13) ^ a;
        d = d.rotate_left(16) ^ c;
        a = a.rotate_left(32).wrapping_add(d);
        c = c.wrapping_add(b);
        self.0 = [a, b.rotate_left(17) ^ c, c.rotate_left(32), d.rotate_left(21) ^ a];
    }

    #[inline]
    fn absorb(&mut self, word: u64) {
        self.0[3] ^= word;
        self.round();
        self.0[0] ^= word;
    }
}

#[inline(always)]
fn hash_words(key: &Key, bytes: &[u8], last_rounds: usize, fold: impl Fn(u64) -> u64) -> u64 {
    let key = u128::from_le_bytes(*key);
    let (low, high) = (key as u64, (key >> 64) as u64);
    let mut state = State([
        low ^ u64::from_be_bytes(*b"somepseu"),
        high ^ u64::from_be_bytes(*b"dorandom"),
        low ^ u64::from_be_bytes(*b"lygenera"),
        high ^ u64::from_be_bytes(*b"tedbytes"),
    ]);
    for word in bytes.as_chunks::<8>().0 {
        state.absorb(fold(u64::from_le_bytes(*word)));
    }
    state.absorb(fold(partial_last_word(bytes)) | (bytes.len() as u64) << 56);
    state.0[2] ^= 0xff;
    for _ in 0..last_rounds {
        state.round();
    }
    state.0.iter().fold(0, |hash, word| hash ^ word)
}

/// The bytes after the last whole word. Overlapping loads avoid a branch for each length.
#[inline]
pub(super) fn partial_last_word(bytes: &[u8]) -> u64 {
    let len = bytes.len();
    if let Some(last) = bytes.last_chunk() {
        u64::from_le_bytes(*last) >> 8 >> (56 - 8 * (len % 8))
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        u64::from(u32::from_le_bytes(*first)) | u64::from(u32::from_le_bytes(*last)) << (8 * (len - 4))
    } else if len > 0 {
        let in_place = |index: usize| u64::from(bytes[index]) << (8 * index);
        in_place(0) | in_place(len / 2) | in_place(len - 1)
    } else {
        0
    }
}

/// Lower-cases eight bytes at once. Each sum carries into a byte's top bit when a bound is passed.
#[inline]
fn ascii_lowercase(word: u64) -> u64 {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    let low_bits = word & (0x7f * EACH_BYTE);
    let from_a = low_bits + (0x80 - u64::from(b'A')) * EACH_BYTE;
    let past_z = low_bits + (0x7f - u64::from(b'Z')) * EACH_BYTE;
    word | (from_a & !past_z & !word & (0x80 * EACH_BYTE)) >> 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lowercases_every_byte_in_every_lane() {
        for byte in 0..=u8::MAX {
            for lane in 0..8 {
                let mut bytes = *b"@AZ[`az\xc1";
                bytes[lane] = byte;
                let folded = ascii_lowercase(u64::from_le_bytes(bytes));
                assert_eq!(folded.to_le_bytes(), bytes.map(|b| b.to_ascii_lowercase()));
            }
        }
    }

    #[test]
    fn last_word_holds_the_leftover_bytes() {
        let bytes: [u8; 24] = core::array::from_fn(|index| 0x81 + index as u8);
        for len in 0..=bytes.len() {
            let mut expected = [0; 8];
            expected[..len % 8].copy_from_slice(&bytes[len - len % 8..len]);
            assert_eq!(partial_last_word(&bytes[..len]).to_le_bytes(), expected);
        }
    }
}
