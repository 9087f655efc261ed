//! Redis 6.2's hash object: a ziplist while small, then a table for good.

use super::text::{Digits, Item, Text, parse_integer};
use super::ziplist::Ziplist;
use super::{List, Pair, Scan};
use crate::long_double::{LongDouble, SumText};
use crate::status::{DICTRS_NOT_INTEGER, DICTRS_OVERFLOW, Result};
use crate::table::Table;
use core::iter::once;

/// A ziplist's offsets are 32 bits, so whatever the limits it ends at this size, as in Redis.
const LARGEST_ZIPLIST: usize = 1 << 30;

#[derive(Clone, Copy)]
pub struct Limits {
    pub pairs: usize,
    pub string_bytes: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { pairs: 512, string_bytes: 64 }
    }
}

impl Limits {
    /// Redis checks lengths only for HSET and HSETNX, not for the increments.
    fn of_any_length(self) -> Self {
        Limits { string_bytes: usize::MAX, ..self }
    }

    fn allow<'a>(self, list: &Ziplist, pairs: impl Iterator<Item = Pair<'a>>) -> bool {
        let mut lengths = pairs.flat_map(|(field, value)| [field.len(), value.len()]);
        let add = |total: usize, len| {
            Some(total + len).filter(|&sum| len <= self.string_bytes && sum <= LARGEST_ZIPLIST)
        };
        lengths.try_fold(list.as_bytes().len(), add).is_some()
    }
}

pub enum Hash {
    Ziplist(Ziplist),
    Table(Table),
}

impl Default for Hash {
    fn default() -> Self {
        Hash::Ziplist(Ziplist::default())
    }
}

fn to_table(list: &Ziplist) -> Result<Table> {
    let mut table = Table::new()?;
    table.reserve(list.len())?;
    list.pairs().try_for_each(|(field, value)| table.set(&field.text(), &value.text(), ()).map(drop))?;
    Ok(table)
}

impl Hash {
    pub fn len(&self) -> usize {
        match self {
            Hash::Ziplist(list) => list.len(),
            Hash::Table(table) => table.len(),
        }
    }

    pub fn get(&self, field: &[u8]) -> Option<Text<'_>> {
        match self {
            Hash::Ziplist(list) => list.get(field).map(Item::text),
            Hash::Table(table) => table.get(field).map(|record| Text::Stored(record.value())),
        }
    }

    pub fn for_each(&self, visit: &mut dyn FnMut(&[u8], &[u8]) -> Result) -> Result {
        match self {
            Hash::Ziplist(list) => {
                list.pairs().try_for_each(|(field, value)| visit(&field.text(), &value.text()))
            }
            Hash::Table(table) => table.iter().try_for_each(|record| visit(record.key(), record.value())),
        }
    }

    /// A ziplist is listed whole, whatever the cursor.
    pub fn scan(&self, scan: &Scan, out: &mut List) -> Result<usize> {
        match self {
            Hash::Ziplist(_) => {
                self.for_each(&mut |field, value| scan.offer(field, Some(value), out)).map(|()| 0)
            }
            Hash::Table(table) => scan.run(table, true, out),
        }
    }

    /// Returns how many fields are new.
    pub fn set<'a>(
        &mut self,
        mut pairs: impl Iterator<Item = Pair<'a>> + Clone,
        limits: Limits,
    ) -> Result<usize> {
        let before = self.len();
        let original = match self {
            Hash::Ziplist(list) => &*list,
            Hash::Table(table) => return table.set_many(&mut pairs),
        };
        let mut draft = None;
        let mut fits = limits.allow(original, pairs.clone());
        while fits && let Some((field, value)) = pairs.next() {
            let edited = draft.as_ref().unwrap_or(original).with(field, value)?;
            fits = edited.len() <= limits.pairs;
            draft = Some(edited);
        }
        if !fits {
            let mut table = to_table(draft.as_ref().unwrap_or(original))?;
            table.set_many(&mut pairs)?;
            *self = Hash::Table(table);
        } else if let Some(list) = draft {
            *self = Hash::Ziplist(list);
        }
        Ok(self.len() - before)
    }

    /// Returns whether the field is new. As in Redis, a long value converts the hash either way.
    pub fn set_if_absent(&mut self, field: &[u8], value: &[u8], limits: Limits) -> Result<bool> {
        if self.get(field).is_none() {
            return self.set(once((field, value)), limits).map(|_| true);
        }
        if let Hash::Ziplist(list) = self
            && !limits.allow(list, once((field, value)))
        {
            *self = Hash::Table(to_table(list)?);
        }
        Ok(false)
    }

    /// Returns how many of the fields were there.
    pub fn remove(&mut self, fields: &mut dyn Iterator<Item = &[u8]>) -> Result<usize> {
        let original = match self {
            Hash::Ziplist(list) => list,
            Hash::Table(table) => return Ok(table.remove(fields)),
        };
        let mut draft: Option<Ziplist> = None;
        for field in fields {
            draft = draft.as_ref().unwrap_or(original).without(field)?.or(draft);
        }
        Ok(draft.map_or(0, |list| core::mem::replace(original, list).len() - original.len()))
    }

    pub fn increment(&mut self, field: &[u8], by: i64, limits: Limits) -> Result<i64> {
        let old = self.get(field).map_or(Some(0), |text| parse_integer(&text)).ok_or(DICTRS_NOT_INTEGER)?;
        let new = old.checked_add(by).ok_or(DICTRS_OVERFLOW)?;
        self.set(once((field, &*Digits::of(new))), limits.of_any_length()).map(|_| new)
    }

    /// Leaves the new value in `sum`, terminated.
    pub fn increment_float(
        &mut self,
        field: &[u8],
        by: &LongDouble,
        limits: Limits,
        sum: &mut SumText,
    ) -> Result {
        let old = LongDouble::parse(self.get(field).as_deref().unwrap_or(b"0"))?;
        self.set(once((field, old.print_sum(by, sum)?)), limits.of_any_length()).map(drop)
    }
}
