//! The thin factorisation `X = QR`, with every row of `Q` right to `ε` however ill-conditioned `X`.
//!
//! Gram–Schmidt gives a first triangle `R₁`. `Q₁ = X·R₁⁻¹` is formed in double words, so it spans
//! exactly the columns of `X`, and is nearly orthonormal. The Cholesky factor `R₂` of `Q₁ᵀQ₁` is
//! then near the identity, and `Q = Q₁·R₂⁻¹` is a small correction, added before the one rounding.
//! Each row of `Q` is the same linear function of a row of `X`: a zero row stays zero, twins stay
//! twins, and a small row keeps its relative accuracy.

use super::Scalar;
use super::sums::Total;
use super::vector::{self, abs_dot, axis, dot, unrolled};
use super::wide::{self, Wide};

/// A column is dependent when `ε` times its cancellation passes this. Up to there, `Q₁` is near
/// enough to orthonormal, and a step of refinement gains at least five bits.
const MOST_ROUNDING: f32 = 1.0 / 48.0;

/// An upper triangular matrix in double words, stored by columns.
#[derive(Clone, Copy)]
pub(crate) struct Triangle<const D: usize, T> {
    pub(crate) columns: [[Wide<T>; D]; D],
    /// Of the diagonal, so that no solve divides.
    pub(crate) reciprocals: [Wide<T>; D],
}

impl<const D: usize, T: Scalar> Triangle<D, T> {
    pub(crate) const ZERO: Self = Self {
        columns: [[Wide::ZERO; D]; D],
        reciprocals: [Wide::ZERO; D],
    };

    fn set_diagonal(&mut self, k: usize, value: Wide<T>) {
        self.columns[k % D][k % D] = value;
        self.reciprocals[k % D] = Wide::ONE / value;
    }

    /// `R · vector`.
    #[inline(never)]
    pub(crate) fn times(&self, vector: &[Wide<T>; D]) -> [Wide<T>; D] {
        let mut out = [Wide::ZERO; D];
        for k in 0..D {
            wide::add_scaled(&mut out, vector[k], &self.columns[k]);
        }
        out
    }

    /// `row · R⁻¹`, by forward substitution.
    #[inline(never)]
    pub(crate) fn divide(&self, row: &[T; D]) -> [Wide<T>; D] {
        let mut out = wide::widened(row);
        for j in 0..D {
            let entry = Wide::ZERO.plus_product_inline(out[j], self.reciprocals[j]);
            for k in j + 1..D {
                out[k] = out[k].plus_product_inline(-entry, self.columns[k][j]);
            }
            out[j] = entry;
        }
        out
    }

    /// `R⁻¹ · vector`, by back substitution in single words.
    pub(crate) fn solve(&self, mut vector: [T; D]) -> [T; D] {
        unrolled!(from_end < D => {
            let k = D - 1 - from_end;
            vector[k] *= self.reciprocals[k].high;
            unrolled!(i < k => vector[i] -= self.columns[k][i].high * vector[k]);
        });
        vector
    }
}

/// Turns `q`, which holds `X`, into `Q`, and sets `r`. `scratch` is as long as `q`.
///
/// Returns the condition of `X`, or the first column that depends on those before it.
pub(crate) fn factor<const D: usize, T: Scalar>(
    q: &mut [[T; D]],
    scratch: &mut [[T; D]],
    r: &mut Triangle<D, T>,
) -> Result<T, usize> {
    for (copy, row) in scratch.iter_mut().zip(q.iter()) {
        *copy = *row;
    }
    let condition = gram_schmidt(scratch, r)?;
    for (high, low) in q.iter_mut().zip(scratch.iter_mut()) {
        let row = r.divide(high);
        for k in 0..D {
            (high[k], low[k]) = (row[k].high, row[k].low);
        }
    }

    // `excess` is R₂ − I, by rows, and `shrink` the reciprocals of R₂'s diagonal.
    let (mut excess, mut shrink) = ([[T::ZERO; D]; D], [T::ZERO; D]);
    for j in 0..D {
        let mut row = gram_row(q, j);
        for i in 0..j {
            vector::add_scaled(&mut row, -excess[i][j], &excess[i]);
        }
        let diagonal = row[j].sqrt();
        for k in j + 1..D {
            excess[j][k] = row[k] / diagonal;
        }
        (excess[j][j], shrink[j]) = (diagonal - T::ONE, T::ONE / diagonal);
    }
    for (high, low) in q.iter_mut().zip(scratch.iter()) {
        let mut rest = *low;
        for j in 0..D {
            high[j] += (rest[j] - high[j] * excess[j][j]) * shrink[j];
            vector::add_scaled(&mut rest, -high[j], &excess[j]);
        }
    }
    for k in 0..D {
        // Entry j reads only those from j on, which still hold R₁.
        for j in 0..D {
            r.columns[k][j] = r.columns[k][j] + wide::rate(&excess[j], &r.columns[k]);
        }
        r.set_diagonal(k, r.columns[k][k]);
    }
    Ok(condition)
}

/// The modified method, for `R` alone.
///
/// Column `j` of `Q` has length one and is a sum of multiples of the columns of `X`. The total
/// length of those multiples is its *cancellation*, and the largest is the condition. If their
/// rounding rivals the column, it adds nothing of its own. The test is the same in any units.
fn gram_schmidt<const D: usize, T: Scalar>(
    rows: &mut [[T; D]],
    r: &mut Triangle<D, T>,
) -> Result<T, usize> {
    *r = Triangle::ZERO;
    let (mut lengths, mut condition) = ([T::ZERO; D], T::ONE);
    for j in 0..D {
        let mut multiples = gram_row(rows, j);
        let (square, diagonal) = (multiples[j], multiples[j].sqrt());
        r.set_diagonal(j, Wide::of(diagonal));
        let column = wide::rounded(&r.columns[j]);
        lengths[j] = dot(&column, &column).sqrt();
        let cancellation = abs_dot(&r.solve(axis(j)), &lengths);
        if !(cancellation * T::EPSILON * T::MARGIN < T::from(MOST_ROUNDING)) {
            return Err(j);
        }
        condition = cancellation.larger(condition);
        for k in j + 1..D {
            r.columns[k][j] = Wide::of(multiples[k] / diagonal);
            multiples[k] = multiples[k] / square;
        }
        // The columns up to j are not read again.
        for row in rows.iter_mut() {
            vector::add_scaled(row, -row[j], &multiples);
        }
    }
    Ok(condition)
}

/// The products of column `j` with every column, to about `ε`: leverage needs that, and a plain sum
/// of equal terms drifts further.
#[inline(never)]
fn gram_row<const D: usize, T: Scalar>(rows: &[[T; D]], j: usize) -> [T; D] {
    const GROUP: usize = 4;
    let mut totals = [Total::default(); D];
    for group in rows.chunks(GROUP) {
        let mut sum = [T::ZERO; D];
        for row in group {
            vector::add_scaled(&mut sum, row[j % D], row);
        }
        for k in 0..D {
            totals[k].add(sum[k]);
        }
    }
    totals.map(|total| total.sum)
}
