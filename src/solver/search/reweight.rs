//! A point near the answer, by a few Newton steps on Huber's loss.
//!
//! With residuals clamped to `±h`, the gradient is `Σ wᵢ·clamp(rᵢ)·qᵢ`. Since `Q` is orthonormal,
//! the normal matrix is close to a multiple of the identity, known from the weight of the agents
//! within `h`. So a step needs no factorisation. Everything is clamped from the first pass, so the
//! size of a lie makes no difference.

use super::sample::{entries, sample, typical, typical_size};
use super::tuning::*;
use super::{Search, Stage, in_unit, is_large, needs_unit, q_row};
use crate::Scalar;
use crate::linalg::Float;
use crate::linalg::lanes::Lanes;
use crate::linalg::vector::{abs_sum, at, dot, scaled};
use crate::solver::passes::{Factor, Move};
use crate::solver::{Problem, Wall};

/// A residual, limited to a range. It is summed for least squares.
struct Clamped {
    low: f32,
    high: f32,
}

impl Factor for Clamped {
    #[inline(always)]
    fn of<const L: usize, V: Lanes<L>>(&self, residual: V, _: V, _: &mut V) -> V {
        residual.limited(V::splat(self.low), V::splat(self.high))
    }
}

/// The slope of Huber's loss, tilted toward a quantile. The weight inside the clamp is tallied.
struct Huber {
    width: f32,
    tilt: f32,
}

impl Factor for Huber {
    #[inline(always)]
    fn of<const L: usize, V: Lanes<L>>(&self, residual: V, weight: V, inside: &mut V) -> V {
        weight * (residual.clamp_size(V::splat(self.width), weight, inside) + V::splat(self.tilt))
    }
}

