//! Sums over all agents.
//!
//! Blocks are added with compensation, so the error does not grow with the number of agents.

use super::Scalar;
use super::vector::add_scaled;

const BLOCK: usize = 32;

/// The error of [`sum_rows`] is at most this many `ε` of the sum of its terms' sizes: half an `ε`
/// for each addition in a block, and the rest for the products and the compensated total.
pub(crate) const SUM_ERROR: f32 = BLOCK as f32 / 2.0 + 2.0;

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
    let n = rows.len().min(a.len()).min(b.len());
    let (mut totals, mut start) = ([Total::default(); D], 0);
    loop {
        let end = if N <= BLOCK { n } else { n.min(start + BLOCK) };
        let mut sum = [T::ZERO; D];
        if let (Some(rows), Some(a), Some(b)) =
            (rows.get(start..end), a.get(start..end), b.get(start..end))
        {
            for ((row, a), b) in rows.iter().zip(a).zip(b) {
                add_scaled(&mut sum, factor(row, a, b), row);
            }
        }
        if N <= BLOCK {
            return sum;
        }
        for k in 0..D {
            totals[k].add(sum[k]);
            sum[k] = totals[k].sum;
        }
        if end == n {
            return sum;
        }
        start = end;
    }
}
