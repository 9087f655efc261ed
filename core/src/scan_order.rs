//! The order in which a scan takes the buckets, so that it survives resizing. The design is
//! Pieter Noordhuis's, for Redis.
//!
//! A cursor is a bucket index that counts from its highest bit down. With 8 and 16 buckets:
//!
//! ```text
//!    000        100        010        110        001      ...
//! 0000 1000  0100 1100  0010 1010  0110 1110  0001 1001   ...
//! ```
//! Growing splits bucket `010` into `0010` and `1010`, which are neighbours in that order and
//! stand where their parent stood. So a cursor divides all hashes into visited and unvisited in
//! the same way at every size. After growth nothing is skipped or repeated. After a shrink,
//! cursor `1010` becomes `010` and repeats what `0010` held, but still skips nothing.
//!
//! While rehashing, one call visits a bucket of the smaller table and the rest of the buckets
//! it splits into in the larger one, so an entry is seen whichever table it is in.

/// Adds one at the top bit of `mask` and carries downwards. Returns 0 after the last bucket.
#[inline]
pub fn advance(cursor: usize, mask: usize) -> usize {
    match (!cursor & mask).checked_ilog2() {
        Some(highest_zero) => (cursor & ((1 << highest_zero) - 1)) | 1 << highest_zero,
        None => 0,
    }
}
