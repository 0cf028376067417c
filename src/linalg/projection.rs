//! The nearest point of a polyhedron, by Goldfarb and Idnani's dual active-set method.
//!
//! Distance is `‖metric ∘ (β − center)‖`. The method starts at the center and takes in one violated
//! inequality at a time, so it never visits a point further out than the answer. Once a [`Basis`]
//! is orthogonalised, its edges take the center to the nearest point of its equations.

use super::Scalar;
use super::basis::{Basis, Kind, Row};
use super::vector::{abs_dot, abs_sum, add_scaled, axis, dot, product, put};
use super::wide::{self, Wide};

impl<const D: usize, T: Scalar> Basis<D, T> {
    /// Makes the free edges orthogonal to all others, with lengths near one.
    ///
    /// The metric may span many orders of magnitude, and would blow up any rounding that stands
    /// where a zero belongs. So the edges are first put in echelon form, with exact zeros in the
    /// coordinates that count most, and Gram–Schmidt is done twice.
    #[inline(never)]
    pub(crate) fn orthogonalize(&mut self, metric: &[T; D]) {
        self.echelon(metric);
        for turn in 0..2 * D {
            let free = turn % D;
            if self.rows[free].is_free() {
                let length = abs_dot(&wide::rounded(&self.edges[free]), metric);
                let edge = wide::scaled(&self.edges[free], Wide::of(length.normalizer()));
                let square = wide::inner(&edge, &edge, metric);
                for j in 0..D {
                    if j > free || !self.rows[j].is_free() {
                        let along = wide::inner(&self.edges[j], &edge, metric) / square;
                        wide::add_scaled(&mut self.edges[j], -along, &edge);
                    }
                }
                self.edges[free] = edge;
            }
        }
    }

    /// Pins the coordinate that a free edge moves most, until none is free, and then frees them.
    #[inline]
    fn echelon(&mut self, metric: &[T; D]) {
        let mut pinned = [false; D];
        for _ in 0..=D {
            self.clear_rounding();
            let (mut best, mut largest) = (None, T::ZERO);
            for j in (0..D).filter(|&j| self.rows[j].is_free()) {
                for k in 0..D {
                    let size = (self.edges[j][k].high * metric[k]).abs();
                    if size > largest {
                        (best, largest) = (Some((j, k)), size);
                    }
                }
            }
            let Some((slot, k)) = best else { break };
            self.eliminate(slot, &self.edges.map(|edge| edge[k % D]));
            put(
                &mut self.rows,
                slot,
                Row::new(Kind::Equality, k, axis(k), T::ZERO),
            );
            put(&mut pinned, slot, true);
        }
        for j in (0..D).filter(|&j| pinned[j]) {
            self.rows[j] = Row::FREE;
        }
    }

    /// Clears each entry of an edge that the rounding of its equations could account for.
    #[inline(never)]
    fn clear_rounding(&mut self) {
        for j in 0..D {
            let (edge, mut bounds) = (wide::rounded(&self.edges[j]), [T::ZERO; D]);
            for i in (0..D).filter(|&i| !self.rows[i].is_free()) {
                let error = wide::noise::<T>() * abs_dot(&self.rows[i].normal, &edge);
                for k in 0..D {
                    bounds[k] += error * self.edges[i][k].high.abs();
                }
            }
            for k in (0..D).filter(|&k| edge[k].abs() < bounds[k]) {
                self.edges[j][k] = Wide::ZERO;
            }
        }
    }

    /// The part of a vector along the free edges, once they are orthogonal.
    #[inline(never)]
    pub(crate) fn free_part(&self, vector: &[Wide<T>; D], metric: &[T; D]) -> [Wide<T>; D] {
        let (size, mut part) = (abs_sum(&wide::rounded(vector)), [Wide::ZERO; D]);
        for (row, edge) in self.rows.iter().zip(&self.edges) {
            if row.is_free() && size > T::ZERO {
                let unit = size.normalizer();
                let along = wide::inner(&wide::scaled(vector, Wide::of(unit)), edge, metric);
                let along = along / wide::inner(edge, edge, metric);
                wide::add_scaled(&mut part, along.shifted(T::ONE / unit), edge);
            }
        }
        part
    }

    /// The multiplier of an inequality: how fast the distance grows on leaving it inward. `offset`
    /// leads from the center to the point. A value that rounding could account for is zero.
    #[inline(never)]
    pub(crate) fn multiplier(&self, slot: usize, offset: &[Wide<T>; D], metric: &[T; D]) -> T {
        let (side, edge) = (self.rows[slot % D].side, self.edge(slot));
        if side == T::ZERO {
            return T::ZERO;
        }
        let multiplier = -side * wide::inner(offset, edge, metric).high;
        let terms = abs_dot(
            &product(&wide::rounded(offset), metric),
            &product(&wide::rounded(edge), metric),
        );
        // Double words are good to ε/64 at the worst condition that a design may have.
        let real = multiplier.abs() > T::from(1.0 / 64.0) * T::EPSILON * terms;
        if real { multiplier } else { T::ZERO }
    }

    /// Whether a violated inequality with these `rates` can be met, by a free move or by letting go
    /// of another.
    pub(crate) fn can_enforce(&self, side: T, rates: &[Wide<T>; D]) -> bool {
        let relieves = |j: usize| side * self.rows[j].side * rates[j].high > T::ZERO;
        self.largest_free(rates).is_some() || (0..D).any(relieves)
    }

    /// Takes in an inequality that the nearest point, `offset` from the center, breaks by
    /// `violation`, and lets go of those that stop binding on the way. The edges are then stale.
    /// Returns `false` if the inequalities contradict each other, to a relative `rounding`.
    #[inline(never)]
    pub(crate) fn enforce(
        &mut self,
        row: &Row<D, T>,
        violation: T,
        offset: &[Wide<T>; D],
        metric: &[T; D],
        rounding: T,
    ) -> bool {
        // A unit that keeps the multipliers in range.
        let unit = abs_sum(&wide::rounded(offset))
            .larger(violation)
            .normalizer();
        let (offset, mut left) = (wide::scaled(offset, Wide::of(unit)), violation * unit);
        let mut multipliers = [T::ZERO; D];
        for j in 0..D {
            multipliers[j] = self.multiplier(j, &offset, metric).larger(T::ZERO);
        }
        // Each turn but the last lets go of one inequality. The step is the new row's multiplier.
        for _ in 0..D + 1 {
            let rates = self.rates(&row.normal, rounding);
            let (mut progress, mut relief) = (T::ZERO, [T::ZERO; D]);
            let (mut released, mut partial) = (None, T::INFINITY);
            for j in 0..D {
                let rate = rates[j].high;
                if self.rows[j].is_free() {
                    let edge = product(&wide::rounded(&self.edges[j]), metric);
                    progress += rate * rate / dot(&edge, &edge);
                }
                relief[j] = row.side * self.rows[j].side * rate;
                if relief[j] > T::ZERO && !(multipliers[j] / relief[j] > partial) {
                    (released, partial) = (Some(j), multipliers[j] / relief[j]);
                }
            }
            if let Some(slot) = self.largest_free(&rates)
                && !(left / progress > partial)
            {
                put(&mut self.rows, slot, *row);
                return true;
            }
            let Some(released) = released else { break };
            left -= partial * progress;
            add_scaled(&mut multipliers, -partial, &relief);
            put(&mut self.rows, released, Row::FREE);
            self.orthogonalize(metric);
        }
        false
    }
}
