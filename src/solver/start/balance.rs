//! Multipliers for a degenerate vertex that many agents touch, as quantised reports make them.
//!
//! An agent with no residual may take any multiplier in its interval. Pivots give it one end or the
//! other, and need many moves of no length to find ends that balance. Fractions balance more
//! easily: each agent in turn cancels as much of the gradient as it can.

use super::tuning::*;
use super::{Stage, Start};
use crate::Scalar;
use crate::linalg::basis::Kind;
use crate::linalg::select::Breakpoint;
use crate::linalg::vector::{abs_sum, add_scaled, at, dot};
use crate::solver::Problem;

impl<const D: usize, T: Scalar> Start<D, T> {
    /// Roughly, the weighted gap that rounding leaves where there should be none.
    #[inline]
    pub(super) fn closed_gap<const N: usize>(&self, problem: &Problem<'_, N, D, T>) -> T {
        let weight = problem.design.even_weight;
        T::from(CLOSED_GAP) * T::EPSILON * weight * weight * abs_sum(&self.point)
            + T::TINY * T::TINY
    }

    /// Says whether it found fractions to propose, with which every edge rises.
    #[inline(never)]
    pub(super) fn balance<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        points: &mut [Breakpoint<T>],
    ) -> bool {
        let closed = self.closed_gap(problem);
        let mut touching = 0;
        for place in 0..points.len() {
            let point = points[place];
            if (point.gap - self.moved * point.rate).abs() <= closed {
                points.swap(place, touching.min(place));
                touching += 1;
            }
        }
        (self.stage, self.balanced) = (Stage::Pivot, true);
        if touching < CROWD_A_COLUMN * D {
            return false;
        }
        if points
            .get_mut(..touching)
            .is_some_and(|crowd| self.find_fractions(problem, crowd))
        {
            self.fractions = touching;
        } else if self.attempts == 1 && 4 * touching > 3 * points.len() {
            // A crowd that fills the first working set may go on outside it.
            (self.stage, self.balanced) = (Stage::Measure, false);
        }
        self.fractions > 0
    }

    /// Leaves each agent's multiplier as its key, and says whether they balance.
    fn find_fractions<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        points: &mut [Breakpoint<T>],
    ) -> bool {
        let (design, costs, touching) = (problem.design, &problem.costs, points.len());
        // Everyone starts in the middle of its interval, the basis too.
        let (mut gradient, middle) = (self.gradient, costs.above() - T::ONE);
        for point in points.iter_mut() {
            point.key = middle * point.force.abs();
            add_scaled(
                &mut gradient,
                -point.force,
                design.q_row(point.agent as usize),
            );
        }
        for slot in self.slots.iter().filter(|slot| slot.kind == Kind::Agent) {
            add_scaled(
                &mut gradient,
                T::from(0.5) * (slot.low + slot.high),
                design.q_row(slot.index),
            );
        }
        let (mut imbalance, mut turn) = (T::INFINITY, 0_u32);
        for _ in 0..MOST_SWEEPS {
            for _ in 0..touching.div_ceil(BATCH) {
                for _ in 0..BATCH {
                    // Neighbours are often alike, so the turns go round by the golden ratio.
                    turn = turn.wrapping_add(0x9e37_79b9);
                    let place = ((u64::from(turn) * touching as u64) >> 32) as usize;
                    let Some(point) = points.get_mut(place) else {
                        return false;
                    };
                    let (agent, weight, old) = (point.agent as usize, point.force.abs(), point.key);
                    let (q, stride) = (design.q_row(agent), T::ONE / at(design.leverage(), agent));
                    let best = old - stride * dot(&gradient, q);
                    point.key = best
                        .larger(-weight * costs.below())
                        .smaller(weight * costs.above());
                    add_scaled(&mut gradient, point.key - old, q);
                }
                if self.absorbs(&gradient) {
                    return true;
                }
            }
            let left = dot(&gradient, &gradient);
            if !(left < T::from(SWEEP_GAIN) * imbalance) {
                break;
            }
            imbalance = left;
        }
        false
    }

    /// Whether the basis can cancel this much more, with room to spare.
    fn absorbs(&self, gradient: &[T; D]) -> bool {
        self.slots.iter().zip(&self.inverse).all(|(slot, edge)| {
            match (slot.kind, dot(gradient, edge)) {
                (Kind::Wall, gain) => gain > T::ZERO,
                (_, gain) => gain.abs() < T::from(0.45) * (slot.high - slot.low),
            }
        })
    }
}
