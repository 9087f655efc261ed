//! Picks the likely keys out of RESP requests, such as `*2\r\n$3\r\nGET\r\n$1\r\nk\r\n`.
//!
//! The bytes come from strangers, and may start or end in the middle of a request. The result
//! is only a hint, so this guesses where a server would refuse, and never reports an error.

/// A longer key is passed over: hashing it twice would cost more than the misses that it saves.
pub const LONGEST_KEY: usize = 256;
/// The longest line that is skipped in search of the next frame.
const LONGEST_LINE: usize = 128;
/// No request has a billion arguments, and no argument a billion bytes.
const MOST_DIGITS: usize = 9;

/// Which of the arguments after a command's name are keys.
#[derive(Clone, Copy)]
enum KeyPositions {
    First,
    EveryOther,
    All,
}

impl KeyPositions {
    fn of(command: &[u8]) -> Self {
        let is = |name: &[u8]| command.eq_ignore_ascii_case(name);
        if is(b"MGET") || is(b"DEL") || is(b"UNLINK") || is(b"EXISTS") || is(b"TOUCH") {
            KeyPositions::All
        } else if is(b"MSET") || is(b"MSETNX") {
            KeyPositions::EveryOther
        } else {
            KeyPositions::First
        }
    }

    fn include(self, argument: usize) -> bool {
        match self {
            KeyPositions::First => argument == 0,
            KeyPositions::EveryOther => argument.is_multiple_of(2),
            KeyPositions::All => true,
        }
    }
}

/// Reads requests from the front of some bytes. A frame is `*count` or one bulk string.
pub struct Reader<'a> {
    pub unread: &'a [u8],
    /// How many more frames may be read. This bounds the work, since values are never looked at.
    frames_left: usize,
}

impl<'a> Reader<'a> {
    pub fn new(unread: &'a [u8], most_frames: usize) -> Self {
        Reader { unread, frames_left: most_frames }
    }

    /// Reads one request, or as much of it as is there, and passes its keys to `found`.
    /// Returns false if nothing could be read.
    #[inline]
    pub fn read_request(&mut self, mut found: impl FnMut(&'a [u8])) -> bool {
        if self.frames_left == 0 {
            return false;
        }
        if let Some((count, rest)) = length_line(b'*', self.unread) {
            self.pass_frame(rest);
            if count > 0
                && let Some(name) = self.bulk_string()
            {
                self.read_arguments(count - 1, KeyPositions::of(name), &mut found);
            }
            return true;
        }
        if length_line(b'$', self.unread).is_some() {
            // The server has read the start of this request, so any argument may be a key.
            let before = self.unread.len();
            self.read_arguments(usize::MAX, KeyPositions::All, &mut found);
            return self.unread.len() < before;
        }
        self.skip_line()
    }

    #[inline(always)]
    fn read_arguments(&mut self, count: usize, keys: KeyPositions, found: &mut impl FnMut(&'a [u8])) {
        for index in 0..count {
            let Some(argument) = self.bulk_string() else { return };
            if keys.include(index) && argument.len() <= LONGEST_KEY {
                found(argument);
            }
        }
    }

    #[inline(always)]
    fn bulk_string(&mut self) -> Option<&'a [u8]> {
        if self.frames_left == 0 {
            return None;
        }
        let (len, rest) = length_line(b'$', self.unread)?;
        let (string, rest) = rest.split_at_checked(len)?;
        self.pass_frame(rest.get(2..)?);
        Some(string)
    }

    /// Passes an inline command, the end of a cut-off argument, or nonsense.
    fn skip_line(&mut self) -> bool {
        match self.unread.iter().take(LONGEST_LINE).position(|&byte| byte == b'\n') {
            Some(end) => {
                self.pass_frame(&self.unread[end + 1..]);
                true
            }
            None => false,
        }
    }

    fn pass_frame(&mut self, rest: &'a [u8]) {
        self.unread = rest;
        self.frames_left -= 1;
    }
}

/// Splits a line such as `$16\r\n` off the front.
#[inline(always)]
fn length_line(marker: u8, bytes: &[u8]) -> Option<(usize, &[u8])> {
    let rest = bytes.strip_prefix(&[marker])?;
    let mut length = 0usize;
    for (digits, &byte) in rest.iter().take(MOST_DIGITS + 1).enumerate() {
        if !byte.is_ascii_digit() {
            let body = rest[digits..].strip_prefix(b"\r\n")?;
            return (digits > 0).then_some((length, body));
        }
        // Only a digit too many can wrap it, and then the result is dropped.
        length = length.wrapping_mul(10).wrapping_add(usize::from(byte - b'0'));
    }
    None
}
