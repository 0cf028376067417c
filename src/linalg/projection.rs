//! The nearest point of a polyhedron, by Goldfarb and Idnani's dual active-set method.
//!
//! Distance is `‖metric ∘ (β − center)‖`. The method starts at the center and takes in one violated
//! inequality at a time, so it never visits a point further out than the answer. Once a [`Basis`]
//! is orthogonalised, its edges take the center to the nearest point of its equations.

use super::Scalar;
use super::basis::{Basis, Row};
use super::vector::put;
use super::wide::{self, Wide};

/// How distance is measured.
#[derive(Clone, Copy)]
pub(crate) struct Metric<const D: usize, T> {
    /// What each coordinate counts for: powers of two.
    pub(crate) weights: [T; D],
    /// Whether they, or the rows, differ enough to blow up the rounding of double words.
    pub(crate) graded: bool,
}

impl<const D: usize, T: Scalar> Metric<D, T> {
    pub(crate) const BLANK: Self = Self {
        weights: [T::ZERO; D],
        graded: false,
    };

    /// The norm of `scales ∘ β`, for rows of this `condition`. It is multiplied by a power of two
    /// that centers its weights on one, and they are kept where their squares stay in range.
    pub(crate) fn new(scales: &[T; D], condition: T) -> Self {
        let (mut least, mut most) = (T::INFINITY, T::ZERO);
        for scale in scales {
            (least, most) = (scale.smaller(least), scale.larger(most));
        }
        let (factor, mut weights) = (least.halfway_in_bits(most).normalizer(), *scales);
        for weight in &mut weights {
            *weight = (*weight * factor).larger(T::TINY).smaller(T::ONE / T::TINY);
        }
        // Rounding in an edge is ε² times the condition, and a product counts it by this spread. A
        // search needs only one word to be right.
        let graded = (most / least) * (most / least) * condition * T::EPSILON > T::ONE;
        Self { weights, graded }
    }

    #[inline(always)]
    pub(crate) fn inner(&self, a: &[Wide<T>; D], b: &[Wide<T>; D]) -> Wide<T> {
        wide::inner(a, b, &self.weights)
    }

    /// The sum of the sizes of the terms of [`inner`](Self::inner).
    #[inline(never)]
    pub(crate) fn terms(&self, a: &[Wide<T>; D], b: &[Wide<T>; D]) -> T {
        let mut sum = T::ZERO;
        for k in 0..D {
            sum += ((a[k].high * self.weights[k]) * (b[k].high * self.weights[k])).abs();
        }
        sum
    }
}

impl<const D: usize, T: Scalar> Basis<D, T> {
    /// Makes the free edges orthogonal to all others, with lengths near one.
    ///
    /// A graded metric would blow up any rounding that stands
    /// where a zero belongs. So the edges are first put in echelon form, with exact zeros in the
    /// coordinates that count most, and Gram–Schmidt is done twice.
    #[inline(never)]
    pub(crate) fn orthogonalize(&mut self, metric: &Metric<D, T>) {
        if metric.graded {
            self.echelon(&metric.weights);
        }
        for turn in 0..if metric.graded { 2 * D } else { D } {
            let free = turn % D;
            if self.rows[free].is_free() {
                let length = wide::terms(&metric.weights, &self.edges[free]);
                wide::shift(&mut self.edges[free], length.normalizer());
                let edge = self.edges[free];
                let reciprocal = -Wide::ONE / metric.inner(&edge, &edge);
                for j in 0..D {
                    if j > free || !self.rows[j].is_free() {
                        let along = metric.inner(&self.edges[j], &edge) * reciprocal;
                        wide::add_scaled(&mut self.edges[j], along, &edge);
                    }
                }
            }
        }
    }

    /// Gives each free edge in turn the coordinate that counts most, and takes that out of the
    /// rest.
    #[inline]
    fn echelon(&mut self, weights: &[T; D]) {
        let mut pinned = [false; D];
        loop {
            self.clear_rounding();
            let (mut slot, mut coordinate, mut largest) = (0, 0, T::ZERO);
            for j in 0..D {
                for k in 0..D {
                    let size = (self.edges[j][k].high * weights[k]).abs();
                    if size > largest && self.rows[j].is_free() && !pinned[j] {
                        (slot, coordinate, largest) = (j, k, size);
                    }
                }
            }
            if largest == T::ZERO {
                return;
            }
            let mut rates = [Wide::ZERO; D];
            for j in 0..D {
                rates[j] = self.edges[j][coordinate % D];
            }
            self.eliminate(slot, &rates);
            put(&mut pinned, slot, true);
        }
    }

    /// Clears each entry of an edge that the rounding of its equations could account for.
    #[inline]
    fn clear_rounding(&mut self) {
        for j in 0..D {
            let mut bounds = [T::ZERO; D];
            for i in 0..D {
                let error = wide::noise::<T>() * wide::terms(&self.rows[i].normal, &self.edges[j]);
                let error = T::only_if(!self.rows[i].is_free(), error);
                for k in 0..D {
                    bounds[k] += error * self.edges[i][k].high.abs();
                }
            }
            for k in 0..D {
                if self.edges[j][k].high.abs() < bounds[k] {
                    self.edges[j][k] = Wide::ZERO;
                }
            }
        }
    }

    /// The multiplier of an inequality: how fast the distance grows on leaving it inward. `offset`
    /// leads from the center to the point.
    #[inline(never)]
    pub(crate) fn multiplier(
        &self,
        slot: usize,
        offset: &[Wide<T>; D],
        metric: &Metric<D, T>,
    ) -> T {
        match self.rows[slot % D].side {
            side if side == T::ZERO => T::ZERO,
            side => -side * metric.inner(offset, self.edge(slot)).high,
        }
    }

    /// Takes in an inequality that the nearest point, `offset` from the center, breaks by
    /// `violation`, and lets go of those that stop binding on the way. The offset has a size near
    /// one. Returns `false` if the inequalities contradict each other, to a relative `rounding`.
    #[inline(never)]
    pub(crate) fn enforce(
        &mut self,
        row: &Row<D, T>,
        violation: T,
        offset: &[Wide<T>; D],
        metric: &Metric<D, T>,
        rounding: T,
    ) -> bool {
        let mut left = violation;
        let mut multipliers = [T::ZERO; D];
        for j in 0..D {
            // However small, it counts: two rows that each let go of the other would take turns.
            multipliers[j] = self.multiplier(j, offset, metric).larger(T::ZERO);
        }
        // Each turn but the last lets go of one inequality. The step is the new row's multiplier.
        for _ in 0..D + 1 {
            let rates = self.rates(&row.normal, rounding);
            let (mut progress, mut relief) = (T::ZERO, [T::ZERO; D]);
            let (mut released, mut partial) = (None, T::INFINITY);
            for j in 0..D {
                let rate = rates[j].high;
                if self.rows[j].is_free() {
                    progress += rate * rate / metric.terms(&self.edges[j], &self.edges[j]);
                }
                relief[j] = row.side * self.rows[j].side * rate;
                if relief[j] > T::ZERO && !(multipliers[j] / relief[j] > partial) {
                    (released, partial) = (Some(j), multipliers[j] / relief[j]);
                }
            }
            if let Some(slot) = self.largest_free(&rates)
                && !(left / progress > partial)
            {
                self.eliminate(slot, &rates);
                put(&mut self.rows, slot, *row);
                return true;
            }
            let Some(released) = released else { break };
            left -= partial * progress;
            for j in 0..D {
                multipliers[j] -= partial * relief[j];
            }
            self.free(released);
            self.orthogonalize(metric);
        }
        false
    }
}
