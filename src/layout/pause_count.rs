//! The count of things that hold a dict's rehash still. Its field has a different width in almost
//! every generation, and in some it shares its field with a flag.

use core::cell::Cell;

/// A C integer type that a pause count is kept in.
pub trait Field: Copy {
    /// The bits that a count may use.
    const COUNT_BITS: u64;
    fn to_bits(self) -> u64;
    fn from_bits(bits: u64) -> Self;
}

macro_rules! fields {
    ($($integer:ty: $bits:expr),+) => {$(
        impl Field for $integer {
            const COUNT_BITS: u64 = $bits as u64;

            fn to_bits(self) -> u64 {
                self as u64
            }

            fn from_bits(bits: u64) -> Self {
                bits as Self
            }
        }
    )+};
}

// An unsigned 16-bit field is Redis 7.4's pair of bit-fields, whose top bit is not the count's.
fields!(i16: i16::MAX, u16: i16::MAX, i32: i32::MAX, u32: u32::MAX, u64: u64::MAX);

/// The pause count of one dict.
pub struct PauseCount<'a, F>(pub(super) &'a Cell<F>);

impl<F: Field> PauseCount<'_, F> {
    #[inline]
    pub fn get(&self) -> u64 {
        self.0.get().to_bits() & F::COUNT_BITS
    }

    #[inline]
    pub fn set(&self, count: u64) {
        let others = self.0.get().to_bits() & !F::COUNT_BITS;
        self.0.set(F::from_bits(others | (count & F::COUNT_BITS)));
    }

    pub fn is_full(&self) -> bool {
        self.get() == F::COUNT_BITS
    }
}
