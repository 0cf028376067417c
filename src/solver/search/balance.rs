//! Multipliers for a degenerate vertex that many agents touch, as quantised reports make them.
//!
//! An agent with no residual may take any multiplier in its interval. Pivots give it one end or the
//! other, and need many moves of no length to find ends that balance. Fractions balance more
//! easily: each agent in turn cancels as much of the gradient as it can. The fractions are then
//! pushed to the ends one at a time, at no cost for the other agents (a *crossover*).

use super::tuning::*;
use super::{Search, Stage};
use crate::Scalar;
use crate::linalg::vector::{abs_sum, add_scaled, at, dot, dot_each, in_slot, put};
use crate::solver::{Breakpoint, Problem, RowId, Scratch, Side, Wall};

impl<const D: usize, T: Scalar> Search<D, T> {
    /// Roughly, the weighted gap that rounding leaves where there should be none.
    #[inline]
    pub(super) fn closed_gap<const N: usize>(&self, problem: &Problem<'_, N, D, T>) -> T {
        let weight = problem.design.even_weight;
        T::from(CLOSED_GAP) * T::EPSILON * weight * weight * abs_sum(&self.point)
            + T::TINY * T::TINY
    }

    /// Says whether it found a basis and sides with which every edge rises.
    #[inline(never)]
    pub(super) fn balance<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<N, T>,
    ) -> bool {
        let (closed, points) = (self.closed_gap(problem), &mut scratch.breakpoints);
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
        if let Some(touching) = points.get_mut(..touching)
            && let Some(gradient) = self.find_fractions(problem, touching)
        {
            self.cross_over(problem, walls, &gradient, touching, &mut scratch.sides);
            return true;
        } else if self.attempts == 1 && 4 * touching > 3 * points.len() {
            // A crowd that fills the first working set may go on outside it.
            (self.stage, self.balanced) = (Stage::Measure, false);
        }
        false
    }

    /// Leaves each agent's multiplier as its key, and returns the gradient if the basis can cancel it.
    fn find_fractions<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        points: &mut [Breakpoint<T>],
    ) -> Option<[T; D]> {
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
        for slot in &self.slots {
            if let RowId::Agent(agent) = slot.row {
                add_scaled(&mut gradient, slot.middle(), design.q_row(agent));
            }
        }
        let (mut imbalance, mut turn) = (T::INFINITY, 0_u32);
        for _ in 0..MOST_SWEEPS {
            for _ in 0..touching.div_ceil(BATCH) {
                for _ in 0..BATCH {
                    // Neighbours are often alike, so the turns go round by the golden ratio.
                    turn = turn.wrapping_add(0x9e37_79b9);
                    let place = ((u64::from(turn) * touching as u64) >> 32) as usize;
                    let point = points.get_mut(place)?;
                    let (agent, weight, old) = (point.agent as usize, point.force.abs(), point.key);
                    let (q, stride) = (design.q_row(agent), T::ONE / at(design.leverage(), agent));
                    let best = old - stride * dot(&gradient, q);
                    point.key = best
                        .larger(-weight * costs.below())
                        .smaller(weight * costs.above());
                    add_scaled(&mut gradient, point.key - old, q);
                }
                if self.absorbs(&gradient) {
                    return Some(gradient);
                }
            }
            let left = dot(&gradient, &gradient);
            if !(left < T::from(SWEEP_GAIN) * imbalance) {
                break;
            }
            imbalance = left;
        }
        None
    }

    /// Whether the basis can cancel this much more, with room to spare.
    fn absorbs(&self, gradient: &[T; D]) -> bool {
        self.slots.iter().zip(&self.inverse).all(|(slot, edge)| {
            match (slot.row, dot(gradient, edge)) {
                (RowId::Wall(_), gain) => -gain < slot.high,
                (_, gain) => gain.abs() < T::from(0.45) * (slot.high - slot.low),
            }
        })
    }

    /// Pushes each fraction to the nearer end, while the multipliers of the basis make up for it. If
    /// one of those reaches an end first, its row gives the agent its slot.
    fn cross_over<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        gradient: &[T; D],
        points: &[Breakpoint<T>],
        sides: &mut [Side],
    ) {
        let mut multipliers = dot_each(&self.inverse, gradient);
        for j in 0..D {
            multipliers[j] = self.slots[j].middle() - multipliers[j];
        }
        for point in points {
            let agent = point.agent as usize;
            let (low, high) = problem.interval(walls, RowId::Agent(agent));
            let side = Side::of((point.key - low) - (high - point.key));
            let mut push = if side == Side::Above { high } else { low } - point.key;
            put(sides, agent, side);
            if push == T::ZERO {
                continue;
            }
            let (rates, mut blocked) = (dot_each(&self.inverse, problem.design.q_row(agent)), None);
            for j in 0..D {
                let (slot, moved) = (&self.slots[j], multipliers[j] - push * rates[j]);
                let end = moved.larger(slot.low).smaller(slot.high);
                if end != moved && rates[j].abs() > T::ROOT_EPSILON {
                    (push, blocked) = (
                        (multipliers[j] - end) / rates[j],
                        Some((j, Side::of(moved - end))),
                    );
                }
            }
            add_scaled(&mut multipliers, -push, &rates);
            if let Some((slot, side)) = blocked {
                if let RowId::Agent(leaving) = in_slot(&self.slots, slot).row {
                    put(sides, leaving, side);
                }
                self.exchange(problem, walls, slot, RowId::Agent(agent), &rates);
                put(&mut multipliers, slot, point.key + push);
            }
        }
    }
}
