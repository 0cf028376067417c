//! A number that fits two registers, and what can be done to it without its limbs.

use core::cmp::Ordering;
use core::ops::{Neg, Shl};

use crate::linalg::{Scalar, Word};

/// Exact, and as wide as the floats `T` from which it comes.
#[derive(Clone, Copy)]
pub(crate) struct Number<T: Scalar> {
    /// The encoding of an [`Integer`], with the number's sign. A short one is odd or zero, which
    /// leaves the other even values for the places of long ones.
    handle: T::Word,
    pub(super) exponent: i32,
}

pub(super) enum Integer {
    Short(i64),
    /// Its limbs end at this place in an arena, where its length in bits follows.
    Long(usize),
}

impl<T: Scalar> Number<T> {
    pub(crate) const ZERO: Self = Self::new(Word::NOUGHT, 0);
    pub(crate) const ONE: Self = Self::new(Word::UNIT, 0);
    /// The length of the longest integer that is short.
    pub(super) const SHORT_BITS: u32 = 8 * size_of::<T::Word>() as u32 - 1;

    const fn new(handle: T::Word, exponent: i32) -> Self {
        Self { handle, exponent }
    }

    /// The integer must have at most `SHORT_BITS`.
    #[inline(always)]
    pub(super) fn short(integer: i64, exponent: i32) -> Self {
        let (odd, zeros) = T::Word::truncated(integer).odd_part();
        Self::new(odd, exponent + zeros as i32)
    }

    #[inline(always)]
    pub(super) fn long(negative: bool, end: usize, exponent: i32) -> Self {
        let size = Self::new(Word::truncated(2 * end as i64), exponent);
        if negative { -size } else { size }
    }

    #[inline(always)]
    pub(super) fn integer(self) -> Integer {
        match self.handle.into() {
            handle if handle & 1 == 1 || handle == 0 => Integer::Short(handle),
            handle => Integer::Long(handle.unsigned_abs() as usize / 2),
        }
    }

    /// The product of two integers that are not zero, if both are short and it fits.
    #[inline(always)]
    pub(super) fn short_product(self, other: Self) -> Option<i64> {
        // Only odd handles have an odd product.
        (self.handle.wide_product(other.handle)).filter(|product| product & 1 == 1)
    }

    #[inline(always)]
    pub(crate) fn sign(self) -> Ordering {
        self.handle.cmp(&Word::NOUGHT)
    }

    #[inline(always)]
    pub(crate) fn is_zero(self) -> bool {
        self.handle == Word::NOUGHT
    }

    #[inline(always)]
    pub(crate) fn is_negative(self) -> bool {
        self.handle < Word::NOUGHT
    }

    #[inline(always)]
    pub(crate) fn is_positive(self) -> bool {
        self.handle > Word::NOUGHT
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        if self.is_negative() { -self } else { self }
    }
}

impl<T: Scalar> Neg for Number<T> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.handle, self.exponent)
    }
}

/// The product with a power of two, which may be negative.
impl<T: Scalar> Shl<i32> for Number<T> {
    type Output = Self;

    #[inline(always)]
    fn shl(self, power: i32) -> Self {
        Self::new(self.handle, self.exponent.wrapping_add(power))
    }
}
