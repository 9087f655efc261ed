//! `Dict<u64, u64>` beside Rust's other maps. Usage: dictrs-bench ENTRIES [TABLE]
//!
//! It times all the tables, or else measures one table's memory and its longest call. The hash maps use the
//! standard library's hasher unless their name says otherwise. It prints "contender, workload, figure" lines,
//! separated by tabs.

use dictrs_core::Dict;
use foldhash::fast::RandomState as Foldhash;
use std::collections::{BTreeMap, HashMap};
use std::hash::RandomState;
use std::hint::black_box;
use std::time::Instant;

const NAMES: [&str; 6] =
    ["dictrs", "HashMap", "dictrs, foldhash", "HashMap, foldhash", "griddle", "BTreeMap"];
const BLOCK: u64 = 100_000;
const LEAST_CALLS: u64 = 3_000_000;

/// SplitMix64's output function.
fn key_of(number: u64) -> u64 {
    let state = (number ^ (number >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ (state >> 31)
}

/// A number is the value of its key.
trait Table {
    fn insert_each(&mut self, numbers: &[u64]);
    /// These two return the sum of the values that they found.
    fn get_each(&self, numbers: &[u64]) -> u64;
    fn remove_each(&mut self, numbers: &[u64]) -> u64;
    fn sum(&self) -> u64;
    fn copy(&self) -> Box<dyn Table>;
    fn keep_even(&mut self);
    fn collected(&self, numbers: &[u64]) -> Box<dyn Table>;
}

macro_rules! tables {
    ($($table:ty),*) => {$(
        impl Table for $table {
            fn insert_each(&mut self, numbers: &[u64]) {
                numbers.iter().for_each(|&number| assert!(self.insert(key_of(number), number).is_none()));
            }

            fn get_each(&self, numbers: &[u64]) -> u64 {
                numbers.iter().filter_map(|&number| self.get(&key_of(number))).sum()
            }

            fn remove_each(&mut self, numbers: &[u64]) -> u64 {
                numbers.iter().filter_map(|&number| self.remove(&key_of(number))).sum()
            }

            fn sum(&self) -> u64 {
                self.values().sum()
            }

            fn copy(&self) -> Box<dyn Table> {
                Box::new(self.clone())
            }

            fn keep_even(&mut self) {
                self.retain(|_, number| *number % 2 == 0);
            }

            fn collected(&self, numbers: &[u64]) -> Box<dyn Table> {
                Box::new(numbers.iter().map(|&number| (key_of(number), number)).collect::<Self>())
            }
        }
    )*};
}

type Griddle = griddle::HashMap<u64, u64, RandomState>;
tables!(Dict<u64, u64>, HashMap<u64, u64>, Dict<u64, u64, Foldhash>, HashMap<u64, u64, Foldhash>, Griddle, BTreeMap<u64, u64>);

fn new_table(name: &str) -> Box<dyn Table> {
    match name {
        "dictrs" => Box::new(Dict::new()),
        "HashMap" => Box::new(HashMap::new()),
        "dictrs, foldhash" => Box::new(Dict::with_hasher(Foldhash::default())),
        "HashMap, foldhash" => Box::new(HashMap::with_hasher(Foldhash::default())),
        "griddle" => Box::new(Griddle::default()),
        "BTreeMap" => Box::new(BTreeMap::new()),
        _ => panic!("the table must be one of {NAMES:?}"),
    }
}

/// The position of a number in a fixed shuffle of `0..count`. The step is a prime that divides no count in use.
fn shuffled(position: u64, count: u64) -> u64 {
    position * 15_485_863 % count
}

/// Adds the time of `work` to `seconds`.
fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = black_box(work());
    *seconds += started.elapsed().as_secs_f64();
    result
}

/// The tables take turns in short blocks, so that the machine's moods hit them alike.
fn measure_speed(count: u64, names: &[&str]) {
    const WORKLOADS: [&str; 8] = ["insert", "hit", "miss", "iterate", "clone", "retain", "collect", "remove"];
    let mut times = WORKLOADS.map(|_| vec![0.0; names.len()]);
    let rounds = LEAST_CALLS.div_ceil(count);
    // A small table is filled many times, with new keys, or the processor would learn its branches.
    for first in (0..rounds).map(|round| 2 * count * round) {
        let mut tables: Vec<_> = names.iter().map(|name| new_table(name)).collect();
        let total: u64 = (first..first + count).sum();
        for (workload, times) in WORKLOADS.into_iter().zip(&mut times) {
            let block = if ["insert", "hit", "miss", "remove"].contains(&workload) { BLOCK } else { count };
            let mut sums = vec![0; names.len()];
            for from in (0..count).step_by(block as usize) {
                let positions = from..count.min(from + block);
                let in_order: Vec<u64> = positions.clone().map(|position| first + position).collect();
                let present: Vec<u64> = positions.map(|position| first + shuffled(position, count)).collect();
                let absent: Vec<u64> = in_order.iter().map(|number| number + count).collect();
                for ((table, time), sum) in tables.iter_mut().zip(&mut *times).zip(&mut sums) {
                    match workload {
                        "insert" => timed(time, || table.insert_each(&in_order)),
                        "hit" => *sum += timed(time, || table.get_each(&present)),
                        "miss" => *sum += timed(time, || table.get_each(&absent)),
                        "iterate" => *sum += timed(time, || table.sum()),
                        "clone" => {
                            // A virtual machine is slow to supply memory that nobody has used yet.
                            drop(black_box(table.copy()));
                            *sum += timed(time, || table.copy()).sum();
                        }
                        "collect" => *sum += timed(time, || table.collected(&in_order)).sum(),
                        "retain" => {
                            let mut copy = table.copy();
                            timed(time, || copy.keep_even());
                            *sum +=
                                copy.sum() + in_order.iter().filter(|&number| number % 2 == 1).sum::<u64>();
                        }
                        _ => *sum += timed(time, || table.remove_each(&present)),
                    }
                }
            }
            let expected = if ["insert", "miss"].contains(&workload) { 0 } else { total };
            assert!(sums.iter().all(|&sum| sum == expected));
        }
    }
    for (workload, times) in WORKLOADS.iter().zip(times) {
        for (name, time) in names.iter().zip(times) {
            println!("{name}\t{workload}, ns\t{}", time * 1e9 / (count * rounds) as f64);
        }
    }
}

/// One of the kernel's figures for this process.
fn bytes_of(field: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() * 1024.0
}

/// A table's memory swings with its size, so this averages over all the sizes from a thirtieth of `count` up.
fn measure_memory(name: &str, count: u64) {
    const STOPS: u64 = 300;
    let (empty, mut table) = (bytes_of("VmRSS:"), new_table(name));
    let (mut resident, mut peak, mut stops) = (0.0, 0.0, 0.0);
    for stop in 1..=STOPS {
        let keys = count * stop / STOPS;
        (count * (stop - 1) / STOPS..keys).for_each(|number| table.insert_each(&[number]));
        if stop >= STOPS / 30 {
            resident += (bytes_of("VmRSS:") - empty) / keys as f64;
            peak += (bytes_of("VmHWM:") - empty) / keys as f64;
            stops += 1.0;
        }
    }
    println!("{name}\tresident bytes an entry\t{}", resident / stops);
    println!("{name}\tbytes an entry at the peak\t{}", peak / stops);
}

/// Each call counts with the lesser of its two times, which leaves out the machine's own stalls.
fn measure_longest_call(name: &str, count: u64) {
    let mut least = vec![f32::MAX; 2 * count as usize];
    let hasher = RandomState::new();
    for _ in 0..2 {
        // With one hasher, the steps of a rehash fall on the same calls both times.
        let mut table = match name {
            "dictrs" => Box::new(Dict::with_hasher(hasher.clone())),
            _ => new_table(name),
        };
        let mut before = Instant::now();
        for (call, least) in (0..).zip(&mut least) {
            match u64::checked_sub(call, count) {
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
    let count =
        arguments.first().and_then(|count| count.parse().ok()).expect("usage: dictrs-bench ENTRIES [TABLE]");
    match arguments.get(1) {
        // The last two would take minutes on the largest tables.
        None => measure_speed(count, if count > 10_000_000 { &NAMES[..4] } else { &NAMES }),
        Some(name) => {
            measure_memory(name, count);
            measure_longest_call(name, count);
        }
    }
}
