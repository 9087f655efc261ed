//! Work at a link that a host holds from an earlier search.

use super::Found;
use super::{Entry, HostDict};
use crate::host::Link;
use crate::layout::dictEntry;
use core::ffi::c_void;

impl HostDict {
    /// The bucket that a search for this hash ended in. After a miss, the key may be added there.
    #[inline(always)]
    pub fn bucket_after_search(self, found: Option<Found>, hash: u64) -> Option<Link> {
        let table = found.map_or(usize::from(self.is_rehashing()), |found| found.table);
        Some(self.buckets(table)?.head(hash as usize))
    }

    /// Adds `copy`, which was made of the absent `key`, and returns the bucket that it heads.
    /// `bucket` is never followed. `None` means that the key turned out to be there.
    #[inline(always)]
    pub fn insert_after_miss(
        self,
        key: *const c_void,
        copy: *mut c_void,
        bucket: *mut *mut dictEntry,
    ) -> Option<Link> {
        let sizes = (self.size(0), self.size(1));
        if sizes.0 == 0 {
            self.required_buckets();
        } else if self.used(0) >= sizes.0 && !self.is_rehashing() {
            self.grow_if_due();
        }
        let must_search = bucket.is_null() || sizes != (self.size(0), self.size(1));
        let buckets = self.required_buckets();
        let index = buckets.index_of(bucket);
        // These generations keep no filter words, so the bucket's index is all that is needed of a hash.
        let is_usable = !must_search && buckets.head(index).raw() == bucket;
        let hash = if is_usable { index as u64 } else { self.hash_stored(key) };
        if must_search && self.searches_again(key, hash) {
            return None;
        }
        self.insert(copy, hash);
        Some(self.required_buckets().head(hash as usize))
    }

    /// Hosts can see this second search by its rehash step. Returns whether it found the key.
    #[cold]
    fn searches_again(self, key: *const c_void, hash: u64) -> bool {
        self.fields().set_takes_stored_keys(true);
        self.step_before_lookup(hash);
        let key = self.key_of(key);
        let found = self.search(hash, move |entry| self.matches(key, entry));
        self.fields().set_takes_stored_keys(false);
        found.is_some()
    }

    /// The link to an entry in a bucket.
    pub fn link_in_bucket(self, table: usize, index: usize, entry: Entry) -> Option<Link> {
        self.buckets(table)?.head(index).find(|other| other == entry)
    }
}
