//! One call of SCAN or HSCAN.

use super::{List, glob};
use crate::status::Result;
use dictrs_core::records::Item;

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
        out.push_pair(key, value)
    }

    /// `scan(cursor, count, visit)` is a map's. Both return the next cursor.
    pub fn run(
        &self,
        scan: impl FnOnce(usize, usize, &mut dyn FnMut(Item)) -> usize,
        with_values: bool,
        out: &mut List,
    ) -> Result<usize> {
        let mut outcome = Ok(());
        let next = scan(self.cursor, self.count, &mut |item| {
            outcome = outcome.and_then(|()| self.offer(item.key, with_values.then_some(item.value), out));
        });
        outcome.map(|()| next)
    }
}
