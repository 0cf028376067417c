//! Which edge the search's next pivot takes.

use core::hint::select_unpredictable;

use super::Search;
use crate::linalg::vector::{dot, dot_call, dot_each, in_slot, product};
use crate::{Design, Scalar};

/// An edge to move along, and how fast the loss falls there.
pub(super) struct Edge<T> {
    pub(super) slot: usize,
    pub(super) sign: T,
    pub(super) gain: T,
    /// On a level edge, the reciprocal of the distance at which the norm stops falling.
    pub(super) limit: T,
}

impl<const D: usize, T: Scalar> Search<D, T> {
    /// The way down while any slot is free, and then the steepest edge that clearly descends. With
    /// none, a level edge along which the norm falls saves the tie-break its steps.
    #[inline(always)]
    pub(super) fn price<const N: usize>(
        &self,
        design: &Design<N, D, T>,
        pull: &[T; D],
        level: T,
    ) -> Option<Edge<T>> {
        let gains = dot_each(&self.inverse, pull);
        let (mut slot, mut steepest, mut slopes) = (0, -T::INFINITY, gains);
        let edge = |j: usize| {
            let (row, gain) = (in_slot(&self.slots, j), *in_slot(&gains, j));
            let (along, against) = (row.low + gain, -gain - row.high);
            Edge {
                slot: j,
                sign: T::ONE.copysign(along - against),
                gain: along.larger(against),
                limit: T::ZERO,
            }
        };
        if self.has_free_slot() {
            return Some(edge(self.largest_free(&gains)));
        }
        for j in 0..D {
            let gain = edge(j).gain;
            slopes[j] = gain * gain.abs() / dot(&self.inverse[j], &self.inverse[j]);
            slot = select_unpredictable(slopes[j] > steepest, j, slot);
            steepest = slopes[j].larger(steepest);
        }
        let mut limit = T::ZERO;
        if !(steepest > level * level) {
            if !(steepest > -level * level) {
                return None;
            }
            let (point, mut fastest) = (in_norm(design, &self.point), T::ZERO);
            for j in 0..D {
                if slopes[j] > -level * level {
                    let direction = in_norm(design, &self.inverse[j]);
                    let fall = -edge(j).sign * dot_call(&point, &direction);
                    let own = dot_call(&direction, &direction) / fall;
                    if fall > T::ZERO && fall / own > fastest {
                        (slot, fastest, limit) = (j, fall / own, own);
                    }
                }
            }
            if limit == T::ZERO {
                return None;
            }
        }
        Some(Edge {
            limit,
            ..edge(slot)
        })
    }

    #[inline]
    pub(super) fn largest_free(&self, values: &[T; D]) -> usize {
        let (mut slot, mut largest) = (0, -T::ONE);
        for j in 0..D {
            let size = if self.slots[j].row.is_axis() {
                values[j].abs()
            } else {
                -T::ONE
            };
            slot = select_unpredictable(size > largest, j, slot);
            largest = size.larger(largest);
        }
        slot
    }
}

/// A vector of `Q`'s coordinates, in those whose length is the caller's norm.
#[inline(never)]
fn in_norm<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    vector: &[T; D],
) -> [T; D] {
    product(&design.r.solve(*vector), &design.metric.weights)
}
