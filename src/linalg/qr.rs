//! The thin factorisation `X = QR`.
//!
//! Householder reflections give `R`. `Q` is then `XR⁻¹` rather than their product, so that each
//! of its rows is the same linear function of a row of `X`: a zero row stays zero, twins stay
//! twins, and a small row keeps its relative accuracy. One sweep of Gram–Schmidt restores the
//! orthogonality that this loses on an ill-conditioned `X`.

use super::Scalar;
use super::columns::{Column, Columns};
use super::sums::inner;
use super::vector::{add_scaled, at, put};

/// An upper triangular matrix, stored by columns.
#[derive(Clone, Copy)]
pub(crate) struct Triangle<const D: usize, T>(pub(crate) [[T; D]; D]);

impl<const D: usize, T: Scalar> Triangle<D, T> {
    pub(crate) const ZERO: Self = Self([[T::ZERO; D]; D]);

    pub(crate) fn times(&self, vector: &[T; D]) -> [T; D] {
        let mut out = [T::ZERO; D];
        for k in 0..D {
            add_scaled(&mut out, vector[k], &self.0[k]);
        }
        out
    }

    /// Forward substitution with the transpose.
    pub(crate) fn solve_transposed(&self, mut vector: [T; D]) -> [T; D] {
        for k in 0..D {
            for i in 0..D {
                if i < k {
                    vector[k] -= self.0[k][i] * vector[i];
                }
            }
            vector[k] = vector[k] / self.0[k][k];
        }
        vector
    }

    /// Back substitution.
    pub(crate) fn solve(&self, mut vector: [T; D]) -> [T; D] {
        for from_end in 0..D {
            let k = D - 1 - from_end;
            vector[k] = vector[k] / self.0[k][k];
            for i in 0..D {
                if i < k {
                    vector[i] -= self.0[k][i] * vector[k];
                }
            }
        }
        vector
    }
}

/// Replaces the first `n` rows of the matrix that `load` writes by `Q`, and returns `R`.
///
/// A dependent column leaves rubbish in itself and those after it, never in those before.
pub(crate) fn factor<const N: usize, const D: usize, T: Scalar>(
    matrix: &mut Columns<N, D, T>,
    n: usize,
    load: impl Fn(&mut Columns<N, D, T>),
) -> Triangle<D, T> {
    load(matrix);
    let first = sweep(matrix, n, Sweep::Reflect);
    load(matrix);
    sweep(matrix, n, Sweep::Substitute(&first));
    let second = sweep(matrix, n, Sweep::Orthogonalize);

    let mut r = Triangle::ZERO;
    for k in 0..D {
        for i in 0..D {
            if i <= k {
                add_scaled(&mut r.0[k], first.0[k][i], &second.0[i]);
            }
        }
    }
    r
}

#[derive(Clone, Copy)]
enum Sweep<'a, const D: usize, T> {
    Reflect,
    Substitute(&'a Triangle<D, T>),
    Orthogonalize,
}

/// Takes each column in turn out of those after it, and returns the triangle of the multiples.
fn sweep<const N: usize, const D: usize, T: Scalar>(
    matrix: &mut Columns<N, D, T>,
    n: usize,
    sweep: Sweep<'_, D, T>,
) -> Triangle<D, T> {
    let mut r = Triangle::ZERO;
    for j in 0..D {
        let Some((pivot, later)) = matrix.0.get_mut(j..).and_then(<[_]>::split_first_mut) else {
            break;
        };
        let top = if matches!(sweep, Sweep::Reflect) {
            j
        } else {
            0
        };
        let pivot = rows(pivot, top, n);
        let diagonal = match sweep {
            Sweep::Reflect => -inner(pivot, pivot).sqrt().copysign(at(pivot, 0)),
            Sweep::Substitute(known) => known.0[j][j],
            Sweep::Orthogonalize => inner(pivot, pivot).sqrt(),
        };
        r.0[j][j] = diagonal;
        for value in pivot.iter_mut() {
            *value = *value / diagonal;
        }
        if matches!(sweep, Sweep::Reflect) {
            // With v = x/α − e₀, the reflection that takes x to αe₀ is I + vvᵀ/v₀.
            put(pivot, 0, at(pivot, 0) - T::ONE);
        }
        for k in 0..D {
            let Some(column) = later.get_mut(k.wrapping_sub(j + 1)) else {
                continue;
            };
            let column = rows(column, top, n);
            let multiple = match sweep {
                Sweep::Reflect => -inner(pivot, column) / at(pivot, 0),
                Sweep::Substitute(known) => known.0[k][j],
                Sweep::Orthogonalize => inner(pivot, column),
            };
            for (value, &along) in column.iter_mut().zip(pivot.iter()) {
                *value -= multiple * along;
            }
            r.0[k][j] = match sweep {
                Sweep::Reflect => at(column, 0),
                _ => multiple,
            };
        }
    }
    r
}

fn rows<const N: usize, T>(column: &mut Column<N, T>, from: usize, to: usize) -> &mut [T] {
    column.values.get_mut(from..to).unwrap_or(&mut [])
}
