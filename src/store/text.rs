//! Strings that may be kept as integers.

use core::ops::Deref;

/// A string as a ziplist holds it. Each string has exactly one form, so forms can be compared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Item<'a> {
    Bytes(&'a [u8]),
    Integer(i64),
}

impl<'a> Item<'a> {
    pub fn of(bytes: &'a [u8]) -> Self {
        parse_integer(bytes).map_or(Item::Bytes(bytes), Item::Integer)
    }

    pub fn text(self) -> Text<'a> {
        match self {
            Item::Bytes(bytes) => Text::Stored(bytes),
            Item::Integer(number) => Text::Printed(Digits::of(number)),
        }
    }
}

pub enum Text<'a> {
    Stored(&'a [u8]),
    Printed(Digits),
}

impl Deref for Text<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Text::Stored(bytes) => bytes,
            Text::Printed(digits) => digits,
        }
    }
}

/// An integer in decimal.
#[derive(Clone, Copy, Default)]
pub struct Digits {
    buffer: [u8; 20],
    start: usize,
}

impl Digits {
    pub fn of(number: i64) -> Self {
        let mut digits = Digits { buffer: [b'-'; 20], start: 20 };
        let mut rest = number.unsigned_abs();
        loop {
            digits.start -= 1;
            digits.buffer[digits.start] = b'0' + (rest % 10) as u8;
            rest /= 10;
            if rest == 0 {
                digits.start -= usize::from(number < 0);
                return digits;
            }
        }
    }
}

impl Deref for Digits {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[self.start..]
    }
}

/// Accepts only what `Digits` prints: no plus sign, space, leading zero or "-0".
pub fn parse_integer(text: &[u8]) -> Option<i64> {
    let (sign, digits) = match text {
        b"0" => return Some(0),
        [b'-', digits @ ..] if matches!(digits, [b'1'..=b'9', ..]) => (-1, digits),
        [b'1'..=b'9', ..] => (1, text),
        _ => return None,
    };
    digits.iter().try_fold(0i64, |number, &digit| {
        number.checked_mul(10)?.checked_add(sign * i64::from(char::from(digit).to_digit(10)?))
    })
}
