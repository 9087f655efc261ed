//! How strings cross the boundary.

use crate::ffi::arguments::{array, not_null, put, status};
use crate::map::Strings;
use crate::memory::heap::Need;
use crate::memory::{Buffer, handle};
use crate::status::{DICTRS_INVALID_ARGUMENT, DICTRS_NOT_INTEGER, DICTRS_TOO_LONG, Result, dictrsStatus};
use crate::store::text::parse_integer;
use crate::store::{List, Pair, Scan};
use core::ffi::{c_char, c_void};
use core::ptr;

/// The longest key, field or value: 512 MB.
pub const DICTRS_MAX_LENGTH: usize = 536870912;

/// A byte string, not terminated. In a result, NULL data means a missing key.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct dictrsBytes {
    pub data: *const c_char,
    pub len: usize,
}

/// Strings that the caller owns, until dictrsListRelease.
#[repr(C)]
pub struct dictrsList {
    pub count: usize,
    pub items: *const dictrsBytes,
    /// How many items have NULL data.
    pub missing: usize,
    /// All items, back to back.
    pub joined: dictrsBytes,
}

/// Many strings in one buffer, which is cheaper to make from a scripting language. The lengths
/// must add up to joined.len.
#[repr(C)]
pub struct dictrsPacked {
    pub joined: dictrsBytes,
    pub lengths: *const usize,
    pub count: usize,
}

/// The options of a scan. A NULL pointer to it, or all zeros, gives the defaults.
#[repr(C)]
pub struct dictrsScanOptions {
    /// A pattern as for Redis's MATCH. NULL data matches everything.
    pub pattern: dictrsBytes,
    /// About how many keys one call looks at. 0 means 10.
    pub count: usize,
}

#[repr(C)]
struct OwnedList {
    public: dictrsList,
    items: Buffer<dictrsBytes>,
    strings: List,
}

impl From<Option<&[u8]>> for dictrsBytes {
    fn from(bytes: Option<&[u8]>) -> Self {
        // An empty slice's pointer may dangle, and C would pass it to memcpy.
        let start = |bytes: &[u8]| if bytes.is_empty() { c"".as_ptr() } else { bytes.as_ptr().cast() };
        dictrsBytes { data: bytes.map_or(ptr::null(), start), len: bytes.map_or(0, <[u8]>::len) }
    }
}

/// # Safety
/// As for `array`. The same holds for every function below that takes a pointer.
#[inline]
pub(super) unsafe fn bytes<'a>(data: *const c_void, len: usize) -> Result<&'a [u8]> {
    // SAFETY: the caller's promise.
    if len > DICTRS_MAX_LENGTH { Err(DICTRS_TOO_LONG) } else { unsafe { array(data.cast(), len) } }
}

/// A string of the caller's that has been checked, but is not borrowed yet.
///
/// It may point into the handle that the call changes. A `&[u8]` parameter would have to stay valid
/// until its function returns, so the functions that free memory take this instead.
#[derive(Clone, Copy)]
pub(super) struct Argument(*const [u8]);

impl Argument {
    pub unsafe fn new(data: *const c_void, len: usize) -> Result<Self> {
        // SAFETY: the caller's promise.
        Ok(Argument(unsafe { bytes(data, len) }?))
    }

    /// # Safety
    /// The call has not applied its change yet, and does not use the result once it has.
    pub unsafe fn read<'a>(self) -> &'a [u8] {
        // SAFETY: `new` checked it, and nothing has been freed or overwritten since.
        unsafe { &*self.0 }
    }
}

pub(super) unsafe fn put_bytes(out: *mut dictrsBytes, bytes: &[u8]) {
    // SAFETY: the caller's promise.
    unsafe { put(out, Some(bytes).into()) }
}

