//! Multipliers for a degenerate vertex that many agents touch, as quantised reports make them.
//!
//! An agent with no residual may take any multiplier in its interval. Pivots give it one end or the
//! other, and need many moves of no length to find ends that balance. Fractions balance more
//! easily: each agent in turn cancels as much of the gradient as it can. The fractions are then
//! pushed to the ends one at a time, at no cost for the other agents (a *crossover*).

use super::tuning::*;
use super::{Search, Slot, Stage, q_row};
use crate::Scalar;
use crate::linalg::Float;
use crate::linalg::vector::{abs_sum, add_scaled, at, dot, dot_each, in_slot, put};
use crate::solver::{Breakpoint, Problem, Scratch, Side, Wall};

impl Slot {
    /// The middle of an agent's interval, and zero for a wall.
    fn middle(&self) -> f32 {
        if self.low.is_finite() {
            0.5 * (self.low + self.high)
        } else {
            0.0
        }
    }
}

impl<const D: usize, T: Scalar> Search<D, T> {
    /// Roughly, the weighted gap that rounding leaves where there should be none.
    pub(super) fn closed_gap<const N: usize>(&self, problem: &Problem<'_, N, D, T>) -> f32 {
        let weight = problem.design.even_weight.to_single();
        CLOSED_GAP * weight * (self.blur + f32::EPSILON * weight * abs_sum(&self.travel))
            + CLOSED_GAP * DITHER
    }

    /// Says whether it found a basis and sides with which every edge rises.
    #[inline(never)]
    pub(super) fn balance<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        Scratch {
            sides, breakpoints, ..
        }: &mut Scratch<N>,
    ) -> bool {
        (self.stage, self.balanced) = (Stage::Pivot, true);
        let (closed, moved) = (self.closed_gap(problem), self.moved);
        let touches = |member: &Breakpoint| {
            member.force != 0.0 && (member.gap - moved * member.rate).abs() <= closed
        };
        let mut members = self.blocks.with(breakpoints.as_mut_view());
        let (count, kept) = (members.len(), members.list_last(touches));
        let (touching, mut balances) = (kept.len(), false);
        if touching >= TOUCHING_A_COLUMN * D
            && let Some(touching) = breakpoints.get_mut(kept)
            && let Some(gradient) = self.find_fractions(problem, touching)
        {
            self.cross_over(problem, walls, &gradient, touching, sides);
            balances = true;
        } else if self.attempts == 1 && 4 * touching > 3 * count {
            // If they fill the first working set, there may be more outside it.
            (self.stage, self.balanced) = (Stage::Measure, false);
        }
        self.blocks.with(breakpoints.as_mut_view()).truncate(count);
        balances
    }

    /// Leaves each agent's multiplier as its key, and returns the gradient if the basis can cancel
    /// it.
    fn find_fractions<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        points: &mut [Breakpoint],
    ) -> Option<[f32; D]> {
        let (above, below) = (
            problem.costs.above().to_single(),
            problem.costs.below().to_single(),
        );
        // Everyone starts in the middle of its interval, the basis too.
        let (mut gradient, touching) = (self.gradient, points.len());
        for point in points.iter_mut() {
            point.key = (above - 1.0) * point.force.abs();
            problem.add_row(&mut gradient, -point.force, point.agent as usize);
        }
        for slot in &self.slots {
            if slot.row < problem.agents() {
                problem.add_row(&mut gradient, slot.middle(), slot.row);
            }
        }
        let mut turn = 0_u32;
        for _ in 0..MOST_SWEEPS * touching.div_ceil(BATCH) {
            for _ in 0..BATCH {
                // Neighbours are often alike, so the turns go round by the golden ratio.
                turn = turn.wrapping_add(0x9e37_79b9);
                let point = points.get_mut(((u64::from(turn) * touching as u64) >> 32) as usize)?;
                let (agent, weight, old) = (point.agent as usize, point.force.abs(), point.key);
                let stride = 1.0 / at(problem.design.leverage(), agent).to_single();
                let q = q_row(problem, &[], agent);
                point.key = (old - stride * dot(&gradient, &q))
                    .larger(-weight * below)
                    .smaller(weight * above);
                add_scaled(&mut gradient, point.key - old, &q);
            }
            if self.absorbs(&gradient) {
                return Some(gradient);
            }
        }
        None
    }

    /// Whether the basis can cancel this much more, with room to spare.
    fn absorbs(&self, gradient: &[f32; D]) -> bool {
        self.slots.iter().zip(&self.edges).all(|(slot, edge)| {
            let fall = dot(gradient, edge);
            -fall < slot.high - slot.middle() && fall.abs() < 0.45 * (slot.high - slot.low)
        })
    }

    /// Pushes each fraction to the nearer end, while the multipliers of the basis make up for it.
    /// If one of those reaches an end first, its row gives the agent its slot.
    fn cross_over<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        gradient: &[f32; D],
        points: &[Breakpoint],
        sides: &mut [Side],
    ) {
        let mut multipliers = dot_each(&self.edges, gradient);
        for j in 0..D {
            multipliers[j] = self.slots[j].middle() - multipliers[j];
        }
        for point in points {
            let (agent, weight) = (point.agent as usize, point.force.abs());
            let [high, low] = Side::BOTH.map(|side| weight * problem.costs.on(side).to_single());
            let side = Side::of((point.key - low) - (high - point.key));
            let mut push = if side == Side::Above { high } else { low } - point.key;
            put(sides, agent, side);
            if push == 0.0 {
                continue;
            }
            let (rates, mut blocked) = (dot_each(&self.edges, &q_row(problem, &[], agent)), None);
            for j in 0..D {
                let (slot, moved) = (&self.slots[j], multipliers[j] - push * rates[j]);
                let end = moved.larger(slot.low).smaller(slot.high);
                if end != moved && rates[j].abs() > f32::ROOT_EPSILON {
                    push = (multipliers[j] - end) / rates[j];
                    blocked = Some((j, Side::of(moved - end)));
                }
            }
            add_scaled(&mut multipliers, -push, &rates);
            if let Some((slot, side)) = blocked {
                if let Some(counted) = sides.get_mut(in_slot(&self.slots, slot).row) {
                    *counted = side;
                }
                self.exchange(problem, walls, Some(slot), agent);
                put(&mut multipliers, slot, point.key + push);
            }
        }
    }
}
