//! The quick test of an agent's side, which the filter and the exact core share.

use super::Side;
use crate::Scalar;
use crate::linalg::bounded::product_error;
use crate::linalg::vector::{abs_dot, dot};

/// A point in single words, which stands for a true one nearby.
pub(super) struct Screen<const D: usize, T> {
    point: [T; D],
    /// Bounds the error of any agent's prediction. A residual beyond it has the true one's sign.
    margin: T,
}

impl<const D: usize, T: Scalar> Screen<D, T> {
    /// The true point is within `radii` of one that rounds to `point`. No agent's row exceeds the
    /// `heights`.
    ///
    /// So a prediction is off by at most `heights·radii`, and by the rounding of its terms. Twice
    /// the first allows for the rounding of the bound. The second is doubled and halved, so that
    /// the margin overflows before any prediction can.
    #[inline]
    pub(super) fn new(heights: &[T; D], point: [T; D], radii: &[T; D]) -> Self {
        let (shift, terms) = (abs_dot(heights, radii), abs_dot(heights, &point));
        let rounding = T::from(0.5) * product_error::<D, T>() * (terms + terms);
        let margin = (shift + shift) + rounding + T::LEAST_NORMAL;
        Self { point, margin }
    }

    #[inline(always)]
    pub(super) fn residual(&self, row: &[T; D], report: T) -> T {
        report - dot(row, &self.point)
    }

    #[inline(always)]
    pub(super) fn is_sure(&self, residual: T) -> bool {
        residual.abs() > self.margin
    }

    #[inline(always)]
    pub(super) fn side(&self, residual: T) -> Option<Side> {
        self.is_sure(residual).then_some(Side::of(residual))
    }
}

/// Whether every agent's prediction at a point is computed with no rounding. Entries of the rows
/// are at most the `heights`, and multiples of the `grains`.
///
/// The anchor is above every sum of terms. So those are floats if they are multiples of its last
/// place, and only such a multiple comes back whole from being added to it.
#[inline]
pub(super) fn predicts_exactly<const D: usize, T: Scalar>(
    heights: &[T; D],
    grains: &[T; D],
    point: &[T; D],
) -> bool {
    let anchor = T::from(2.0) * abs_dot(heights, point) + T::FLOOR;
    (0..D).all(|k| {
        let unit = (grains[k] * point[k]).abs();
        point[k] == T::ZERO || (unit > T::ZERO && anchor + unit - anchor == unit)
    })
}
