//! From floats to exact numbers, and back.

use core::cmp::Ordering;

use super::limbs::LIMB_BITS;
use super::{Arena, Number};
use crate::linalg::{Scalar, binary};

impl Number {
    /// A finite float, exactly.
    #[inline(never)]
    pub(crate) fn of<T: Scalar>(value: T) -> Self {
        let (significand, exponent) = binary::split::<T>(value.abs().raw_bits());
        let size = Self::short(significand as i64, exponent);
        if value.high_bits() >> 31 == 1 {
            -size
        } else {
            size
        }
    }

    pub(crate) fn sign(self) -> Ordering {
        self.handle.cmp(&0)
    }
}

impl Arena<'_> {
    /// `a / b` to within `2ε` of itself plus the least normal number, or infinity if that overflows.
    ///
    /// Each operand is cut to a significand, which lowers it by under `ε`, and the division errs by
    /// `ε/2`.
    #[inline(never)]
    pub(crate) fn ratio<T: Scalar>(&self, a: Number, b: Number) -> T {
        if a.is_zero() {
            return T::ZERO;
        }
        let size = binary::from_leading_bits::<T>(self.leading_bits(a))
            / binary::from_leading_bits(self.leading_bits(b));
        let size = binary::shifted(size, a.magnitude() - b.magnitude());
        if a.is_negative() == b.is_negative() {
            size
        } else {
            -size
        }
    }

    /// The first 64 bits of the integer.
    #[inline(never)]
    fn leading_bits(&self, number: Number) -> u64 {
        let spare = &mut [0; 2];
        let mut from_top = number.limbs(self.limbs, spare).iter().rev();
        let mut next = || u64::from(from_top.next().copied().unwrap_or(0));
        let (top, below) = (next() << LIMB_BITS | next(), next());
        let zeros = top.leading_zeros() % LIMB_BITS;
        top << zeros | below << zeros >> LIMB_BITS
    }
}

/// Rounds a real number to the nearest float, ties to even, given only how it `compares` with any
/// exact number. It may round to infinity. The `guess` decides only the time.
///
/// The bit patterns of non-negative floats rise with their values. So this is a search for the first
/// pattern whose upper midpoint is not passed, by steps that double and then halve.
#[inline(never)]
pub(crate) fn nearest<T: Scalar>(guess: T, compare: &mut dyn FnMut(Number) -> Ordering) -> T {
    let sign = compare(Number::ZERO);
    if sign.is_eq() {
        return T::ZERO;
    }
    let (mut low, mut high) = (0, T::INFINITY.raw_bits());
    let (mut next, mut stride) = (guess.abs().raw_bits().min(high - 1), 1_u64);
    while low < high {
        let pattern = if (low..high).contains(&next) {
            next
        } else {
            low + (high - low) / 2
        };
        let (significand, exponent) = binary::split::<T>(pattern);
        let midpoint = Number::short(2 * significand as i64 + 1, exponent - 1);
        let order = compare(if sign.is_lt() { -midpoint } else { midpoint });
        if order == sign || (order.is_eq() && pattern % 2 == 1) {
            (low, next) = (pattern + 1, pattern.saturating_add(stride));
        } else {
            (high, next) = (pattern, pattern.wrapping_sub(stride));
        }
        stride = stride.saturating_add(stride);
    }
    let size = T::of_raw_bits(low);
    if sign.is_lt() { -size } else { size }
}
