//! Work at a link that a host holds from an earlier search.

use super::place::Place;
use super::{Callbacks, Dict, Entry, Keys, Link, last_miss};
use crate::layout::dictEntry;
use core::ffi::c_void;

impl Dict {
    /// The bucket that a search for this hash ended in. After a miss, the key may be added there.
    #[inline(always)]
    pub fn bucket_after_search(self, found: Option<Place<Entry>>, hash: u64) -> Option<Link<Entry>> {
        let table = found.map_or(usize::from(self.is_rehashing()), |place| place.table);
        let bucket = self.table(table)?.head(hash as usize);
        if found.is_none() {
            last_miss::remember(bucket.raw(), hash);
        }
        Some(bucket)
    }
}

impl Callbacks {
    /// Adds `copy`, which was made of the absent `key`, and returns the bucket that it heads.
    /// `bucket` is never followed. `None` means that the key turned out to be there.
    #[inline(always)]
    pub fn insert_after_miss(
        self,
        key: *const c_void,
        copy: *mut c_void,
        bucket: *mut *mut dictEntry,
    ) -> Option<Link<Entry>> {
        let dict = self.dict();
        let hash = last_miss::take(bucket).unwrap_or_else(|| self.hash_stored(key));
        let sizes = (dict.size(0), dict.size(1));
        if sizes.0 == 0 {
            self.required_table();
        } else if dict.used(0) >= sizes.0 && !dict.is_rehashing() {
            dict.grow_if_due(self);
        }
        if (bucket.is_null() || sizes != (dict.size(0), dict.size(1))) && self.searches_again(key, hash) {
            return None;
        }
        self.insert(copy, hash);
        Some(self.required_table().head(hash as usize))
    }

    /// Hosts can see this second search by its rehash step. Returns whether it found the key.
    #[cold]
    fn searches_again(self, key: *const c_void, hash: u64) -> bool {
        let dict = self.dict();
        dict.fields().set_takes_stored_keys(true);
        dict.step_before_lookup(self, hash);
        let key = self.key_of(key);
        let found = dict.locate(hash, move |entry| self.matches(key, entry));
        dict.fields().set_takes_stored_keys(false);
        found.is_some()
    }
}

impl Dict {
    /// Takes a node out of its chain, given no hash. Its key is not read.
    #[inline(always)]
    pub fn unlink_at_link(self, keys: Callbacks, place: Place<Entry>) {
        let Some(buckets) = self.table(place.table) else { return };
        let index = buckets.index_of(place.link.raw());
        if buckets.head(index) == place.link {
            self.unlink_at(keys, place, index as u64);
        } else {
            // The bucket is unknown, so the node's bits linger in its filter word.
            self.detach(place);
        }
    }

    /// The link to an entry in a bucket.
    pub fn link_in_bucket(self, table: usize, index: usize, entry: Entry) -> Option<Link<Entry>> {
        self.table(table)?.head(index).find(|other| other == entry)
    }
}
