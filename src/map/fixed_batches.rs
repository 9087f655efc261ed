//! The calls of a fixed map on arrays of keys. Each key is hashed, and its memory asked for, a few keys before
//! its turn. No array may lie in the map.

use super::fixed::{FixedMap, Result, for_key_size};
use crate::memory::Buffer;
use core::ptr::NonNull;
use dictrs_core::memory::copy_bytes;
use dictrs_core::records::{add_to_count, undo_add_to_count};

const LEAD: usize = 16;

/// Goes through an array of keys with their hashes.
struct Hashes<'k, const LEN: usize> {
    keys: &'k [u8],
    size: usize,
    count: usize,
    upcoming: [u64; LEAD],
}

impl<'k, const LEN: usize> Hashes<'k, LEN> {
    #[inline(always)]
    fn new(map: &FixedMap, keys: &'k [u8]) -> Self {
        let size = map.sizes().key();
        let mut hashes = Hashes { keys, size, count: keys.len() / size, upcoming: [0; LEAD] };
        (0..LEAD).for_each(|index| hashes.prepare(map, index));
        hashes
    }

    #[inline(always)]
    fn key(&self, index: usize) -> *const u8 {
        self.keys.as_ptr().wrapping_add(index * self.size)
    }

    #[inline(always)]
    fn prepare(&mut self, map: &FixedMap, index: usize) {
        if index < self.count {
            // SAFETY: the array has a key there, and `for_key_size` chose `LEN`.
            let hash = unsafe { map.hash_of::<LEN>(self.key(index)) };
            map.table.prefetch(hash);
            self.upcoming[index % LEAD] = hash;
        }
    }

    /// The indexes are taken in order, up to `count`.
    #[inline(always)]
    fn take(&mut self, map: &FixedMap, index: usize) -> (*const u8, u64) {
        let hash = self.upcoming[index % LEAD];
        self.prepare(map, index + LEAD);
        (self.key(index), hash)
    }
}

/// What a batch does with each value, which is zeros if its key is new.
pub enum Action<'a> {
    /// Writes down its address.
    Locate(&'a mut [*mut u8]),
    /// The values lie back to back.
    Set(&'a [u8]),
    /// Without amounts, each is 1.
    AddToCount(&'a [i64]),
}

impl FixedMap {
    /// Writes down the address of each key's value, or NULL.
    #[inline(never)]
    pub fn get_many(&self, keys: &[u8], addresses: &mut [*mut u8]) {
        // SAFETY: the macro goes by the compiled size.
        unsafe { for_key_size!(self.get_each(keys, addresses)) }
    }

    #[inline(always)]
    fn get_each<const LEN: usize>(&self, keys: &[u8], addresses: &mut [*mut u8]) {
        let mut hashes = Hashes::<LEN>::new(self, keys);
        for (index, address) in addresses[..hashes.count].iter_mut().enumerate() {
            let (key, hash) = hashes.take(self, index);
            // SAFETY: the key has the map's size.
            *address =
                unsafe { self.get_hashed::<LEN>(key, hash) }.map_or(core::ptr::null_mut(), NonNull::as_ptr);
        }
    }

    /// Returns how many of the keys were there.
    pub fn remove_many(&mut self, keys: &[u8]) -> usize {
        let before = self.table.len();
        // SAFETY: the macro goes by the compiled size.
        unsafe { for_key_size!(self.remove_each(keys)) };
        before - self.table.len()
    }

    #[inline(always)]
    fn remove_each<const LEN: usize>(&mut self, keys: &[u8]) {
        let mut hashes = Hashes::<LEN>::new(self, keys);
        for index in 0..hashes.count {
            let (key, hash) = hashes.take(self, index);
            // SAFETY: the key has the map's size.
            unsafe { self.remove_hashed::<LEN>(key, hash) };
        }
    }

    /// Adds the keys that are missing, and acts on each value in order. Returns which keys were new. If it fails, no
    /// key or value has changed.
    #[inline(never)]
    pub fn change_many(&mut self, keys: &[u8], mut action: Action) -> Result<Buffer<bool>> {
        let (mut are_new, mut old_values) = (Buffer::new(), Buffer::new());
        are_new.grow_to(keys.len() / self.sizes().key(), false)?;
        if let Action::Set(values) = action {
            old_values.grow_to(values.len(), 0)?;
        }
        let mut progress = Progress { done: 0, are_new: &mut are_new, old_values: &mut old_values };
        // SAFETY: the macro goes by the compiled size.
        match unsafe { for_key_size!(self.change_each(keys, &mut action, &mut progress)) } {
            Ok(have_keys_moved) => {
                if let (true, Action::Locate(addresses)) = (have_keys_moved, action) {
                    self.get_many(keys, addresses);
                }
                Ok(are_new)
            }
            Err(failure) => {
                self.undo(keys, &action, &progress);
                Err(failure)
            }
        }
    }

    /// Returns whether keys may have moved.
    #[inline(always)]
    fn change_each<const LEN: usize>(
        &mut self,
        keys: &[u8],
        action: &mut Action,
        progress: &mut Progress,
    ) -> Result<bool> {
        let (mut hashes, size, mut have_keys_moved) =
            (Hashes::<LEN>::new(self, keys), self.sizes().value(), false);
        for index in 0..hashes.count {
            progress.done = index;
            let ((key, hash), has_room) = (hashes.take(self, index), self.table.has_room());
            // SAFETY: the key has the map's size.
            let (address, is_new) = unsafe { self.get_or_add_hashed::<LEN>(key, hash) }?;
            progress.are_new[index] = is_new;
            have_keys_moved |= is_new && !has_room;
            // SAFETY: the value is this map's, which is borrowed exclusively.
            let value = unsafe { &mut *self.value_at(address) };
            match action {
                Action::Locate(addresses) => addresses[index] = address.as_ptr(),
                // A new count cannot overflow, so a failure never leaves a new key behind.
                Action::AddToCount(amounts) => {
                    _ = add_to_count(value, amounts.get(index).copied().unwrap_or(1))?
                }
                // SAFETY: the three places have one size, and lie in different blocks.
                Action::Set(values) => unsafe {
                    copy_bytes(value, progress.old_values[index * size..][..size].as_mut_ptr());
                    copy_bytes(&values[index * size..][..size], address.as_ptr());
                },
            }
        }
        Ok(have_keys_moved)
    }

    #[cold]
    fn undo(&mut self, keys: &[u8], action: &Action, progress: &Progress) {
        let size = self.sizes().value();
        for (index, key) in keys.chunks_exact(self.sizes().key()).enumerate().take(progress.done).rev() {
            // SAFETY: the key has the map's size, and its value is this map's, which is borrowed exclusively.
            unsafe {
                if progress.are_new[index] {
                    for_key_size!(self.remove(key.as_ptr()));
                    continue;
                }
                let address = for_key_size!(self.get(key.as_ptr())).expect("the batch has found this key");
                let value = &mut *self.value_at(address);
                match action {
                    Action::Locate(_) => {}
                    Action::AddToCount(amounts) => {
                        undo_add_to_count(value, amounts.get(index).copied().unwrap_or(1))
                    }
                    Action::Set(_) => value.copy_from_slice(&progress.old_values[index * size..][..size]),
                }
            }
        }
    }
}

/// What it takes to undo the start of a batch.
struct Progress<'p> {
    done: usize,
    are_new: &'p mut [bool],
    old_values: &'p mut [u8],
}
