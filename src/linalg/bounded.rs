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

/// `target − row · point`, by Ogita, Rump and Oishi's `Dot2`. After an overflow it is not finite.
///
/// The leading words are multiplied and added exactly. What they leave over is a plain sum, and the
/// bound is the running total of its operations' results, a little raised for its own rounding.
#[inline(never)]
pub(crate) fn residual<const D: usize, T: Scalar>(
    target: T,
    row: &[T; D],
    point: &[Wide<T>; D],
) -> Bounded<T> {
    let (mut high, mut low, mut results) = (target, -T::ZERO, -T::ZERO);
    for k in 0..D {
        let (product, lost) = two_product(row[k], point[k].high);
        let (sum, carry) = two_sum(high, -product);
        let tail = row[k] * point[k].low;
        let unpaid = lost + tail;
        let leftover = carry - unpaid;
        (high, low) = (sum, low + leftover);
        results += (tail.abs() + unpaid.abs()) + (leftover.abs() + low.abs());
    }
    Bounded {
        value: high + low,
        error: T::from(0.51) * T::EPSILON * results + T::LEAST_NORMAL,
    }
}

/// Whether `row · point = target`, with no rounding on the way.
#[inline(never)]
pub(crate) fn holds_exactly<const D: usize, T: Scalar>(
    target: T,
    row: &[T; D],
    point: &[Wide<T>; D],
) -> bool {
    let mut left = target;
    for k in 0..D {
        if row[k] != T::ZERO && point[k].high != T::ZERO {
            let (product, lost) = two_product(row[k], point[k].high);
            let (sum, carry) = two_sum(left, -product);
            // Under the floor, what a product loses could underflow and not show.
            if !(lost.abs() + carry.abs() + point[k].low.abs() == T::ZERO
                && product.abs() >= T::FLOOR)
            {
                return false;
            }
            left = sum;
        }
    }
    left == T::ZERO
}
