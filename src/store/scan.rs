//! One call of SCAN or HSCAN.

use super::{List, glob};
use crate::status::Result;
use crate::table::Table;

pub struct Scan<'a> {
    pub cursor: usize,
    pub pattern: Option<&'a [u8]>,
    /// How many keys to look at. The pattern may then drop some.
    pub count: usize,
}

impl Scan<'_> {
    /// Lists a key that matches, then its value if one is given.
    pub(super) fn offer(&self, key: &[u8], value: Option<&[u8]>, out: &mut List) -> Result {
        if self.pattern.is_some_and(|pattern| !glob::matches(pattern, key)) {
            return Ok(());
        }
        out.push(Some(key))?;
        value.map_or(Ok(()), |value| out.push(Some(value)))
    }

    /// Returns the next cursor.
    pub fn run<X>(&self, table: &Table<X>, with_values: bool, out: &mut List) -> Result<usize> {
        table.scan(self.cursor, self.count, &mut |record| {
            self.offer(record.key(), with_values.then(|| record.value()), out)
        })
    }
}
