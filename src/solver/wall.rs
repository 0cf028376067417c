//! A constraint as the solver sees it.

use crate::linalg::basis::Row;
use crate::linalg::binary::{exponent, shifted};
use crate::linalg::bounded::product_error;
use crate::linalg::vector::{abs_dot, abs_sum, dot, scaled};
use crate::{Constraint, Design, Scalar};

/// `normal · p ≤ target` on the point, or an equality. It is scaled by a power of two so that its
/// row in the coordinates of `Q` has a size near one.
#[derive(Clone, Copy)]
pub struct Wall<const D: usize, T> {
    pub(crate) normal: [T; D],
    /// `bound · 2^power`, rounded if that is subnormal or overflows.
    pub(crate) target: T,
    pub(crate) bound: T,
    pub(crate) power: i32,
    pub(crate) is_equality: bool,
    /// Its place among the caller's constraints.
    pub(crate) constraint: usize,
    /// As [`Design::in_q`] gives them.
    pub(crate) q: [T; D],
    pub(crate) q_error: T,
}

impl<const D: usize, T: Scalar> Wall<D, T> {
    pub(crate) const BLANK: Self = Self {
        normal: [T::ZERO; D],
        target: T::ZERO,
        bound: T::ZERO,
        power: 0,
        is_equality: false,
        constraint: 0,
        q: [T::ZERO; D],
        q_error: T::ZERO,
    };

    /// An inequality on the caller's coefficients. An entry that comes to less than the floor
    /// beside the largest is taken as zero.
    pub(crate) fn of<const N: usize>(
        design: &Design<N, D, T>,
        constraint: &Constraint<D, T>,
    ) -> Self {
        let (power, mut normal) = (-constraint.scaled_exponent(&design.scales), constraint.row);
        for k in 0..D {
            normal[k] = shifted(normal[k], exponent(design.scales[k]) + power);
        }
        Self::on_point(design, &normal, constraint.bound, power)
    }

    /// The inequality `normal · p ≤ bound · 2^power`, for a normal of a size near one.
    pub(crate) fn on_point<const N: usize>(
        design: &Design<N, D, T>,
        normal: &[T; D],
        bound: T,
        power: i32,
    ) -> Self {
        let size = abs_sum(&design.in_q(normal).0);
        let factor = if size > T::ZERO {
            (size + size).normalizer()
        } else {
            T::ONE
        };
        let normal = scaled(normal, factor).map(|entry| T::only_if(entry.abs() >= T::FLOOR, entry));
        let (power, (q, q_error)) = (power + exponent(factor), design.in_q(&normal));
        Self {
            normal,
            target: shifted(bound, power),
            bound,
            power,
            q,
            q_error,
            ..Self::BLANK
        }
    }

    /// Moves it to a finite target, which is then exact.
    pub(crate) fn set_target(&mut self, target: T) {
        (self.target, self.bound, self.power) = (target, target, 0);
    }

    /// Moves an inequality out, if it must, so that it holds for all points that round to this one.
    pub(crate) fn admit(&mut self, point: &[T; D]) {
        let rounding = product_error::<D, T>() * abs_dot(&self.normal, point);
        let target = dot(&self.normal, point) + rounding;
        if !self.is_equality && target > self.target && target.is_finite() {
            self.set_target(target);
        }
    }

    pub(crate) fn row(&self) -> Row<D, T> {
        Row::new(self.constraint, self.normal, self.target)
    }

    /// Whether `target` may have lost bits to underflow.
    pub(crate) fn has_rounded_target(&self) -> bool {
        self.bound != T::ZERO && self.target.abs() < T::FLOOR
    }
}
