//! Work at a link that a host holds from an earlier search.

use super::{Entry, HostDict};
use crate::layout::dictEntry;
use core::ffi::c_void;
use dictrs_core::chain::Link;
use dictrs_core::table::Place;

impl HostDict {
    /// The bucket that a search for this hash ended in. After a miss, the key may be added there.
    #[inline(always)]
    pub fn bucket_after_search(&self, found: Option<Place<Entry>>, hash: u64) -> Option<Link<'_, Entry>> {
        let table = found.map_or(usize::from(self.is_rehashing()), |place| place.table);
        Some(self.buckets(table)?.head(hash as usize))
    }

    /// Adds `copy`, which was made of the absent `key`, and returns the bucket that it heads.
    /// `bucket` is never followed. `None` means that the key turned out to be there.
    #[inline(always)]
    pub fn insert_after_miss(
        &self,
        key: *const c_void,
        copy: *mut c_void,
        bucket: *mut *mut dictEntry,
    ) -> Option<Link<'_, Entry>> {
        let mut dict = *self;
        let sizes = (dict.size(0), dict.size(1));
        if sizes.0 == 0 {
            self.required_buckets();
        } else if dict.used(0) >= sizes.0 && !dict.is_rehashing() {
            dict.grow_if_due();
        }
        let must_search = bucket.is_null() || sizes != (dict.size(0), dict.size(1));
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
        let mut dict = self;
        dict.fields().set_takes_stored_keys(true);
        dict.step_before_lookup(hash);
        let key = self.key_of(key);
        let found = dict.locate(hash, move |entry| self.matches(key, entry));
        dict.fields().set_takes_stored_keys(false);
        found.is_some()
    }

    /// The link to an entry in a bucket.
    pub fn link_in_bucket(&self, table: usize, index: usize, entry: Entry) -> Option<Link<'_, Entry>> {
        self.buckets(table)?.head(index).find(|other| other == entry)
    }
}
