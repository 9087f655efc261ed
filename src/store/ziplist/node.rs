//! The encoding of one ziplist entry.
//!
//! ```text
//! | size of the previous entry | tag | content |
//!   1 byte below 254, else 254 and 4 bytes little-endian
//!
//! 00pppppp            string of up to 63 bytes       11000000  16-bit integer
//! 01pppppp + 1 byte   14-bit length, big-endian      11010000  32-bit
//! 10000000 + 4 bytes  32-bit length, big-endian      11100000  64-bit
//! 1111xxxx            integer xxxx - 1, 0 to 12      11110000  24-bit, 11111110  8-bit
//! ```

use crate::store::text::Item;

const WIDE_MARK: u8 = 254;
const SMALL_INTEGER_ZERO: u8 = 0xf1;
/// Each integer tag with its bytes, narrowest first.
const INTEGER_FORMS: [(u8, usize); 5] = [(0xfe, 1), (0xc0, 2), (0xf0, 3), (0xd0, 4), (0xe0, 8)];

/// A few encoded bytes.
pub struct Code {
    bytes: [u8; 9],
    len: usize,
}

impl Code {
    fn new(first: u8, rest: &[u8]) -> Self {
        let mut bytes = [first; 9];
        bytes[1..=rest.len()].copy_from_slice(rest);
        Code { bytes, len: 1 + rest.len() }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub fn back_link(previous_size: usize, keep_wide: bool) -> Self {
        match u8::try_from(previous_size) {
            Ok(size) if size < WIDE_MARK && !keep_wide => Code::new(size, &[]),
            _ => Code::new(WIDE_MARK, &(previous_size as u32).to_le_bytes()),
        }
    }

    /// The tag with any integer, and the string that follows it.
    pub fn body(item: Item<'_>) -> (Self, &[u8]) {
        match item {
            Item::Integer(small @ 0..=12) => (Code::new(SMALL_INTEGER_ZERO + small as u8, &[]), &[]),
            Item::Integer(number) => {
                let fits = |&(_, bytes): &(u8, usize)| sign_extended(number, bytes) == number;
                let (tag, bytes) = INTEGER_FORMS.into_iter().find(fits).unwrap_or(INTEGER_FORMS[4]);
                (Code::new(tag, &number.to_le_bytes()[..bytes]), &[])
            }
            Item::Bytes(string) => match string.len() {
                len @ ..0x40 => (Code::new(len as u8, &[]), string),
                len @ ..0x4000 => (Code::new(0x40 | (len >> 8) as u8, &[len as u8]), string),
                len => (Code::new(0x80, &(len as u32).to_be_bytes()), string),
            },
        }
    }
}

fn sign_extended(number: i64, bytes: usize) -> i64 {
    number << (64 - 8 * bytes) >> (64 - 8 * bytes)
}

fn big_endian<'a>(bytes: impl Iterator<Item = &'a u8>) -> u64 {
    bytes.fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// A decoded entry. The three positions are offsets into the list.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub start: usize,
    pub body: usize,
    pub end: usize,
    pub item: Item<'a>,
}

impl<'a> Node<'a> {
    /// The list is one that this module wrote.
    #[inline]
    pub fn at(list: &'a [u8], start: usize) -> Self {
        let body = start + if list[start] == WIDE_MARK { 5 } else { 1 };
        let (tag, rest) = (list[body], &list[body + 1..]);
        let string = |skip: usize, len: usize| (skip + len, Item::Bytes(&rest[skip..skip + len]));
        let (len, item) = match tag {
            ..0x40 => string(0, tag.into()),
            0x40..0x80 => string(1, usize::from(tag & 0x3f) << 8 | usize::from(rest[0])),
            0x80..0xc0 => string(4, big_endian(rest[..4].iter()) as usize),
            _ => match INTEGER_FORMS.into_iter().find(|&(form, _)| form == tag) {
                Some((_, len)) => {
                    (len, Item::Integer(sign_extended(big_endian(rest[..len].iter().rev()) as i64, len)))
                }
                None => (0, Item::Integer((tag - SMALL_INTEGER_ZERO).into())),
            },
        };
        Node { start, body, end: body + 1 + len, item }
    }

    pub fn has_wide_link(self) -> bool {
        self.body - self.start > 1
    }

    pub fn previous_size(self, list: &[u8]) -> usize {
        big_endian(list[self.start + usize::from(self.has_wide_link())..self.body].iter().rev()) as usize
    }
}
