//! The keyed hash of the map: AES-CMAC for short keys where the processor has AES, else SipHash.
//!
//! AES's round keys would outweigh a small map, so the process has one set of them. A table hashes
//! a random block of its own followed by the key, which makes the tables independent. It keeps only
//! the state that its block leaves, and since AES is a permutation, it draws that state directly.

use super::aes;
use super::cmac::Cmac;
use super::sip::{self, siphash};
use crate::error::Result;
use crate::os;
use crate::platform::Platform;
use crate::random::Randomness;
use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicUsize, Ordering};

/// CMAC's blocks wait for one another, so for longer keys SipHash is done sooner.
const LONGEST_FOR_AES: usize = 48;

/// `LONGEST_FOR_AES` once `CMAC` is set, or zero in a process that does without. It changes once.
static AES_LIMIT: AtomicUsize = AtomicUsize::new(UNDECIDED);
const UNDECIDED: usize = usize::MAX;

struct Shared(UnsafeCell<MaybeUninit<Cmac>>);

// SAFETY: it is written only by the thread that `is_first_to_decide`, and read only after `AES_LIMIT` has published it.
unsafe impl Sync for Shared {}

static CMAC: Shared = Shared(UnsafeCell::new(MaybeUninit::uninit()));

/// Without random bytes for its key, AES is not used.
#[cold]
fn decide() {
    let is_allowed = aes::is_available() && !os::is_set_in_environment(c"DICTRS_NO_AES");
    let key = if is_allowed { os::entropy().ok() } else { None };
    while AES_LIMIT.load(Ordering::Acquire) == UNDECIDED {
        if is_first_to_decide() {
            if let Some(key) = key {
                // SAFETY: the processor has AES, only this thread decides, and nothing reads it yet.
                unsafe { CMAC.0.get().write(MaybeUninit::new(Cmac::new(key))) };
            }
            AES_LIMIT.store(if key.is_some() { LONGEST_FOR_AES } else { 0 }, Ordering::Release);
        }
        core::hint::spin_loop();
    }
}

/// True once in each process. A forked child may lack the thread that was deciding, so it starts again.
#[cfg(target_has_atomic = "32")]
fn is_first_to_decide() -> bool {
    static DECIDER: core::sync::atomic::AtomicU32 = core::sync::atomic::AtomicU32::new(0);
    let this_process = os::process_id();
    DECIDER.swap(this_process, Ordering::Relaxed) != this_process
}

/// No such target has AES instructions, so all threads decide alike.
#[cfg(not(target_has_atomic = "32"))]
fn is_first_to_decide() -> bool {
    true
}

/// What one table hashes with. Making one also settles whether the process uses AES, so `hash` need not.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Secret(sip::Key);

impl Secret {
    pub fn new<P: Platform>() -> Result<Self> {
        P::with_randomness(Randomness::secret).map(Self::from_seed)
    }

    pub fn from_seed(seed: [u8; 16]) -> Self {
        if AES_LIMIT.load(Ordering::Acquire) == UNDECIDED {
            decide();
        }
        Secret(seed)
    }

    pub fn bytes(self) -> [u8; 16] {
        self.0
    }

    /// `None` if `new` cannot have made them.
    #[inline]
    pub fn from_bytes(bytes: &[u8; 16]) -> Option<&Self> {
        let is_made = *bytes != [0; 16] && AES_LIMIT.load(Ordering::Acquire) != UNDECIDED;
        // SAFETY: the type is a transparent wrapper of these bytes.
        is_made.then(|| unsafe { &*core::ptr::from_ref(bytes).cast() })
    }

    /// Bits that differ from table to table, for checks. They are never shown with a hash.
    #[inline]
    pub fn tag(&self) -> u64 {
        crate::random::mix(u128::from_le_bytes(self.0) as u64)
    }

    #[inline(always)]
    pub fn hash(&self, bytes: &[u8]) -> u64 {
        // The empty key wraps round, and so goes to SipHash too.
        if bytes.len().wrapping_sub(1) < AES_LIMIT.load(Ordering::Relaxed) {
            // SAFETY: whoever made this secret saw the limit, which is not zero, so `decide` found AES.
            unsafe { self.by_aes(bytes) }
        } else {
            self.by_siphash(bytes)
        }
    }

    /// Whether `hash` takes keys of up to 16 bytes to AES.
    pub fn uses_aes(&self) -> bool {
        AES_LIMIT.load(Ordering::Relaxed) != 0
    }

    /// The same as `hash`, for a key that is short and not empty. Inside `with_aes` it takes no call.
    ///
    /// # Safety
    /// `uses_aes` is true.
    #[inline]
    #[cfg_attr(
        any(
            all(target_arch = "x86_64", target_feature = "sse2"),
            all(target_arch = "aarch64", target_feature = "neon")
        ),
        target_feature(enable = "aes")
    )]
    pub unsafe fn by_aes(&self, bytes: &[u8]) -> u64 {
        // SAFETY: the caller's promise.
        let cmac = unsafe { (*CMAC.0.get()).assume_init_ref() };
        cmac.finish(u128::from_le_bytes(self.0), bytes) as u64
    }

    #[inline(never)]
    fn by_siphash(&self, bytes: &[u8]) -> u64 {
        siphash(&self.0, bytes)
    }
}

/// Runs code that is compiled for a processor with AES.
///
/// # Safety
/// Some secret `uses_aes`.
#[cfg_attr(
    any(
        all(target_arch = "x86_64", target_feature = "sse2"),
        all(target_arch = "aarch64", target_feature = "neon")
    ),
    target_feature(enable = "aes")
)]
pub unsafe fn with_aes<T>(code: impl FnOnce() -> T) -> T {
    code()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_short_keys_go_to_aes_and_only_if_it_is_allowed() {
        let (secret, other) = (Secret::from_seed([1; 16]), Secret::from_seed([2; 16]));
        let uses_aes = aes::is_available() && !os::is_set_in_environment(c"DICTRS_NO_AES");
        for len in 0..100 {
            let key = &[7; 100][..len];
            let is_siphash = secret.hash(key) == siphash(&secret.0, key);
            assert_eq!(is_siphash, !(uses_aes && (1..=LONGEST_FOR_AES).contains(&len)));
            assert_ne!(secret.hash(key), other.hash(key));
        }
    }
}
