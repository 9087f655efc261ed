//! The look-ahead against a server that parses its requests in the plain way.

use super::Script;
use crate::host::prefetch::lookups::STAGES;
use crate::pipeline::resp::LONGEST_KEY;
use crate::pipeline::{LookAhead, Target};
use std::format;
use std::vec::Vec;

/// Gives each key a serial number as its hash, and records the stages that it went through.
#[derive(Default)]
pub struct Recorder {
    pub keys: Vec<Vec<u8>>,
    stages_done: Vec<usize>,
}

impl Target for Recorder {
    fn hash(&mut self, key: &[u8]) -> u64 {
        assert!(key.len() <= LONGEST_KEY);
        self.keys.push(key.into());
        self.stages_done.push(0);
        self.keys.len() as u64 - 1
    }

    fn warm(&mut self, stage: usize, hashes: &[u64]) -> bool {
        for &serial in hashes {
            assert_eq!(self.stages_done[serial as usize], stage, "a stage was skipped or repeated");
            self.stages_done[serial as usize] += 1;
        }
        true
    }
}

fn encode(words: &[Vec<u8>], out: &mut Vec<u8>) {
    out.extend(format!("*{}\r\n", words.len()).bytes());
    for word in words {
        out.extend(format!("${}\r\n", word.len()).bytes().chain(word.iter().copied()).chain(*b"\r\n"));
    }
}

/// Appends a request, and returns its keys. Arguments may look like frames themselves.
fn random_request(script: &mut Script, out: &mut Vec<u8>) -> Vec<Vec<u8>> {
    const FIRST_ONLY: usize = usize::MAX;
    let multi_key = [("MGET", 1), ("del", 1), ("Unlink", 1), ("EXISTS", 1), ("touch", 1), ("MSET", 2)];
    let single_key = [("GET", FIRST_ONLY), ("set", FIRST_ONLY), ("MGETX", FIRST_ONLY), ("", FIRST_ONLY)];
    let (name, key_step) =
        if script.below(3) == 0 { script.pick(&multi_key) } else { script.pick(&single_key) };
    let mut words = std::vec![Vec::from(name)];
    for _ in 0..script.below(12) {
        let piece = script.pick::<&[u8]>(&[b"", b"k", b"*1\r\n", b"$3\r\nGET\r\n", b"\r\n", b"\0\xff"]);
        let mut word = piece.repeat(script.pick(&[1, 1, 1, 2, 30]));
        word.extend(script.pick::<&[u8]>(&[b"", b"a", b"b", b"cd"]));
        words.push(word);
    }
    encode(&words, out);
    words.into_iter().skip(1).step_by(key_step).filter(|key| key.len() <= LONGEST_KEY).collect()
}

/// Every key is hashed once, in order, and has passed every stage when its request is served.
fn check_pipeline(script: &mut Script) {
    let (mut buffer, mut requests) = (Vec::new(), Vec::new());
    encode(&["MGET", "two", "keys"].map(Vec::from), &mut buffer);
    let mut expected = Vec::from(["two", "keys"].map(Vec::from));
    requests.push((0, expected.len()));
    while !script.is_over() && requests.len() < 200 {
        let start = buffer.len();
        expected.extend(random_request(script, &mut buffer));
        requests.push((start, expected.len()));
    }
    let (mut state, mut recorder) = (LookAhead::new(), Recorder::default());
    for (start, keys_so_far) in requests {
        // A blocked client's buffer is offered more than once.
        for _ in 0..=script.below(3) {
            state.offer(&buffer[start..], &mut recorder);
        }
        assert!(recorder.stages_done[..keys_so_far].iter().all(|&done| done == STAGES));
    }
    assert_eq!(recorder.keys, expected);
}

/// However a server moves forward through any bytes, no byte is hashed twice.
fn check_any_bytes(bytes: &[u8], stride: usize) {
    let (mut state, mut recorder) = (LookAhead::new(), Recorder::default());
    for start in (0..=bytes.len()).step_by(stride) {
        state.offer(&bytes[start..], &mut recorder);
    }
    let shortest_frame = "$0\r\n\r\n".len();
    assert!(recorder.keys.iter().map(|key| shortest_frame + key.len()).sum::<usize>() <= bytes.len());
}

pub fn check_look_ahead(bytes: &[u8]) {
    let mut script = Script::new(bytes);
    let stride = 1 + script.below(40);
    check_any_bytes(bytes, stride);

    let pieces: [&[u8]; 12] = [
        b"*",
        b"$",
        b"\r\n",
        b"\r\n",
        b"-1",
        b"0",
        b"1",
        b"3",
        b"99999999999",
        b"DEL",
        b"$1\r\nk\r\n",
        b"*3\r\n",
    ];
    let almost_resp: Vec<u8> =
        bytes.iter().flat_map(|&byte| pieces[usize::from(byte) % 12]).copied().collect();
    check_any_bytes(&almost_resp, stride);

    check_pipeline(&mut script);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys_in(bytes: &[u8]) -> Vec<Vec<u8>> {
        let mut recorder = Recorder::default();
        LookAhead::new().offer(bytes, &mut recorder);
        recorder.keys
    }

    #[test]
    fn a_buffer_may_start_and_end_inside_a_request() {
        assert_eq!(
            keys_in(b"$1\r\na\r\n$1\r\nb\r\n*3\r\n$3\r\nDEL\r\n$1\r\nc\r\n$1\r\nd"),
            [b"a", b"b", b"c"]
        );
        assert_eq!(keys_in(b"rest of a value\r\n*2\r\n$3\r\nGET\r\n$1\r\nk\r\n"), [b"k"]);
    }

    #[test]
    fn nonsense_warms_nothing() {
        let huge = b"*2\r\n$3\r\nGET\r\n$18446744073709551615\r\nk\r\n";
        for bytes in
            [&b"GET k\r\n"[..], b"*-1\r\n", b"*2\r\n*2\r\n*2\r\n", b"*2\r\n$3\r\nGET\r\n$-1\r\n", huge]
        {
            assert!(keys_in(bytes).is_empty());
        }
    }

    #[test]
    fn a_growing_buffer_that_is_never_served_is_read_once() {
        // The value of a large SET may itself look like requests.
        let buffer = b"*2\r\n$3\r\nGET\r\n$1\r\nk\r\n".repeat(100_000);
        let (mut state, mut recorder) = (LookAhead::new(), Recorder::default());
        for len in (2000..buffer.len()).step_by(7) {
            state.offer(&buffer[..len], &mut recorder);
        }
        assert_eq!(recorder.keys, keys_in(&buffer));
    }

    #[test]
    fn one_call_reads_a_bounded_part_of_a_huge_request() {
        let request = [&b"*1000001\r\n$4\r\nMGET\r\n"[..], &b"$1\r\nk\r\n".repeat(1_000_000)].concat();
        assert_eq!(keys_in(&request).len(), STAGES * 104);
    }

    #[test]
    fn new_requests_at_the_same_address_are_read() {
        let (mut state, mut recorder) = (LookAhead::new(), Recorder::default());
        let mut buffer = *b"*3\r\n$4\r\nMGET\r\n$1\r\na\r\n$1\r\nb\r\n";
        state.offer(&buffer, &mut recorder);
        buffer[25] = b'c';
        state.offer(&buffer, &mut recorder);
        assert_eq!(recorder.keys, [b"a", b"b", b"a", b"c"]);
    }
}
