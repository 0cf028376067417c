//! Coefficients in double words, and iterative refinement onto a set of equations.

use super::basis::Row;
use super::vector::{abs_sum, all_finite};
use super::wide::{self, Wide};
use super::{Scalar, rescale, unit_for};

/// Refinement gains five bits a step at worst, and needs 39 in `f32`.
const MAX_REFINEMENTS: u32 = 10;

/// The coefficients `words / unit`.
#[derive(Clone, Copy)]
pub(crate) struct Point<const D: usize, T> {
    pub(crate) words: [Wide<T>; D],
    /// A power of two that keeps both words in range.
    pub(crate) unit: T,
}

impl<const D: usize, T: Scalar> Point<D, T> {
    /// All zeros, which take no flash. It has no unit.
    pub(crate) const BLANK: Self = Self {
        words: [Wide::ZERO; D],
        unit: T::ZERO,
    };

    pub(crate) const ORIGIN: Self = Self {
        unit: T::ONE,
        ..Self::BLANK
    };

    /// `Σ|βₖ|`, times the unit.
    #[inline]
    pub(crate) fn size(&self) -> T {
        abs_sum(&wide::rounded(&self.words))
    }

    #[inline(never)]
    pub(crate) fn set_unit(&mut self, unit: T) {
        let old = T::ONE / self.unit;
        for word in &mut self.words {
            (word.high, word.low) = (rescale(word.high, old, unit), rescale(word.low, old, unit));
        }
        self.unit = unit;
    }

    /// `target − normal · β`, times the unit, or zero if it is within `tolerance` of its terms.
    #[inline]
    pub(crate) fn residual(&self, normal: &[T; D], target: T, tolerance: T) -> T {
        let target = target * self.unit;
        let (excess, size) = wide::affine(-target, normal, &self.words);
        if !size.is_finite() {
            // The target is out of range in this unit, and only its sign matters.
            target
        } else if excess.high.abs() <= tolerance * size + T::FLOOR {
            T::ZERO
        } else {
            -excess.high
        }
    }

    /// Moves onto the equations, and says whether all now hold to the `tolerance`.
    ///
    /// `solve` gives a move for their residuals. It need only be roughly right, since each move is
    /// checked against the rows themselves. A point that moves at all goes on to a 64th of the
    /// tolerance, so that other rows through it, which add up these residuals, pass the test too.
    #[inline]
    pub(crate) fn settle(
        &mut self,
        rows: &[Row<D, T>; D],
        tolerance: T,
        solve: &dyn Fn(&[T; D]) -> [Wide<T>; D],
    ) -> bool {
        let (mut size, mut determined) = (T::ZERO, true);
        for row in rows {
            size = row.target.abs().larger(size);
            determined &= !row.is_free();
        }
        if !determined {
            self.set_unit(unit_for(size.larger(self.size() / self.unit)));
        }
        let moved = self.size() != T::ZERO;
        let right_unit = !determined || self.unit == unit_for(size);
        if moved && right_unit && self.residuals(rows, tolerance).is_none() {
            return true;
        }
        if determined {
            // The old point may be far larger than the new, and would leave its rounding behind.
            let unit = unit_for(size);
            let mut targets = [T::ZERO; D];
            for j in 0..D {
                targets[j] = rows[j].target * unit;
            }
            (self.words, self.unit) = (solve(&targets), unit);
        }
        for turn in 0..=MAX_REFINEMENTS {
            let share = if turn < MAX_REFINEMENTS {
                1.0 / 64.0
            } else {
                1.0
            };
            let Some(residuals) = self.residuals(rows, T::from(share) * tolerance) else {
                return all_finite(&wide::rounded(&self.words));
            };
            self.correct(&solve(&residuals), determined && turn < 2);
        }
        false
    }

    /// `None` if all are zero.
    #[inline(never)]
    fn residuals(&self, rows: &[Row<D, T>; D], tolerance: T) -> Option<[T; D]> {
        let mut residuals = [T::ZERO; D];
        for j in 0..D {
            if !rows[j].is_free() {
                residuals[j] = self.residual(&rows[j].normal, rows[j].target, tolerance);
            }
        }
        (abs_sum(&residuals) != T::ZERO).then_some(residuals)
    }

    /// Adds a step. What is left of a coefficient that should be zero is the step's own rounding,
    /// and is cleared. A `dense` step spreads that over all coefficients. If one was real, a later
    /// step brings it back.
    #[inline]
    fn correct(&mut self, step: &[Wide<T>; D], dense: bool) {
        let spread = T::only_if(dense, abs_sum(&wide::rounded(step)));
        for k in 0..D {
            let sum = self.words[k] + step[k];
            let cleared = sum.high.abs() < T::ROOT_EPSILON * step[k].high.abs().larger(spread)
                && step[k].high != T::ZERO;
            self.words[k] = if cleared { Wide::ZERO } else { sum };
        }
    }
}
