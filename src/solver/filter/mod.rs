//! Checks a proposed vertex in floats, with a bound on every error.
//!
//! It tests the conditions of [`problem`](super::problem) for a unique minimiser, and whether the
//! vertex is known well enough to round. It trusts nothing in the proposal, and repairs nothing.
//! Every test that leads to an answer is written so that NaN fails it.
//!
//! 1. `inverse` bounds how wrong the proposed edges are.
//! 2. `enclosure` puts a box around the vertex.
//! 3. Each row outside the basis must have the same side all over the box, or be exactly on it.
//! 4. Each multiplier of the basis must be inside its interval by more than its error.

mod enclosure;
mod inverse;
#[cfg(test)]
mod tests;

use enclosure::Enclosure;
use inverse::Inverse;

use super::{Answer, Problem, RowId, Side, Wall};
use crate::Scalar;
use crate::linalg::bounded::product_error;
use crate::linalg::sums::SUM_ERROR;
use crate::linalg::vector::{abs_sum, add_scaled, at, dot_each};

/// Every bound is raised by this factor. It covers `1 / (1 − ρ)` for the drift `ρ < 1/16` of an
/// [`Inverse`], and leaves 5% for the rounding of the bound itself.
const SLACK: f32 = 9.0 / 8.0;

pub(super) struct Proposal<'a, const D: usize, T> {
    pub(super) basis: [RowId; D],
    /// The edges of the basis in the coordinates of `Q`, where it is well conditioned.
    pub(super) edges: &'a [[T; D]; D],
    /// Where to count each agent, if it has no residual.
    pub(super) sides: &'a [Side],
}

/// Only the first two are claims. The last two are advice on where to go next.
pub(super) enum Verdict<const D: usize, T> {
    Answer(Answer<D, T>),
    /// The vertex is the only minimiser, but is too near a midpoint or zero to round.
    Optimal,
    /// Floats cannot tell.
    Unsure,
    /// It seems wrong, and the residuals have been measured.
    Wrong(Flaw),
}

#[derive(Clone, Copy, PartialEq, Eq)]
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

/// Judges a proposal. `residuals` is only written, and then read back: each has the sign of the side
/// on which its agent was counted.
#[inline(never)]
pub(super) fn check<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    proposal: &Proposal<'_, D, T>,
    residuals: &mut [T],
) -> Verdict<D, T> {
    let Some(inverse) = Inverse::checked(problem, walls, proposal) else {
        return Verdict::Unsure;
    };
    let vertex = Enclosure::of_vertex(problem.design, &inverse);
    let sides = measure_agents(problem, proposal, &vertex, residuals);
    let feasible = check_walls(walls, proposal, &vertex);
    if feasible == Finding::Fails {
        return Verdict::Wrong(Flaw::Outside);
    }
    let multipliers = check_multipliers(problem, walls, proposal, &inverse, residuals);
    match sides.max(feasible).max(multipliers) {
        Finding::Holds => {
            (vertex.rounded(problem.design)).map_or(Verdict::Optimal, Verdict::Answer)
        }
        Finding::Unsure => Verdict::Unsure,
        Finding::Fails => Verdict::Wrong(Flaw::Descends),
    }
}

/// Fills in the residuals, and says whether every agent is surely on the side of its own.
#[inline(always)]
fn measure_agents<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    proposal: &Proposal<'_, D, T>,
    vertex: &Enclosure<D, T>,
    residuals: &mut [T],
) -> Finding {
    let (screen, mut finding) = (vertex.screen(problem.design), Finding::Holds);
    let rows = problem.design.all_x().iter().zip(problem.agents);
    for (agent, ((row, given), residual)) in rows.zip(residuals).enumerate() {
        *residual = screen.residual(row, given.report);
        if screen.is_sure(*residual) {
            continue;
        }
        *residual = at(proposal.sides, agent).orient(T::ZERO);
        if given.weight > T::ZERO && !proposal.basis.contains(&RowId::Agent(agent)) {
            match vertex.residual(row, given.report) {
                Some(sure) if sure == T::ZERO => {}
                Some(sure) => *residual = sure,
                None => finding = Finding::Unsure,
            }
        }
    }
    finding
}