/// Checks every string before it yields any.
pub(super) unsafe fn strings<'a>(items: *const dictrsBytes, count: usize) -> Result<Strings<'a>> {
    // SAFETY: the array and its strings can be read, and a `Separate` is a `dictrsBytes` that has been checked.
    unsafe {
        array(items, count)?.iter().try_for_each(|item| bytes(item.data.cast(), item.len).map(drop))?;
        array(items.cast(), count).map(Strings::Separate)
    }
}

pub(super) unsafe fn pairs<'a>(
    keys: *const dictrsBytes,
    values: *const dictrsBytes,
    count: usize,
) -> Result<impl ExactSizeIterator<Item = Pair<'a>> + Clone> {
    // SAFETY: the caller's promise.
    unsafe { Ok(strings(keys, count)?.zip(strings(values, count)?)) }
}

pub(super) unsafe fn unpack<'a>(packed: *const dictrsPacked) -> Result<Strings<'a>> {
    // SAFETY: the caller's promise.
    let (bytes, lengths) = unsafe {
        let packed = &*not_null(packed.cast_mut())?;
        (array(packed.joined.data.cast::<u8>(), packed.joined.len)?, array(packed.lengths, packed.count)?)
    };
    if lengths.iter().any(|&len| len > DICTRS_MAX_LENGTH) {
        return Err(DICTRS_TOO_LONG);
    }
    if lengths.iter().try_fold(bytes.len(), |left, &len| left.checked_sub(len)) != Some(0) {
        return Err(DICTRS_INVALID_ARGUMENT);
    }
    Ok(Strings::Packed { bytes, lengths })
}

/// Gives C a new list with what `fill` pushes.
pub(super) unsafe fn reply(out: *mut *mut dictrsList, fill: &mut dyn FnMut(&mut List) -> Result) -> Result {
    not_null(out)?;
    let owned = handle::hand_over(Need::Fallible, || {
        let mut strings = List::default();
        fill(&mut strings)?;
        let mut items = Buffer::with_capacity(strings.iter().len())?;
        strings.iter().try_for_each(|item| items.push(dictrsBytes::from(item)))?;
        let missing = items.iter().filter(|item| item.data.is_null()).count();
        let joined = Some(strings.joined()).into();
        Ok(OwnedList {
            public: dictrsList { count: items.len(), items: items.as_ptr(), missing, joined },
            items,
            strings,
        })
    })?;
    // SAFETY: the caller's promise.
    unsafe { out.write(owned.cast()) };
    Ok(())
}

/// Runs one step of a scan. The cursor moves only if the list could be made.
pub(super) unsafe fn reply_to_scan(
    cursor: *mut u64,
    options: *const dictrsScanOptions,
    out: *mut *mut dictrsList,
    run: &dyn Fn(&Scan, &mut List) -> Result<usize>,
) -> Result {
    // SAFETY: the caller's promise.
    unsafe {
        let (pattern, count) =
            options.as_ref().map_or((None.into(), 0), |given| (given.pattern, given.count));
        let scan = Scan {
            cursor: not_null(cursor)?.read() as usize,
            pattern: Some(bytes(pattern.data.cast(), pattern.len)?).filter(|_| !pattern.data.is_null()),
            count: if count == 0 { 10 } else { count },
        };
        let mut next = 0;
        reply(out, &mut |list| run(&scan, list).map(|cursor| next = cursor))?;
        cursor.write(next as u64);
    }
    Ok(())
}

/// Frees a list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsListRelease(list: *mut dictrsList) -> dictrsStatus {
    // SAFETY: `list` is NULL or writable; every list is the start of an owned one.
    unsafe { super::release(list.cast::<OwnedList>()) }
}

/// Parses a 64-bit integer as Redis does: no plus sign, space, leading zero or "-0".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dictrsParseInteger(
    text: *const c_void,
    len: usize,
    number: *mut i64,
) -> dictrsStatus {
    // SAFETY: `text` holds its length in bytes; `number` is NULL or writable.
    status(|| unsafe {
        put(number, parse_integer(bytes(text, len)?).ok_or(DICTRS_NOT_INTEGER)?);
        Ok(())
    })
}
