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
use crate::linalg::vector::{abs_sum, add_scaled, dot, dot_each, in_slot, put, scaled};
use crate::solver::{Breakpoint, Problem, Scratch, Side, Wall};

/// A move along `sign` times the edge of a slot, on which the loss falls at the rate `gain`.
pub(super) struct Descent {
    slot: usize,
    sign: f32,
    gain: f32,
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
            let Some(descent) = self.price(&self.penalised_gradient(problem, walls)) else {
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

    /// The steepest free edge while there is one, and then the steepest that clearly descends.
    #[inline(always)]
    pub(super) fn price(&self, gradient: &[f32; D]) -> Option<Descent> {
        let is_filling = self.has_free_slot();
        let (mut best, mut steepest) = (
            Descent {
                slot: D,
                sign: 0.0,
                gain: 0.0,
            },
            self.level * self.level,
        );
        for j in 0..D {
            let (slot, edge) = (&self.slots[j], &self.edges[j]);
            let fall = dot(edge, gradient);
            // An interval holds zero, so the loss can only fall with the gradient.
            let gain = fall.by_sign(&[slot.low + fall, -fall - slot.high]);
            let slope = if is_filling {
                f32::only_if(slot.row.is_none(), 1.0 + gain)
            } else if HAS_VECTORS || gain.is_sign_positive() {
                gain * gain.abs() / dot(edge, edge)
            } else {
                continue;
            };
            let is_steeper = slope.to_bits() as i32 > steepest.to_bits() as i32;
            best = select_unpredictable(
                is_steeper,
                Descent {
                    slot: j,
                    sign: fall,
                    gain,
                },
                best,
            );
            steepest = slope.at_least(steepest);
        }
        best.sign = 1.0_f32.copysign(best.sign);
        (best.slot < D).then_some(best)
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
        &Descent { slot, sign, gain }: &Descent,
    ) -> bool {
        let (design, leaving) = (problem.design, *in_slot(&self.slots, slot));
        let direction = scaled(in_slot(&self.edges, slot), sign);
        let length = abs_sum(&direction);
        let limit = if leaving.row.is_some() {
            length / self.reach
        } else {
            0.0
        };
        let (mut key, mut entering) = self.nearest_wall(problem, walls, &direction, limit);

        // A level edge passes rows whose rates are rounding, and a falling one stops short of them.
        self.level = own_level(problem);
        let rounding = self.level * length;
        let need = 0.5 * SHORTFALL * (gain - 0.5 * rounding).larger(rounding);
        let (mut members, gradient) = (
            self.blocks.with(breakpoints.as_mut_view()),
            &mut self.gradient,
        );
        let top = members.aim(design, self.moved, &direction);
        let stop = members.walk::<N>(top, need, key, |member| {
            let agent = member.agent as usize;
            put(sides, agent, Side::of(-member.force));
            add_scaled(gradient, -2.0 * member.force, &q_row(problem, &[], agent));
        });
        let stop = stop.and_then(|place| Some((place, members.get(place)?)));
        if let Some((_, member)) = stop {
            (key, entering) = (member.rate / member.gap, Some(member.agent as usize));
        }
        let Some(entering) = entering else {
            return false;
        };

        // The agent who leaves is left behind, and takes the place of the one who enters.
        let left = leaving
            .row
            .filter(|&row| row < problem.agents())
            .map(|agent| {
                let weight = problem.weight(agent).to_single();
                put(sides, agent, Side::of(-sign));
                Breakpoint {
                    agent: agent as u32,
                    force: -sign * weight,
                    rate: -weight,
                    ..Breakpoint::default()
                }
            });
        match (stop, left) {
            (Some((place, _)), Some(left)) => members.replace(design, place, left),
            (Some((place, _)), None) => members.remove(place),
            (None, Some(left)) => members.push(design, left),
            (None, None) => {}
        }
        if let Some(left) = left {
            let multiplier = if sign < 0.0 {
                leaving.high
            } else {
                leaving.low
            };
            self.add_force(problem, walls, left.agent as usize, multiplier);
        }
        self.exchange(problem, walls, slot, entering);
        self.moved = 1.0 / key;
        add_scaled(&mut self.travel, self.moved, &direction);
        if let Some((_, member)) = stop {
            let Slot { low, high, .. } = *in_slot(&self.slots, slot);
            self.add_force(
                problem,
                walls,
                entering,
                if member.force < 0.0 { -low } else { -high },
            );
        }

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

    /// Puts a row in a slot.
    #[inline]
    pub(super) fn exchange<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        slot: usize,
        row: usize,
    ) {
        let rates = dot_each(&self.edges, &q_row(problem, walls, row));
        let pivot = scaled(in_slot(&self.edges, slot), 1.0 / *in_slot(&rates, slot));
        for j in 0..D {
            add_scaled(&mut self.edges[j], -rates[j], &pivot);
        }
        let (low, high) = problem.interval(walls, row);
        self.edges[slot % D] = pivot;
        self.slots[slot % D] = Slot {
            row: Some(row),
            low: low.to_single(),
            high: high.to_single(),
        };
        self.age = self.age.saturating_add(1);
    }
}
