//! AES-CMAC (RFC 4493): a keyed function that takes one AES block for each 16 bytes.

use super::aes::{self, RoundKeys};
use super::sip::partial_last_word;

const BLOCK: usize = 16;

#[derive(Clone, Copy)]
pub struct Cmac {
    keys: RoundKeys,
    /// The RFC's K1 and K2, which tell a whole last block from a padded one.
    for_whole: u128,
    for_padded: u128,
}

impl Cmac {
    /// # Safety
    /// `aes::is_available` has said yes.
    pub unsafe fn new(key: [u8; BLOCK]) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            let keys = aes::expand_key(u128::from_le_bytes(key));
            let for_whole = double(aes::encrypt(&keys, 0));
            Cmac { keys, for_whole, for_padded: double(for_whole) }
        }
    }

    /// The tag of a message that ends in `rest`. `state` is what its earlier blocks left, or zero if
    /// there are none. After earlier blocks, `rest` must not be empty.
    #[inline(always)]
    pub fn finish(&self, mut state: u128, mut rest: &[u8]) -> u128 {
        // SAFETY: `new` is only called where the processor has the instructions.
        let encrypt = |block| unsafe { aes::encrypt(&self.keys, block) };
        while let Some((block, later @ [_, ..])) = rest.split_first_chunk() {
            (state, rest) = (encrypt(state ^ u128::from_le_bytes(*block)), later);
        }
        encrypt(match rest.first_chunk() {
            Some(block) => state ^ self.for_whole ^ u128::from_le_bytes(*block),
            None => state ^ self.for_padded ^ padded(rest),
        })
    }
}

/// Multiplies by x in the RFC's field, whose numbers are big-endian.
fn double(block: u128) -> u128 {
    let number = block.swap_bytes();
    (number << 1 ^ ((number >> 127) * 0x87)).swap_bytes()
}

/// Fewer than 16 bytes, then a set bit, then zeros.
#[inline]
fn padded(bytes: &[u8]) -> u128 {
    let end = u128::from(partial_last_word(bytes) | 0x80 << (8 * (bytes.len() % 8)));
    bytes.first_chunk().map_or(end, |word| end << 64 | u128::from(u64::from_le_bytes(*word)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use ::cmac::Mac;
    use std::vec::Vec;

    /// `None` on a processor without AES, where the library never runs this code.
    fn cmac(key: [u8; BLOCK]) -> Option<Cmac> {
        if !aes::is_available() {
            assert!(std::env::var_os("CI").is_none(), "CI needs a processor with AES instructions");
            // The test harness would hide `eprintln`.
            std::io::Write::write_all(
                &mut std::io::stderr(),
                b"*** AES TEST NOT RUN: this processor has no AES ***\n",
            )
            .unwrap();
            return None;
        }
        // SAFETY: it has just said yes.
        Some(unsafe { Cmac::new(key) })
    }

    fn independent_tag(key: [u8; BLOCK], message: &[u8]) -> [u8; BLOCK] {
        let mac = ::cmac::Cmac::<::aes::Aes128>::new(&key.into());
        mac.chain_update(message).finalize().into_bytes().into()
    }

    #[test]
    fn gives_the_tags_of_rfc_4493() {
        let Some(cmac) = cmac(0x2b7e1516_28aed2a6_abf71588_09cf4f3c_u128.to_be_bytes()) else { return };
        let message = [
            0x6bc1bee2_2e409f96_e93d7e11_7393172a_u128,
            0xae2d8a57_1e03ac9c_9eb76fac_45af8e51,
            0x30c81c46_a35ce411_e5fbc119_1a0a52ef,
            0xf69f2445_df4f9b17_ad2b417b_e66c3710,
        ]
        .map(u128::to_be_bytes);
        for (len, tag) in [
            (0, 0xbb1d6929_e9593728_7fa37d12_9b756746_u128),
            (16, 0x070a16b4_6b4d4144_f79bdd9d_d04a287c),
            (40, 0xdfa66747_de9ae630_30ca3261_1497c827),
            (64, 0x51f0bebf_7e3b9d92_fc497417_79363cfe),
        ] {
            assert_eq!(cmac.finish(0, &message.as_flattened()[..len]).swap_bytes(), tag);
        }
    }

    #[test]
    fn agrees_with_an_independent_crate_at_every_length() {
        let bytes: Vec<u8> = (0..400).map(|index| crate::random::mix(index) as u8).collect();
        for len in 0..200 {
            let (key, message) = (*bytes[len..].first_chunk().unwrap(), &bytes[200..200 + len]);
            let (Some(cmac), tag) = (cmac(key), independent_tag(key, message)) else { return };
            assert_eq!(cmac.finish(0, message).to_le_bytes(), tag);
            if let Some((salt, rest @ [_, ..])) = message.split_first_chunk() {
                // SAFETY: `cmac` has checked for the instructions.
                let state = unsafe { aes::encrypt(&cmac.keys, u128::from_le_bytes(*salt)) };
                assert_eq!(cmac.finish(state, rest).to_le_bytes(), tag);
            }
        }
    }
}
