//! The simplex method on the working set, with nothing checked.
//!
//! A basis starts with free slots, which are filled first.

use core::hint::select_unpredictable;

use super::tuning::*;
use super::working_set::own_level;
use super::{Search, Slot, Stage, is_large, q_row};
use crate::Scalar;
use crate::linalg::Float;
use crate::linalg::lanes::{HAS_VECTORS, Lanes};
use crate::linalg::vector::{
    abs_sum, add_scaled, dot, dot_each, empty_sums, in_slot, put, scaled, tail,
};
use crate::solver::{Breakpoint, Problem, Scratch, Side, Wall};

/// A direction in which the loss falls at the rate `gain`.
pub(super) struct Descent<const D: usize> {
    direction: [f32; D],
    gain: f32,
    /// The slot whose row is left behind, and the side on which. `None` while a slot is free.
    leaving: Option<(usize, Side)>,
}

impl<const D: usize, T: Scalar> Search<D, T> {
    /// A step's worth of pivots. Says whether the basis is then to be proposed.
    #[inline(never)]
    pub(super) fn descend<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<N>,
    ) -> bool {
        let last = self.pivots + PIVOTS_A_STEP;
        while self.stage == Stage::Pivot && self.pivots < last {
            let gradient = &self.penalised_gradient(problem, walls);
            let descent = match self.has_free_slot() {
                true => Some(self.free_descent(gradient)),
                false => self.steepest_edge(gradient),
            };
            let Some(descent) = descent else {
                return true;
            };
            self.pivots += 1;
            if self.pivots > MOST_PIVOTS_A_COLUMN * (D as u32 + 1) {
                self.attempts = MOST_ATTEMPTS;
                return true;
            }
            if !self.pivot(problem, walls, scratch, &descent) {
                // The working set is too narrow.
                (self.stage, self.widening) = (Stage::Measure, self.widening * WIDENING_IF_SHORT);
                return self.attempts >= WHOLE_ATTEMPT;
            }
        }
        false
    }

    /// Down the gradient along all free edges. The rounding is added so that a level loss gives a
    /// direction too.
    #[inline(always)]
    fn free_descent(&self, gradient: &[f32; D]) -> Descent<D> {
        let mut direction = empty_sums();
        for edge in tail(&self.edges, self.filled) {
            add_scaled(&mut direction, dot(edge, gradient) + f32::EPSILON, edge);
        }
        Descent {
            direction,
            gain: dot(&direction, gradient),
            leaving: None,
        }
    }

    /// The steepest edge that clearly descends.
    #[inline(always)]
    pub(super) fn steepest_edge(&self, gradient: &[f32; D]) -> Option<Descent<D>> {
        // It is all in bits, among which a host chooses without a branch.
        let mut best = ((self.level * self.level).to_bits() as i32, D, 0, 0);
        for j in 0..D {
            let (slot, edge) = (&self.slots[j], &self.edges[j]);
            let fall = dot(edge, gradient);
            // An interval holds zero, so the loss can only fall with the gradient.
            let gain = fall.abs() - fall.by_sign(&[-slot.low, slot.high]);
            if HAS_VECTORS || gain.is_sign_positive() {
                let slope = (gain * gain.abs() / dot(edge, edge)).to_bits() as i32;
                let own = (slope, j, fall.to_bits(), gain.to_bits());
                best = select_unpredictable(slope > best.0, own, best);
            }
        }
        let (slot, fall) = (best.1, f32::from_bits(best.2));
        Some(Descent {
            direction: scaled(self.edges.get(slot)?, 1.0_f32.copysign(fall)),
            gain: f32::from_bits(best.3),
            leaving: Some((slot, Side::of(-fall))),
        })
    }

    /// Says whether some row ended the move.
    #[inline(always)]
    fn pivot<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        Scratch {
            sides, breakpoints, ..
        }: &mut Scratch<N>,
        &Descent {
            direction,
            gain,
            leaving,
        }: &Descent<D>,
    ) -> bool {
        let (design, length) = (problem.design, abs_sum(&direction));
        let limit = leaving.map_or(0.0, |_| length / self.reach);
        let (key, wall) = self.nearest_wall(problem, walls, &direction, limit);

        // A level edge passes rows whose rates are rounding, and a falling one stops short of them.
        self.level = own_level(problem);
        let rounding = self.level * length;
        let need = 0.5 * (gain - 0.5 * rounding).larger(rounding);
        let (mut members, gradient) = (
            self.blocks.with(breakpoints.as_mut_view()),
            &mut self.gradient,
        );
        let top = members.aim(design, self.moved, &direction);
        let stop = members.walk::<N>(top, need, key, |member| {
            let agent = member.agent as usize;
            put(sides, agent, Side::of(-member.force));
            problem.add_row(gradient, -2.0 * member.force, agent);
        });
        let stop = stop.and_then(|place| Some((place, members.get(place)?)));
        let (entering, moved) = match (stop, wall) {
            (Some((_, member)), _) => (member.agent as usize, member.gap / member.rate),
            (None, Some(wall)) => (wall, 1.0 / key),
            (None, None) => return false,
        };

        // The agent who leaves is left behind, and takes the place of the one who enters.
        let left = leaving.and_then(|(slot, side)| {
            let agent = in_slot(&self.slots, slot).row;
            let weight = problem.weights.get(agent)?.to_single();
            put(sides, agent, side);
            let multiplier = weight * problem.costs.on(side).to_single();
            problem.add_row(gradient, multiplier, agent);
            Some(Breakpoint {
                agent: agent as u32,
                force: side.orient(weight),
                rate: -weight,
                ..Breakpoint::default()
            })
        });
        match (stop, left) {
            (Some((place, _)), Some(left)) => members.replace(design, place, left),
            (Some((place, _)), None) => members.remove(place),
            (None, Some(left)) => members.push(design, left),
            (None, None) => {}
        }
        if let Some((_, member)) = stop {
            let multiplier =
                member.force.abs() * problem.costs.on(Side::of(member.force)).to_single();
            problem.add_row(gradient, -multiplier, entering);
        }
        self.exchange(problem, walls, leaving.map(|(slot, _)| slot), entering);
        self.moved = moved;
        add_scaled(&mut self.travel, moved, &direction);

        if is_large(N) {
            let closed = stop.is_some_and(|(_, member)| member.gap <= self.closed_gap(problem));
            let stuck = closed && !self.has_free_slot();
            if stuck && !self.balanced {
                self.stage = Stage::Balance;
            }
            self.balanced &= stuck;
        }
        true
    }

    /// Puts a row in a slot, or else in the first free one, with the free edge that is its largest
    /// pivot. Returns the slot.
    #[inline(always)]
    pub(super) fn exchange<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        slot: Option<usize>,
        row: usize,
    ) -> usize {
        let rates = dot_each(&self.edges, &q_row(problem, walls, row));
        let (slot, edge) = match slot {
            Some(slot) => (slot % D, slot % D),
            None => (self.filled % D, self.largest_free(&rates) % D),
        };
        let pivot = scaled(&self.edges[edge], 1.0 / rates[edge]);
        for j in 0..D {
            add_scaled(&mut self.edges[j], -rates[j], &pivot);
        }
        let (low, high) = problem.interval(walls, row);
        for k in 0..D {
            (self.edges[edge][k], self.edges[slot][k]) = (self.edges[slot][k], pivot[k]);
        }
        self.slots[slot] = Slot {
            row,
            low: low.to_single(),
            high: high.to_single(),
        };
        self.filled = self.filled.max(slot + 1);
        self.age = self.age.wrapping_add(1);
        slot
    }

    #[inline(always)]
    fn largest_free(&self, rates: &[f32; D]) -> usize {
        let mut best = (0, 0);
        for j in self.filled..D {
            let size = rates[j].abs().to_bits();
            best = select_unpredictable(size >= best.1, (j, size), best);
        }
        best.0
    }
}
