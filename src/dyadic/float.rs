//! From floats to exact numbers, and back.

use core::cmp::Ordering;

use super::limbs::LIMB_BITS;
use super::number::Integer;
use super::{Arena, Number};
use crate::linalg::{Double, Limb, Scalar, Signed, Word, binary};

impl<T: Scalar> Number<T> {
    /// A finite float, exactly.
    #[cfg_attr(for_size, inline(never))]
    pub(crate) fn of(value: T) -> Self {
        let (significand, exponent) = binary::split(value.abs());
        Self::short(Word::truncated(significand as i64), exponent)
            .negated_if(value.high_bits() >> 31 == 1)
    }

    /// The same number as a float, if its integer has at most so many `digits`, and its exponent
    /// keeps every such integer normal.
    #[cfg_attr(for_size, inline(never))]
    pub(crate) fn as_float(self, digits: u32) -> Option<T> {
        let Integer::Short(integer) = self.integer() else {
            return None;
        };
        let (value, exponent) = (T::from_word(integer), self.exponent);
        let is_normal = (1 - T::BIAS..=T::BIAS - digits as i32).contains(&exponent);
        (is_normal && value.abs() < binary::power_of_two(digits as i32))
            .then(|| value * binary::power_of_two(exponent))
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
        let ((own, high), (other, low)) = (self.leading_bits(a), self.leading_bits(b));
        let size = binary::shifted(own / other, high - low);
        size.negated_if(a.is_negative() != b.is_negative())
    }

    /// The number in `[1, 2)` whose significand leads the integer, and the
    /// [`magnitude`](Self::magnitude).
    #[allow(clippy::unnecessary_cast, reason = "a limb is as wide as the target")]
    pub(super) fn leading_bits(&self, number: Number<T>) -> (T, i32) {
        let spare = &mut [0; 2];
        let limbs = self.limbs(number, spare);
        let mut from_top = limbs.iter().rev();
        let mut next = || Double::from(from_top.next().copied().unwrap_or(0));
        let top = next();
        let zeros = (top as Limb).leading_zeros();
        let mut bits = (top << LIMB_BITS | next()) << (zeros % LIMB_BITS);
        if T::DIGITS > LIMB_BITS {
            bits |= next() << zeros >> LIMB_BITS;
        }
        let length = limbs.len() as i32 * LIMB_BITS as i32 - zeros as i32;
        let leading = binary::from_leading_bits((bits >> (Double::BITS - u64::BITS)) as u64);
        (leading, number.exponent + length)
    }

    /// Rounds a real number to the nearest float, ties to even, given only how it `compares` with
    /// any exact number. It may round to infinity. The `guess` decides only the time.
    ///
    /// The bit patterns of non-negative floats rise with their values. So this is a search for the
    /// first pattern whose upper midpoint is not passed. It steps away from the guess by strides
    /// that double, and halves the range once a stride would leave it.
    #[inline(never)]
    pub(crate) fn nearest(
        &mut self,
        guess: T,
        compares: &dyn Fn(&mut Self, Number<T>) -> Ordering,
    ) -> T {
        let mut compare = |value| {
            let scope = self.scope();
            let order = compares(self, value);
            self.release(scope);
            order
        };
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
            let midpoint = Number::short(Word::truncated(2 * significand as i64 + 1), exponent - 1);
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
}
