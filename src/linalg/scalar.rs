use core::fmt::{Debug, Display};
use core::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use super::word::{Limb, Limbs, Word};

/// The number type of a design: `f32` or `f64`.
///
/// The trait is sealed. Use it to write code that serves both types.
///
/// ```
/// use truthfit::{Design, Error, LeverageL1, Scalar};
///
/// fn median<T: Scalar>(values: [T; 3]) -> Result<T, Error> {
///     let design = Design::<3, 1, T>::new(&[[T::from(1.0)]; 3])?;
///     Ok(LeverageL1::new(&design).fit(&values)?.coefficients()[0])
/// }
/// assert_eq!(median([3.0_f32, 1.0, 2.0])?, 2.0);
/// assert_eq!(median([3.0_f64, 1.0, 2.0])?, 2.0);
/// # Ok::<(), Error>(())
/// ```
pub trait Scalar:
    Float
    + Copy
    + Debug
    + Display
    + Default
    + PartialOrd
    + From<f32>
    + Into<f64>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + Send
    + Sync
    + 'static
{
}

pub trait Signed {
    /// The value or its negative, with no branch.
    fn negated_if(self, condition: bool) -> Self;
}

/// The private half of [`Scalar`].
pub trait Float: Signed + Sized {
    const ZERO: Self;
    const ONE: Self;
    const INFINITY: Self;
    const EPSILON: Self;
    /// About `√ε`: a ratio above this is not rounding.
    const ROOT_EPSILON: Self;
    /// Widens the tests for rank. `f64` has digits to spare for safety; `f32` has none.
    const MARGIN: Self;
    /// Powers of two between which a solve neither overflows nor underflows.
    const TINY: Self;
    const TINY_POWER: i32;
    const HUGE: Self;
    /// The least number whose second word, and whose reciprocal, are well within range.
    const FLOOR: Self;
    const FLOOR_POWER: i32;
    /// The bits of the significand.
    const DIGITS: u32;
    /// The exponent of the largest power of two.
    const BIAS: i32;
    /// The bits that a feature keeps under its column's largest: those of two words.
    const GRID_BITS: u32 = 2 * Self::DIGITS;
    const LEAST_NORMAL: Self;
    /// `ln(1 + √2)`.
    const LN_SILVER_RATIO: Self;
    const LN_2: Self;

    /// What an aggregator keeps for the long integers of `D` columns.
    type OwnLimbs<const D: usize>: Limbs;
    type Word: Word;

    fn abs(self) -> Self;
    fn copysign(self, sign: Self) -> Self;
    fn sqrt(self) -> Self;
    fn exp(self) -> Self;
    fn is_finite(&self) -> bool;
    /// The larger value, or `other` if either is NaN. One instruction, unlike `max`.
    fn larger(self, other: Self) -> Self;
    /// The smaller value, or `other` if either is NaN.
    fn smaller(self, other: Self) -> Self;
    /// The power of two that brings `|self|` into `[1, 2)`, or as near as a normal number can.
    fn normalizer(self) -> Self;
    /// The value halfway between two non-negative ones, counted in representable numbers.
    fn halfway_in_bits(self, other: Self) -> Self;
    /// The leading 32 bits, of which the first is the sign.
    fn high_bits(self) -> u32;
    /// Rounded to nearest.
    fn to_single(self) -> f32;
    fn raw_bits(self) -> u64;
    fn of_raw_bits(bits: u64) -> Self;
    /// The leading half of the significand. The rest is no longer, so all their products are exact.
    fn upper_half(self) -> Self;
    /// The value or zero, with no branch.
    fn only_if(condition: bool, value: Self) -> Self;
    /// Rounded to nearest.
    fn from_word(word: Self::Word) -> Self;
    fn from_u32(value: u32) -> Self;
    /// Rounds toward zero, and saturates.
    fn to_u32(self) -> u32;
    /// Rounds toward zero, and saturates.
    fn to_u64(self) -> u64;
}

