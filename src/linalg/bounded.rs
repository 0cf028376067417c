//! Products with bounds on their errors. Nothing here is cleared for being small.
//!
//! One operation errs by at most `ε/2` of its result. If it underflows it errs by at most `ε/2` of
//! the least normal number, so one such number in a bound covers every underflow.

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

/// A sum of products in double words, by Ogita, Rump and Oishi's `Dot2`. After an overflow it is not
/// finite.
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

    /// The bound is a little raised, for its own rounding.
    #[inline(always)]
    pub(crate) fn total(&self) -> Bounded<T> {
        Bounded {
            value: self.high + self.low,
            error: T::from(0.51) * T::EPSILON * self.results + T::LEAST_NORMAL,
        }
    }
}

/// `target − row · point`.
#[inline(never)]
pub(crate) fn residual<const D: usize, T: Scalar>(
    target: T,
    row: &[T; D],
    point: &[Wide<T>; D],
) -> Bounded<T> {
    let mut sum = Sum::new(target);
    for k in 0..D {
        sum.subtract(row[k], point[k]);
    }
    sum.total()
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
