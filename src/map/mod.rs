//! C's `dictrsMap`. It keeps its pairs in one of two forms: in the core's records, which take any bytes, or in the
//! slots of a table if they have small, fixed sizes.
//!
//! A string that a call gets may point into the map. So the calls that change a map take pointers, and are done
//! with them before anything moves.

mod batches;
mod files;
mod fixed;
mod fixed_batches;
mod watch;

pub use batches::{Separate, Strings};
pub use files::{Load, Save, TypedWriter, terminated};

use crate::memory::Library;
use crate::status::{DICTRS_NO_MEMORY, DICTRS_WRONG_TYPE, Result};
use crate::store::Map;
use core::ffi::c_void;
use core::fmt;
use core::mem::MaybeUninit;
use core::ptr::{NonNull, null_mut};
use dictrs_core::file::FileType;
use dictrs_core::hash::{Secret, with_aes};
use dictrs_core::memory::copy_bytes;
use dictrs_core::os::Deadline;
use dictrs_core::records::{Item, Position};
use fixed::{FixedMap, LARGEST_SLOT, Result as CoreResult, Sizes, for_key_size};

/// Makes equal keys or values equal in their bytes, where they lie.
pub type Tidy = unsafe extern "C" fn(*mut c_void);

/// What a map's keys and values are. The default is any bytes.
#[derive(Clone, Copy, Default)]
pub struct MapType {
    pub file: FileType,
    /// 1, 2, 4 or 8, if the values have a fixed size.
    pub value_alignment: u32,
    pub tidy_key: Option<Tidy>,
    pub tidy_value: Option<Tidy>,
}

impl MapType {
    #[inline]
    fn value_size(&self) -> Option<usize> {
        (self.file.value_size != 0 || self.file.has(FileType::SET)).then_some(self.file.value_size as usize)
    }

    #[inline]
    fn check_key(&self, len: usize) -> Result {
        check(self.file.key_size == 0 || self.file.key_size as usize == len)
    }

    #[inline]
    fn check_value(&self, len: usize) -> Result {
        check(self.value_size().is_none_or(|size| size == len))
    }
}

#[inline(always)]
fn check(has_the_right_size: bool) -> Result {
    if has_the_right_size { Ok(()) } else { Err(DICTRS_WRONG_TYPE) }
}

#[repr(u8)]
enum Form {
    Records(Map),
    Fixed(FixedMap),
}

/// Runs an expression on the map in whichever form it has.
macro_rules! in_either_form {
    ($form:expr, |$map:ident| $call:expr) => {
        match $form {
            Form::Records($map) => $call,
            Form::Fixed($map) => $call,
        }
    };
}

pub struct AnyMap {
    form: Form,
    pub map_type: MapType,
    pub watch: watch::Watch,
}

/// The calls on one key.
impl AnyMap {
    /// The key's value, for the caller to read or, if no other thread does that, to write.
    #[inline(always)]
    pub fn get(&self, key: &[u8]) -> Result<Option<*mut [u8]>> {
        match &self.form {
            Form::Fixed(map) => {
                check(key.len() == map.sizes().key())?;
                // SAFETY: the key has the map's size.
                Ok(unsafe { for_key_size!(map.get(key.as_ptr())) }.map(|address| map.value_at(address)))
            }
            Form::Records(map) => {
                self.map_type.check_key(key.len())?;
                Ok(map.value_address(key).map(NonNull::as_ptr))
            }
        }
    }