impl<const D: usize, T: Scalar> Search<D, T> {
    /// Makes the residuals those at the origin, which are the reports. The point becomes the
    /// travel.
    #[inline(always)]
    pub(super) fn load<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        residuals: &mut [f32],
    ) {
        for (residual, &report) in residuals.iter_mut().zip(problem.reports) {
            // The sum makes every zero positive.
            *residual = in_unit(report, self.unit) + 0.0;
        }
        (self.travel, self.point, self.blur) = (self.point, [0.0; D], 0.0);
    }

    /// Least squares on clamped residuals, or the last round's point, with a basis of the
    /// equalities.
    #[inline(never)]
    pub(super) fn locate<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        residuals: &mut [f32],
    ) {
        if needs_unit::<T>() && self.stage == Stage::Load {
            let size = typical_size(&entries(problem.reports, problem.weights));
            self.unit = if size > T::ZERO {
                size.normalizer()
            } else {
                T::ONE
            };
        }
        if self.stage != Stage::Locate {
            self.load(problem, residuals);
        }
        self.centered = self.stage == Stage::Relocate;
        if !self.centered {
            let mut sample = entries(residuals, problem.weights);
            let center = typical(&sample);
            sample.iter_mut().for_each(|residual| *residual -= center);
            let width = REPORT_CLAMP * typical_size(&sample);
            let (low, high) = (center - width, center + width);
            (self.travel, _) = problem.sweep(residuals, Move::Stay, &Clamped { low, high });
            self.width = width;
        }

        for j in 0..D {
            self.edges[j] = [0.0; D];
            self.edges[j][j] = 1.0;
        }
        (self.radius, self.filled, self.age) = (f32::INFINITY, 0, 0);
        // Reweighting knows of no constraint, and would lead away from one that binds.
        let binds = self.take_equalities(problem, walls);
        // Quantised reports can be mostly equal, and then give no width to reweight by.
        let many = problem.agents() >= LEAST_AGENTS.max(LEAST_AGENTS_A_COLUMN * D);
        self.stage = if self.width > 0.0 && many && !binds {
            Stage::Reweight
        } else {
            Stage::Measure
        };
    }

    /// One pass: a Newton step.
    #[inline(never)]
    pub(super) fn reweight<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        residuals: &mut [f32],
    ) {
        let mut width = self.width;
        // With few agents, a second sample would cost a third of the pass.
        if self.passes == 0 || is_large(N) {
            let sample = sample(problem.weights, |agent| {
                at(residuals, agent) - dot(&q_row(problem, &[], agent), &self.travel)
            });
            width = (RESIDUAL_CLAMP * typical_size(&sample)).smaller(width);
        }
        let tilt = if self.waits(problem) {
            0.0
        } else {
            lean(problem) * width
        };
        let (gradient, inside) =
            problem.sweep(residuals, Move::By(&self.travel), &Huber { width, tilt });
        self.arrive(problem);

        let (n, d) = (problem.agents() as f32, D as f32);
        // A few more than were counted keep a step short.
        let even = problem.design.even_weight.to_single();
        let reciprocal = 1.0 / (inside + 0.5 * d * even);
        let mut length = n * reciprocal;
        if is_large(N) {
            let last = core::mem::replace(&mut self.gradient, gradient);
            // Beyond a quantile, or between two quantised levels, so few agents are inside that the
            // steps would swing ever wider.
            if self.passes > 0 && dot(&gradient, &last) < 0.0 {
                length *= TURNING_BACK;
            }
        }
        self.travel = scaled(&gradient, length);
        let step = abs_sum(&self.travel) * even * (1.0 / d);
        self.plan(problem, width, step, d * even * reciprocal);
    }

    /// Steps toward a quantile are erratic until the median is near.
    #[inline(always)]
    fn waits<const N: usize>(&self, problem: &Problem<'_, N, D, T>) -> bool {
        is_large(N) && lean(problem) != 0.0 && !self.centered
    }

    /// Ends reweighting if the working set that its error calls for is small enough. The last pass
    /// clamped at `width`, moved the agents by about `step`, and left `D / share` of them inside.
    #[inline(always)]
    fn plan<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        width: f32,
        step: f32,
        share: f32,
    ) {
        let (agents, lean, waits) = (problem.agents(), lean(problem), self.waits(problem));
        let leans = is_large(N) && lean != 0.0;
        // The ℓ1 fit differs from Huber's by what the agents inside would add, and the step is off
        // by a like share of itself. Both shrink as the root of that share.
        let mut error = ERROR * (width + step) * rough_root(share);
        if leans && !waits {
            // Agents thin out toward a tail, so a step falls short.
            let skew = (1.0 / rough_root(1.0 - lean * lean) - 1.0).smaller(MOST_SKEW);
            error += SKEW_SHORTFALL * skew * step;
        }
        let doublings = agents.max(1).ilog2() as f32;
        let radius = (1.0 + RADIUS_A_DOUBLING * doublings) * error;
        self.radius = radius / problem.design.even_weight.to_single();
        self.width = (width * UNCLAMPED_A_COLUMN * share).larger(step);
        self.passes += 1;

        let (n, d) = (agents as f32, D as f32);
        let enough = MEMBERS_A_COLUMN * d + (MEMBERS_AN_AGENT + MEMBERS_A_PASS / D as f32) * n;
        let settled = !(step > SETTLED * width);
        let small = settled && !(d * radius > enough * width * share);
        if waits {
            (self.centered, self.width) = (settled, f32::INFINITY);
        }
        if (small && !waits) || self.passes >= MOST_PASSES << u32::from(leans) {
            self.stage = Stage::Measure;
        }
    }
}

/// `2q − 1` at the quantile `q`.
#[inline(always)]
fn lean<const N: usize, const D: usize, T: Scalar>(problem: &Problem<'_, N, D, T>) -> f32 {
    problem.costs.above().to_single() - 1.0
}

/// A square root to 6%, from halving the exponent. The true one is a long routine on a Cortex-M.
#[inline(always)]
fn rough_root(value: f32) -> f32 {
    f32::from_bits(value.to_bits().midpoint(1.0_f32.to_bits()))
}
