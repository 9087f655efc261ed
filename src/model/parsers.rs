//! The number parsers and the pattern matcher against the standard library and a plain recursion.

use crate::long_double::LongDouble;
use crate::store::glob;
use crate::store::text::{Digits, parse_integer};
use std::string::{String, ToString};
use std::vec::Vec;

fn check_integer(text: &[u8]) {
    let canonical = |number: &i64| number.to_string().as_bytes() == text;
    let expected = String::from_utf8_lossy(text).parse().ok().filter(canonical);
    assert_eq!(parse_integer(text), expected);
    assert!(expected.is_none_or(|number| *Digits::of(number) == *text));
}

fn check_float(text: &[u8]) {
    let (parsed, mut printed) = (LongDouble::parse(text), [0; 5120]);
    let as_double = |text: &[u8]| String::from_utf8_lossy(text).parse::<f64>().ok();
    let expected = as_double(text).filter(|number| number.is_normal() && text.len() < 5120);
    assert!(expected.is_none() || parsed.is_ok());
    let Some(parsed) = parsed.ok().filter(|parsed| parsed.is_finite) else { return };
    let sum = parsed.print_sum(&LongDouble::parse(b"0").unwrap(), &mut printed).unwrap();
    assert!(sum != b"-0" && !sum.ends_with(b".") && !(sum.contains(&b'.') && sum.ends_with(b"0")));
    let sum = as_double(sum).unwrap();
    assert!(expected.is_none_or(|number| (sum - number).abs() <= 1e-17 + number.abs() * 1e-15));
}

fn plain_match(pattern: &[u8], text: &[u8]) -> bool {
    match (pattern, text) {
        ([b'*', rest @ ..], _) => (0..=text.len()).any(|skipped| plain_match(rest, &text[skipped..])),
        ([wanted, rest @ ..], [byte, later @ ..]) => {
            (wanted == byte || *wanted == b'?') && plain_match(rest, later)
        }
        _ => pattern.is_empty() && text.is_empty(),
    }
}

pub fn check_parsers(bytes: &[u8]) {
    let Some((&length, rest)) = bytes.split_first() else { return };
    let (front, back) = rest.split_at(usize::from(length) % (rest.len() + 1));
    let spelled = |bytes: &[u8], alphabet: &[u8]| -> Vec<u8> {
        bytes.iter().map(|&byte| alphabet[usize::from(byte) % alphabet.len()]).collect()
    };
    for text in [rest, &spelled(front, b"01234567890123456789-"), &spelled(front, b"0123456789-+.e x")] {
        check_integer(text);
        check_float(text);
    }
    let (pattern, text) =
        (spelled(&front[..front.len().min(7)], b"ab*?"), spelled(&back[..back.len().min(12)], b"ab"));
    assert!(text.is_empty() || glob::matches(&pattern, &text) == plain_match(&pattern, &text));
    // Any pattern ends without a fault, and a quoted one matches just itself.
    glob::matches(front, back);
    let quoted: Vec<u8> = front.iter().flat_map(|&byte| [b'\\', byte]).collect();
    assert!(glob::matches(&quoted, front) && glob::matches(&quoted, back) == (front == back));
}
