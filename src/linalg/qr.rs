//! The thin factorisation `X = QR` in double words, however ill-conditioned `X`.
//!
//! Gram–Schmidt in single words gives a unit triangle `U`. `Z = X·U⁻¹` is formed in double words, so
//! it spans exactly the columns of `X`, and has nearly orthogonal ones. An offset comes out of a
//! column with no rounding at all. With `C` the Cholesky factor of `ZᵀZ`, `Q = Z·C⁻¹` and `R = C·U`.

use super::Scalar;
use super::sums::Total;
use super::vector::{self, abs_dot, axis, dot, unrolled};
use super::wide::{self, Wide};

/// A column is dependent when `ε` times its cancellation passes this. Up to there, `Z` is near
/// enough to orthogonal, and a step of refinement gains at least five bits.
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

    /// A row times `R⁻¹`, by forward substitution.
    #[inline(never)]
    fn divide(&self, mut out: [Wide<T>; D]) -> [Wide<T>; D] {
        for j in 0..D {
            let entry = Wide::ZERO.plus_product_inline(out[j], self.reciprocals[j]);
            for k in j + 1..D {
                out[k] = out[k].plus_product_inline(-entry, self.columns[k][j]);
            }
            out[j] = entry;
        }
        out
    }

    /// Column `k` of `R⁻¹`, by back substitution.
    pub(crate) fn inverse_column(&self, k: usize) -> [Wide<T>; D] {
        let mut column = wide::widened(&axis(k));
        for j in (0..D).rev() {
            let entry = column[j] * self.reciprocals[j];
            wide::add_scaled(&mut column, -entry, &self.columns[j]);
            column[j] = entry;
        }
        column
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

/// Sets `r` for the rows in `high`, and gives `each` row's squared length in `Q`. It overwrites `high`
/// and `low`, which is as long.
///
/// Returns the condition of `X`, or the first column that depends on those before it.
pub(crate) fn factor<const D: usize, T: Scalar>(
    high: &mut [[T; D]],
    low: &mut [[T; D]],
    r: &mut Triangle<D, T>,
    mut each: impl FnMut(usize, Wide<T>),
) -> Result<T, usize> {
    for (copy, row) in low.iter_mut().zip(high.iter()) {
        *copy = *row;
    }
    let condition = gram_schmidt(low, r)?;
    for j in 0..D {
        for k in j + 1..D {
            r.columns[k][j].high *= r.reciprocals[j].high;
        }
        r.set_diagonal(j, Wide::ONE);
    }

    // The upper half of ZᵀZ, and then its factor in the same place.
    let mut c = Triangle::<D, T>::ZERO;
    for (high, low) in high.iter_mut().zip(low.iter_mut()) {
        let z = r.divide(wide::widened(high));
        for k in 0..D {
            (high[k], low[k]) = (z[k].high, z[k].low);
            for j in 0..k + 1 {
                c.columns[k][j] = c.columns[k][j].plus_product_inline(z[j], z[k]);
            }
        }
    }
    for k in 0..D {
        for j in 0..k + 1 {
            let mut rest = c.columns[k][j];
            for i in 0..j {
                rest = rest.plus_product(-c.columns[j][i], c.columns[k][i]);
            }
            if j < k {
                c.columns[k][j] = rest * c.reciprocals[j];
            } else {
                c.set_diagonal(k, rest.sqrt());
            }
        }
    }

    for (index, (high, low)) in high.iter().zip(low.iter()).enumerate() {
        let q = c.divide(core::array::from_fn(|k| Wide {
            high: high[k],
            low: low[k],
        }));
        each(index, wide::inner(&q, &q, &[T::ONE; D]));
    }
    for k in 0..D {
        r.columns[k] = c.times(&r.columns[k]);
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

/// The products of column `j` with every column, to about `ε`: the test of rank needs that, and a
/// plain sum of equal terms drifts further.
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
