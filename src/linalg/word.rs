//! The machine integers of which exact numbers are made.

use core::ops::Neg;

/// The signed integer that is as wide as a float.
pub trait Word: Copy + Ord + Neg<Output = Self> + Into<i64> {
    /// Twice as wide.
    type Double: Copy + Default;

    const NOUGHT: Self;
    const UNIT: Self;

    fn truncated(integer: i64) -> Self;
    /// `sum + a·2^shift·b`, where nothing overflows.
    fn add_product(sum: Self::Double, a: Self, b: Self, shift: u32) -> Self::Double;
    /// The `high` and `low` of `high·2^(width − 1) + low`, if they can hold it.
    fn halves(double: Self::Double) -> [Self; 2];
    /// `None` if it overflows.
    fn product(self, other: Self) -> Option<Self>;
    /// `self + other·2^shift`, or `None` if that overflows.
    fn plus_shifted(self, other: Self, shift: u32) -> Option<Self>;
    /// Zero if there is none.
    fn quotient(self, other: Self) -> Self;
    /// What is left without the trailing zeros, and their number.
    fn odd_part(self) -> (Self, u32);
}

macro_rules! word {
    ($word:ident, $double:ident) => {
        impl Word for $word {
            type Double = $double;

            const NOUGHT: Self = 0;
            const UNIT: Self = 1;

            #[inline(always)]
            fn truncated(integer: i64) -> Self {
                integer as $word
            }
            #[inline(always)]
            fn add_product(sum: $double, a: Self, b: Self, shift: u32) -> $double {
                sum + $double::from(a << shift) * $double::from(b)
            }
            #[inline(always)]
            fn halves(double: $double) -> [Self; 2] {
                [
                    (double >> ($word::BITS - 1)) as $word,
                    double as $word & $word::MAX,
                ]
            }
            #[inline(always)]
            fn product(self, other: Self) -> Option<Self> {
                self.checked_mul(other)
            }
            #[inline(always)]
            fn plus_shifted(self, other: Self, shift: u32) -> Option<Self> {
                let shifted = other.checked_shl(shift)?;
                (self.checked_add(shifted)).filter(|_| shifted >> shift == other)
            }
            #[inline(always)]
            fn quotient(self, other: Self) -> Self {
                self.checked_div(other).unwrap_or(0)
            }
            #[inline(always)]
            fn odd_part(self) -> (Self, u32) {
                let zeros = self.trailing_zeros();
                (self.wrapping_shr(zeros), zeros)
            }
        }
    };
}
word!(i32, i64);
word!(i64, i128);

// The unit tests of a build for size take a chip's limbs.
cfg_select! {
    all(target_pointer_width = "64", not(all(test, for_size))) => {
        /// A digit of a long integer.
        pub type Limb = u64;
        /// Holds the product of two.
        pub(crate) type Double = u128;
    }
    _ => {
        pub type Limb = u32;
        pub(crate) type Double = u64;
    }
}

/// Memory for long integers.
pub trait Limbs: Copy + Send + Sync + Unpin + 'static {
    const ZEROS: Self;

    fn as_limbs(&mut self) -> &mut [Limb];
}

impl<const EACH: usize, const D: usize> Limbs for [[Limb; EACH]; D] {
    const ZEROS: Self = [[0; EACH]; D];

    fn as_limbs(&mut self) -> &mut [Limb] {
        self.as_flattened_mut()
    }
}