/// Every constraint outside the basis must hold. Its multiplier is zero.
#[inline(always)]
fn check_walls<const D: usize, T: Scalar>(
    walls: &[Wall<D, T>],
    proposal: &Proposal<'_, D, T>,
    vertex: &Enclosure<D, T>,
) -> Finding {
    let mut worst = Finding::Holds;
    for (index, wall) in walls.iter().enumerate() {
        if !proposal.basis.contains(&RowId::Wall(index)) {
            // A target that overflowed is further off than the largest float.
            let target = wall.target.smaller(T::ONE / T::LEAST_NORMAL);
            worst = worst.max(match vertex.residual(&wall.normal, target) {
                Some(slack) if slack > T::ZERO && !wall.is_equality => Finding::Holds,
                Some(slack) if slack != T::ZERO && target == wall.target => Finding::Fails,
                Some(_) if target == wall.target && wall.has_exact_target() => Finding::Holds,
                _ => Finding::Unsure,
            });
        }
    }
    worst
}

/// Estimates the multipliers `u`, and bounds their errors by the sum `h = Σ uᵢ·qᵢ` that they leave.
///
/// The true ones are `uⱼ − h*·e*ⱼ`, so each is off by at most `‖h*‖∞·ℓ*ⱼ`.
#[inline(always)]
fn check_multipliers<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    proposal: &Proposal<'_, D, T>,
    inverse: &Inverse<'_, D, T>,
    residuals: &[T],
) -> Finding {
    // This counts the agents of the basis too, so it gives the changes to their multipliers.
    let gradient = problem.gradient(residuals);
    let changes = dot_each(proposal.edges, &gradient);
    let (mut imbalance, mut error) = (gradient, gradient_error(problem));
    for j in 0..D {
        add_scaled(&mut imbalance, -changes[j], inverse.q_rows[j]);
        error += changes[j].abs() * inverse.q_errors[j];
    }
    let error = error + product_error::<D, T>() * abs_sum(&gradient) + abs_sum(&imbalance);

    let mut worst = Finding::Holds;
    for j in 0..D {
        let (low, high) = problem.interval(walls, proposal.basis[j]);
        // How far it may fall and rise from where it was counted. A wall was counted at zero.
        let (fall, rise) = match proposal.basis[j] {
            RowId::Agent(agent) => match Side::of(at(residuals, agent)) {
                Side::Above => (high - low, T::ZERO),
                Side::Below => (T::ZERO, high - low),
            },
            _ => (-low, high),
        };
        // A width is rounded three times.
        let shrunk = T::ONE - T::from(2.0) * T::EPSILON;
        let room = (shrunk * fall - changes[j]).smaller(shrunk * rise + changes[j]);
        let error = T::from(SLACK) * error * inverse.lengths[j];
        if !(room > error) {
            let fails = room < -error;
            worst = worst.max(if fails {
                Finding::Fails
            } else {
                Finding::Unsure
            });
        }
    }
    worst
}

/// Bounds the error of each entry of the gradient.
///
/// The columns of `Q` have length one, so the terms of an entry add up to at most `‖u‖₂`. They are off
/// by the error of the sum, and by under `2ε` from the cost, the multiplier and the entry of `q`. That
/// entry's own error adds up to `q_error·‖u‖₁ ≤ q_error·√n·‖u‖₂`.
#[inline(always)]
fn gradient_error<const N: usize, const D: usize, T: Scalar>(problem: &Problem<'_, N, D, T>) -> T {
    let design = problem.design;
    let multipliers = problem.costs.above().larger(problem.costs.below()) * design.weight_norm;
    let root_of_agents = design.weight_norm / design.even_weight;
    multipliers * (T::from(SUM_ERROR + 2.0) * T::EPSILON + design.q_error * root_of_agents)
}