    /// The key's value, and whether the key is new. A new value is zeros. A value of another length is refused.
    ///
    /// # Safety
    /// The key can be read. That goes for the next two calls as well, and for the value of `set`.
    #[inline(always)]
    pub unsafe fn get_or_add(&mut self, key: *const [u8], len: usize) -> Result<(*mut u8, bool)> {
        // SAFETY: the key can be read, and a fixed map gets it only at its size.
        unsafe {
            match &mut self.form {
                Form::Fixed(map) => {
                    check(key.len() == map.sizes().key() && len == map.sizes().value())?;
                    let (value, is_new) =
                        for_key_size!(map.get_or_add(key.cast())).ok_or(DICTRS_NO_MEMORY)?;
                    Ok((value.as_ptr(), is_new))
                }
                Form::Records(map) => {
                    self.map_type.check_key(key.len()).and(self.map_type.check_value(len))?;
                    let (value, is_new) = map.find_or_add(&*key, len)?.finish();
                    check(value.len() == len).map(|()| (value.cast(), is_new))
                }
            }
        }
    }

    /// Returns whether the key is new.
    #[inline(always)]
    pub unsafe fn set(&mut self, key: *const [u8], value: *const [u8]) -> Result<bool> {
        self.map_type.check_key(key.len()).and(self.map_type.check_value(value.len()))?;
        // SAFETY: both can be read, and have the sizes of a fixed map, which fit into the copy.
        unsafe {
            match &mut self.form {
                Form::Records(map) => Ok(map.prepare_set(&*key, &*value)?.apply() > 0),
                Form::Fixed(map) => {
                    let mut copy = MaybeUninit::<[u8; LARGEST_SLOT]>::uninit();
                    copy_bytes(&*value, copy.as_mut_ptr().cast());
                    let (home, is_new) = for_key_size!(map.get_or_add(key.cast())).ok_or(DICTRS_NO_MEMORY)?;
                    copy_bytes(core::slice::from_raw_parts(copy.as_ptr().cast(), value.len()), home.as_ptr());
                    Ok(is_new)
                }
            }
        }
    }

    /// Returns whether the key was there.
    #[inline(always)]
    pub unsafe fn remove(&mut self, key: *const [u8]) -> Result<bool> {
        self.map_type.check_key(key.len())?;
        // SAFETY: the key can be read, and has the size of a fixed map.
        Ok(unsafe {
            match &mut self.form {
                Form::Fixed(map) => for_key_size!(map.remove(key.cast())),
                Form::Records(map) => map.prepare_remove(&*key).apply() > 0,
            }
        })
    }
}

/// The shortest ways to one key of 4 or 8 bytes. Each gives `None`, and does nothing, unless the map is compiled for
/// that and has values of this size.
impl AnyMap {
    #[inline(always)]
    fn compiled<const LEN: usize>(&self, value_size: usize) -> Option<&FixedMap> {
        match &self.form {
            Form::Fixed(map) if map.compiled_size() == LEN && map.sizes().value() == value_size => Some(map),
            _ => None,
        }
    }

