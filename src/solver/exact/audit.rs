//! A debug build's second opinion on every proof, from scratch and with none of its shortcuts.

use super::proof::Claim;
use super::tolerance;
use super::vertex::Vertex;
use crate::Scalar;
use crate::linalg::basis::Kind;
use crate::linalg::vector::{abs_sum, at};
use crate::linalg::wide::{self, Wide};
use crate::solver::{Problem, Scratch, Wall};

/// Panics unless the point is in the set, every agent's side is that of its residual, and the
/// multipliers that balance those sides lie in their intervals.
#[inline(never)]
pub(super) fn check<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    scratch: &Scratch<N, T>,
    vertex: &Vertex<D, T>,
    claim: Claim<'_, D, T>,
) {
    let (design, on_face) = (problem.design, matches!(claim, Claim::Nearest(_)));
    let allowed = T::from(64.0) * T::EPSILON * vertex.point.size();
    for wall in walls {
        let slack = vertex.residual(&wall.row.normal, wall.row.target);
        debug_assert!(
            slack >= -allowed * abs_sum(&wall.row.normal),
            "outside the set"
        );
    }
    let (mut gradient, mut terms) = ([Wide::ZERO; D], [T::ZERO; D]);
    for (agent, row) in design.x().iter().enumerate() {
        let residual = vertex.residual(row, at(problem.agents, agent).report);
        let mut multiplier =
            problem.weight(agent) * problem.costs.on(at(&scratch.residuals, agent));
        let wrong = multiplier != T::ZERO && -T::ONE.copysign(multiplier) * residual > T::ZERO;
        let excused = on_face && residual.abs() <= allowed;
        debug_assert!(!wrong || excused, "agent {agent} is on the wrong side");
        if let (Claim::Balanced(_, count), true) = (claim, residual == T::ZERO) {
            let mut proposed = scratch.breakpoints.iter().take(count);
            let (low, high) = problem.interval(Kind::Agent, agent);
            let own = proposed.find(|point| point.agent as usize == agent);
            multiplier = own.map_or(multiplier, |point| point.key.larger(low).smaller(high));
        }
        if !vertex.holds(agent) {
            wide::add_scaled(&mut gradient, Wide::of(multiplier), &wide::widened(row));
        }
        for k in 0..D {
            terms[k] += (problem.weight(agent) * row[k]).abs();
        }
    }

    let mut basis = vertex.basis.clone();
    if !matches!(claim, Claim::Pressed(..)) {
        basis.factor(T::ZERO);
    }
    for (slot, (row, edge)) in basis.rows.iter().zip(&basis.edges).enumerate() {
        let mut multiplier = -wide::inner(&gradient, edge, &[T::ONE; D]);
        if let Claim::Pressed(pressures, _) = claim {
            multiplier = multiplier + pressures[slot % D];
        }
        // A face has left the basis at which its ties were judged, and each may add its imbalance.
        let ties = if on_face {
            tolerance::MOST_IMBALANCE * D as f32
        } else {
            4.0
        };
        let length = wide::size(&design.r.times(edge));
        let band = T::from(ties) * design.bands.tie * design.weight_norm * length
            + tolerance::elimination::<T>() * design.condition * wide::terms(&terms, edge);
        let (low, high) = problem.interval(row.kind, row.index);
        // The band of an edge that overflows is NaN, and tells nothing.
        let holds = !(multiplier.high < low - band || multiplier.high > high + band);
        debug_assert!(
            holds,
            "the multiplier of slot {slot} is outside its interval"
        );
    }
}
