//! A point near the answer, by a few Newton steps on Huber's loss.
//!
//! With residuals clamped to `±h`, the gradient is `Σ wᵢ·clamp(rᵢ)·qᵢ`. Since `Q` is orthonormal,
//! the normal matrix is close to a multiple of the identity, known from the weight of the agents
//! within `h`. So a step needs no factorisation. Everything is clamped from the first pass, so the
//! size of a lie makes no difference.

use super::sample::{deviation, ninther, sample};
use super::tuning::*;
use super::{Search, Slot, Stage};
use crate::Scalar;
use crate::linalg::sums::sum_rows;
use crate::linalg::vector::{abs_sum, add_scaled, dot, dot_each, in_slot};
use crate::solver::{Problem, RowId, Wall};

impl<const D: usize, T: Scalar> Search<D, T> {
    /// Least squares on clamped reports, with a basis of the equalities alone.
    #[inline(never)]
    pub(super) fn locate<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
    ) {
        let agents = problem.agents;
        let mut many = agents.len() >= LEAST_AGENTS.max(LEAST_AGENTS_A_COLUMN * D);
        let warm = self.stage == Stage::Relocate;
        if !warm {
            let mut sample = sample(problem, &[T::ZERO; D], &[]);
            let median = ninther(&sample);
            let reach = T::from(REPORT_CLAMP) * deviation(&mut sample, median);
            let (low, high) = (median - reach, median + reach);
            self.point =
                sum_rows::<N, D, T, _, _>(problem.design.all_q(), agents, agents, |_, agent, _| {
                    agent.report.larger(low).smaller(high)
                });
            self.width = T::INFINITY;
            // Quantised reports can be mostly equal, and then give no scale to reweight by.
            many &= reach > T::ZERO;
        }

        for j in 0..D {
            (self.slots[j], self.inverse[j]) = (Slot::FREE, [T::ZERO; D]);
            self.inverse[j][j] = T::ONE;
        }
        (self.radius, self.age, self.centered) = (T::INFINITY, 0, warm);
        // Reweighting knows of no constraint, and would lead away from one that binds.
        let mut binds = false;
        for (index, wall) in walls.iter().enumerate() {
            let excess = dot(&wall.q, &self.point) - wall.target;
            binds |= excess > T::ZERO || wall.is_equality;
            if wall.is_equality {
                let rates = dot_each(&self.inverse, &wall.q);
                let slot = self.largest_free(&rates);
                self.exchange(problem, walls, slot, RowId::Wall(index), &rates);
                add_scaled(&mut self.point, -excess, in_slot(&self.inverse, slot));
            }
        }
        self.stage = if many && !binds {
            Stage::Reweight
        } else {
            Stage::Measure
        };
    }

    /// One pass: a Newton step.
    #[inline(never)]
    pub(super) fn reweight<const N: usize>(&mut self, problem: &Problem<'_, N, D, T>) {
        let (design, point) = (problem.design, self.point);
        let typical = deviation(&mut sample(problem, &point, &[]), T::ZERO);
        let width = (T::from(RESIDUAL_CLAMP) * typical).smaller(self.width);
        let tilt = T::only_if(!self.waits(problem), lean(problem) * width);
        let (agents, mut inside) = (problem.agents, T::ZERO);
        let gradient = sum_rows::<N, D, T, _, _>(design.all_q(), agents, agents, |q, agent, _| {
            let residual = agent.report - dot(q, &point);
            let clamped = residual.larger(-width).smaller(width);
            inside += T::only_if(clamped == residual, agent.weight);
            agent.weight * (clamped + tilt)
        });

        let (n, d) = (T::from_u32(agents.len() as u32), T::from(D as f32));
        // A few more than were counted keep a step short.
        let even = design.even_weight;
        let reciprocal = T::ONE / (inside + T::from(0.5) * d * even);
        let mut length = n * reciprocal;
        if N >= LEAST_LARGE {
            let last = core::mem::replace(&mut self.gradient, gradient);
            if self.passes > 0 {
                length = restrained(length, &gradient, &last, typical * rough_root(n));
            }
        }
        add_scaled(&mut self.point, length, &gradient);
        let step = length * abs_sum(&gradient) * even * T::from(1.0 / D as f32);
        self.plan(problem, width, step, d * even * reciprocal);
    }

    /// Steps toward a quantile are erratic until the median is near.
    #[inline(always)]
    fn waits<const N: usize>(&self, problem: &Problem<'_, N, D, T>) -> bool {
        N >= LEAST_LARGE && lean(problem) != T::ZERO && !self.centered
    }

    /// Ends reweighting if the working set that its error calls for is small enough. The last pass
    /// clamped at `width`, moved the agents by about `step`, and left `D / share` of them inside.
    #[inline(always)]
    fn plan<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        width: T,
        step: T,
        share: T,
    ) {
        let (agents, lean, waits) = (problem.agents.len(), lean(problem), self.waits(problem));
        let leans = N >= LEAST_LARGE && lean != T::ZERO;
        // The ℓ1 fit differs from Huber's by what the agents inside would add, and the step is off
        // by a like share of itself. Both shrink as the root of that share.
        let (mut error, mut room) = (T::from(ERROR) * (width + step) * rough_root(share), T::ONE);
        if leans && !waits {
            // Agents thin out toward a tail, so a step falls short and everything needs more room.
            let skew =
                (T::ONE / rough_root(T::ONE - lean * lean) - T::ONE).smaller(T::from(MOST_SKEW));
            room += T::from(SKEW_ROOM) * skew;
            error = room * error + T::from(SKEW_SHORTFALL) * skew * step;
        }
        let doublings = T::from_u32(agents.max(1).ilog2());
        let radius = (T::ONE + T::from(RADIUS_A_DOUBLING) * doublings) * error;
        self.radius = radius / problem.design.even_weight;
        let narrowing = (T::from(UNCLAMPED_A_COLUMN) * room * share).larger(T::from(NARROWING));
        self.width = (width * narrowing).larger(step);
        self.passes += 1;

        let (n, d) = (T::from_u32(agents as u32), T::from(D as f32));
        let enough = T::from(MEMBERS_A_COLUMN) * d
            + T::from(MEMBERS_AN_AGENT + MEMBERS_A_PASS / D as f32) * n;
        let settled = !(step > T::from(SETTLED) * width);
        let small = settled && !(d * radius > room * enough * width * share);
        if waits {
            (self.centered, self.width) = (settled, T::INFINITY);
        }
        if (small && !waits) || self.passes >= MOST_PASSES << u32::from(leans) {
            self.stage = Stage::Measure;
        }
    }
}

/// Beyond a quantile, or between two quantised levels, so few agents are inside that Newton's steps
/// would swing ever wider. `scale` is the move that shifts each agent by a typical residual.
#[inline(always)]
fn restrained<const D: usize, T: Scalar>(
    length: T,
    gradient: &[T; D],
    last: &[T; D],
    scale: T,
) -> T {
    let length = (T::from(TRUST) * scale / rough_root(dot(gradient, gradient))).smaller(length);
    if dot(gradient, last) < T::ZERO {
        T::from(TURNING_BACK) * length
    } else {
        length
    }
}

/// `2q − 1` at the quantile `q`.
#[inline(always)]
fn lean<const N: usize, const D: usize, T: Scalar>(problem: &Problem<'_, N, D, T>) -> T {
    problem.costs.above() - T::ONE
}

/// A square root to 6%, from halving the exponent. The true one is a long routine on a Cortex-M.
#[inline(always)]
fn rough_root<T: Scalar>(value: T) -> T {
    value.halfway_in_bits(T::ONE)
}
