//! dictrs_store.h in Rust. python/tests/test_headers.py holds it against the header.
//!
//! The functions are looked up in the library that ctypes loaded, so that the classes and
//! `dictrs.capi` share one allocator, one resize mode and one sampler.
#![allow(non_snake_case)]

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::marker::PhantomData;
use std::sync::OnceLock;

pub const DICTRS_OK: c_int = 0;
pub const DICTRS_NOT_FOUND: c_int = 1;
pub const DICTRS_NO_MEMORY: c_int = 3;
pub const DICTRS_INVALID_ARGUMENT: c_int = 5;
pub const DICTRS_BUSY: c_int = 6;
pub const DICTRS_NO_ENTROPY: c_int = 7;
pub const DICTRS_WRONG_TYPE: c_int = 8;
pub const DICTRS_NOT_INTEGER: c_int = 9;
pub const DICTRS_NOT_FLOAT: c_int = 10;
pub const DICTRS_OVERFLOW: c_int = 11;
pub const DICTRS_NOT_FINITE: c_int = 12;
pub const DICTRS_TOO_LONG: c_int = 13;
pub const DICTRS_CHANGED: c_int = 14;
pub const DICTRS_SYSTEM_ERROR: c_int = 15;
pub const DICTRS_NOT_A_MAP_FILE: c_int = 16;
pub const DICTRS_OTHER_FILE_TYPE: c_int = 21;
pub const DICTRS_ENCODING_ZIPLIST: c_int = 0;
pub const DICTRS_KIND_NONE: c_int = 0;
pub const DICTRS_KIND_STRING: c_int = 1;
pub const DICTRS_FILE_TEXT: c_uint = 1;
pub const DICTRS_FILE_COUNTS: c_uint = 2;
pub const DICTRS_FLOAT_TEXT_SIZE: usize = 5120;
pub const DICTRS_MAX_LENGTH: usize = 536870912;

/// A string that lives for `'a`, or a missing one.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct Bytes<'a> {
    pub data: *const u8,
    pub len: usize,
    owner: PhantomData<&'a [u8]>,
}

impl<'a> From<&'a [u8]> for Bytes<'a> {
    fn from(string: &'a [u8]) -> Self {
        Bytes { data: string.as_ptr(), len: string.len(), owner: PhantomData }
    }
}

impl<'a> Bytes<'a> {
    #[inline]
    pub fn get(self) -> Option<&'a [u8]> {
        // SAFETY: it was made from a slice, or by a call whose caller vouched for `'a`.
        (!self.data.is_null()).then(|| unsafe { std::slice::from_raw_parts(self.data, self.len) })
    }
}

#[repr(C)]
pub struct List {
    pub count: usize,
    pub items: *const Bytes<'static>,
    pub missing: usize,
    pub joined: Bytes<'static>,
}

#[repr(C)]
pub struct ScanOptions<'a> {
    pub pattern: Bytes<'a>,
    pub count: usize,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct MapIterator {
    pub opaque: [u64; 3],
}

#[repr(C)]
pub struct FloatText {
    pub text: [u8; DICTRS_FLOAT_TEXT_SIZE],
}

#[repr(C)]
#[derive(Default)]
pub struct FileType {
    pub flags: c_uint,
    pub keySize: c_uint,
    pub valueSize: c_uint,
}

/// A `dictrsMap`, or any other of the library's handles.
pub type Raw = *mut c_void;

macro_rules! functions {
    ($($name:ident($($argument:ty),*) -> $result:ty;)*) => {
        pub struct Library {
            $(pub $name: unsafe extern "C" fn($($argument),*) -> $result,)*
        }

        /// Fails with a message that names a missing function.
        ///
        /// # Safety
        /// `loaded` is dlopen's handle for libdictrs, which is never closed.
        pub unsafe fn bind(loaded: usize) -> Result<(), &'static CStr> {
            let library = Library {
                // SAFETY: the name is terminated, and the function has this signature.
                $($name: unsafe {
                    let name = concat!(stringify!($name), "\0");
                    let address = libc::dlsym(loaded as *mut c_void, name.as_ptr().cast());
                    if address.is_null() {
                        let message = concat!("libdictrs lacks ", stringify!($name), "\0");
                        return Err(CStr::from_bytes_with_nul_unchecked(message.as_bytes()));
                    }
                    std::mem::transmute::<*mut c_void, unsafe extern "C" fn($($argument),*) -> $result>(address)
                },)*
            };
            LIBRARY.get_or_init(|| library);
            Ok(())
        }
    };
}

static LIBRARY: OnceLock<Library> = OnceLock::new();