macro_rules! scalar {
    ($type:ident, $bits:ident, $word:ident, $sqrt:path, $exp:path, $limbs:expr, $($name:ident $(/ $power:ident)? = $value:expr),*) => {
        impl Scalar for $type {}

        impl Signed for $type {
            #[inline(always)]
            fn negated_if(self, condition: bool) -> Self {
                $type::from_bits(self.to_bits() ^ $bits::from(condition) << ($bits::BITS - 1))
            }
        }

        impl Float for $type {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const INFINITY: Self = $type::INFINITY;
            const EPSILON: Self = $type::EPSILON;
            const DIGITS: u32 = $type::MANTISSA_DIGITS;
            const BIAS: i32 = $type::MAX_EXP - 1;
            const LEAST_NORMAL: Self = $type::MIN_POSITIVE;
            const LN_SILVER_RATIO: Self = 0.881_373_587_019_543_f64 as $type;
            const LN_2: Self = core::$type::consts::LN_2;
            $(const $name: Self = $type::from_bits(
                (($type::MAX_EXP - 1 + $value) as $bits) << ($type::MANTISSA_DIGITS - 1)
            ); $(const $power: i32 = $value;)?)*

            type OwnLimbs<const D: usize> = [[Limb; $limbs]; D];
            type Word = $word;

            #[inline(always)]
            fn abs(self) -> Self {
                $type::abs(self)
            }
            #[inline(always)]
            fn copysign(self, sign: Self) -> Self {
                $type::copysign(self, sign)
            }
            #[inline]
            fn sqrt(self) -> Self {
                $sqrt(self)
            }
            #[inline]
            fn exp(self) -> Self {
                $exp(self)
            }
            #[inline(always)]
            fn is_finite(&self) -> bool {
                $type::is_finite(*self)
            }
            #[inline(always)]
            fn larger(self, other: Self) -> Self {
                if self > other { self } else { other }
            }
            #[inline(always)]
            fn smaller(self, other: Self) -> Self {
                if self < other { self } else { other }
            }
            #[inline(never)]
            fn normalizer(self) -> Self {
                let power = $type::from_bits(self.to_bits() & $type::INFINITY.to_bits());
                1.0 / power.larger($type::MIN_POSITIVE).smaller(1.0 / $type::MIN_POSITIVE)
            }
            #[inline]
            fn halfway_in_bits(self, other: Self) -> Self {
                $type::from_bits(self.to_bits().midpoint(other.to_bits()))
            }
            #[inline(always)]
            fn high_bits(self) -> u32 {
                (self.to_bits() >> ($bits::BITS - 32)) as u32
            }
            #[inline(always)]
            fn to_single(self) -> f32 {
                self as f32
            }
            #[inline(always)]
            fn raw_bits(self) -> u64 {
                self.to_bits().into()
            }
            #[inline(always)]
            fn of_raw_bits(bits: u64) -> Self {
                $type::from_bits(bits as $bits)
            }
            #[inline(always)]
            fn upper_half(self) -> Self {
                // An odd number of digits is rounded, so that the rest's sign stands for one bit.
                let (half, odd) = ($type::MANTISSA_DIGITS / 2, $type::MANTISSA_DIGITS % 2);
                let rounded = self.to_bits().wrapping_add($bits::from(odd) << half);
                $type::from_bits(rounded & $bits::MAX << (half + odd))
            }
            #[inline(always)]
            fn only_if(condition: bool, value: Self) -> Self {
                $type::from_bits(value.to_bits() & $bits::from(condition).wrapping_neg())
            }
            #[inline(always)]
            fn from_word(word: $word) -> Self {
                word as $type
            }
            #[inline(always)]
            fn from_u32(value: u32) -> Self {
                value as $type
            }
            #[inline(always)]
            fn to_u32(self) -> u32 {
                self as u32
            }
            #[inline(always)]
            fn to_u64(self) -> u64 {
                self as u64
            }
        }
    };
}

// The number is an aggregator's limbs for each column, which `solver::exact::room` tests. The named
// constants are exponents of two.
scalar! {
    f32, u32, i32, libm::sqrtf, libm::expf, if Limb::BITS == 32 { 416 } else { 224 },
    ROOT_EPSILON = -11, MARGIN = 0, TINY / TINY_POWER = -40, HUGE = 64, FLOOR / FLOOR_POWER = -100
}
scalar! {
    f64, u64, i64, libm::sqrt, libm::exp, if Limb::BITS == 32 { 1120 } else { 576 },
    ROOT_EPSILON = -26, MARGIN = 3, TINY / TINY_POWER = -320, HUGE = 512, FLOOR / FLOOR_POWER = -800
}

/// The power of two by which to multiply numbers of this size to work on them safely.
pub(crate) fn unit_for<T: Scalar>(size: T) -> T {
    if size < T::TINY {
        T::HUGE / T::TINY
    } else if size < T::HUGE {
        T::ONE
    } else {
        T::ONE / T::HUGE
    }
}

/// `value · a · b` for powers of two `a` and `b`, out of range only if the result is.
#[inline(never)]
pub(crate) fn rescale<T: Scalar>(value: T, a: T, b: T) -> T {
    if (a < T::ONE) == (b < T::ONE) {
        value * a * b
    } else {
        value * (a * b)
    }
}
