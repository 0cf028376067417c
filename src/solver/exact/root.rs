//! The one irrational number of a fit in a ball.

use core::cmp::Ordering;

use crate::Scalar;
use crate::dyadic::{Arena, Number};

/// `√(numerator / denominator)`.
pub(super) struct Root<T: Scalar> {
    numerator: Number<T>,
    denominator: Number<T>,
    /// The root, to within `2^-precision` of itself.
    pub(super) near: Number<T>,
    pub(super) precision: i32,
}

impl<T: Scalar> Root<T> {
    /// The numerator must not be negative, and the denominator must be positive.
    ///
    /// The root of a float quotient is right to `3ε/2`. Newton's step leaves half the square of
    /// that, and is itself right to `2ε`, or dropped if under `ε²`. So the result is within `6ε²`,
    /// which is under `2^(5 − 2·DIGITS)`.
    pub(super) fn new(
        arena: &mut Arena<'_, T>,
        numerator: Number<T>,
        denominator: Number<T>,
    ) -> Self {
        let scope = arena.scope();
        let power = (arena.magnitude(numerator) - arena.magnitude(denominator)) / 2;
        let quotient: T = arena.ratio(numerator, denominator << (2 * power));
        let rough = Number::of(quotient.sqrt()) << power;
        let square = arena.product(rough, rough);
        let found = arena.product(square, denominator);
        let shortfall = arena.difference(numerator, found);
        let share: T = arena.ratio(shortfall, found << 1);
        let share = T::only_if(share.abs() > T::EPSILON * T::EPSILON, share);
        let near = arena.product_plus(rough, Number::of(share), rough);
        Self {
            numerator,
            denominator,
            near: arena.keep(scope, near),
            precision: 2 * T::DIGITS as i32 - 5,
        }
    }

    /// The sign of `a + b·root`.
    #[inline(never)]
    pub(super) fn sign(&self, arena: &mut Arena<'_, T>, a: Number<T>, b: Number<T>) -> Ordering {
        if b.is_zero() || self.numerator.is_zero() {
            return a.sign();
        }
        let scope = arena.scope();
        let estimate = arena.product_plus(b, self.near, a);
        // The estimate is off by less than two to this power.
        let error = arena.magnitude(b) + arena.magnitude(self.near) - self.precision;
        let is_sure = !estimate.is_zero() && arena.magnitude(estimate) > error;
        arena.release(scope);
        if is_sure {
            return estimate.sign();
        }
        // So the terms have opposite signs, and the one with the larger square decides.
        let (a_squared, b_squared) = (arena.product(a, a), arena.product(b, b));
        let excess = arena.cross(a_squared, self.denominator, b_squared, self.numerator);
        arena.release(scope);
        if a.is_negative() {
            excess.sign().reverse()
        } else {
            excess.sign()
        }
    }
}
