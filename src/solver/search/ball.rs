//! Proposes the active agents, the sides and the pull `t` for a ball that binds.
//!
//! It is a primal active-set method. With the active agents fitted and the others on their sides,
//! the loss is linear, and its minimum over the ball has a closed form: from the *foot*, the
//! nearest point of the active equations to the center, go down the gradient to the surface. The
//! walk heads for that goal, and takes in the agent at which the loss stops falling. At the goal it
//! lets go of an agent whose multiplier is out of its interval, or ends.
//!
//! It needs double words, since a ball is round in the caller's columns, however those cancel.

use super::members::Blocks;
use super::tuning::*;
use crate::linalg::basis::{Basis, Row};
use crate::linalg::binary::{exponent, shifted};
use crate::linalg::point::Point;
use crate::linalg::projection::Metric;
use crate::linalg::tolerance;
use crate::linalg::vector::{at, put, scatter};
use crate::linalg::wide::{self, Wide};
use crate::solver::{Breakpoint, Problem, Scratch, Side};
use crate::{Ball, Design, Scalar};

pub struct Walk<const D: usize, T> {
    /// Each row's index is its agent.
    basis: Basis<D, T>,
    center: [T; D],
    /// The ball's radius in the design's metric, times `zoom`, a power of two that brings it near
    /// one.
    radius: T,
    zoom: T,
    /// From the center to the point, times `zoom`.
    offset: [Wide<T>; D],
    /// The least entry of the metric, which brings the change in a prediction across the ball near
    /// one.
    gap_unit: T,
    /// The pull at the last goal, in the same units.
    pull: T,
    steps: u32,
}

impl<const D: usize, T: Scalar> Walk<D, T> {
    pub(in crate::solver) fn from_center<const N: usize>(
        design: &Design<N, D, T>,
        ball: &Ball<D, T>,
    ) -> Self {
        let to_metric = exponent(design.metric.weights[0]) - exponent(design.scales[0]);
        let radius = shifted(ball.radius(), to_metric);
        let zoom = radius.normalizer();
        Self {
            basis: Basis::empty(),
            center: core::array::from_fn(|k| ball.center()[k] / design.scales[k]),
            radius: radius * zoom,
            zoom,
            offset: [Wide::ZERO; D],
            gap_unit: (design.metric.weights.iter())
                .fold(T::INFINITY, |least, own| own.smaller(least)),
            pull: T::ONE,
            steps: 0,
        }
    }

    pub(in crate::solver) fn active(&self) -> impl Iterator<Item = usize> {
        let held = self.basis.rows.iter().filter(|row| !row.is_free());
        held.map(|row| row.index)
    }

    /// The proposed `t`, for the exact core's costs. It is positive and finite.
    pub(in crate::solver) fn pull<const N: usize>(&self, problem: &Problem<'_, N, D, T>) -> T {
        let pull = (self.pull + self.pull) / problem.costs.denominator / self.zoom;
        pull.larger(T::LEAST_NORMAL)
            .smaller(T::ONE / T::LEAST_NORMAL)
    }

