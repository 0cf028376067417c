//! Gaussian elimination without fractions, by Bareiss's method.
//!
//! With pivots `aₚₚ` and `a₋₁,₋₁ = 1`, step `p` replaces each later entry by
//!
//! ```text
//! aᵢⱼ ← (aᵢⱼ·aₚₚ − aᵢₚ·aₚⱼ) / aₚ₋₁,ₚ₋₁.
//! ```
//!
//! The result is a minor of the matrix, so the division is exact and the last pivot is the
//! determinant. Here each entry takes all its steps at once, so that only its last value is stored.

use crate::Scalar;
use crate::dyadic::{Arena, Number, Scope};
use crate::linalg::Signed;
use crate::linalg::vector::in_slot;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// `D × D`.
    Full,
    /// Each row is given up to the diagonal, and is its column too.
    Symmetric,
}

/// A square matrix of up to `D` rows, eliminated a row at a time.
pub(super) struct Factors<const D: usize, T: Scalar> {
    /// Entry `(i, j)` after `min(i, j)` steps.
    entries: [[Number<T>; D]; D],
    /// The rows so far.
    size: usize,
}

impl<const D: usize, T: Scalar> Factors<D, T> {
    pub(super) const EMPTY: Self = Self {
        entries: [[Number::ZERO; D]; D],
        size: 0,
    };

    /// Adds a row, unless its pivot is zero.
    #[inline(never)]
    pub(super) fn push(
        &mut self,
        arena: &mut Arena<'_, T>,
        row: &[Number<T>; D],
        shape: Shape,
    ) -> bool {
        let (i, scope) = (self.size % D, arena.scope());
        for j in 0..D {
            let entry = self.reduce(arena, row[j], i, i.min(j), |p| self.at(p, j));
            if j == i && entry.is_zero() {
                arena.release(scope);
                return false;
            }
            self.entries[i][j] = entry;
            if shape == Shape::Symmetric {
                self.entries[j][i] = entry;
                if j == i {
                    break;
                }
            }
        }
        self.size += 1;
        true
    }

    /// Becomes the factors of the transposed matrix.
    pub(super) fn transpose(&mut self) {
        for i in 0..D {
            for j in 0..i {
                (self.entries[i][j], self.entries[j][i]) = (self.entries[j][i], self.entries[i][j]);
            }
        }
    }

    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.size.min(D)
    }

    /// The absolute value of the determinant.
    #[cfg_attr(for_size, inline(never))]
    pub(super) fn denominator(&self) -> Number<T> {
        self.determinant().abs()
    }

    /// Turns a right-hand side into the solution times the [`denominator`](Self::denominator),
    /// which by Cramer's rule has no fraction. Places past the last row must be zero.
    #[inline(never)]
    pub(super) fn solve(&self, arena: &mut Arena<'_, T>, values: &mut [Number<T>; D]) {
        let (size, determinant, scope) = (self.size(), self.determinant(), arena.scope());
        for i in 0..size {
            values[i] = self.reduce(arena, values[i], i, i, |p| *in_slot(values, p));
        }
        // zᵢ = (det·bᵢ − Σⱼ₌ᵢ₊₁ aᵢⱼ·zⱼ) / aᵢᵢ. The last row's pivot is the determinant itself.
        for i in (0..size.saturating_sub(1)).rev() {
            let (mut row, step) = (self.entries[i], arena.scope());
            row[i] = -determinant;
            let sum = arena.dot(&row[i..], &values[i..]);
            let value = arena.quotient(-sum, self.entries[i][i]);
            values[i] = arena.keep(step, value);
        }
        arena.keep_all(scope, values.iter_mut().rev());
        for value in values {
            *value = value.negated_if(determinant.is_negative());
        }
    }

    #[cfg_attr(for_size, inline(never))]
    fn determinant(&self) -> Number<T> {
        match self.size.checked_sub(1) {
            Some(last) => self.at(last, last),
            None => Number::ONE,
        }
    }

    /// An entry of row `i` after so many `steps`, given the final entries `above` it.
    #[inline(always)]
    fn reduce(
        &self,
        arena: &mut Arena<'_, T>,
        mut entry: Number<T>,
        i: usize,
        steps: usize,
        above: impl Fn(usize) -> Number<T>,
    ) -> Number<T> {
        let scope = arena.scope();
        for p in 0..steps {
            entry = self.step(arena, scope, [entry, -above(p)], i, p);
        }
        entry
    }

    /// Step `p` for an entry of row `i`, given with the negated one above it. Of the `scope`, only
    /// the result is kept.
    #[cfg_attr(not(for_size), inline(always))]
    fn step(
        &self,
        arena: &mut Arena<'_, T>,
        scope: Scope,
        column: [Number<T>; 2],
        i: usize,
        p: usize,
    ) -> Number<T> {
        let mut entry = arena.dot_two(&column, &[self.at(p, p), self.at(i, p)]);
        if p > 0 {
            entry = arena.quotient(entry, self.at(p - 1, p - 1));
        }
        arena.keep(scope, entry)
    }

    #[inline(always)]
    fn at(&self, i: usize, j: usize) -> Number<T> {
        *in_slot(in_slot(&self.entries, i), j)
    }
}