#[inline(always)]
pub fn library() -> &'static Library {
    LIBRARY.get().expect("the module binds the library before it adds its classes")
}

functions! {
    dictrsStatusMessage(c_int) -> *const c_char;
    dictrsParseInteger(*const u8, usize, *mut i64) -> c_int;
    dictrsListRelease(*mut List) -> c_int;

    dictrsMapCreate(*mut Raw) -> c_int;
    dictrsMapRelease(Raw) -> c_int;
    dictrsMapSet(Raw, *const u8, usize, *const u8, usize, *mut bool) -> c_int;
    dictrsMapGet(Raw, *const u8, usize, *mut Bytes) -> c_int;
    dictrsMapDelete(Raw, *const u8, usize) -> c_int;
    dictrsMapLength(Raw, *mut usize) -> c_int;
    dictrsMapClear(Raw) -> c_int;
    dictrsMapReserve(Raw, usize) -> c_int;
    dictrsMapNext(Raw, *mut MapIterator, *mut Bytes, *mut Bytes) -> c_int;
    dictrsMapDeleteCurrent(Raw, *mut MapIterator) -> c_int;
    dictrsMapScan(Raw, *mut u64, *const ScanOptions, bool, *mut *mut List) -> c_int;
    dictrsMapRandomKey(Raw, *mut Bytes, *mut Bytes) -> c_int;
    dictrsMapRehash(Raw, u64, *mut bool) -> c_int;
    dictrsMapMemoryUsage(Raw, *mut usize) -> c_int;
    dictrsMapStats(Raw, *mut u8, usize) -> c_int;
    dictrsMapSetMany(Raw, *const Bytes, *const Bytes, usize, *mut usize) -> c_int;
    dictrsMapGetMany(Raw, *const Bytes, usize, *mut Bytes) -> c_int;
    dictrsMapAddToCount(Raw, *const u8, usize, i64, *mut i64) -> c_int;
    dictrsMapAddToCounts(Raw, *const Bytes, *const i64, usize) -> c_int;

    dictrsSaveStart(Raw, *const u8, *const FileType, *mut Raw) -> c_int;
    dictrsSaveStep(Raw, Raw, *mut bool) -> c_int;
    dictrsSaveRelease(Raw) -> c_int;
    dictrsLoadStart(*const u8, *mut FileType, *mut Raw) -> c_int;
    dictrsLoadStep(Raw, *mut bool) -> c_int;
    dictrsLoadFinish(Raw, *mut Raw) -> c_int;
    dictrsLoadRelease(Raw) -> c_int;
    dictrsFileOpen(*const u8, *const FileType, *mut Raw) -> c_int;
    dictrsFileClose(Raw) -> c_int;
    dictrsFileGetType(Raw, *mut FileType) -> c_int;
    dictrsFileLength(Raw, *mut usize) -> c_int;
    dictrsFileGet(Raw, *const u8, usize, *mut Bytes) -> c_int;
    dictrsFileGetMany(Raw, *const Bytes, usize, *mut Bytes) -> c_int;
    dictrsFileNext(Raw, *mut MapIterator, *mut Bytes, *mut Bytes) -> c_int;
    dictrsFileVerifyStep(Raw, *mut usize) -> c_int;
    dictrsFileGetIdentity(Raw, *mut u64) -> c_int;
    dictrsWriterStart(*const u8, *const FileType, *const u64, *mut Raw) -> c_int;
    dictrsWriterSet(Raw, *const u8, usize, *const u8, usize) -> c_int;
    dictrsWriterAddToCount(Raw, *const u8, usize, i64) -> c_int;
    dictrsWriterStep(Raw, *mut bool) -> c_int;
    dictrsWriterRelease(Raw) -> c_int;

    dictrsKeyspaceCreate(*mut Raw) -> c_int;
    dictrsKeyspaceRelease(Raw) -> c_int;
    dictrsKeyspaceSetLimits(Raw, usize, usize) -> c_int;
    dictrsKeyspaceRehash(Raw, u64, *mut bool) -> c_int;
    dictrsKeyspaceMemoryUsage(Raw, *mut usize) -> c_int;
    dictrsKeyspaceSet(Raw, *const u8, usize, *const u8, usize) -> c_int;
    dictrsKeyspaceGet(Raw, *const u8, usize, *mut Bytes) -> c_int;
    dictrsKeyspaceDelete(Raw, *const Bytes, usize, *mut usize) -> c_int;
    dictrsKeyspaceExists(Raw, *const Bytes, usize, *mut usize) -> c_int;
    dictrsKeyspaceType(Raw, *const u8, usize, *mut c_int) -> c_int;
    dictrsKeyspaceLength(Raw, *mut usize) -> c_int;
    dictrsKeyspaceRandomKey(Raw, *mut Bytes) -> c_int;
    dictrsKeyspaceScan(Raw, *mut u64, *const ScanOptions, *mut *mut List) -> c_int;
    dictrsKeyspaceClear(Raw) -> c_int;

    dictrsHashCreate(*mut Raw) -> c_int;
    dictrsHashRelease(Raw) -> c_int;
    dictrsHashSetLimits(Raw, usize, usize) -> c_int;
    dictrsHashRehash(Raw, u64, *mut bool) -> c_int;
    dictrsHashMemoryUsage(Raw, *mut usize) -> c_int;
    dictrsHashSetMany(Raw, *const Bytes, *const Bytes, usize, *mut usize) -> c_int;
    dictrsHashSetIfAbsent(Raw, *const u8, usize, *const u8, usize, *mut bool) -> c_int;
    dictrsHashGet(Raw, *const u8, usize, *mut Bytes) -> c_int;
    dictrsHashGetMany(Raw, *const Bytes, usize, *mut *mut List) -> c_int;
    dictrsHashDelete(Raw, *const Bytes, usize, *mut usize) -> c_int;
    dictrsHashExists(Raw, *const u8, usize, *mut bool) -> c_int;
    dictrsHashLength(Raw, *mut usize) -> c_int;
    dictrsHashValueLength(Raw, *const u8, usize, *mut usize) -> c_int;
    dictrsHashIncrement(Raw, *const u8, usize, i64, *mut i64) -> c_int;
    dictrsHashIncrementFloat(Raw, *const u8, usize, *const u8, usize, *mut FloatText) -> c_int;
    dictrsHashKeys(Raw, *mut *mut List) -> c_int;
    dictrsHashValues(Raw, *mut *mut List) -> c_int;
    dictrsHashGetAll(Raw, *mut *mut List) -> c_int;
    dictrsHashRandomFields(Raw, i64, bool, *mut *mut List) -> c_int;
    dictrsHashScan(Raw, *mut u64, *const ScanOptions, *mut *mut List) -> c_int;
    dictrsHashScanFields(Raw, *mut u64, *const ScanOptions, *mut *mut List) -> c_int;
    dictrsHashEncoding(Raw, *mut c_int) -> c_int;
    dictrsHashZiplist(Raw, *mut Bytes) -> c_int;

    dictrsKeyspaceHashSetMany(Raw, *const u8, usize, *const Bytes, *const Bytes, usize, *mut usize) -> c_int;
    dictrsKeyspaceHashSetIfAbsent(Raw, *const u8, usize, *const u8, usize, *const u8, usize, *mut bool) -> c_int;
    dictrsKeyspaceHashGet(Raw, *const u8, usize, *const u8, usize, *mut Bytes) -> c_int;
    dictrsKeyspaceHashGetMany(Raw, *const u8, usize, *const Bytes, usize, *mut *mut List) -> c_int;
    dictrsKeyspaceHashDelete(Raw, *const u8, usize, *const Bytes, usize, *mut usize) -> c_int;
    dictrsKeyspaceHashExists(Raw, *const u8, usize, *const u8, usize, *mut bool) -> c_int;
    dictrsKeyspaceHashLength(Raw, *const u8, usize, *mut usize) -> c_int;
    dictrsKeyspaceHashValueLength(Raw, *const u8, usize, *const u8, usize, *mut usize) -> c_int;
    dictrsKeyspaceHashIncrement(Raw, *const u8, usize, *const u8, usize, i64, *mut i64) -> c_int;
    dictrsKeyspaceHashIncrementFloat(Raw, *const u8, usize, *const u8, usize, *const u8, usize, *mut FloatText) -> c_int;
    dictrsKeyspaceHashKeys(Raw, *const u8, usize, *mut *mut List) -> c_int;
    dictrsKeyspaceHashValues(Raw, *const u8, usize, *mut *mut List) -> c_int;
    dictrsKeyspaceHashGetAll(Raw, *const u8, usize, *mut *mut List) -> c_int;
    dictrsKeyspaceHashRandomFields(Raw, *const u8, usize, i64, bool, *mut *mut List) -> c_int;
    dictrsKeyspaceHashScan(Raw, *const u8, usize, *mut u64, *const ScanOptions, *mut *mut List) -> c_int;
    dictrsKeyspaceHashScanFields(Raw, *const u8, usize, *mut u64, *const ScanOptions, *mut *mut List) -> c_int;
    dictrsKeyspaceHashEncoding(Raw, *const u8, usize, *mut c_int) -> c_int;
    dictrsKeyspaceHashZiplist(Raw, *const u8, usize, *mut Bytes) -> c_int;
}
