//! Each thread's random numbers: those behind sampling, and the secrets of new tables.

use crate::error::Result;
use crate::hash::sip::siphash_1_3;
use crate::os;
use crate::platform::Platform;
use core::cell::Cell;
use core::marker::PhantomData;

/// What one thread draws from. All zeros is a new one, which seeds itself at its first use. A forked child
/// must `forget` its parent's.
#[derive(Default)]
#[repr(C)]
pub struct Randomness {
    sampler: Cell<u64>,
    /// Secrets are hashes of a counter under this key, so that making a table takes no system call.
    key: Cell<[u8; 16]>,
    secrets_drawn: Cell<u64>,
}

impl Randomness {
    pub fn forget(&self) {
        self.sampler.set(0);
        self.secrets_drawn.set(0);
    }

    pub fn seed_sampler(&self, seed: u64) {
        self.sampler.set(mix(seed) | 1);
    }

    /// 16 bytes that tell nothing of any others that were or will be drawn.
    pub fn secret(&self) -> Result<[u8; 16]> {
        let drawn = self.secrets_drawn.get();
        if drawn == 0 {
            self.key.set(os::entropy()?);
        }
        self.secrets_drawn.set(drawn + 1);
        let half = |which: u64| u128::from(siphash_1_3(&self.key.get(), &(2 * drawn + which).to_le_bytes()));
        Ok((half(0) << 64 | half(1)).to_le_bytes())
    }
}

/// SplitMix64's output function.
#[inline]
pub fn mix(state: u64) -> u64 {
    let state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    state ^ (state >> 31)
}

/// The two halves of a product, laid over each other. Every bit of the result depends on all of both.
#[inline]
pub fn folded_product(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

/// A number below `bound`, chosen by the top bits of `random`.
#[inline]
pub fn scaled(random: u64, bound: usize) -> usize {
    ((u128::from(random) * bound as u128) >> 64) as usize
}

/// A number that differs from run to run. Without random bytes, the clock and an address must do.
#[cold]
pub fn any_seed() -> u64 {
    let now = os::now().as_nanos() as u64;
    os::entropy().map_or_else(|_| mix(now) ^ mix((&raw const now).addr() as u64), u64::from_ne_bytes)
}

/// The random numbers of one call, which are not for secrets: Wang Yi's wyrand. Dropping it stores the
/// state for this thread's next call.
pub struct Rng<P: Platform>(u64, PhantomData<P>);

impl<P: Platform> Rng<P> {
    #[inline]
    pub fn take() -> Self {
        match P::with_randomness(|randomness| randomness.sampler.get()) {
            0 => Rng(any_seed(), PhantomData),
            state => Rng(state, PhantomData),
        }
    }

    #[inline]
    pub fn draw(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x2d35_8dcc_aa6c_78a5);
        folded_product(self.0, self.0 ^ 0x8bb8_4b93_962e_acc9)
    }

    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        scaled(self.draw(), bound)
    }
}

impl<P: Platform> Drop for Rng<P> {
    #[inline]
    fn drop(&mut self) {
        P::with_randomness(|randomness| randomness.sampler.set(self.0));
    }
}

/// The randomness of a Rust program's thread.
#[cfg(feature = "std")]
pub(crate) mod of_this_thread {
    use super::Randomness;

    std::thread_local! {
        static RANDOMNESS: Randomness = {
            watch_for_forks();
            Randomness::default()
        };
    }

    #[inline]
    pub fn with<T>(access: impl FnOnce(&Randomness) -> T) -> T {
        RANDOMNESS.with(access)
    }

    #[cfg(any(target_os = "linux", target_os = "macos"))]
    fn watch_for_forks() {
        use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
        static IS_WATCHING: AtomicBool = AtomicBool::new(false);

        extern "C" fn in_child() {
            with(Randomness::forget);
        }

        // Threads that race here add the handler twice, which does no harm.
        if !IS_WATCHING.load(Relaxed) {
            // SAFETY: the handler only writes to its own thread's memory, which a child may do.
            unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
            IS_WATCHING.store(true, Relaxed);
        }
    }

    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    fn watch_for_forks() {}
}

/// Without `std` there is no memory of a thread's own. So each call starts afresh, from the time, its
/// stack's address and a count of the calls.
#[cfg(not(feature = "std"))]
pub(crate) mod of_this_thread {
    use super::{Randomness, mix};
    use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    pub fn with<T>(access: impl FnOnce(&Randomness) -> T) -> T {
        static CALLS: AtomicUsize = AtomicUsize::new(0);
        let (randomness, calls) = (Randomness::default(), CALLS.load(Relaxed));
        CALLS.store(calls.wrapping_add(1), Relaxed);
        let place = mix((&raw const randomness).addr() as u64) ^ crate::os::now().as_nanos() as u64;
        randomness.seed_sampler(mix(calls as u64) ^ place);
        access(&randomness)
    }
}
