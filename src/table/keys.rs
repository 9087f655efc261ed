//! What the algorithm needs to know about keys.

use super::Entry;

/// Any method may run host code that re-enters the dict.
pub trait Keys: Copy {
    /// A key to look for.
    type Probe: Copy;

    fn hash(self, probe: Self::Probe) -> u64;
    fn hash_entry(self, entry: Entry) -> u64;
    /// The answer of `matches`, if the entry alone gives it. Runs no host code.
    fn matches_at_a_glance(self, entry: Entry, probe: Self::Probe) -> Option<bool>;
    fn matches(self, entry: Entry, probe: Self::Probe) -> bool;
    /// Destroys the key and the value of an entry that is in no chain.
    fn destroy(self, entry: Entry);
    fn may_grow(self, bytes: usize, load: f64) -> bool;
    /// The parts of an entry that `work` will follow.
    fn reach(self, work: Work) -> Reach;
}

#[derive(Clone, Copy)]
pub enum Work {
    Hash,
    Compare,
    Destroy,
}

/// What is worth prefetching besides the entry. Prefetching an integer costs a page walk.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Entry,
    Key,
    KeyAndValue,
}