    /// One move toward the goal. Says whether the walk is over.
    #[inline(never)]
    pub(in crate::solver) fn step<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N>,
    ) -> bool {
        let metric = &problem.design.metric;
        self.steps += 1;
        self.basis.orthogonalize(metric);
        let gradient = self.measure(problem, scratch);
        let way = self.way_to_goal(metric, &gradient);
        let gain = wide::inner(&gradient, &way, &[T::ONE; D]).high;
        if !gain.is_finite() || self.steps > MOST_BALL_STEPS_A_COLUMN * (D as u32 + 1) {
            return true;
        }
        let arrived = !(gain > T::ZERO) || self.advance(problem, scratch, &way, gain);
        arrived && !self.release(problem, &mut scratch.sides, &gradient)
    }

    fn point(&self) -> Point<D, T> {
        let mut point = Point::ORIGIN;
        point.words = wide::widened(&self.center);
        wide::add_scaled(&mut point.words, Wide::of(T::ONE / self.zoom), &self.offset);
        point
    }

    /// Lists the agents that are not active, with their sides and gaps, and returns their gradient.
    fn measure<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N>,
    ) -> [Wide<T>; D] {
        let (point, mut gradient) = (self.point(), [Wide::ZERO; D]);
        scratch.breakpoints.clear();
        let agents = problem
            .design
            .x()
            .iter()
            .zip(problem.reports)
            .zip(problem.weights);
        for (agent, (((row, &report), &weight), side)) in
            agents.zip(scratch.sides.iter_mut()).enumerate()
        {
            if weight > T::ZERO && !self.active().any(|held| held == agent) {
                let residual = point.residual(row, report, tolerance::residual());
                if residual != T::ZERO {
                    *side = Side::of(residual);
                }
                wide::accumulate(&mut gradient, weight * problem.costs.on(*side), row);
                let gap = (weight * residual.abs() * self.zoom * self.gap_unit).to_single();
                // There is room: a design has at most N agents.
                let _ = scratch.breakpoints.push(Breakpoint {
                    agent: agent as u32,
                    force: side.orient(weight.to_single()),
                    // Gaps of zero are opened at random, so that moves among them do not cycle.
                    gap: gap + DITHER * scatter(agent + self.steps as usize),
                    ..Breakpoint::default()
                });
            }
        }
        gradient
    }

    /// Along the orthogonal free edges `e`, the way down is `Σ (g·e)·e / ‖e‖²`. The pull takes that
    /// from the foot to the surface.
    fn way_to_goal(&mut self, metric: &Metric<D, T>, gradient: &[Wide<T>; D]) -> [Wide<T>; D] {
        let (mut way, mut down) = ([Wide::ZERO; D], [Wide::ZERO; D]);
        let unit = wide::size(gradient).normalizer();
        for (row, edge) in self.basis.rows.iter().zip(&self.basis.edges) {
            if row.is_free() {
                let reciprocal = Wide::ONE / metric.inner(edge, edge);
                let back = -metric.inner(&self.offset, edge);
                let fall = wide::inner(gradient, edge, &[T::ONE; D]).shifted(unit);
                wide::add_scaled(&mut way, back * reciprocal, edge);
                wide::add_scaled(&mut down, fall * reciprocal, edge);
            }
        }
        let mut foot = self.offset;
        wide::add_scaled(&mut foot, Wide::ONE, &way);
        let (radius, slope) = (Wide::of(self.radius), metric.inner(&down, &down).sqrt());
        let reach = (radius * radius - metric.inner(&foot, &foot)).sqrt();
        self.pull = T::INFINITY;
        if slope.high > T::ZERO {
            // A tangent has no reach, and any small pull will do.
            self.pull = reach.high.larger(wide::noise()) / slope.high * unit;
            wide::add_scaled(&mut way, reach / slope, &down);
        }
        way
    }

    /// Goes along the way, on which the loss would fall by `gain`. Says whether it met no agent.
    fn advance<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        Scratch {
            sides, breakpoints, ..
        }: &mut Scratch<N>,
        way: &[Wide<T>; D],
        gain: T,
    ) -> bool {
        let design = problem.design;
        let (blocks, mut met) = (&mut Blocks::<D>::new(), false);
        for point in breakpoints.iter_mut() {
            let rate = wide::rate(design.x_row(point.agent as usize), way).high;
            point.rate = point.force * (rate * self.gap_unit).to_single();
        }
        let mut members = blocks.with(breakpoints.as_mut_view());
        let need = 0.5 * SHORTFALL * (gain * self.gap_unit).to_single();
        let stop = members.walk::<N>(members.largest_key(), need, 1.0, |point| {
            put(sides, point.agent as usize, Side::of(-point.force));
            met = true;
        });
        let mut distance = Wide::ONE;
        if let Some(stop) = stop.and_then(|place| breakpoints.get(place)) {
            let agent = stop.agent as usize;
            let row = Row::new(agent, *design.x_row(agent), at(problem.reports, agent));
            let (excess, _) = wide::affine(-row.target, &row.normal, &self.point().words);
            // The rate of a row that depends on the active ones is only rounding.
            distance = match self.basis.insert(&row, tolerance::elimination()) {
                true => -excess.shifted(self.zoom) / wide::rate(&row.normal, way),
                false => return true,
            };
            met = true;
        }
        wide::add_scaled(&mut self.offset, distance, way);
        !met
    }

    /// At the goal, `M·offset = t·(g + Σ uⱼ·xⱼ)`. Lets go of the agent whose `uⱼ` is furthest out
    /// of its interval, and says whether there was one.
    fn release<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        sides: &mut [Side],
        gradient: &[Wide<T>; D],
    ) -> bool {
        let (mut worst, mut excess) = (None, T::ZERO);
        for (slot, (row, edge)) in self.basis.rows.iter().zip(&self.basis.edges).enumerate() {
            if !row.is_free() {
                let push = problem.design.metric.inner(&self.offset, edge).high / self.pull;
                let multiplier = push - wide::inner(gradient, edge, &[T::ONE; D]).high;
                let share = multiplier / problem.weight(row.index);
                for side in Side::BOTH {
                    let own =
                        side.orient(share - problem.costs.on(side)) - T::from(LEVEL) * T::EPSILON;
                    if own > excess {
                        (worst, excess) = (Some((slot, row.index, side)), own);
                    }
                }
            }
        }
        if let Some((slot, agent, side)) = worst {
            put(sides, agent, side);
            self.basis.free(slot);
            self.basis.factor(tolerance::elimination());
        }
        worst.is_some()
    }
}
