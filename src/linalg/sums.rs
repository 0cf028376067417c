//! Sums over all agents.
//!
//! Fixed lanes let the compiler use vector instructions without reordering anything. Blocks are
//! added with compensation, so the error does not grow with the number of agents; otherwise a tie
//! among thousands would drown in it.

use super::Scalar;
use super::vector::{add_scaled, at};

pub(crate) const LANES: usize = 8;
const BLOCK: usize = 16 * LANES;

/// A running total by Kahan's method.
#[derive(Clone, Copy, Default)]
pub(crate) struct Total<T> {
    pub(crate) sum: T,
    excess: T,
}

impl<T: Scalar> Total<T> {
    pub(crate) fn add(&mut self, term: T) {
        let term = term - self.excess;
        let sum = self.sum + term;
        self.excess = (sum - self.sum) - term;
        self.sum = sum;
    }
}

/// Up to `BLOCK` items from `start` on.
#[inline(always)]
fn block<U>(items: &[U], start: usize) -> &[U] {
    items
        .get(start..items.len().min(start + BLOCK))
        .unwrap_or(&[])
}

/// `Σ aᵢ·bᵢ`.
#[inline(never)]
pub(crate) fn inner<T: Scalar>(a: &[T], b: &[T]) -> T {
    let mut total = Total::default();
    for index in 0..a.len().div_ceil(BLOCK) {
        let (a, a_rest) = block(a, index * BLOCK).as_chunks::<LANES>();
        let (b, b_rest) = block(b, index * BLOCK).as_chunks::<LANES>();
        let mut lanes = [T::ZERO; LANES];
        for (a, b) in a.iter().zip(b) {
            for lane in 0..LANES {
                lanes[lane] += a[lane] * b[lane];
            }
        }
        let [s0, s1, s2, s3, s4, s5, s6, s7] = lanes;
        let mut sum = ((s0 + s4) + (s2 + s6)) + ((s1 + s5) + (s3 + s7));
        for (i, &a) in a_rest.iter().enumerate() {
            sum += a * at(b_rest, i);
        }
        total.add(sum);
    }
    total.sum
}

/// `Σ (unit · weightᵢ) · rowᵢ`.
#[inline(never)]
pub(crate) fn sum_rows<const D: usize, T: Scalar>(
    rows: &[[T; D]],
    weights: &[T],
    unit: T,
) -> [T; D] {
    if rows.len() <= BLOCK {
        return sum_block(rows, weights, unit);
    }
    let mut totals = [Total::default(); D];
    for index in 0..rows.len().div_ceil(BLOCK) {
        let sum = sum_block(
            block(rows, index * BLOCK),
            block(weights, index * BLOCK),
            unit,
        );
        for k in 0..D {
            totals[k].add(sum[k]);
        }
    }
    let mut sum = [T::ZERO; D];
    for k in 0..D {
        sum[k] = totals[k].sum;
    }
    sum
}

#[inline]
fn sum_block<const D: usize, T: Scalar>(rows: &[[T; D]], weights: &[T], unit: T) -> [T; D] {
    let ((rows, rows_rest), (weights, weights_rest)) = (rows.as_chunks(), weights.as_chunks());
    let mut sum = [T::ZERO; D];
    for ([r0, r1, r2, r3], &[w0, w1, w2, w3]) in rows.iter().zip(weights) {
        let (w0, w1, w2, w3) = (w0 * unit, w1 * unit, w2 * unit, w3 * unit);
        for k in 0..D {
            sum[k] += w0 * r0[k] + w1 * r1[k] + w2 * r2[k] + w3 * r3[k];
        }
    }
    for (row, &weight) in rows_rest.iter().zip(weights_rest) {
        add_scaled(&mut sum, weight * unit, row);
    }
    sum
}
