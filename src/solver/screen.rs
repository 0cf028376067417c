//! The quick test of an agent's side, which the filter and the exact core share.

use super::Side;
use crate::linalg::bounded::product_error;
use crate::linalg::vector::{abs_dot, dot, tail};
use crate::{FOR_SIZE, Scalar};

/// A point in single words, which stands for a true one nearby.
pub(super) struct Screen<const D: usize, T> {
    numerators: [T; D],
    denominator: T,
    /// Exceeds the error of any agent's prediction, or is zero if there is none.
    margin: T,
}

impl<const D: usize, T: Scalar> Screen<D, T> {
    /// The true point is within `radii` of one that rounds to `point`. No agent's row exceeds the
    /// `heights`.
    ///
    /// So a prediction is off by at most `heights·radii`, and by the rounding of its terms. Twice
    /// the first allows for the rounding of the bound. The second is doubled and halved, so that
    /// the margin overflows before any prediction can. It is then made NaN, which nothing reaches.
    #[cfg_attr(for_size, inline(never))]
    pub(super) fn near(heights: &[T; D], point: &[T; D], radii: &[T; D]) -> Self {
        let (shift, terms) = (abs_dot(heights, radii), abs_dot(heights, point));
        let rounding = T::from(0.5) * product_error::<D, T>() * (terms + terms);
        let margin = (shift + shift) + rounding + T::LEAST_NORMAL;
        Self {
            numerators: *point,
            denominator: T::ONE,
            margin: margin + T::ZERO * margin,
        }
    }

    /// A screen with no margin, if no agent's product with the numerators is rounded. The rows are
    /// multiples of the `grains`, and the denominator is a whole number of half a float's digits.
    ///
    /// The anchor is above every sum of terms. So those are floats if they are multiples of its
    /// last place, and only such a multiple comes back whole from being added to it. A report times
    /// the denominator may be rounded, but never past a float.
    pub(super) fn exact(
        heights: &[T; D],
        grains: &[T; D],
        numerators: &[T; D],
        denominator: T,
    ) -> Option<Self> {
        if FOR_SIZE {
            return None;
        }
        let anchor = T::from(2.0) * abs_dot(heights, numerators) + T::FLOOR;
        for k in 0..D {
            let unit = (grains[k] * numerators[k]).abs();
            if (anchor + unit - anchor != unit) | ((unit == T::ZERO) & (numerators[k] != T::ZERO)) {
                return None;
            }
        }
        Some(Self {
            numerators: *numerators,
            denominator,
            margin: T::ZERO,
        })
    }

    /// An agent's residual times the denominator, if that has the true one's sign or is truly zero.
    #[inline(always)]
    pub(super) fn residual(&self, row: &[T; D], report: T) -> Option<T> {
        // In `f32` the filter's survey has already seen nearly as much.
        if FOR_SIZE && T::DIGITS == f32::MANTISSA_DIGITS {
            return None;
        }
        let residual = self.rough_residual(row, report);
        self.clears(report, residual.abs()).then_some(residual)
    }

    /// About the true size of such a residual.
    #[inline(always)]
    pub(super) fn size(&self, residual: T) -> T {
        residual.abs() / self.denominator
    }

    /// Whether an agent is surely on this side, or has no residual.
    #[cfg_attr(for_size, inline(never))]
    #[cfg_attr(not(for_size), inline(always))]
    pub(super) fn keeps(&self, side: Side, row: &[T; D], report: T) -> bool {
        let residual = self.rough_residual(row, report);
        self.clears(report, side.orient(residual))
    }

    #[inline(always)]
    fn rough_residual(&self, row: &[T; D], report: T) -> T {
        self.denominator * report - dot(row, &self.numerators)
    }

    #[inline(always)]
    fn clears(&self, report: T, size: T) -> bool {
        let is_exact = || FOR_SIZE || self.denominator == T::ONE || report == report.upper_half();
        (size >= self.margin && is_exact()) || size > self.margin
    }

    /// From row `first` on, the next that is not an agent who surely keeps its side.
    #[cfg_attr(not(for_size), inline(never))]
    pub(super) fn next_in_doubt(
        &self,
        rows: &[[T; D]],
        reports: &[T],
        sides: &[Side],
        first: usize,
    ) -> usize {
        let agents = tail(rows, first).iter().zip(tail(reports, first));
        let kept = (agents.zip(tail(sides, first)))
            .take_while(|&((row, &report), &side)| self.keeps(side, row, report));
        first + kept.count()
    }
}
