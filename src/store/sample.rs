//! HRANDFIELD.

use super::Map;
use super::{Hash, List};
use crate::memory::Buffer;
use crate::memory::Rng;
use crate::status::{DICTRS_INVALID_ARGUMENT, Result};
use dictrs_core::records::Item;

/// Picking distinct fields one by one is quick while at most one in this many is wanted.
const SPARSE_SAMPLE: usize = 3;

type Visit<'a> = &'a mut dyn FnMut(&[u8], &[u8]) -> Result;

impl Hash {
    /// Lists up to `count` distinct fields, or for a negative one that many with repeats.
    pub fn sample(&self, count: i64, with_values: bool, out: &mut List) -> Result {
        let per_field = 1 + i64::from(with_values);
        // Redis's limit: the length of the reply must fit in 63 bits.
        let items = count
            .checked_abs()
            .and_then(|fields| fields.checked_mul(per_field))
            .ok_or(DICTRS_INVALID_ARGUMENT)?;
        let wanted = usize::try_from(count.unsigned_abs()).unwrap_or(usize::MAX);
        if self.len() == 0 {
            return Ok(());
        }
        if count < 0 {
            // An absurd count then fails at once, not after it has filled the memory.
            out.reserve(usize::try_from(items).unwrap_or(usize::MAX))?;
        }
        let visit: Visit = &mut |field, value| out.push_pair(field, with_values.then_some(value));
        match self {
            _ if count < 0 => self.with_repeats(wanted, visit),
            Hash::Table(table) if wanted <= table.len() / SPARSE_SAMPLE => {
                distinct_by_picking(table, wanted, visit)
            }
            _ => self.distinct_by_walking(wanted, visit),
        }
    }

    fn with_repeats(&self, wanted: usize, visit: Visit) -> Result {
        match self {
            Hash::Table(table) => {
                for Item { key: field, value, .. } in core::iter::from_fn(|| table.random_item()).take(wanted)
                {
                    visit(field, value)?;
                }
            }
            Hash::Ziplist(list) => {
                let (mut pairs, mut rng) = (Buffer::with_capacity(list.len())?, Rng::take());
                for pair in list.pairs() {
                    pairs.push(pair)?;
                }
                for _ in 0..wanted {
                    let (field, value) = pairs[rng.below(pairs.len())];
                    visit(&field.text(), &value.text())?;
                }
            }
        }
        Ok(())
    }

    /// Selection sampling: each field is taken with the share of the rest that is still wanted.
    fn distinct_by_walking(&self, mut wanted: usize, visit: Visit) -> Result {
        let (mut left, mut rng) = (self.len(), Rng::take());
        self.for_each(&mut |field, value| {
            let is_taken = rng.below(left) < wanted;
            left -= 1;
            if is_taken {
                wanted -= 1;
                visit(field, value)?;
            }
            Ok(())
        })
    }
}

fn distinct_by_picking(table: &Map, wanted: usize, visit: Visit) -> Result {
    let mut picked = Map::new()?;
    while picked.len() < wanted
        && let Some(Item { key: field, value, .. }) = table.random_item()
    {
        if picked.prepare_set(field, &[])?.apply() > 0 {
            visit(field, value)?;
        }
    }
    Ok(())
}
