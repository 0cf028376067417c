//! The gradient `Σ uᵢ·xᵢ`, with every agent counted on its side.
//!
//! A term is a cost times the product of two floats. Most such products lie within a few binades of
//! the largest, and are summed in a machine word of twice their width. The others go one by one.

use core::hint::select_unpredictable;

use super::Exact;
use crate::Scalar;
use crate::dyadic::Number;
use crate::linalg::Word;
use crate::linalg::binary::split_normal;
use crate::linalg::vector::{in_slot, tail};
use crate::solver::Side;

/// A product is shifted up by at most so many bits, which keeps one factor within its word. In
/// `f32` it then has 55 bits, so the sum of a batch has 62, which two words hold with their signs.
const MOST_SHIFT: u32 = 7;
const BATCH: usize = 128;

impl<const D: usize, T: Scalar, const WALLED: bool> Exact<'_, D, T, WALLED> {
    /// The cost of a side is the middle of the two, plus or minus half their width.
    #[inline(never)]
    pub(super) fn gradient(&mut self, gradient: &mut [Number<T>; D]) {
        // Both bounds are far above the subnormal numbers, so none of those is within a shift.
        let places = self.weights.iter().map(|&weight| split_normal(weight).1);
        let heaviest = places.fold(T::FLOOR_POWER, i32::max);
        for k in 0..D {
            let lowest = heaviest + split_normal(self.heights[k]).1 - MOST_SHIFT as i32;
            let (scope, mut sums) = (self.arena.scope(), [Number::ZERO; 2]);
            sums[0] = self.column_sum(k, lowest, true);
            if !self.cost_middle.is_zero() {
                sums[1] = self.column_sum(k, lowest, false);
            }
            let entry = self
                .arena
                .dot_two(&sums, &[self.cost_width << -1, self.cost_middle]);
            gradient[k] = self.arena.keep(scope, entry);
        }
    }

    /// `Σ wᵢ·xᵢₖ`, with the terms signed `by_sides` or not. A machine word counts in units of two
    /// to the `lowest`.
    fn column_sum(&mut self, k: usize, lowest: i32, by_sides: bool) -> Number<T> {
        let (scope, mut total, mut next) = (self.arena.scope(), Number::ZERO, 0);
        while let weights @ [_, ..] = tail(self.weights, next) {
            let (rows, sides) = (tail(self.rows, next), tail(self.sides, next));
            let (sum, count, [weight, entry]) = word_sum(rows, weights, sides, k, lowest, by_sides);
            let [high, low] = T::Word::halves(sum);
            next += count;
            let terms = [
                total,
                Number::short(high, lowest + Number::<T>::SHORT_BITS as i32),
                Number::short(low, lowest),
                Number::of(weight),
            ];
            total = self.arena.dot(
                &terms,
                &[Number::ONE, Number::ONE, Number::ONE, Number::of(entry)],
            );
            total = self.arena.keep(scope, total);
        }
        total
    }
}

/// The sum of a batch of terms, how many agents it has dealt with, and the factors of the last
/// one's term if that is too small to be in it.
#[cfg_attr(not(for_size), inline(never))]
fn word_sum<const D: usize, T: Scalar>(
    rows: &[[T; D]],
    weights: &[T],
    sides: &[Side],
    k: usize,
    lowest: i32,
    by_sides: bool,
) -> (<T::Word as Word>::Double, usize, [T; 2]) {
    let (mut sum, batch) = (Default::default(), weights.get(..BATCH).unwrap_or(weights));
    for (place, ((&weight, row), &side)) in batch.iter().zip(rows).zip(sides).enumerate() {
        let entry = *in_slot(row, k);
        let ((a, a_place), (b, b_place)) = (split_normal(weight), split_normal(entry.abs()));
        let is_negative = (entry.high_bits() >> 31) != (side as u32 & u32::from(by_sides));
        let shift = (a_place + b_place - lowest) as u32;
        if shift <= MOST_SHIFT {
            sum = T::Word::add_product(sum, a, select_unpredictable(is_negative, -b, b), shift);
        } else if weight != T::ZERO && entry != T::ZERO {
            return (
                sum,
                place + 1,
                [weight, entry.abs().negated_if(is_negative)],
            );
        }
    }
    (sum, batch.len(), [T::ZERO; 2])
}
