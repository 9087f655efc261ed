//! Values that are counts: eight bytes, holding a signed number in little-endian order.

use super::in_place::FoundMany;
use super::record::Record;
use crate::error::{Error, Result};
use crate::memory::{ArenaItem, BATCH, prefetch};
use crate::platform::Platform;

#[inline]
pub fn read_count(value: &[u8]) -> Result<i64> {
    value.try_into().map(i64::from_le_bytes).map_err(|_| Error::NotACount)
}

/// Returns the sum. If it fails, the value is as it was.
#[inline]
pub fn add_to_count(value: &mut [u8], amount: i64) -> Result<i64> {
    let sum = read_count(value)?.checked_add(amount).ok_or(Error::Overflow)?;
    value.copy_from_slice(&sum.to_le_bytes());
    Ok(sum)
}

/// Takes back an `add_to_count` that succeeded.
pub fn undo_add_to_count(value: &mut [u8], amount: i64) {
    let before = read_count(value).expect("it was added to") - amount;
    value.copy_from_slice(&before.to_le_bytes());
}

impl<P: Platform> FoundMany<'_, P, i64> {
    /// Adds each key's amount to its count, in order: all of them, or none.
    #[inline(never)]
    pub fn add_amounts(self) -> Result {
        for (done, wanted) in self.list.iter().enumerate() {
            if let Some(later) = self.list.get(done + BATCH) {
                prefetch(later.record.memory().as_ptr());
            }
            // SAFETY: no record has moved since the first step, and no key is borrowed any more.
            let count_of = |record: Record| unsafe { &mut *record.value_bytes() };
            if let Err(failure) = add_to_count(count_of(wanted.record), wanted.extra) {
                self.list[..done]
                    .iter()
                    .rev()
                    .for_each(|done| undo_add_to_count(count_of(done.record), done.extra));
                return Err(self.undo(failure));
            }
        }
        Ok(())
    }
}
