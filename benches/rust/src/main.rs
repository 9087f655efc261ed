//! `Dict<u64, u64>` beside Rust's other maps. Usage: dictrs-bench ENTRIES [TABLE]
//!
//! It times all the tables, or else measures one table's memory and its longest call.
//! The hash maps all use the standard library's hasher. It prints "contender, workload, figure" lines,
//! separated by tabs.

use dictrs_core::Dict;
use dictrs_core::random::mix;
use std::collections::{BTreeMap, HashMap};
use std::hash::RandomState;
use std::time::Instant;

const NAMES: [&str; 4] = ["dictrs", "HashMap", "griddle", "BTreeMap"];
const BLOCK: u64 = 20_000;
const LEAST_CALLS: u64 = 3_000_000;

/// Each method makes one call for each number, whose key is `mix(number)` and whose value is the number.
trait Table {
    fn insert_each(&mut self, numbers: &[u64]);
    /// These two return the sum of the values that they found.
    fn get_each(&self, numbers: &[u64]) -> u64;
    fn remove_each(&mut self, numbers: &[u64]) -> u64;
    fn sum(&self) -> u64;
}

macro_rules! tables {
    ($($table:ty),*) => {$(
        impl Table for $table {
            fn insert_each(&mut self, numbers: &[u64]) {
                numbers.iter().for_each(|&number| assert!(self.insert(mix(number), number).is_none()));
            }

            fn get_each(&self, numbers: &[u64]) -> u64 {
                numbers.iter().filter_map(|&number| self.get(&mix(number))).sum()
            }

            fn remove_each(&mut self, numbers: &[u64]) -> u64 {
                numbers.iter().filter_map(|&number| self.remove(&mix(number))).sum()
            }

            fn sum(&self) -> u64 {
                self.values().sum()
            }
        }
    )*};
}

type Griddle = griddle::HashMap<u64, u64, RandomState>;
tables!(Dict<u64, u64>, HashMap<u64, u64>, Griddle, BTreeMap<u64, u64>);

fn new_table(name: &str) -> Box<dyn Table> {
    match name {
        "dictrs" => Box::new(Dict::new()),
        "HashMap" => Box::new(HashMap::new()),
        "griddle" => Box::new(Griddle::default()),
        "BTreeMap" => Box::new(BTreeMap::new()),
        _ => panic!("the table must be one of {NAMES:?}"),
    }
}

/// The position of a number in a fixed shuffle of `0..count`. A `Dict` keeps its entries in the order of their
/// arrival, so lookups in that order would flatter it. The step is a prime that divides no count in use.
fn shuffled(position: u64, count: u64) -> u64 {
    position * 15_485_863 % count
}

/// The tables take turns in short blocks, so that the machine's moods hit them alike.
fn measure_speed(count: u64) {
    const WORKLOADS: [&str; 5] = ["insert", "hit", "miss", "iterate", "remove"];
    let mut times = [[0.0; NAMES.len()]; WORKLOADS.len()];
    let rounds = LEAST_CALLS.div_ceil(count);
    // A small table is filled many times, with new keys, or the processor would learn its branches.
    for first in (0..rounds).map(|round| 2 * count * round) {
        let mut tables = NAMES.map(new_table);
        let total: u64 = (first..first + count).sum();
        for (workload, times) in WORKLOADS.into_iter().zip(&mut times) {
            let block = if workload == "iterate" { count } else { BLOCK };
            let mut sums = [0; NAMES.len()];
            for from in (0..count).step_by(block as usize) {
                let positions = from..count.min(from + block);
                let in_order: Vec<u64> = positions.clone().map(|position| first + position).collect();
                let present: Vec<u64> = positions.map(|position| first + shuffled(position, count)).collect();
                let absent: Vec<u64> = in_order.iter().map(|number| number + count).collect();
                for ((table, time), sum) in tables.iter_mut().zip(&mut *times).zip(&mut sums) {
                    let started = Instant::now();
                    match workload {
                        "insert" => table.insert_each(&in_order),
                        "hit" => *sum += table.get_each(&present),
                        "miss" => *sum += table.get_each(&absent),
                        "iterate" => *sum += table.sum(),
                        _ => *sum += table.remove_each(&present),
                    }
                    *time += started.elapsed().as_secs_f64();
                }
            }
            assert_eq!(sums, [if ["insert", "miss"].contains(&workload) { 0 } else { total }; NAMES.len()]);
        }
    }
    for (workload, times) in WORKLOADS.iter().zip(times) {
        for (name, time) in NAMES.iter().zip(times) {
            println!("{name}\t{workload}, ns\t{}", time * 1e9 / (count * rounds) as f64);
        }
    }
}

fn resident_bytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() * 1024.0
}

/// Each call counts with the lesser of its two times, which leaves out the machine's own stalls.
fn measure_alone(name: &str, count: u64) {
    let mut least = vec![f32::MAX; 2 * count as usize];
    for run in 0..2 {
        let (empty, mut table) = (resident_bytes(), new_table(name));
        let mut before = Instant::now();
        for (call, least) in (0..).zip(&mut least) {
            if call == count && run == 0 {
                println!("{name}\tresident bytes an entry\t{}", (resident_bytes() - empty) / count as f64);
                before = Instant::now();
            }
            match call.checked_sub(count) {
                None => table.insert_each(&[call]),
                Some(position) => _ = table.remove_each(&[shuffled(position, count)]),
            }
            let after = Instant::now();
            *least = least.min((after - before).as_secs_f32());
            before = after;
        }
    }
    println!("{name}\tlongest insert or remove, ms\t{}", least.into_iter().fold(0.0, f32::max) * 1e3);
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments[..] {
        [count] => measure_speed(count.parse().expect("a number of entries")),
        [count, name] => measure_alone(name, count.parse().expect("a number of entries")),
        _ => panic!("usage: dictrs-bench ENTRIES [TABLE]"),
    }
}
