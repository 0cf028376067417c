//! Sums over all agents.
//!
//! Blocks are added with compensation, so the error does not grow with the number of agents.

use super::Scalar;
use super::vector::add_scaled;

/// So few terms are simply added in turn.
const FEW: usize = 32;
/// More are added in blocks, and within a block in groups of four.
const BLOCK: usize = 64;

/// A running total by Kahan's method.
#[derive(Clone, Copy, Default)]
pub(crate) struct Total<T> {
    pub(crate) sum: T,
    excess: T,
}

impl<T: Scalar> Total<T> {
    #[inline(always)]
    pub(crate) fn add(&mut self, term: T) {
        let term = term - self.excess;
        let sum = self.sum + term;
        self.excess = (sum - self.sum) - term;
        self.sum = sum;
    }
}

/// `Σ factor(rowᵢ, aᵢ, bᵢ) · rowᵢ`, over at most `N` rows.
#[inline(always)]
pub(crate) fn sum_rows<const N: usize, const D: usize, T: Scalar, A, B>(
    rows: &[[T; D]],
    a: &[A],
    b: &[B],
    mut factor: impl FnMut(&[T; D], &A, &B) -> T,
) -> [T; D] {
    if N <= FEW {
        let mut sum = [T::ZERO; D];
        for ((row, a), b) in rows.iter().zip(a).zip(b) {
            add_scaled(&mut sum, factor(row, a, b), row);
        }
        return sum;
    }
    let (mut totals, mut factors) = ([Total::default(); D], [T::ONE; BLOCK]);
    let rows = rows.get(..a.len().min(b.len())).unwrap_or(rows);
    // Zipping them would divide to count them, and link a panic in the smallest builds.
    let (mut rows, mut a, mut b) = (rows.chunks(BLOCK), a.chunks(BLOCK), b.chunks(BLOCK));
    while let (Some(rows), Some(a), Some(b)) = (rows.next(), a.next(), b.next()) {
        // Two short loops overlap their turns better than one long one.
        for (stored, ((row, a), b)) in factors.iter_mut().zip(rows.iter().zip(a).zip(b)) {
            *stored = factor(row, a, b);
        }
        add_block(&mut totals, rows, &factors);
    }
    totals.map(|total| total.sum)
}

#[inline(never)]
fn add_block<const D: usize, T: Scalar>(
    totals: &mut [Total<T>; D],
    rows: &[[T; D]],
    factors: &[T; BLOCK],
) {
    let ((groups, rest), mut sum) = (rows.as_chunks(), [T::ZERO; D]);
    for ([a, b, c, d], f) in groups.iter().zip(factors.as_chunks::<4>().0) {
        for k in 0..D {
            sum[k] += (f[0] * a[k] + f[1] * b[k]) + (f[2] * c[k] + f[3] * d[k]);
        }
    }
    for (row, &factor) in rest.iter().zip(factors.iter().skip(4 * groups.len())) {
        add_scaled(&mut sum, factor, row);
    }
    for k in 0..D {
        totals[k].add(sum[k]);
    }
}
