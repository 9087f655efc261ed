//! The patterns of SCAN's MATCH: `*`, `?`, `[a-z]`, `[^abc]`, and `\` to quote.

/// Takes at most the product of the two lengths in steps, whatever the pattern.
pub fn matches(mut pattern: &[u8], mut text: &[u8]) -> bool {
    if text.is_empty() {
        // As in Redis, not even "**" matches the empty string.
        return matches!(pattern, b"" | b"*");
    }
    // Only the latest star ever needs to swallow more.
    let mut after_star: Option<(&[u8], &[u8])> = None;
    loop {
        if let [b'*', rest @ ..] = pattern {
            after_star = Some((rest, text));
            pattern = rest;
            continue;
        }
        let [byte, later @ ..] = text else { return pattern.is_empty() };
        (pattern, text) = match (consume(pattern, *byte), after_star) {
            (Some(rest), _) => (rest, later),
            (None, Some((rest, [_, unswallowed @ ..]))) => *after_star.insert((rest, unswallowed)),
            (None, _) => return false,
        };
    }
}

/// The rest of the pattern, if its first element matches `byte`.
fn consume(pattern: &[u8], byte: u8) -> Option<&[u8]> {
    let (is_match, rest) = match pattern {
        [] => return None,
        [b'?', rest @ ..] => (true, rest),
        [b'[', b'^', class @ ..] => {
            let (is_member, rest) = search_class(class, byte);
            (!is_member, rest)
        }
        [b'[', class @ ..] => search_class(class, byte),
        [b'\\', literal, rest @ ..] | [literal, rest @ ..] => (*literal == byte, rest),
    };
    is_match.then_some(rest)
}

/// Whether `byte` is in the class, and what follows it. The pattern's end closes a class too.
fn search_class(mut class: &[u8], byte: u8) -> (bool, &[u8]) {
    let mut is_member = false;
    loop {
        let (from, to, rest) = match class {
            [] => return (is_member, class),
            [b']', rest @ ..] => return (is_member, rest),
            [b'\\', literal, rest @ ..] => (literal, literal, rest),
            [from, b'-', to, rest @ ..] => (from, to, rest),
            [literal, rest @ ..] => (literal, literal, rest),
        };
        is_member |= (from.min(to)..=from.max(to)).contains(&&byte);
        class = rest;
    }
}
