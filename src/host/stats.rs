//! The report of `dictGetStats`. Redis's tests parse it, so its format is fixed.

use super::{HostDict, chain};
use core::fmt::{self, Display, Write};

/// Chains of the last of these lengths, and longer ones, are counted together and get no line.
pub const CHAIN_LENGTHS: usize = 50;

/// For each of the two tables, whether its title is printed when it is empty. Releases of Redis differ.
pub type Titles = [bool; 2];

/// The figures of one table, or the sums of several.
pub struct TableStats {
    pub table: usize,
    pub size: usize,
    pub used: usize,
    /// Buckets that are not empty.
    pub chains: usize,
    pub longest: usize,
    /// The entries that a walk of the chains found.
    pub counted: usize,
    pub with_length: [usize; CHAIN_LENGTHS],
}

/// Prints as C's `%.02f` prints a float, without the weight of Rust's float formatting.
struct TwoDecimals(f32);

impl Display for TwoDecimals {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        // The product of a float and 100 is exact in a double, so ties can be told and go to even.
        let scaled = f64::from(self.0) * 100.0;
        let floor = scaled as u64;
        let excess = scaled - floor as f64;
        let hundredths = floor.saturating_add(u64::from(excess > 0.5 || (excess == 0.5 && floor % 2 == 1)));
        write!(out, "{}.{:02}", hundredths / 100, hundredths % 100)
    }
}

impl HostDict {
    #[inline(never)]
    pub fn write_stats(self, with_chains: bool, titles: Titles, out: &mut dyn Write) -> fmt::Result {
        self.stats(0, with_chains).write(with_chains, titles, out)?;
        if self.is_rehashing() {
            self.stats(1, with_chains).write(with_chains, titles, out)?;
        }
        Ok(())
    }

    /// Without the chains, this takes constant time.
    #[inline(never)]
    pub fn stats(self, table: usize, with_chains: bool) -> TableStats {
        let (size, used, with_length) = (self.size(table), self.used(table), [0; CHAIN_LENGTHS]);
        let mut stats = TableStats { table, size, used, chains: 0, longest: 0, counted: 0, with_length };
        if with_chains && let Some(buckets) = self.buckets(table) {
            let mut from = self.first_bucket(table);
            while let Some((index, first)) = buckets.next_chain(from, size) {
                let length = chain(Some(first)).count();
                stats.with_length[length.min(CHAIN_LENGTHS - 1)] += 1;
                stats.chains += 1;
                stats.longest = stats.longest.max(length);
                stats.counted += length;
                from = index + 1;
            }
            stats.with_length[0] = size - stats.chains;
        }
        stats
    }
}

impl TableStats {
    #[cfg(auto_shrink)]
    pub fn add(&mut self, other: &TableStats) {
        self.size += other.size;
        self.used += other.used;
        self.chains += other.chains;
        self.longest = self.longest.max(other.longest);
        self.counted += other.counted;
        for (count, more) in self.with_length.iter_mut().zip(other.with_length) {
            *count += more;
        }
    }

    #[inline(never)]
    pub fn write(&self, with_chains: bool, titles: Titles, out: &mut dyn Write) -> fmt::Result {
        let TableStats { table, size, used, chains, longest, counted, .. } = *self;
        if used > 0 || titles[table.min(1)] {
            let role = if table == 0 { "main hash table" } else { "rehashing target" };
            writeln!(out, "Hash table {table} stats ({role}):")?;
        }
        if used == 0 {
            return writeln!(out, "No stats available for empty dictionaries");
        }
        writeln!(out, " table size: {size}\n number of elements: {used}")?;
        if !with_chains {
            return Ok(());
        }
        let average = |entries: usize| TwoDecimals(entries as f32 / chains as f32);
        writeln!(out, " different slots: {chains}\n max chain length: {longest}")?;
        writeln!(out, " avg chain length (counted): {}", average(counted))?;
        writeln!(out, " avg chain length (computed): {}", average(used))?;
        writeln!(out, " Chain length distribution:")?;
        for (length, &count) in self.with_length[..CHAIN_LENGTHS - 1].iter().enumerate() {
            if count > 0 {
                let percent = TwoDecimals(count as f32 / size as f32 * 100.0);
                writeln!(out, "   {length}: {count} ({percent}%)")?;
            }
        }
        Ok(())
    }
}
