//! From floats to exact numbers, and back.

use core::cmp::Ordering;

use super::limbs::{Double, LIMB_BITS};
use super::{Arena, Number};
use crate::linalg::{Scalar, binary};

impl<T: Scalar> Number<T> {
    /// A finite float, exactly.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    pub(crate) fn of(value: T) -> Self {
        let (significand, exponent) = binary::split(value.abs());
        let size = Self::short(significand as i64, exponent);
        if value.high_bits() >> 31 == 1 {
            -size
        } else {
            size
        }
    }
}

impl<T: Scalar> Arena<'_, T> {
    /// `a / b` to within `2ε` of itself plus the least normal number, or infinity if that
    /// overflows.
    ///
    /// Each operand is cut to a significand, which lowers it by under `ε`, and the division errs by
    /// `ε/2`.
    #[inline(never)]
    pub(crate) fn ratio(&self, a: Number<T>, b: Number<T>) -> T {
        if a.is_zero() {
            return T::ZERO;
        }
        let size = binary::from_leading_bits::<T>(self.leading_bits(a))
            / binary::from_leading_bits(self.leading_bits(b));
        let size = binary::shifted(size, self.magnitude(a) - self.magnitude(b));
        if a.is_negative() == b.is_negative() {
            size
        } else {
            -size
        }
    }

    /// The first 64 bits of the integer.
    #[inline(never)]
    #[allow(clippy::unnecessary_cast, reason = "a limb is as wide as the target")]
    fn leading_bits(&self, number: Number<T>) -> u64 {
        let spare = &mut [0; 2];
        let mut from_top = self.limbs(number, spare).iter().rev();
        let mut next = || Double::from(from_top.next().copied().unwrap_or(0));
        let (top, below) = (next() << LIMB_BITS | next(), next());
        let zeros = top.leading_zeros() % LIMB_BITS;
        ((top << zeros | below << zeros >> LIMB_BITS) >> (Double::BITS - u64::BITS)) as u64
    }
}

/// Rounds a real number to the nearest float, ties to even, given only how it `compares` with any
/// exact number. It may round to infinity. The `guess` decides only the time.
///
/// The bit patterns of non-negative floats rise with their values. So this is a search for the
/// first pattern whose upper midpoint is not passed. It steps away from the guess by strides that
/// double, and halves the range once a stride would leave it.
#[inline(never)]
pub(crate) fn nearest<T: Scalar>(guess: T, compare: &mut dyn FnMut(Number<T>) -> Ordering) -> T {
    let sign = compare(Number::ZERO);
    if sign.is_eq() {
        return T::ZERO;
    }
    let (mut low, mut high) = (T::ZERO, T::INFINITY);
    let (mut next, mut stride) = (guess.abs(), 1_u32);
    while low < high {
        if !(low <= next && next < high && next.high_bits() >> 31 == 0) {
            next = low.halfway_in_bits(high);
        }
        let (significand, exponent) = binary::split(next);
        let midpoint = Number::short(2 * significand as i64 + 1, exponent - 1);
        let order = compare(if sign.is_lt() { -midpoint } else { midpoint });
        let moved = |places: i64| T::of_raw_bits(next.raw_bits().wrapping_add_signed(places));
        if order == sign || (order.is_eq() && significand % 2 == 1) {
            (low, next) = (moved(1), moved(stride.into()));
        } else {
            (high, next) = (next, moved(-i64::from(stride)));
        }
        stride = stride.wrapping_add(stride);
    }
    if sign.is_lt() { -low } else { low }
}
