//! Keys that hold strings or hash objects.

use super::ObjectMap;
use super::{Edit, Hash, Limits};
use crate::status::{DICTRS_WRONG_TYPE, Result};
use dictrs_core::os::Deadline;
use dictrs_core::records::{Progress, Value};

/// The first step of a hash command. It returns the second.
pub type Prepare<'f> = &'f mut dyn for<'h> FnMut(&'h mut Hash, Limits) -> Result<Edit<'h>>;

pub struct Keyspace {
    /// A hash is listed while its table needs maintenance.
    pub keys: ObjectMap<Hash>,
    pub limits: Limits,
}

impl Keyspace {
    pub fn new() -> Result<Self> {
        Ok(Keyspace { keys: ObjectMap::new()?, limits: Limits::default() })
    }

    pub fn string(&self, key: &[u8]) -> Result<Option<&[u8]>> {
        match self.keys.value(key) {
            Some(Value::String(string)) => Ok(Some(string)),
            Some(Value::Object(_)) => Err(DICTRS_WRONG_TYPE),
            None => Ok(None),
        }
    }

    pub fn hash(&self, key: &[u8]) -> Result<Option<&Hash>> {
        match self.keys.value(key) {
            Some(Value::String(_)) => Err(DICTRS_WRONG_TYPE),
            Some(Value::Object(hash)) => Ok(Some(hash)),
            None => Ok(None),
        }
    }

    /// Returns how many fields came or went. A key has a hash exactly while that has fields.
    ///
    /// The key may point into the keyspace. It comes from a function, because a `&[u8]` parameter
    /// would have to stay valid until this returns.
    pub fn edit_hash<'k>(&mut self, key: &dyn Fn() -> &'k [u8], prepare: Prepare) -> Result<usize> {
        let limits = self.limits;
        if let Some(held) = self.keys.object_mut(key()) {
            let mut hash = held.ok_or(DICTRS_WRONG_TYPE)?;
            // Even a command that fails may have allocated, so the hash is weighed again in any case.
            let fields = prepare(&mut hash, limits).map(Edit::apply);
            let needs_maintenance = hash.needs_maintenance();
            if hash.len() == 0 {
                hash.remove()
            } else {
                hash.set_listed(needs_maintenance)
            }
            return fields;
        }
        let mut hash = Hash::default();
        let fields = prepare(&mut hash, limits)?.apply();
        if hash.len() > 0 {
            let needs_maintenance = hash.needs_maintenance();
            self.keys.set_object(key(), hash, needs_maintenance)?.apply();
        }
        Ok(fields)
    }

    /// Maintains the table of keys and every hash's. Returns whether work is still under way.
    pub fn maintain(&mut self, deadline: Deadline) -> Result<bool> {
        Ok(self.keys.maintain(deadline, |hash| {
            Ok(match (hash.maintain(deadline)?, hash.needs_maintenance()) {
                (true, _) => Progress::Unfinished,
                (false, true) => Progress::Waiting,
                (false, false) => Progress::Done,
            })
        })?)
    }
}
