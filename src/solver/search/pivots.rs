//! The simplex method on the working set, with nothing checked.
//!
//! A basis starts with free slots, which are filled first.

use super::select::walk;
use super::tuning::*;
use super::{Search, Slot, Stage};
use crate::linalg::vector::{abs_sum, add_scaled, dot, dot_each, in_slot, put, scaled, scatter};
use crate::solver::{Breakpoint, Problem, RowId, Scratch, Side, Wall};
use crate::{Design, Scalar};

impl<const D: usize, T: Scalar> Search<D, T> {
    /// A step's worth of pivots. Says whether the basis is then to be proposed.
    #[inline(never)]
    pub(super) fn descend<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<N, T>,
    ) -> bool {
        let last = self.pivots + PIVOTS_A_STEP;
        while self.stage == Stage::Pivot && self.pivots < last {
            if self.pivot(problem, walls, scratch) {
                return true;
            }
        }
        false
    }

    /// One pivot. Says whether the basis is to be proposed instead.
    #[inline(always)]
    fn pivot<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<N, T>,
    ) -> bool {
        let design = problem.design;
        let level = T::from(LEVEL) * T::EPSILON * design.weight_norm;
        let Some(edge) = self.price(design, &self.pull(design, walls), level) else {
            return true;
        };
        self.pivots += 1;
        if self.pivots > MOST_PIVOTS_A_COLUMN * (D as u32 + 1) {
            self.attempts = MOST_ATTEMPTS;
            return true;
        }
        let direction = scaled(in_slot(&self.inverse, edge.slot), edge.sign);
        let (leaving, length) = (*in_slot(&self.slots, edge.slot), abs_sum(&direction));
        let (mut key, mut wall_met) = (edge.limit, None);
        if !leaving.row.is_axis() {
            key = (length / self.reach).larger(key);
        }
        for (index, wall) in walls.iter().enumerate() {
            let own = self.wall_key(index, wall, &direction, length);
            if own > key {
                (key, wall_met) = (own, Some((RowId::Wall(index), &wall.q)));
            }
        }

        // A level edge passes rows whose rates are rounding, and a falling one stops short of them.
        let gain = (edge.gain - T::from(0.5) * level * length).larger(level * length);
        let stop = self.ratio_test(design, scratch, &direction, gain, key);
        let (row, q) = if let Some(point) = &stop {
            let agent = point.agent as usize;
            self.add_force(
                design,
                agent,
                -point.force.abs() * problem.costs.on(Side::of(point.force)),
            );
            key = point.key;
            (RowId::Agent(agent), design.q_row(agent))
        } else if let Some(wall) = wall_met {
            wall
        } else {
            // Either the norm is least between two vertices, or the working set is too narrow.
            self.stage = Stage::Measure;
            self.widening *= T::from(WIDENING_IF_SHORT);
            return edge.limit > T::ZERO || self.attempts >= WHOLE_ATTEMPT;
        };
        self.moved = T::ONE / key;
        add_scaled(&mut self.point, self.moved, &direction);
        if let RowId::Agent(agent) = leaving.row {
            self.release(problem, scratch, agent, edge.sign);
        }
        self.exchange(problem, walls, edge.slot, row, &dot_each(&self.inverse, q));

        if N >= LEAST_LARGE {
            let closed = stop.is_some_and(|point| point.gap <= self.closed_gap(problem));
            let stuck = closed && !self.has_free_slot();
            if stuck && !self.balanced {
                self.stage = Stage::Balance;
            }
            self.balanced &= stuck;
        }
        if self.moved == T::ZERO {
            // Gaps of zero are opened at random, so that pivots at a degenerate vertex do not cycle.
            for point in scratch.breakpoints.iter_mut() {
                point.gap += T::FLOOR * scatter(point.agent as usize);
            }
        }
        false
    }

    /// Turns the members that a move passes, and takes out the one that ends it.
    #[inline(always)]
    fn ratio_test<const N: usize>(
        &mut self,
        design: &Design<N, D, T>,
        Scratch {
            sides, breakpoints, ..
        }: &mut Scratch<N, T>,
        direction: &[T; D],
        gain: T,
        floor: T,
    ) -> Option<Breakpoint<T>> {
        for point in breakpoints.iter_mut() {
            point.gap = (point.gap - self.moved * point.rate).abs();
            point.rate = point.force * dot(design.q_row(point.agent as usize), direction);
            point.key = point.rate / point.gap;
        }
        let mut need = T::from(0.5) * (T::ONE - T::ROOT_EPSILON) * gain;
        let place = walk::<N, T>(breakpoints, &mut need, floor, |point| {
            point.force = -point.force;
            put(sides, point.agent as usize, Side::of(point.force));
            self.add_force(design, point.agent as usize, point.force + point.force);
        })?;
        let (taken, last) = (*breakpoints.get(place)?, breakpoints.pop()?);
        if let Some(point) = breakpoints.get_mut(place) {
            // Field by field, or it becomes a call.
            (point.agent, point.force) = (last.agent, last.force);
            (point.gap, point.rate) = (last.gap, last.rate);
        }
        Some(taken)
    }

    /// Makes a member of an agent whom the last move, of this `sign`, left behind.
    #[inline(always)]
    fn release<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N, T>,
        agent: usize,
        sign: T,
    ) {
        let weight = problem.weight(agent);
        let (force, gap, rate, key) = (-sign * weight, T::ZERO, -weight, T::ZERO);
        put(&mut scratch.sides, agent, Side::of(force));
        self.add_force(
            problem.design,
            agent,
            weight * problem.costs.on(Side::of(force)),
        );
        // There is room: the agent was not in the list.
        let _ = scratch.breakpoints.push(Breakpoint {
            agent: agent as u32,
            force,
            gap,
            rate,
            key,
        });
    }

    #[inline(never)]
    pub(super) fn add_force<const N: usize>(
        &mut self,
        design: &Design<N, D, T>,
        agent: usize,
        force: T,
    ) {
        add_scaled(&mut self.gradient, force, design.q_row(agent));
    }

    /// Puts a row in a slot, given its rate along each edge.
    #[inline]
    pub(super) fn exchange<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        slot: usize,
        row: RowId,
        rates: &[T; D],
    ) {
        let pivot = scaled(in_slot(&self.inverse, slot), T::ONE / *in_slot(rates, slot));
        for j in 0..D {
            add_scaled(&mut self.inverse[j], -rates[j], &pivot);
        }
        let (low, high) = problem.interval(walls, row);
        (self.inverse[slot % D], self.slots[slot % D]) = (pivot, Slot { row, low, high });
        self.age = self.age.saturating_add(1);
    }
}
