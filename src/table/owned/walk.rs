//! Visiting every record.

use super::{Table, record_of};
use crate::memory::Record;
use crate::status::{DICTRS_CHANGED, DICTRS_NOT_FOUND, Result};
use crate::table::keys::Reach;
use crate::table::prefetch;
use crate::table::{Node, chain};

/// A place in an iteration: plain numbers, so that a stale or garbled one is harmless.
#[derive(Clone, Copy, Default)]
pub struct Position {
    /// Zero before the first record.
    pub fingerprint: u64,
    /// Counted through table 0, then table 1.
    pub bucket: usize,
    pub depth: usize,
}

impl<X> Table<X> {
    /// The record at `position`, which then moves on.
    pub fn next(&self, position: &mut Position) -> Result<Record<'_, X>> {
        let fingerprint = self.dict.fingerprint() | 1;
        if position.fingerprint == 0 {
            *position = Position { fingerprint, ..Position::default() };
        } else if position.fingerprint != fingerprint {
            return Err(DICTRS_CHANGED);
        }
        for (table, start) in [(0, 0), (1, self.dict.size(0))] {
            let Some(buckets) = self.dict.table(table) else { continue };
            let from = position.bucket.saturating_sub(start);
            let Some((index, first)) = buckets.next_chain(from, buckets.size()) else { continue };
            let entry = chain(Some(first)).nth(position.depth).ok_or(DICTRS_CHANGED)?;
            if position.depth == 0 && prefetch::is_due(buckets, from.saturating_sub(1), index) {
                prefetch::warm(buckets, index, Reach::Key);
            }
            (position.bucket, position.depth) = match entry.next() {
                Some(_) => (start + index, position.depth + 1),
                None => (start + index + 1, 0),
            };
            return Ok(record_of(entry));
        }
        Err(DICTRS_NOT_FOUND)
    }

    pub fn iter(&self) -> impl Iterator<Item = Record<'_, X>> {
        let mut position = Position::default();
        core::iter::from_fn(move || self.next(&mut position).ok())
    }

    /// Visits about `count` records from `cursor` on, as Redis's SCAN does. Returns the next cursor.
    #[inline(never)]
    pub fn scan<'a>(
        &'a self,
        mut cursor: usize,
        count: usize,
        visit: &mut dyn FnMut(Record<'a, X>) -> Result,
    ) -> Result<usize> {
        let (mut visited, mut outcome) = (0, Ok(()));
        for _ in 0..count.saturating_mul(10) {
            cursor = self.dict.scan_buckets(cursor, |table, index| {
                for entry in chain(self.dict.table(table).and_then(|buckets| buckets.head(index).get())) {
                    visited += 1;
                    outcome = outcome.and_then(|()| visit(record_of(entry)));
                }
            });
            if cursor == 0 || visited >= count || outcome.is_err() {
                break;
            }
        }
        outcome.map(|()| cursor)
    }
}
