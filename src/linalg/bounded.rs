//! Products with bounds on their errors. Nothing here is cleared for being small.
//!
//! One operation errs by at most `ε/2` of its result. If it underflows it errs by at most `ε/2` of
//! the least normal number, so one such number in a bound covers `2/ε` underflows, if none is
//! later multiplied by more than one.

use super::Scalar;
use super::wide::{Wide, two_product, two_sum};

/// A plain product of `D` terms, and a few more operations on it, err by at most this share of the
/// sum of the terms' sizes. A term meets at most `D` roundings in the product, which leaves four.
#[inline(always)]
pub(crate) fn product_error<const D: usize, T: Scalar>() -> T {
    T::from(D as f32 / 2.0 + 2.0) * T::EPSILON
}

/// A number that is within `error` of the true one, before its own last rounding.
#[derive(Clone, Copy)]
pub(crate) struct Bounded<T> {
    pub(crate) value: T,
    pub(crate) error: T,
}

/// A sum of products in double words, by Ogita, Rump and Oishi's `Dot2`. After an overflow it is
/// not finite.
///
/// The leading words are multiplied and added exactly. What they leave over is a plain sum, and the
/// bound is the running total of its operations' results.
#[derive(Clone, Copy)]
pub(crate) struct Sum<T> {
    high: T,
    low: T,
    results: T,
}

impl<T: Scalar> Sum<T> {
    #[inline(always)]
    pub(crate) fn new(start: T) -> Self {
        Self {
            high: start,
            low: -T::ZERO,
            results: -T::ZERO,
        }
    }

    /// Takes `a·b` off.
    #[inline(always)]
    pub(crate) fn subtract(&mut self, a: T, b: Wide<T>) {
        let (product, lost) = two_product(a, b.high);
        let (high, carry) = two_sum(self.high, -product);
        let tail = a * b.low;
        let unpaid = lost + tail;
        let leftover = carry - unpaid;
        (self.high, self.low) = (high, self.low + leftover);
        self.results += (tail.abs() + unpaid.abs()) + (leftover.abs() + self.low.abs());
    }

    #[inline(always)]
    pub(crate) fn words(&self) -> Wide<T> {
        let (high, low) = two_sum(self.high, self.low);
        Wide { high, low }
    }

    /// The bound is raised for its own rounding, which grows with the number of `terms`. It holds
    /// for up to `1/ε` of them, and is infinite beyond.
    #[inline(always)]
    pub(crate) fn total(&self, terms: usize) -> Bounded<T> {
        let rounding = T::from((terms + 4) as f32) * T::EPSILON;
        Bounded {
            value: self.high + self.low,
            error: T::from(0.5) * T::EPSILON * self.results / (T::ONE - rounding).larger(T::ZERO)
                + T::LEAST_NORMAL,
        }
    }
}

/// The precision of a [`residual`]. Two words are too few where columns cancel, as a latitude does
/// with the intercept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Words {
    Two,
    Three,
}

/// `target − row · point`.
///
/// The first word is summed exactly, and the third is all that the second loses. With `u = ε/2` and
/// terms of size `s` in all, `last` and `a` come to at most `3u²·s`. And `b` and `c` come to at
/// most three times `u·Σ|second|`, since a leftover is the difference of two values of `second`.
/// That is the error if the third word is left out. If it is summed, each part meets at most
/// `D + 3` roundings.
pub(crate) fn residual<const D: usize, T: Scalar>(
    target: T,
    row: &[T; D],
    point: &[Wide<T>; D],
    words: Words,
) -> Bounded<T> {
    let (mut first, mut second, mut third) = (target, -T::ZERO, -T::ZERO);
    let (mut size, mut seconds) = (-T::ZERO, -T::ZERO);
    for k in 0..D {
        let (product, lost) = two_product(row[k], point[k].high);
        let (tail, last) = two_product(row[k], point[k].low);
        let (sum, carry) = two_sum(first, -product);
        let (unpaid, a) = two_sum(lost, tail);
        let (leftover, b) = two_sum(carry, -unpaid);
        let (middle, c) = two_sum(second, leftover);
        if words == Words::Three {
            third += (b + c) - (a + last);
        }
        (first, second) = (sum, middle);
        (size, seconds) = (size + product.abs(), seconds + middle.abs());
    }
    let mut error = T::from(1.51) * T::EPSILON * (T::from(0.5) * T::EPSILON * size + seconds);
    if words == Words::Three {
        error *= product_error::<D, T>();
    }
    let value = (first + second) + third;
    Bounded {
        value,
        error: error + T::EPSILON * value.abs() + T::LEAST_NORMAL,
    }
}

/// Whether `row · point = target`, with no rounding on the way.
#[inline(never)]
pub(crate) fn holds_exactly<const D: usize, T: Scalar>(
    target: T,
    row: &[T; D],
    point: &[T; D],
) -> bool {
    let mut left = target;
    for k in 0..D {
        if row[k] != T::ZERO && point[k] != T::ZERO {
            let (product, lost) = two_product(row[k], point[k]);
            let (sum, carry) = two_sum(left, -product);
            // Under the floor, what a product loses could underflow and not show.
            if !(lost.abs() + carry.abs() == T::ZERO && product.abs() >= T::FLOOR) {
                return false;
            }
            left = sum;
        }
    }
    left == T::ZERO
}
