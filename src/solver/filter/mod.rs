//! Checks a proposed vertex in floats, with a bound on every error.
//!
//! It tests the conditions of [`problem`](super::problem) for a unique minimiser, and whether the
//! vertex is known well enough to round. It trusts nothing in the proposal, and repairs nothing.
//! Every test that leads to an answer fails on NaN, or follows one that rules NaN out.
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

use core::hint::select_unpredictable;

use enclosure::Enclosure;
use inverse::{Equation, Inverse};

use super::exact::Proved;
use super::passes::{Limit, Move};
use super::search::{in_unit, is_large};
use super::{Answer, Problem, Side, Wall};
use crate::linalg::vector::at;
use crate::{FOR_SIZE, Scalar};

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

/// The last is no claim, but advice on where to go next.
pub(super) enum Verdict<const D: usize, T> {
    Answer(Answer<D, T>),
    /// The vertex is the only minimiser, but is too near a midpoint or zero to round.
    Optimal,
    /// Floats cannot tell more than this, for the sides of the residuals.
    Unsure(Proved),
    /// It seems wrong, and the residuals have been measured.
    Wrong(Flaw),
}

#[derive(Clone, Copy)]
pub(super) enum Flaw {
    /// The vertex breaks a constraint.
    Outside,
    /// The loss falls along an edge.
    Descends,
}

/// What is known of a condition.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Finding {
    Holds,
    Unsure,
    Fails,
}

/// Judges a proposal. `residuals` and `gradient` are outputs, on whose old values nothing depends.
/// Each residual has the sign of the side on which its agent was counted, and the gradient is that
/// of those sides. Neither is written if the proposal is too poor to measure.
#[inline(never)]
pub(super) fn check<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    proposal: &Proposal<'_, D, T>,
    residuals: &mut [f32],
    gradient: &mut [f32; D],
) -> Verdict<D, T> {
    let mut equations = [Equation::blank(&problem.design.heights); D];
    let Some(inverse) = Inverse::check(problem, walls, proposal, &mut equations) else {
        return Verdict::Unsure(Proved::Nothing);
    };
    let mut vertex = Enclosure::guess(problem.design, &inverse);
    let rounds_alike = vertex.close_in(problem.design, &inverse);
    let Some((surveyed, sides)) = measure_agents(problem, proposal, &vertex, residuals) else {
        return Verdict::Unsure(Proved::Nothing);
    };
    *gradient = surveyed;
    let feasible = check_walls(problem.agents(), walls, proposal, &vertex);
    if feasible == Finding::Fails {
        return Verdict::Wrong(Flaw::Outside);
    }
    let rest = sides.max(feasible);
    // Whole numbers, whose vertex is a float, are the likeliest to tie and the quickest to be
    // exact.
    let may_refine = (!FOR_SIZE || is_large(N)) && rest == Finding::Holds && !vertex.is_a_float();
    let multipliers = multipliers::check(problem, walls, &inverse, residuals, gradient, may_refine);
    match (multipliers, rest) {
        (Finding::Holds, Finding::Holds) => match vertex.rounded(problem.design) {
            Some(answer) if rounds_alike => Verdict::Answer(answer),
            _ => Verdict::Optimal,
        },
        (Finding::Holds, _) => Verdict::Unsure(Proved::Multipliers),
        (Finding::Unsure, Finding::Holds) => Verdict::Unsure(Proved::Sides),
        (Finding::Unsure, _) => Verdict::Unsure(Proved::Nothing),
        (Finding::Fails, _) => Verdict::Wrong(Flaw::Descends),
    }
}

/// Fills in the residuals. Returns their gradient, and whether every agent is surely on the side of
/// its own. `None` if the vertex is out of the range of `f32`.
#[inline(always)]
fn measure_agents<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    proposal: &Proposal<'_, D, T>,
    vertex: &Enclosure<D, T>,
    residuals: &mut [f32],
) -> Option<([f32; D], Finding)> {
    // Any positive, finite factor keeps every sign.
    let unit = proposal
        .unit
        .larger(T::LEAST_NORMAL)
        .smaller(T::ONE / T::LEAST_NORMAL);
    let (point, margin) = vertex.in_singles(problem.design, unit);
    // Then no prediction is NaN, and none that is off by the margin passes a report that
    // overflowed.
    if !(margin + margin < f32::INFINITY) {
        return None;
    }
    let (mut gradient, near) = problem.survey(residuals, Move::To(&point, unit), margin);
    let (mut finding, mut has_turned) = (Finding::Holds, false);

    // The agents of the basis are among those under the margin, and may be counted on either side.
    let in_basis = proposal.basis.iter().filter(|&&row| row < problem.agents());
    if near != in_basis.count() as f32 {
        let screen = vertex.screen(problem.design);
        problem.each_near(residuals, Limit::Fixed(margin), |agent, stored, weight| {
            let (row, report) = (problem.design.x_row(agent), at(problem.reports, agent));
            let residual = screen.residual(row, report).unwrap_or_else(|| {
                if !(weight != T::ZERO && proposal.basis.iter().all(|&row| row != agent)) {
                    return T::ZERO;
                }
                vertex.residual(row, report).unwrap_or_else(|| {
                    finding = Finding::Unsure;
                    T::ZERO
                })
            });
            let side = select_unpredictable(
                residual == T::ZERO,
                at(proposal.sides, agent),
                Side::of(residual),
            );
            has_turned |= side != Side::of(*stored);
            *stored = in_unit(side.orient(residual.abs()), unit);
        });
    }
    if has_turned {
        (gradient, _) = problem.survey(residuals, Move::Stay, 0.0);
    }
    Some((gradient, finding))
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
