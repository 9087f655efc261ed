//! Redis 6.2's hash object: a ziplist while small, then a table for good.

use super::text::{Digits, Item, Text, parse_integer};
use super::ziplist::Ziplist;
use super::{Change, Map};
use super::{List, Pair, Scan};
use crate::long_double::{LongDouble, SumText};
use crate::memory::Boxed;
use crate::status::{DICTRS_NOT_INTEGER, DICTRS_OVERFLOW, Result};
use core::iter::once;
use dictrs_core::os::Deadline;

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
    /// Boxed, so that the many small hashes of a keyspace do not pay for the size of a map.
    Table(Boxed<Map>),
}

impl dictrs_core::records::MemoryUsage for Hash {
    fn memory_usage(&self) -> usize {
        match self {
            Hash::Ziplist(list) => list.allocated_bytes(),
            Hash::Table(table) => size_of::<Map>() + table.memory_usage(),
        }
    }
}

/// The second step of a command, which frees what it replaces. As with a map's `Change`, it has
/// none of the command's strings, which may have pointed into the hash.
#[must_use]
pub enum Edit<'h> {
    Nothing,
    Replace { old: &'h mut Hash, new: Hash },
    InTable(Change<'h>),
}

impl Edit<'_> {
    /// Returns how many fields came or went.
    pub fn apply(self) -> usize {
        match self {
            Edit::Nothing => 0,
            Edit::Replace { old, new } => core::mem::replace(old, new).len().abs_diff(old.len()),
            Edit::InTable(change) => change.apply(),
        }
    }
}

impl Default for Hash {
    fn default() -> Self {
        Hash::Ziplist(Ziplist::default())
    }
}

fn to_table(list: &Ziplist) -> Result<Boxed<Map>> {
    let mut table = Boxed::new(Map::new()?)?;
    table.reserve(list.len())?;
    for (field, value) in list.pairs() {
        table.prepare_set(&field.text(), &value.text())?.apply();
    }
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
            Hash::Table(table) => table.get(field).map(Text::Stored),
        }
    }

    pub fn for_each(&self, visit: &mut dyn FnMut(&[u8], &[u8]) -> Result) -> Result {
        match self {
            Hash::Ziplist(list) => {
                list.pairs().try_for_each(|(field, value)| visit(&field.text(), &value.text()))
            }
            Hash::Table(table) => table.iter().try_for_each(|item| visit(item.key, item.value)),
        }
    }

    /// A ziplist is listed whole, whatever the cursor.
    pub fn scan(&self, scan: &Scan, with_values: bool, out: &mut List) -> Result<usize> {
        if let Hash::Table(table) = self {
            return scan.run(|cursor, count, visit| table.scan(cursor, count, visit), with_values, out);
        }
        self.for_each(&mut |field, value| scan.offer(field, with_values.then_some(value), out))?;
        Ok(0)
    }

    pub fn needs_maintenance(&self) -> bool {
        matches!(self, Hash::Table(table) if table.needs_maintenance())
    }

    /// Returns whether work is still under way.
    pub fn maintain(&mut self, deadline: Deadline) -> core::result::Result<bool, dictrs_core::Error> {
        match self {
            Hash::Ziplist(_) => Ok(false),
            Hash::Table(table) => table.maintain_until(deadline),
        }
    }

    pub fn set<'a>(
        &mut self,
        mut pairs: impl ExactSizeIterator<Item = Pair<'a>> + Clone,
        limits: Limits,
    ) -> Result<Edit<'_>> {
        let original = match self {
            Hash::Ziplist(list) => &*list,
            Hash::Table(table) => return Ok(Edit::InTable(table.prepare_set_many(&mut pairs)?)),
        };
        let mut draft = None;
        let mut fits = limits.allow(original, pairs.clone());
        while fits && let Some((field, value)) = pairs.next() {
            let edited = draft.as_ref().unwrap_or(original).with(field, value)?;
            fits = edited.len() <= limits.pairs;
            draft = Some(edited);
        }
        if fits {
            return Ok(self.replace_ziplist(draft));
        }
        let mut table = to_table(draft.as_ref().unwrap_or(original))?;
        table.prepare_set_many(&mut pairs)?.apply();
        Ok(Edit::Replace { old: self, new: Hash::Table(table) })
    }

    fn replace_ziplist(&mut self, draft: Option<Ziplist>) -> Edit<'_> {
        match draft {
            Some(list) => Edit::Replace { old: self, new: Hash::Ziplist(list) },
            None => Edit::Nothing,
        }
    }

    /// As in Redis, a long value converts the hash even if the field is there.
    pub fn set_if_absent(&mut self, field: &[u8], value: &[u8], limits: Limits) -> Result<Edit<'_>> {
        if self.get(field).is_none() {
            return self.set(once((field, value)), limits);
        }
        if let Hash::Ziplist(list) = self
            && !limits.allow(list, once((field, value)))
        {
            let new = Hash::Table(to_table(list)?);
            return Ok(Edit::Replace { old: self, new });
        }
        Ok(Edit::Nothing)
    }

    pub fn remove(&mut self, fields: &mut dyn Iterator<Item = &[u8]>) -> Result<Edit<'_>> {
        let original = match self {
            Hash::Ziplist(list) => &*list,
            Hash::Table(table) => return Ok(Edit::InTable(table.prepare_remove_many(fields))),
        };
        let mut draft: Option<Ziplist> = None;
        for field in fields {
            draft = draft.as_ref().unwrap_or(original).without(field)?.or(draft);
        }
        Ok(self.replace_ziplist(draft))
    }

    /// Leaves the new value in `sum`.
    pub fn increment(&mut self, field: &[u8], by: i64, limits: Limits, sum: &mut i64) -> Result<Edit<'_>> {
        let old = self.get(field).map_or(Some(0), |text| parse_integer(&text)).ok_or(DICTRS_NOT_INTEGER)?;
        *sum = old.checked_add(by).ok_or(DICTRS_OVERFLOW)?;
        self.set(once((field, &*Digits::of(*sum))), limits.of_any_length())
    }

    /// Leaves the new value in `sum`, terminated.
    pub fn increment_float(
        &mut self,
        field: &[u8],
        by: &LongDouble,
        limits: Limits,
        sum: &mut SumText,
    ) -> Result<Edit<'_>> {
        let old = LongDouble::parse(self.get(field).as_deref().unwrap_or(b"0"))?;
        self.set(once((field, old.print_sum(by, sum)?)), limits.of_any_length())
    }
}
