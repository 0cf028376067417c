//! The pivot: a move along an edge, to the row at which the loss stops falling.
//!
//! Each agent passed on the way changes side, which raises the slope by twice its weighted rate.
//! That is the bound-flipping ratio test, and it ends at a weighted median. A wall ends it at once.
//!
//! At a degenerate point, rows outside the basis have no residual either. Each is then given an
//! infinitesimal one at random, which is kept until the point really moves. Every pivot lowers the
//! loss of that perturbed problem, so none cycles.

use super::multipliers::Descent;
use super::vertex::Vertex;
use super::{Flaw, tolerance};
use crate::linalg::basis::{Kind, Row};
use crate::linalg::select::walk;
use crate::linalg::vector::{abs_sum, at, in_slot, put, scatter};
use crate::linalg::wide::{self, Wide};
use crate::linalg::{Scalar, unit_for};
use crate::solver::{Problem, Scratch, Wall};

/// Distances span more than one number can, so the ratio test takes them in three ranges.
#[derive(Clone, Copy, PartialEq)]
enum Range {
    /// No residual: the perturbations set the order.
    Touching,
    Near,
    /// Reports so large that the point counts for nothing beside them.
    Far,
}

/// A half-line from the point.
pub(super) struct Ray<const D: usize, T> {
    pub(super) direction: [Wide<T>; D],
    /// How fast the loss falls at first. `None` while the point is outside the set, where agents
    /// have no say.
    pub(super) gain: Option<T>,
    /// The reciprocal of the furthest that it may be followed.
    pub(super) limit: T,
}

