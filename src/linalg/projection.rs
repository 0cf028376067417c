//! The nearest point of a polyhedron, by Goldfarb and Idnani's dual active-set method.
//!
//! Distance is `‖metric ∘ (β − center)‖`. The method starts at the center and takes in one violated
//! inequality at a time, so it never visits a point further out than the answer. Once the free
//! edges of a [`Basis`] are orthonormal and its other edges orthogonal to them,
//! [`Basis::settle`] takes the center to the nearest point of the equations.

use super::Scalar;
use super::basis::{Basis, Row};
use super::vector::{abs_dot, add_scaled, at, axis, dot, max_abs, norm, product, put, scaled};

/// `⟨a, b⟩` in the metric.
pub(crate) fn metric_dot<const D: usize, T: Scalar>(metric: &[T; D], a: &[T; D], b: &[T; D]) -> T {
    dot(&product(metric, a), &product(metric, b))
}

impl<const D: usize, T: Scalar> Basis<D, T> {
    /// Makes the free edges orthonormal, and the other edges orthogonal to them.
    ///
    /// The metric may span many orders of magnitude, and would blow up rounding that stands where
    /// a zero belongs. So such entries are cleared, and everything is done twice.
    #[inline(never)]
    pub(crate) fn orthogonalize(&mut self, metric: &[T; D]) {
        self.clear_rounding();
        for _ in 0..2 {
            for free in 0..D {
                if self.rows[free].is_free() {
                    self.take_out(free, metric);
                }
            }
        }
    }

    fn clear_rounding(&mut self) {
        for j in 0..D {
            let suspect = T::ROOT_EPSILON * max_abs(&self.edges[j]);
            let mut edge = self.edges[j];
            for k in 0..D {
                if edge[k] != T::ZERO && edge[k].abs() < suspect {
                    edge[k] = self.clean_rate(&axis(k), j);
                }
            }
            self.edges[j] = edge;
        }
    }

    /// Normalises one edge and removes it from all but the free edges before it.
    #[inline(never)]
    fn take_out(&mut self, free: usize, metric: &[T; D]) {
        let edge = self.edge(free);
        let edge = scaled(edge, T::ONE / norm(&product(metric, edge)));
        let measure = product(metric, &product(metric, &edge));
        for j in 0..D {
            if j > free || !self.rows[j].is_free() {
                let along = dot(&self.edges[j], &measure);
                for k in 0..D {
                    let entry = &mut self.edges[j][k];
                    let left = *entry - along * edge[k];
                    let cancelled = left.abs() <= T::from(4.0) * T::EPSILON * entry.abs();
                    *entry = if cancelled { T::ZERO } else { left };
                }
            }
        }
        put(&mut self.edges, free, edge);
    }

    /// Lets go of one inequality that holds the nearest point back from the inside, if any does.
    ///
    /// [`enforce`](Self::enforce) leaves none in exact arithmetic, but can where the metric spans
    /// more digits than `T` has.
    pub(crate) fn relax(&mut self, offset: &[T; D], metric: &[T; D]) -> bool {
        let offset = product(metric, &scaled(offset, max_abs(offset).normalizer()));
        for j in 0..D {
            let edge = product(metric, &self.edges[j]);
            if self.rows[j].side * dot(&offset, &edge) > T::ROOT_EPSILON * abs_dot(&offset, &edge) {
                self.rows[j] = Row::FREE;
                self.orthogonalize(metric);
                return true;
            }
        }
        false
    }

    /// Takes in an inequality that the nearest point, `offset` from the center, breaks by
    /// `violation`. Lets go of those that stop binding on the way. Returns `false` if the
    /// inequalities contradict each other.
    pub(crate) fn enforce(
        &mut self,
        row: &Row<D, T>,
        violation: T,
        offset: &[T; D],
        metric: &[T; D],
    ) -> bool {
        // In units of the violation, which keeps the multipliers in range.
        let offset = scaled(offset, T::ONE / violation);
        let mut left = T::ONE;
        let mut multipliers = [T::ZERO; D];
        for j in 0..D {
            let pressure = -self.rows[j].side * metric_dot(metric, &offset, &self.edges[j]);
            multipliers[j] = pressure.larger(T::ZERO);
        }
        // Each round but the last lets go of one inequality.
        for _ in 0..D + 1 {
            let rates = self.clean_rates(&row.normal);
            let mut progress = T::ZERO;
            let mut relief = [T::ZERO; D];
            let (mut released, mut partial) = (D, T::INFINITY);
            for j in 0..D {
                if self.rows[j].is_free() {
                    progress += rates[j] * rates[j];
                }
                relief[j] = row.side * self.rows[j].side * rates[j];
                if relief[j] > T::ZERO && multipliers[j] / relief[j] < partial {
                    (released, partial) = (j, multipliers[j] / relief[j]);
                }
            }
            let (slot, _) = self.largest_free(&rates);
            if progress > T::ZERO && !(left / progress > partial) {
                self.exchange(slot, row, &rates);
                self.orthogonalize(metric);
                return true;
            }
            if !(at(&relief, released) > T::ZERO) {
                break;
            }
            left -= partial * progress;
            add_scaled(&mut multipliers, -partial, &relief);
            put(&mut self.rows, released, Row::FREE);
            self.orthogonalize(metric);
        }
        false
    }
}
