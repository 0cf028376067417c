//! A number that fits two registers, and what can be done to it without its limbs.

use core::cmp::Ordering;
use core::hint::select_unpredictable;
use core::ops::{Neg, Shl};

use crate::linalg::{Scalar, Signed, Word};

/// Exact, and as wide as the floats `T` from which it comes.
#[derive(Clone, Copy)]
pub(crate) struct Number<T: Scalar> {
    /// The encoding of an [`Integer`], with the number's sign. A short one is odd or zero, which
    /// leaves the other even values for the places of long ones.
    handle: T::Word,
    pub(super) exponent: i32,
}

pub(super) enum Integer<T: Scalar> {
    Short(T::Word),
    /// So many limbs, from this place in an arena.
    Long {
        start: usize,
        count: usize,
    },
}

/// A long number's handle holds its count in so many bits, and its start in the rest of 31.
pub(super) const COUNT_BITS: u32 = 12;
pub(super) const START_BITS: u32 = 30 - COUNT_BITS;

impl<T: Scalar> Number<T> {
    pub(crate) const ZERO: Self = Self::new(Word::NOUGHT, 0);
    pub(crate) const ONE: Self = Self::new(Word::UNIT, 0);
    /// The length of the longest integer that is short.
    pub(crate) const SHORT_BITS: u32 = 8 * size_of::<T::Word>() as u32 - 1;

    const fn new(handle: T::Word, exponent: i32) -> Self {
        Self { handle, exponent }
    }

    #[cfg_attr(for_size, inline(never))]
    pub(crate) fn short(integer: T::Word, exponent: i32) -> Self {
        let (odd, zeros) = integer.odd_part();
        // Any exponent would do for zero. This one is near those of other numbers.
        let exponent = exponent.wrapping_add(zeros as i32);
        Self::new(odd, select_unpredictable(odd == Word::NOUGHT, 0, exponent))
    }

    #[inline(always)]
    pub(super) fn long(negative: bool, start: usize, count: usize, exponent: i32) -> Self {
        let handle = (start << COUNT_BITS | count) << 1;
        Self::new(Word::truncated(handle as i64), exponent).negated_if(negative)
    }

    #[inline(always)]
    pub(super) fn is_short(self) -> bool {
        (self.handle.into() & 1 == 1) | self.is_zero()
    }

    #[inline(always)]
    pub(super) fn integer(self) -> Integer<T> {
        if self.is_short() {
            return Integer::Short(self.handle);
        }
        let place = (self.handle.into() as i32).unsigned_abs() as usize >> 1;
        Integer::Long {
            start: place >> COUNT_BITS,
            count: place % (1 << COUNT_BITS),
        }
    }

    /// `Σ aₖ·bₖ`, if all is short and stays within a word.
    #[inline(always)]
    pub(super) fn short_dot(a: &[Self], b: &[Self]) -> Option<Self> {
        let (mut sum, mut lowest) = (T::Word::NOUGHT, 0);
        for (a, b) in a.iter().zip(b) {
            let (term, exponent) = (a.handle.product(b.handle)?, a.exponent + b.exponent);
            if term == Word::NOUGHT {
                continue;
            } else if term.into() & 1 == 0 {
                // Only odd handles have an odd product.
                return None;
            } else if sum == Word::NOUGHT {
                (sum, lowest) = (term, exponent);
                continue;
            }
            let (low, high) = select_unpredictable(exponent < lowest, (term, sum), (sum, term));
            sum = low.plus_shifted(high, exponent.abs_diff(lowest))?;
            lowest = lowest.min(exponent);
        }
        Some(Self::short(sum, lowest))
    }

    /// `self / other`, if both are short. The other's integer must divide this one's.
    #[inline(always)]
    pub(super) fn short_quotient(self, other: Self) -> Option<Self> {
        let is_short = self.is_short() & other.is_short();
        is_short.then(|| {
            Self::new(
                self.handle.quotient(other.handle),
                self.exponent - other.exponent,
            )
        })
    }

    /// The power of two that the integer is multiplied by.
    #[inline(always)]
    pub(crate) fn exponent(self) -> i32 {
        self.exponent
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
        self.negated_if(self.is_negative())
    }
}

impl<T: Scalar> Signed for Number<T> {
    #[inline(always)]
    fn negated_if(self, condition: bool) -> Self {
        select_unpredictable(condition, -self, self)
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
