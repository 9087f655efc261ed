//! dictrs_store.h in Rust. Its functions and constants are generated, and python/tests/test_headers.py holds its
//! structs against the header.
//!
//! The functions are looked up in the library that ctypes loaded, so that the classes and
//! `dictrs.capi` share one allocator, one resize mode and one sampler.
#![allow(non_snake_case)]

use std::ffi::{CStr, c_int, c_uint, c_void};
use std::marker::PhantomData;
use std::sync::OnceLock;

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

include!("functions.rs");
