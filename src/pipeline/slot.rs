//! The slot of a key in Redis Cluster: the CRC-16 (XMODEM) of its hash tag, or of all of it.

pub const SLOTS: usize = 1 << 14;

/// `TABLES[n][byte]` is the CRC of that byte and n zeros, so that four bytes take one step.
static TABLES: [[u16; 256]; 4] = {
    let (mut tables, mut at) = ([[0; 256]; 4], 0);
    while at < 4 * 256 {
        let (zeros, byte) = (at / 256, at % 256);
        let (mut crc, mut bit) = ((byte as u16) << 8, 0);
        while bit < 8 * (zeros + 1) {
            crc = crc << 1 ^ if crc >> 15 == 1 { 0x1021 } else { 0 };
            bit += 1;
        }
        tables[zeros][byte] = crc;
        at += 1;
    }
    tables
};

fn crc16(bytes: &[u8]) -> u16 {
    let of = |zeros: usize, byte: u8| TABLES[zeros][usize::from(byte)];
    let (quads, rest) = bytes.as_chunks::<4>();
    let crc = quads.iter().fold(0u16, |crc, quad| {
        let [high, low] = crc.to_be_bytes();
        of(3, quad[0] ^ high) ^ of(2, quad[1] ^ low) ^ of(1, quad[2]) ^ of(0, quad[3])
    });
    rest.iter().fold(crc, |crc, &byte| crc << 8 ^ of(0, byte ^ (crc >> 8) as u8))
}

/// What stands between the first `{` and the next `}`, unless that is nothing.
fn hash_tag(key: &[u8]) -> Option<&[u8]> {
    let after_brace = &key[key.iter().position(|&byte| byte == b'{')? + 1..];
    Some(&after_brace[..after_brace.iter().position(|&byte| byte == b'}')?]).filter(|tag| !tag.is_empty())
}

#[inline]
pub fn slot_of(key: &[u8]) -> usize {
    usize::from(crc16(hash_tag(key).unwrap_or(key))) % SLOTS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slots_are_those_of_the_cluster_specification() {
        assert_eq!(crc16(b"123456789"), 0x31c3);
        assert_eq!(slot_of(b"foo"), 12182);
        assert_eq!(slot_of(b"{user1000}.following"), slot_of(b"user1000"));
        assert_eq!(slot_of(b"foo{{bar}}zap"), slot_of(b"{bar"));
        assert_eq!(slot_of(b"foo{}{bar}"), usize::from(crc16(b"foo{}{bar}")) % SLOTS);
    }
}
