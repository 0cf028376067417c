//! Checks a proposed vertex in floats, with a bound on every error.
//!
//! It tests the conditions of [`problem`](super::problem) for a unique minimiser, and whether the
//! vertex is known well enough to round. It trusts nothing in the proposal, and repairs nothing.
//! Every test that leads to an answer is written so that NaN fails it.
//!
//! 1. `inverse` bounds how wrong the proposed edges are.
//! 2. `enclosure` puts a box around the vertex.
//! 3. Each row outside the basis must have the same side all over the box, or be exactly on it.
//! 4. `multipliers` must find each of the basis inside its interval, by more than its error.

mod enclosure;
mod inverse;
mod multipliers;
#[cfg(test)]
mod tests;

use enclosure::Enclosure;
use inverse::{Equation, Inverse};

use super::search::in_unit;
use super::{Answer, Problem, Side, Wall};
use crate::Scalar;
use crate::linalg::vector::at;

/// Every bound is raised by this factor. It covers `1 / (1 − ρ)` for the drift `ρ < 1/16` of an
/// [`Inverse`], and leaves 5% for the rounding of the bound itself.
const SLACK: f32 = 9.0 / 8.0;

pub(super) struct Proposal<'a, const D: usize, T> {
    pub(super) basis: [usize; D],
    /// The edges of the basis in the coordinates of `Q`, where it is well conditioned.
    pub(super) edges: &'a [[f32; D]; D],
    /// Where to count each agent, if it has no residual.
    pub(super) sides: &'a [Side],
    /// What to multiply the residuals by.
    pub(super) unit: T,
}

/// Only the first two are claims. The last two are advice on where to go next.
pub(super) enum Verdict<const D: usize, T> {
    Answer(Answer<D, T>),
    /// The vertex is the only minimiser, but is too near a midpoint or zero to round.
    Optimal,
    /// Floats cannot tell.
    Unsure,
    /// It seems wrong, and the residuals have been measured.
    Wrong(Flaw<D, T>),
}

pub(super) enum Flaw<const D: usize, T> {
    /// The vertex breaks a constraint.
    Outside,
    /// The loss falls along an edge. The gradient over all agents is these multiples of the basis's
    /// rows.
    Descends([T; D]),
}

/// What is known of a condition.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Finding {
    Holds,
    Unsure,
    Fails,
}

/// Judges a proposal. `residuals` is only written, and then read back: each has the sign of the
/// side on which its agent was counted.
#[inline(never)]
pub(super) fn check<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    proposal: &Proposal<'_, D, T>,
    residuals: &mut [f32],
) -> Verdict<D, T> {
    let mut equations = [Equation::blank(&problem.design.heights); D];
    let Some(inverse) = Inverse::check(problem, walls, proposal, &mut equations) else {
        return Verdict::Unsure;
    };
    let mut vertex = Enclosure::EVERYWHERE;
    let rounds_alike = vertex.close_in(problem.design, &inverse);
    let sides = measure_agents(problem, proposal, &vertex, residuals);
    let feasible = check_walls(problem.agents(), walls, proposal, &vertex);
    if feasible == Finding::Fails {
        return Verdict::Wrong(Flaw::Outside);
    }
    let (multipliers, changes) =
        multipliers::check(problem, walls, &inverse, residuals, sides.max(feasible));
    match sides.max(feasible).max(multipliers) {
        Finding::Holds => match vertex.rounded(problem.design) {
            Some(answer) if rounds_alike => Verdict::Answer(answer),
            _ => Verdict::Optimal,
        },
        Finding::Unsure => Verdict::Unsure,
        Finding::Fails => Verdict::Wrong(Flaw::Descends(changes)),
    }
}

/// Fills in the residuals, and says whether every agent is surely on the side of its own.
#[inline(always)]
fn measure_agents<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    proposal: &Proposal<'_, D, T>,
    vertex: &Enclosure<D, T>,
    residuals: &mut [f32],
) -> Finding {
    let (screen, mut finding) = (vertex.screen(problem.design), Finding::Holds);
    let rows = problem.design.all_x().iter().zip(problem.reports);
    // Any positive, finite factor keeps every sign.
    let unit = proposal
        .unit
        .larger(T::LEAST_NORMAL)
        .smaller(T::ONE / T::LEAST_NORMAL);
    for (agent, ((row, &report), stored)) in rows.zip(residuals).enumerate() {
        let mut residual = screen.residual(row, report);
        if !screen.is_sure(residual) {
            core::hint::cold_path();
            let close = match proposal.basis.contains(&agent) || problem.weight(agent) == T::ZERO {
                true => Some(T::ZERO),
                false => vertex.residual(row, report),
            };
            residual = match close {
                Some(sure) if sure != T::ZERO => sure,
                _ => at(proposal.sides, agent).orient(T::ZERO),
            };
            if close.is_none() {
                finding = Finding::Unsure;
            }
        }
        *stored = in_unit(residual, unit);
    }
    finding
}

/// Every constraint outside the basis must hold. Its multiplier is zero.
#[inline(always)]
fn check_walls<const D: usize, T: Scalar>(
    agents: usize,
    walls: &[Wall<D, T>],
    proposal: &Proposal<'_, D, T>,
    vertex: &Enclosure<D, T>,
) -> Finding {
    let mut worst = Finding::Holds;
    for (index, wall) in walls.iter().enumerate() {
        if !proposal.basis.contains(&(agents + index)) {
            // A huge or overflowed target is lowered, which can prove only that an inequality
            // holds.
            let target = wall.target.smaller(T::ONE / T::LEAST_NORMAL);
            worst = worst.max(match vertex.residual(&wall.normal, target) {
                Some(slack) if slack > T::ZERO && !wall.is_equality => Finding::Holds,
                Some(slack) if slack != T::ZERO && target == wall.target => Finding::Fails,
                Some(_) if target == wall.target && !wall.has_rounded_target() => Finding::Holds,
                _ => Finding::Unsure,
            });
        }
    }
    worst
}
