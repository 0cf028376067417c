//! The agents near the point (after Portnoy and Koenker). The others are taken to keep their sides.

use core::cell::Cell;

use heapless::Vec;

use super::tuning::*;
use super::{Search, Stage};
use crate::Scalar;
use crate::linalg::sums::sum_rows;
use crate::linalg::vector::{at, dot, put};
use crate::solver::{Agent, Breakpoint, Problem, RowId, Scratch, Side};

impl<const D: usize, T: Scalar> Search<D, T> {
    /// Takes every agent's side, and makes breakpoints of those within the radius.
    #[inline(never)]
    pub(super) fn gather<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N, T>,
    ) {
        let residuals = &mut scratch.residuals[..];
        self.gradient = if self.stage == Stage::Gather {
            problem.gradient(residuals)
        } else {
            measure(problem, self.point, residuals)
        };
        for (side, &residual) in scratch.sides.iter_mut().zip(residuals.iter()) {
            *side = Side::of(residual);
        }
        for slot in 0..D {
            let slot = self.slots[slot];
            if let RowId::Agent(agent) = slot.row {
                // An agent of the basis is in neither the gradient nor the list.
                let below = Side::of(at(residuals, agent)) == Side::Below;
                let multiplier = if below { slot.low } else { slot.high };
                self.add_force(problem.design, agent, -multiplier);
                put(residuals, agent, T::INFINITY);
            }
        }
        let radius = self.radius.larger(T::FLOOR) * self.widening;
        let members = scratch.breakpoints.len();
        enlist(problem.agents, residuals, radius, &mut scratch.breakpoints);

        (self.stage, self.moved) = (Stage::Pivot, T::ZERO);
        self.reach = T::from(REACH * D as f32) * radius;
        self.attempts += 1;
        // Quantised residuals leave gaps, which a little widening does not cross.
        let stalled = N >= LEAST_LARGE && self.attempts > 1 && scratch.breakpoints.len() == members;
        self.widening *= if self.attempts + 1 < WHOLE_ATTEMPT && !stalled {
            T::from(WIDENING)
        } else {
            T::INFINITY
        };
    }
}

/// Fills in the residuals at a point, and returns the gradient there.
#[inline(always)]
fn measure<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    point: [T; D],
    residuals: &mut [T],
) -> [T; D] {
    let (rows, residuals) = (
        problem.design.all_q(),
        Cell::from_mut(residuals).as_slice_of_cells(),
    );
    sum_rows::<N, D, T, _, _>(rows, problem.agents, residuals, |q, agent, stored| {
        let residual = agent.report - dot(q, &point);
        stored.set(residual);
        agent.weight * problem.costs.on(Side::of(residual))
    })
}

/// Lists the agents whose residual is under `radius` times their weight.
#[inline(always)]
fn enlist<const N: usize, T: Scalar>(
    agents: &[Agent<T>],
    residuals: &[T],
    radius: T,
    members: &mut Vec<Breakpoint<T>, N>,
) {
    members.clear();
    let is_near = |given: &Agent<T>, residual: T| residual.abs() < radius * given.weight;
    let mut add = |agent: usize, given: &Agent<T>, residual: T| {
        let (agent, force) = (agent as u32, given.weight.copysign(residual));
        let (gap, rate, key) = (force * residual, T::ZERO, T::ZERO);
        // There is room: a design has at most N agents.
        let _ = members.push(Breakpoint {
            agent,
            force,
            gap,
            rate,
            key,
        });
    };
    if cfg!(target_os = "none") {
        for (agent, (given, &residual)) in agents.iter().zip(residuals).enumerate() {
            if is_near(given, residual) {
                add(agent, given, residual);
            }
        }
        return;
    }
    // A host would mispredict that branch, so it first notes who is near in the bits of a word.
    const BITS: usize = u64::BITS as usize;
    for (word, (agents, residuals)) in agents.chunks(BITS).zip(residuals.chunks(BITS)).enumerate() {
        let pairs = agents.iter().zip(residuals).rev();
        let mut near = pairs.fold(0, |near, (given, &residual)| {
            2 * near + u64::from(is_near(given, residual))
        });
        while near != 0 {
            let bit = near.trailing_zeros() as usize;
            add(word * BITS + bit, &at(agents, bit), at(residuals, bit));
            near &= near - 1;
        }
    }
}
