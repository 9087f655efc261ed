//! Keys and values that a host manages through its `dictType`.

use super::keys::{Keys, Reach, Work};
use super::{Dict, Entry};
use crate::fatal;
use crate::layout::{dictType, dictrsContext};
use core::ffi::c_void;

pub type Dup = unsafe extern "C" fn(dictrsContext, *const c_void) -> *mut c_void;
pub type Destructor = unsafe extern "C" fn(dictrsContext, *mut c_void);

/// The calls below are sound because the host vouches for its callbacks, and for the keys and
/// values it hands to a dict of that type.
#[derive(Clone, Copy)]
pub struct Callbacks(Dict);

impl Callbacks {
    /// # Safety
    /// The dict's `type` points to a live `dictType`.
    pub unsafe fn of(dict: Dict) -> Self {
        Callbacks(dict)
    }

    #[inline]
    pub fn dict(self) -> Dict {
        self.0
    }

    #[inline]
    pub fn members<'a>(self) -> &'a dictType {
        // SAFETY: promised to `of`.
        unsafe { &*self.0.fields().r#type.get() }
    }

    #[inline]
    pub fn context(self) -> dictrsContext {
        self.0.fields().context()
    }

    #[inline]
    pub fn copy_with(self, dup: Option<Dup>, original: *mut c_void) -> *mut c_void {
        // SAFETY: the host's callback on the host's data.
        dup.map_or(original, |dup| unsafe { dup(self.context(), original) })
    }

    #[inline]
    pub fn destroy_with(self, destructor: Option<Destructor>, stored: *mut c_void) {
        if let Some(destructor) = destructor {
            // SAFETY: the host's callback on the host's data.
            unsafe { destructor(self.context(), stored) }
        }
    }

    #[inline]
    pub fn equal(self, key: *const c_void, other: *const c_void) -> bool {
        match self.members().keyCompare {
            // SAFETY: the host's callback on the host's data.
            Some(compare) => unsafe { compare(self.context(), key, other) != 0 },
            None => key == other,
        }
    }

    #[inline]
    pub fn metadata_bytes(self) -> usize {
        // SAFETY: the host's callback on its own dict.
        self.members().metadata_bytes().map_or(0, |bytes| unsafe { bytes(self.0.raw()) })
    }
}

impl Keys for Callbacks {
    type Probe = *const c_void;

    #[inline]
    #[allow(clippy::useless_conversion, reason = "hashes are 32 bits in one generation")]
    fn hash(self, key: *const c_void) -> u64 {
        match self.members().hashFunction {
            // SAFETY: the host's callback on the host's data.
            Some(hash) => unsafe { hash(key) }.into(),
            None => fatal::misuse("dictType", "hashFunction became NULL"),
        }
    }

    #[inline]
    fn hash_entry(self, entry: Entry) -> u64 {
        self.hash(entry.key())
    }

    #[inline]
    fn matches_at_a_glance(self, entry: Entry, key: *const c_void) -> Option<bool> {
        if key == entry.key() { Some(true) } else { self.members().keyCompare.is_none().then_some(false) }
    }

    #[inline]
    fn matches(self, entry: Entry, key: *const c_void) -> bool {
        self.equal(key, entry.key())
    }

    #[inline]
    fn destroy(self, entry: Entry) {
        self.destroy_with(self.members().keyDestructor, entry.key());
        self.destroy_with(self.members().valDestructor, entry.value());
    }

    fn may_grow(self, bytes: usize, load: f64) -> bool {
        // SAFETY: the host's callback on two numbers.
        self.members().expand_allowed().is_none_or(|allowed| unsafe { allowed(bytes, load) } != 0)
    }

    #[inline]
    fn reach(self, work: Work) -> Reach {
        let members = self.members();
        match work {
            Work::Destroy if members.valDestructor.is_some() => Reach::KeyAndValue,
            Work::Destroy if members.keyDestructor.is_some() => Reach::Key,
            // Keys compared by identity are usually integers.
            Work::Hash | Work::Compare if members.keyCompare.is_some() => Reach::Key,
            _ => Reach::Entry,
        }
    }
}
