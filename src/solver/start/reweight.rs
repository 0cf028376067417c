//! A point near the answer, by a few Newton steps on Huber's loss.
//!
//! With residuals clamped to `±h`, the gradient is `Σ wᵢ·clamp(rᵢ)·qᵢ`. Since `Q` is orthonormal,
//! the normal matrix is close to a multiple of the identity, known from the weight of the agents
//! within `h`. So a step needs no factorisation. Everything is clamped from the first pass, so the
//! size of a lie makes no difference.

use super::tuning::*;
use super::{Slot, Stage, Start};
use crate::Scalar;
use crate::linalg::basis::Kind;
use crate::linalg::sums::sum_rows;
use crate::linalg::vector::{abs_sum, add_scaled, dot, dot_each, in_slot};
use crate::solver::{Problem, Wall};

impl<const D: usize, T: Scalar> Start<D, T> {
    /// Least squares on clamped reports, with a basis of the equalities alone.
    #[inline(never)]
    pub(super) fn locate<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
    ) {
        let agents = problem.agents;
        let mut many = agents.len() >= LEAST_AGENTS.max(LEAST_AGENTS_A_COLUMN * D);
        let warm = N >= LEAST_LARGE && self.stage == Stage::Relocate;
        if !warm {
            let mut sample = sample(problem, &[T::ZERO; D]);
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
        for wall in walls {
            let excess = dot(&wall.q, &self.point) - wall.row.target;
            binds |= excess > T::ZERO || wall.row.kind == Kind::Equality;
            if wall.row.kind == Kind::Equality {
                let rates = dot_each(&self.inverse, &wall.q);
                let slot = self.largest_free(&rates);
                self.exchange(problem, slot, Kind::Equality, wall.row.index, &rates);
                add_scaled(&mut self.point, -excess, in_slot(&self.inverse, slot));
            }
        }
        self.stage = if many && !binds {
            Stage::Reweight
        } else {
            Stage::Measure
        };
    }

    /// One pass. It is the last if the working set that its error calls for is small enough.
    #[inline(never)]
    pub(super) fn reweight<const N: usize>(&mut self, problem: &Problem<'_, N, D, T>) {
        let (design, point) = (problem.design, self.point);
        let typical = deviation(&mut sample(problem, &point), T::ZERO);
        let width = (T::from(RESIDUAL_CLAMP) * typical).smaller(self.width);
        // Steps toward a quantile are erratic until the median is near.
        let (low, lean) = (-width, problem.costs.above() - T::ONE);
        let leans = N >= LEAST_LARGE && lean != T::ZERO;
        let waits = leans && !self.centered;
        let tilt = T::only_if(!waits, lean * width);
        let (agents, mut inside) = (problem.agents, T::ZERO);
        let gradient = sum_rows::<N, D, T, _, _>(design.all_q(), agents, agents, |q, agent, _| {
            let residual = agent.report - dot(q, &point);
            let clamped = residual.larger(low).smaller(width);
            inside += T::only_if(clamped == residual, agent.weight);
            agent.weight * (clamped + tilt)
        });

        let (n, d) = (T::from_u32(agents.len() as u32), T::from(D as f32));
        // `D` over the number inside. A few more than were counted keep a step short.
        let even = design.even_weight;
        let reciprocal = T::ONE / (inside + T::from(0.5) * d * even);
        let (share, mut length) = (d * even * reciprocal, n * reciprocal);
        if N >= LEAST_LARGE && self.passes > 0 {
            // Beyond a quantile, or between two quantised levels, so few are inside that Newton's
            // steps would swing ever wider.
            let trust = T::from(TRUST) + T::from(TRUST_INSIDE) / (length * even);
            length = (trust * typical / rough_root(dot(&gradient, &gradient) / n)).smaller(length);
        }
        add_scaled(&mut self.point, length, &gradient);

        // The ℓ1 fit differs from Huber's by what the agents inside would add, and the step is off
        // by a like share of itself. Both shrink as the root of that share.
        let step = length * abs_sum(&gradient) * even * T::from(1.0 / D as f32);
        let mut error = T::from(ERROR) * (width + step) * rough_root(share);
        let mut room = T::ONE;
        if leans && !waits {
            // Agents thin out toward a tail, so a step falls short and everything needs more room.
            let skew =
                (T::ONE / rough_root(T::ONE - lean * lean) - T::ONE).smaller(T::from(MOST_SKEW));
            room += T::from(SKEW_ROOM) * skew;
            error = room * error + T::from(SKEW_SHORTFALL) * skew * step;
        }
        let doublings = T::from_u32(agents.len().max(1).ilog2());
        let radius = (T::ONE + T::from(RADIUS_A_DOUBLING) * doublings) * error;
        self.radius = radius / even;
        let narrowing = (T::from(UNCLAMPED_A_COLUMN) * room * share).larger(T::from(NARROWING));
        self.width = (width * narrowing).larger(step);
        self.passes += 1;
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

/// The residuals of nine agents, evenly spread. A silent one repeats the last.
fn sample<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    point: &[T; D],
) -> [T; 9] {
    let (mut sample, mut last, mut place) = ([T::ONE; 9], T::ZERO, 0);
    for residual in &mut sample {
        let agent = place / 512;
        if let Some(given) = problem
            .agents
            .get(agent)
            .filter(|given| given.weight.high_bits() != 0)
        {
            last = given.report - dot(problem.design.q_row(agent), point);
        }
        // A ninth of 512.
        (*residual, place) = (last, place + 57 * problem.agents.len());
    }
    sample
}

/// About the median distance from a center.
fn deviation<T: Scalar>(sample: &mut [T; 9], center: T) -> T {
    for value in sample.iter_mut() {
        *value = (*value - center).abs();
    }
    ninther(sample)
}

/// Tukey's median of three medians of three. Neighbours are often alike, so they are kept apart.
fn ninther<T: Scalar>(values: &[T; 9]) -> T {
    let middle = |a: T, b: T, c: T| a.smaller(b).larger(a.larger(b).smaller(c));
    let mut medians = [T::ZERO; 3];
    for k in 0..3 {
        medians[k] = middle(values[k], values[k + 3], values[k + 6]);
    }
    middle(medians[0], medians[1], medians[2])
}

/// A square root to 6%, from halving the exponent. The true one is a long routine on a Cortex-M.
#[inline(always)]
fn rough_root<T: Scalar>(value: T) -> T {
    value.halfway_in_bits(T::ONE)
}
