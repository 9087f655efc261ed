//! Keys that hold strings or hash objects.

use super::{Hash, Limits};
use crate::memory::Boxed;
use crate::status::{DICTRS_WRONG_TYPE, Result};
use crate::table::Table;

pub enum Value<'a> {
    String(&'a [u8]),
    Hash(&'a Hash),
}

pub struct Keyspace {
    /// A string is the record's value; a hash is its extra.
    pub keys: Table<Option<Boxed<Hash>>>,
    pub limits: Limits,
}

impl Keyspace {
    pub fn new() -> Result<Self> {
        Ok(Keyspace { keys: Table::new()?, limits: Limits::default() })
    }

    pub fn get(&self, key: &[u8]) -> Option<Value<'_>> {
        let record = self.keys.get(key)?;
        Some(record.extra().as_deref().map_or(Value::String(record.value()), Value::Hash))
    }

    /// Replaces whatever the key held.
    pub fn set_string(&mut self, key: &[u8], value: &[u8]) -> Result {
        self.keys.set(key, value, None).map(drop)
    }

    pub fn string(&self, key: &[u8]) -> Result<Option<&[u8]>> {
        match self.get(key) {
            Some(Value::String(string)) => Ok(Some(string)),
            Some(Value::Hash(_)) => Err(DICTRS_WRONG_TYPE),
            None => Ok(None),
        }
    }

    pub fn hash(&self, key: &[u8]) -> Result<Option<&Hash>> {
        match self.get(key) {
            Some(Value::String(_)) => Err(DICTRS_WRONG_TYPE),
            Some(Value::Hash(hash)) => Ok(Some(hash)),
            None => Ok(None),
        }
    }

    /// A key has a hash exactly while that hash has fields.
    pub fn edit_hash(&mut self, key: &[u8], edit: &mut dyn FnMut(&mut Hash, Limits) -> Result) -> Result {
        let limits = self.limits;
        let mut edit_and_keep = |hash: &mut Hash| edit(hash, limits).map(|()| hash.len() > 0);
        let edit_held =
            |held: &mut Option<Boxed<Hash>>| edit_and_keep(held.as_mut().ok_or(DICTRS_WRONG_TYPE)?);
        if let Some(outcome) = self.keys.retain_edited(key, edit_held) {
            return outcome;
        }
        let mut hash = Hash::default();
        if edit_and_keep(&mut hash)? {
            self.keys.set(key, &[], Some(Boxed::new(hash)?))?;
        }
        Ok(())
    }
}
