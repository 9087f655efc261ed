//! Gives a forked child random numbers of its own.

extern "C" fn in_child() {
    super::with_state(|state| state.randomness.forget());
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
extern "C" fn watch_for_forks() {
    // SAFETY: the handler only writes to its own thread's memory, which a child may do.
    unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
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
        (&raw const AT_END).cast()
    }

    pub extern "C" fn watch_for_forks() {
        // SAFETY: the handler only writes to its own thread's memory, which a child may do.
        unsafe { __register_atfork(None, None, Some(super::in_child), owner()) };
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
