//! Coefficients in double words, and iterative refinement onto a set of equations.

use super::basis::Row;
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
        wide::size(&self.words)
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
    /// `solve` writes a move for their residuals. It need only be roughly right, since each move is
    /// checked against the rows themselves. A point that moves at all goes on to a 64th of the
    /// tolerance, so that other rows through it, which add up these residuals, pass the test too.
    #[inline]
    pub(crate) fn settle(
        &mut self,
        rows: &[Row<D, T>; D],
        tolerance: T,
        solve: impl Fn(&[T; D], &mut [Wide<T>; D]),
    ) -> bool {
        let (mut size, mut determined) = (T::ZERO, true);
        for row in rows {
            size = row.target.abs().larger(size);
            determined &= !row.is_free();
        }
        let own = self.size() / self.unit;
        let unit = unit_for(if determined { size } else { size.larger(own) });
        let mut residuals = [T::ZERO; D];
        if own > T::ZERO && (!determined || unit == self.unit) {
            self.set_unit(unit);
            if self.measure(rows, tolerance, &mut residuals) {
                return true;
            }
        }
        if determined || !(own > T::ZERO) {
            // The old point may be far larger than the new, and would leave its rounding behind.
            for j in 0..D {
                residuals[j] = rows[j].target * unit;
            }
            solve(&residuals, &mut self.words);
            self.unit = unit;
        }
        for turn in 0..=MAX_REFINEMENTS {
            let share = if turn < MAX_REFINEMENTS {
                1.0 / 64.0
            } else {
                1.0
            };
            if self.measure(rows, T::from(share) * tolerance, &mut residuals) {
                return self.size().is_finite();
            }
            let mut step = self.words;
            solve(&residuals, &mut step);
            if self.correct(&step, determined && turn < 2)
                && self.cancels(rows, &residuals, &step, tolerance)
            {
                return true;
            }
        }
        false
    }

    /// Whether a step that was just added has settled the point. It is small, so single words can
    /// tell what it leaves of the residuals.
    #[inline]
    fn cancels(
        &self,
        rows: &[Row<D, T>; D],
        residuals: &[T; D],
        step: &[Wide<T>; D],
        tolerance: T,
    ) -> bool {
        // Each product and difference, the step's second word and the residual are rounded.
        let rounding = T::from(D as f32 / 2.0 + 2.0) * T::EPSILON;
        for j in 0..D {
            let (mut left, mut moved, mut terms) = (residuals[j], -T::ZERO, -T::ZERO);
            for k in 0..D {
                let (entry, change) = (rows[j].normal[k], rows[j].normal[k] * step[k].high);
                (left, moved) = (left - change, moved + change.abs());
                terms += (entry * self.words[k].high).abs();
            }
            if !(left.abs() + rounding * moved < T::from(1.0 / 16.0) * tolerance * terms) {
                return false;
            }
        }
        true
    }

    /// Fills in the equations' residuals, and says whether all are zero.
    fn measure(&self, rows: &[Row<D, T>; D], tolerance: T, residuals: &mut [T; D]) -> bool {
        let mut settled = true;
        for j in 0..D {
            residuals[j] = T::ZERO;
            if !rows[j].is_free() {
                residuals[j] = self.residual(&rows[j].normal, rows[j].target, tolerance);
            }
            settled &= residuals[j] == T::ZERO;
        }
        settled
    }

    /// Adds a step. What is left of a coefficient that should be zero is the step's own rounding,
    /// and is cleared. A `dense` step spreads that over all coefficients. If one was real, a later
    /// step brings it back. Says whether the whole step was added.
    #[inline]
    fn correct(&mut self, step: &[Wide<T>; D], dense: bool) -> bool {
        let mut whole = true;
        let spread = T::only_if(dense, wide::size(step));
        for k in 0..D {
            let sum = self.words[k] + step[k];
            let cleared = sum.high.abs() < T::ROOT_EPSILON * step[k].high.abs().larger(spread)
                && step[k].high != T::ZERO;
            self.words[k] = if cleared { Wide::ZERO } else { sum };
            whole &= !cleared;
        }
        whole
    }
}
