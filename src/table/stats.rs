//! The report of `dictGetStats`. Redis's tests parse it, so its format is fixed.

use super::Dict;
use super::entry::chain;
use crate::layout::STATS_TITLE_EMPTY_TABLES;
use core::fmt::{self, Display, Write};

/// Longer chains count in the totals but get no line.
const LISTED_LENGTHS: usize = 49;

/// Prints as C's `%.02f` prints a float, without the weight of Rust's float formatting.
struct TwoDecimals(f32);

impl Display for TwoDecimals {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        // The product of a float and 100 is exact in a double, so ties can be told and go to even.
        let scaled = f64::from(self.0) * 100.0;
        let floor = scaled as u64;
        let excess = scaled - floor as f64;
        let hundredths = floor + u64::from(excess > 0.5 || (excess == 0.5 && floor % 2 == 1));
        write!(out, "{}.{:02}", hundredths / 100, hundredths % 100)
    }
}

impl Dict {
    #[inline(never)]
    pub fn write_stats(self, out: &mut dyn Write) -> fmt::Result {
        self.write_table_stats(0, "main hash table", out)?;
        if self.is_rehashing() {
            self.write_table_stats(1, "rehashing target", out)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn write_table_stats(self, table: usize, role: &str, out: &mut dyn Write) -> fmt::Result {
        let used = self.used(table);
        if used > 0 || STATS_TITLE_EMPTY_TABLES[table] {
            writeln!(out, "Hash table {table} stats ({role}):")?;
        }
        let Some(buckets) = self.table(table).filter(|_| used > 0) else {
            return writeln!(out, "No stats available for empty dictionaries");
        };
        let size = buckets.size();
        let mut with_length = [0usize; LISTED_LENGTHS];
        let (mut chains, mut longest, mut counted, mut from) = (0usize, 0, 0, 0);
        while let Some((index, first)) = buckets.next_chain(from, size) {
            let length = chain(Some(first)).count();
            if let Some(count) = with_length.get_mut(length) {
                *count += 1;
            }
            chains += 1;
            longest = longest.max(length);
            counted += length;
            from = index + 1;
        }
        with_length[0] = size - chains;

        let average = |entries: usize| TwoDecimals(entries as f32 / chains as f32);
        writeln!(out, " table size: {size}\n number of elements: {used}")?;
        writeln!(out, " different slots: {chains}\n max chain length: {longest}")?;
        writeln!(out, " avg chain length (counted): {}", average(counted))?;
        writeln!(out, " avg chain length (computed): {}", average(used))?;
        writeln!(out, " Chain length distribution:")?;
        for (length, &count) in with_length.iter().enumerate().filter(|(_, count)| **count > 0) {
            let percent = TwoDecimals(count as f32 / size as f32 * 100.0);
            writeln!(out, "   {length}: {count} ({percent}%)")?;
        }
        Ok(())
    }
}