impl<const D: usize, T: Scalar> Vertex<D, T> {
    /// Repairs [`Flaw::Descends`] or [`Flaw::Outside`]. `false` means that no row ends the move.
    #[inline]
    pub(crate) fn pivot<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &mut [Wall<D, T>],
        scratch: &mut Scratch<'_, T>,
        flaw: &Flaw<D, T>,
    ) -> bool {
        let (descent, inside) = match *flaw {
            Flaw::Descends(descent) => (Some(descent), true),
            Flaw::Outside(index) => {
                let wall = walls.get(index);
                (wall.and_then(|wall| self.edge_toward(&wall.row)), false)
            }
            _ => (None, false),
        };
        let Some(Descent { slot, sign, gain }) = descent else {
            return false;
        };
        if !inside {
            self.measure(problem, scratch);
        }
        self.perturb(walls, scratch);
        self.release(walls, scratch, slot, sign);
        let edge = self.basis.edge(slot);
        let factor = abs_sum(&wide::rounded(edge)).normalizer();
        let ray = Ray {
            direction: wide::scaled(edge, Wide::of(sign * factor)),
            gain: inside.then_some(gain * factor),
            limit: T::ZERO,
        };
        self.follow(problem, walls, scratch, &ray, slot)
    }

    /// The edge that mends a broken wall fastest, without leaving the other constraints.
    fn edge_toward(&self, wall: &Row<D, T>) -> Option<Descent<T>> {
        let rates = self.basis.rates(&wall.normal, tolerance::elimination());
        let (mut best, mut steepest) = (None, T::ZERO);
        for slot in 0..D {
            let (kind, rate) = (self.basis.rows[slot].kind, rates[slot].high);
            let allowed = kind != Kind::Equality && (kind != Kind::Wall || rate > T::ZERO);
            let gain = rate.abs() / abs_sum(&wide::rounded(&self.basis.edges[slot]));
            if allowed && gain > steepest {
                let sign = -T::ONE.copysign(rate);
                (best, steepest) = (Some(Descent { slot, sign, gain }), gain);
            }
        }
        best
    }

    /// Takes the sides from the residuals, with a fresh perturbation if the point has moved.
    #[inline(never)]
    pub(super) fn perturb(&mut self, walls: &mut [Wall<D, T>], scratch: &mut Scratch<'_, T>) {
        if !core::mem::replace(&mut self.perturbed, true) {
            let agents = scratch.sides.iter_mut().zip(scratch.residuals.iter());
            for (agent, (side, &residual)) in agents.enumerate() {
                *side = scatter::<T>(agent).copysign(residual);
            }
            for wall in walls {
                wall.perturbation = scatter(!wall.row.index);
            }
        }
    }

    /// Frees a slot, whose row is left behind by a move of this `sign` along its edge.
    #[inline]
    pub(super) fn release(
        &mut self,
        walls: &mut [Wall<D, T>],
        scratch: &mut Scratch<'_, T>,
        slot: usize,
        sign: T,
    ) {
        let row = in_slot(&self.basis.rows, slot);
        if row.kind == Kind::Agent {
            put(scratch.sides, row.index, -sign * T::TINY);
            put(scratch.residuals, row.index, -sign * T::ZERO);
        } else if let (Kind::Wall, Some(wall)) = (row.kind, walls.get_mut(row.index)) {
            wall.perturbation = T::TINY;
        }
        put(&mut self.basis.rows, slot, Row::FREE);
    }

    /// Moves along a ray to the row that ends it, if any does, and puts that row in a free slot.
    #[inline(never)]
    pub(super) fn follow<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &mut [Wall<D, T>],
        scratch: &mut Scratch<'_, T>,
        ray: &Ray<D, T>,
        slot: usize,
    ) -> bool {
        let Some((row, range, key)) = self.ratio_test(problem, walls, scratch, ray) else {
            return false;
        };
        if range == Range::Touching {
            // Only the perturbed problem moves.
            for (side, &rate) in scratch.sides.iter_mut().zip(scratch.rates.iter()) {
                *side = (side.abs() - rate / key)
                    .abs()
                    .larger(T::TINY)
                    .copysign(*side);
            }
            for wall in walls {
                let rate = wide::rate(&wall.row.normal, &ray.direction).high;
                wall.perturbation = (wall.perturbation - rate / key).larger(T::TINY);
            }
        } else {
            if range == Range::Far {
                self.point.set_unit(unit_for(row.target.abs()));
            }
            let (excess, _) = wide::affine(
                -row.target * self.point.unit,
                &row.normal,
                &self.point.words,
            );
            self.advance(
                &ray.direction,
                -excess / wide::rate(&row.normal, &ray.direction),
            );
        }
        put(&mut self.basis.rows, slot, row);
        self.factored = false;
        true
    }

    pub(super) fn advance(&mut self, direction: &[Wide<T>; D], distance: Wide<T>) {
        wide::add_scaled(&mut self.point.words, distance, direction);
        self.perturbed = false;
    }

    /// Turns the agents that a ray passes, and returns the row that ends it, with its range and key.
    #[inline]
    fn ratio_test<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<'_, T>,
        ray: &Ray<D, T>,
    ) -> Option<(Row<D, T>, Range, T)> {
        let Scratch {
            sides,
            residuals,
            rates,
            keys,
            ..
        } = scratch;
        let x = problem.design.x();
        for agent in 0..x.len() {
            // Positive where the ray approaches the agent.
            let weight = at(problem.weights, agent).copysign(at(sides, agent));
            let rate = weight * wide::rate(&x[agent], &ray.direction).high;
            put(
                rates,
                agent,
                if ray.gain.is_some() { rate } else { T::ZERO },
            );
            if rate > T::ZERO {
                // The order of the breakpoints needs all of a residual's digits.
                put(
                    residuals,
                    agent,
                    self.residual(&x[agent], at(problem.reports, agent)),
                );
            }
        }
        for row in self.basis.rows.iter().filter(|row| row.kind == Kind::Agent) {
            put(rates, row.index, T::ZERO);
        }
        // Falling a little short keeps the rounding of the sum from crossing a level stretch.
        let mut need = T::from(0.5) * (T::ONE - T::ROOT_EPSILON) * ray.gain.unwrap_or(T::ZERO);
        for range in [Range::Touching, Range::Near, Range::Far] {
            let mut floor = match range {
                Range::Touching => T::ZERO,
                Range::Far if ray.limit > T::ZERO => break,
                _ => ray.limit,
            };
            let mut nearest = None;
            for wall in walls.iter().filter(|wall| wall.is_loose(self.held())) {
                let Row { normal, target, .. } = &wall.row;
                let (rate, slack) = (
                    wide::rate(normal, &ray.direction).high,
                    self.residual(normal, *target),
                );
                // A broken wall ends the move too, once it is mended.
                let approach = if slack < T::ZERO { -rate } else { rate };
                let key = range.key(approach, T::ONE, slack, *target, wall.perturbation);
                if key > floor {
                    (nearest, floor) = (Some(wall.row), key);
                }
            }
            for agent in 0..x.len() {
                let (weight, report) = (at(problem.weights, agent), at(problem.reports, agent));
                let key = range.key(
                    at(rates, agent),
                    weight,
                    at(residuals, agent),
                    report,
                    at(sides, agent),
                );
                put(keys, agent, key);
            }
            let turn = |agent| put(sides, agent, -at(sides, agent));
            if let Some(stop) = walk::<N, T>(keys, rates, &mut need, floor, turn) {
                return Some((problem.agent_row(stop.index), range, stop.key));
            } else if let Some(wall) = nearest {
                return Some((wall, range, floor));
            }
        }
        None
    }
}

impl Range {
    /// The reciprocal of a row's distance, up to a common factor, or zero if it is in another range.
    #[inline]
    fn key<T: Scalar>(self, rate: T, weight: T, residual: T, target: T, perturbation: T) -> T {
        let (range, rate, gap) = if residual == T::ZERO {
            (Self::Touching, rate, perturbation)
        } else if residual.abs() * T::FLOOR < T::ONE {
            (Self::Near, rate / weight, residual)
        } else {
            (Self::Far, rate / weight * T::HUGE, target)
        };
        if range == self {
            rate / gap.abs()
        } else {
            T::ZERO
        }
    }
}