    #[inline(always)]
    fn compiled_mut<const LEN: usize>(&mut self, value_size: usize) -> Option<&mut FixedMap> {
        match &mut self.form {
            Form::Fixed(map) if map.compiled_size() == LEN && map.sizes().value() == value_size => Some(map),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn get_short<const LEN: usize>(&self, key: [u8; LEN], value_size: usize) -> Option<*mut u8> {
        let map = self.compiled::<LEN>(value_size)?;
        // SAFETY: the map is compiled for this size of key.
        Some(unsafe {
            with_aes(
                #[inline(always)]
                move || map.get::<LEN>(key.as_ptr()).map_or(null_mut(), NonNull::as_ptr),
            )
        })
    }

    /// The address is NULL without memory.
    ///
    /// # Safety
    /// `added` is NULL or writable.
    #[inline(always)]
    pub unsafe fn get_or_add_short<const LEN: usize>(
        &mut self,
        key: [u8; LEN],
        value_size: usize,
        added: *mut bool,
    ) -> Option<*mut u8> {
        let map = self.compiled_mut::<LEN>(value_size)?;
        // SAFETY: the map is compiled for this size of key, and `added` is checked.
        Some(unsafe {
            with_aes(
                #[inline(always)]
                move || {
                    let Some((value, is_new)) = map.get_or_add::<LEN>(key.as_ptr()) else {
                        return null_mut();
                    };
                    if !added.is_null() {
                        added.write(is_new);
                    }
                    value.as_ptr()
                },
            )
        })
    }

    #[inline(always)]
    pub fn remove_short<const LEN: usize>(&mut self, key: [u8; LEN], value_size: usize) -> Option<bool> {
        let map = self.compiled_mut::<LEN>(value_size)?;
        // SAFETY: the map is compiled for this size of key.
        Some(unsafe {
            with_aes(
                #[inline(always)]
                move || map.remove::<LEN>(key.as_ptr()),
            )
        })
    }
}

/// The calls on the whole map.
impl AnyMap {
    pub fn new(map_type: MapType) -> CoreResult<Self> {
        let (secret, key_size) = (Secret::new::<Library>()?, map_type.file.key_size as usize);
        let alignment = map_type.value_alignment as usize;
        let form =
            match map_type.value_size().and_then(|value_size| Sizes::new(key_size, value_size, alignment)) {
                Some(sizes) => Form::Fixed(FixedMap::new(sizes, secret)),
                None => Form::Records(Map::with_secret(secret, map_type.file.has(FileType::TERMINATED_KEYS))),
            };
        Ok(AnyMap { form, map_type, watch: watch::Watch::new() })
    }

    pub fn is_typed(&self) -> bool {
        self.map_type.file != FileType::default()
    }

    pub fn len(&self) -> usize {
        match &self.form {
            Form::Records(map) => map.len(),
            Form::Fixed(map) => map.table.len(),
        }
    }

    pub fn memory_usage(&self) -> usize {
        match &self.form {
            Form::Records(map) => map.memory_usage(),
            Form::Fixed(map) => map.table.allocated_bytes(),
        }
    }

    pub fn write_stats(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        match &self.form {
            Form::Records(map) => map.write_stats(out),
            Form::Fixed(map) => map.table.write_stats(out),
        }
    }

    pub fn clear(&mut self) {
        in_either_form!(&mut self.form, |map| map.clear());
    }

    /// Makes room for this many keys in all.
    pub fn reserve(&mut self, keys: usize) -> CoreResult {
        in_either_form!(&mut self.form, |map| map.reserve_in_all(keys, keys))
    }

    pub fn maintain_until(&mut self, deadline: Deadline) -> Result<bool> {
        Ok(in_either_form!(&mut self.form, |map| map.maintain_until(deadline))?)
    }

    /// Differs for each map, and after any key has come, gone or moved.
    pub fn stamp(&self) -> u64 {
        in_either_form!(&self.form, |map| map.stamp())
    }

    /// # Safety
    /// The position is zero, or a map made it.
    #[inline(always)]
    pub unsafe fn next_item(&self, position: &mut Position) -> CoreResult<Option<Item<'_>>> {
        match &self.form {
            // SAFETY: the position is zero, or a map made it.
            Form::Records(map) => unsafe { map.next_item(position) },
            Form::Fixed(map) => map.next_item(position),
        }
    }

    /// # Safety
    /// As for `next_item`.
    pub unsafe fn remove_current(&mut self, position: &mut Position) -> Result<bool> {
        Ok(match &mut self.form {
            // SAFETY: the position is zero, or a map made it.
            Form::Records(map) => unsafe { map.remove_current(position) },
            Form::Fixed(map) => map.remove_current(position),
        }?)
    }

    pub fn random_item(&self) -> Option<Item<'_>> {
        in_either_form!(&self.form, |map| map.random_item())
    }

    pub fn scan(&self, cursor: usize, count: usize, visit: &mut dyn FnMut(Item)) -> usize {
        in_either_form!(&self.form, |map| map.scan(cursor, count, visit))
    }

    #[cfg(any(test, fuzzing))]
    pub fn audit(&self) {
        in_either_form!(&self.form, |map| map.audit());
    }
}
