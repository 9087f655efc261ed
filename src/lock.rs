//! A lock of one byte, for work that takes a few instructions and runs no host code.
//!
//! A forked child has none of its parent's other threads, so it must not wait for one. A lock
//! therefore holds the mark of the process that took it, and each child has a new mark.

use core::sync::atomic::{AtomicU8, Ordering};

/// What a lock holds while a thread of this process has it. It is odd, and so never `FREE`.
static HELD: AtomicU8 = AtomicU8::new(1);
const FREE: u8 = 0;

extern "C" fn take_new_mark() {
    HELD.fetch_add(2, Ordering::Relaxed);
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
extern "C" fn watch_for_forks() {
    // SAFETY: the handler only adds to an atomic, which a child may do.
    unsafe { libc::pthread_atfork(None, None, Some(take_new_mark)) };
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
use glibc::watch_for_forks;

/// A module's handler must be forgotten when the module is unloaded. glibc's `pthread_atfork` leaves
/// that to the compiler's start-up files, which a module that plain `ld` has linked does not have.
/// So this does their work, through the two functions of the Linux Standard Base that they use.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod glibc {
    use core::ffi::{c_int, c_void};

    type Handler = Option<extern "C" fn()>;

    unsafe extern "C" {
        fn __register_atfork(
            prepare: Handler,
            parent: Handler,
            child: Handler,
            owner: *const c_void,
        ) -> c_int;
        fn __cxa_finalize(owner: *const c_void);
    }

    /// Any address that is ours alone will do.
    fn owner() -> *const c_void {
        super::HELD.as_ptr().cast()
    }

    pub extern "C" fn watch_for_forks() {
        // SAFETY: the handler only adds to an atomic, which a child may do.
        unsafe { __register_atfork(None, None, Some(super::take_new_mark), owner()) };
    }

    extern "C" fn stop_watching() {
        // SAFETY: it acts only on what was registered for this owner, which is that one handler.
        unsafe { __cxa_finalize(owner()) }
    }

    /// The loader calls the functions in this section as it unloads the library.
    #[used]
    #[unsafe(link_section = ".fini_array")]
    static AT_END: extern "C" fn() = stop_watching;
}

/// The loader calls the functions in this section before `main`.
#[used]
#[cfg_attr(target_os = "linux", unsafe(link_section = ".init_array"))]
#[cfg_attr(target_os = "macos", unsafe(link_section = "__DATA,__mod_init_func"))]
static AT_START: extern "C" fn() = watch_for_forks;

/// Zero bits are a free lock.
#[repr(transparent)]
pub struct Lock(AtomicU8);

impl Lock {
    pub const fn new() -> Self {
        Lock(AtomicU8::new(FREE))
    }

    /// A child may find `work` half done, so it must keep its data whole at every step.
    #[inline]
    pub fn with<T>(&self, work: impl FnOnce() -> T) -> T {
        let held = HELD.load(Ordering::Relaxed);
        while self.0.swap(held, Ordering::Acquire) == held {
            // SAFETY: it has no preconditions.
            unsafe { libc::sched_yield() };
        }
        let result = work();
        self.0.store(FREE, Ordering::Release);
        result
    }
}
