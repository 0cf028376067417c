//! The thin factorisation `X = QR` in double words, however ill-conditioned `X`.
//!
//! Gram–Schmidt in single words gives a unit triangle `U`. `Z = X·U⁻¹` is formed in double words,
//! so it spans exactly the columns of `X`, and has nearly orthogonal ones. An offset comes out of a
//! column with no rounding at all. With `C` the Cholesky factor of `ZᵀZ`, `Q = Z·C⁻¹` and
//! `R = C·U`.

use super::Scalar;
use super::pack::{Factor, PACKED, Pack};
use super::sums::Total;
use super::vector::{self, abs_dot, axis, dot, tail, unrolled};
use super::wide::{self, Wide};

/// A column is dependent when `ε` times its cancellation passes this. Up to there, `Z` is near
/// enough to orthogonal, and a step of refinement gains at least five bits.
const MOST_ROUNDING: f32 = 1.0 / 48.0;

/// An entry of `C` under so many `ε` of its column's diagonal needs only single words. Most are.
pub(crate) const SLIGHT: f32 = 8.0;

/// `ZᵀZ` is summed in so many interleaved parts.
const INTERLEAVED: usize = 4;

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

    /// From the upper half of a symmetric matrix `G`, becomes the `C` with `CᵀC = G`.
    fn become_cholesky_factor(&mut self) {
        for k in 0..D {
            for j in 0..k + 1 {
                let mut rest = self.columns[k][j];
                for i in 0..j {
                    rest = rest.plus_product(-self.columns[j][i], self.columns[k][i]);
                }
                if j < k {
                    self.columns[k][j] = rest * self.reciprocals[j];
                } else {
                    self.set_diagonal(k, rest.sqrt());
                }
            }
        }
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

    /// Rows times `R⁻¹`, by forward substitution. Their second words are zero if there are no
    /// `lows`.
    #[inline(never)]
    fn divide(&self, highs: &[[T; D]], lows: &[[T; D]], quotients: &mut [Factor<T>; D]) {
        for k in 0..D {
            let (high, low) = (Pack::column(highs, k), Pack::column(lows, k));
            let mut rest = Wide { high, low };
            // A unit diagonal, as `U` has, must round nothing, and says nothing of a column's size.
            let is_unit = self.reciprocals[k] == Wide::ONE;
            let slight = T::only_if(
                !is_unit,
                T::from(SLIGHT) * T::EPSILON * self.columns[k][k].high,
            );
            for j in 0..k {
                let entry = self.columns[k][j];
                if entry.high.abs() <= slight {
                    rest.low = rest.low - quotients[j].words.high * Pack::splat(entry.high);
                } else {
                    rest = rest.plus(&quotients[j], &Factor::splat(-entry));
                }
            }
            if !is_unit {
                rest = Wide::product(
                    &Factor::new(rest.normalized()),
                    &Factor::splat(self.reciprocals[k]),
                );
            }
            quotients[k] = Factor::new(rest.normalized());
        }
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

/// What [`factor`] finds beside `Q` and `R`.
pub(crate) struct Found<const D: usize, T> {
    pub(crate) condition: T,
    /// The 1-norms of the columns of `|C|·|U|`, which bounds `|R|` and the terms that make it.
    pub(crate) column_sizes: [T; D],
}

/// Turns `q` into `Q`, sets `r`, and gives `each` row's squared length in double words. Both `q`
/// and `scratch` hold `X` at first.
///
/// # Errors
/// The first column that depends on those before it.
pub(crate) fn factor<const D: usize, T: Scalar>(
    q: &mut [[T; D]],
    scratch: &mut [[T; D]],
    r: &mut Triangle<D, T>,
    mut each: impl FnMut(usize, Wide<T>),
) -> Result<Found<D, T>, usize> {
    let condition = gram_schmidt(scratch, r)?;
    for j in 0..D {
        for k in j + 1..D {
            r.columns[k][j].high *= r.reciprocals[j].high;
        }
        r.set_diagonal(j, Wide::ONE);
    }

    // Each of the interleaved sums is one lane of a pack, or one turn of this loop. So every target
    // adds the same terms in the same order.
    let (mut z, mut c) = ([Factor::ZERO; D], Triangle::<D, T>::ZERO);
    for turn in 0..INTERLEAVED / PACKED {
        let (mut sums, mut first) = ([[Wide::ZEROS; D]; D], turn * PACKED);
        while first < q.len() {
            r.divide(tail(q, first), &[], &mut z);
            store(&z, first, q, scratch);
            for k in 0..D {
                for j in 0..k + 1 {
                    sums[k][j] = sums[k][j].plus(&z[j], &z[k]).folded();
                }
            }
            first += INTERLEAVED;
        }
        for k in 0..D {
            for j in 0..k + 1 {
                c.columns[k][j] =
                    (0..PACKED).fold(c.columns[k][j], |sum, lane| sum + sums[k][j].lane(lane));
            }
        }
    }
    c.become_cholesky_factor();

    for first in (0..q.len()).step_by(PACKED) {
        c.divide(tail(q, first), tail(scratch, first), &mut z);
        store(&z, first, q, &mut []);
        let square = (z.iter())
            .fold(Wide::ZEROS, |sum, entry| sum.plus(entry, entry))
            .folded();
        for index in first..q.len().min(first + PACKED) {
            each(index, square.lane(index - first));
        }
    }
    let (mut c_sizes, mut column_sizes) = ([T::ZERO; D], [T::ZERO; D]);
    for k in 0..D {
        c_sizes[k] = wide::size(&c.columns[k]);
        column_sizes[k] = wide::terms(&c_sizes, &r.columns[k]);
        r.columns[k] = c.times(&r.columns[k]);
        r.set_diagonal(k, r.columns[k][k]);
    }
    Ok(Found {
        condition,
        column_sizes,
    })
}

/// Writes a pack of rows from row `first` on, as far as each list of words has room.
#[cfg_attr(for_size, inline(never))]
#[cfg_attr(not(for_size), inline(always))]
fn store<const D: usize, T: Scalar>(
    pack: &[Factor<T>; D],
    first: usize,
    highs: &mut [[T; D]],
    lows: &mut [[T; D]],
) {
    for lane in 0..PACKED {
        if let Some(row) = highs.get_mut(first + lane) {
            for k in 0..D {
                row[k] = pack[k].words.high.0[lane];
            }
        }
        if let Some(row) = lows.get_mut(first + lane) {
            for k in 0..D {
                row[k] = pack[k].words.low.0[lane];
            }
        }
    }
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
