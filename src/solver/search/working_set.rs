//! The agents near the point (after Portnoy and Koenker). The others are taken to keep their sides.

use core::mem::replace;

use super::tuning::*;
use super::{Search, Stage};
use crate::Scalar;
use crate::linalg::Float;
use crate::linalg::lanes::{HAS_VECTORS, Lanes};
use crate::linalg::vector::{put, scatter};
use crate::solver::passes::{Limit, Move};
use crate::solver::{Breakpoint, Problem, Scratch, Side};

impl<const D: usize, T: Scalar> Search<D, T> {
    /// Makes members of the agents within the radius, and takes the basis out of the gradient.
    #[inline(never)]
    pub(super) fn gather<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        Scratch {
            sides,
            residuals,
            breakpoints,
        }: &mut Scratch<N>,
    ) {
        if self.stage != Stage::Gather {
            (self.gradient, _) = problem.survey(residuals, Move::By(&self.travel), 0.0);
            self.level = own_level(problem);
            self.arrive(problem);
        }
        // An agent of the basis is in neither the gradient nor the working set.
        self.gradient = self.set_basis_aside(problem, residuals);
        // It is finite, so that a silent agent's limit is zero.
        let radius = ((self.radius + DITHER) * self.widening)
            .abs()
            .smaller(f32::MAX / 64.0);
        let mut members = self.blocks.with(breakpoints.as_mut_view());
        let before = members.len();
        members.clear();
        problem.each_near(
            residuals,
            Limit::TimesWeight(radius),
            |agent, &mut residual, weight| {
                let weight = weight.to_single();
                put(sides, agent, Side::of(residual));
                let mut gap = weight * residual.abs();
                // Gaps of zero are opened at random, so that pivots at a degenerate vertex do not
                // cycle. A host would mispredict a branch.
                if HAS_VECTORS || gap.to_bits() == 0 {
                    gap = gap.larger(DITHER * scatter(agent));
                }
                let member = Breakpoint {
                    agent: agent as u32,
                    force: weight.copysign(residual),
                    gap,
                    ..Breakpoint::default()
                };
                members.push(problem.design, member);
            },
        );
        (self.stage, self.moved) = (Stage::Pivot, 0.0);
        self.reach = REACH * D as f32 * radius;
        self.attempts += 1;
        // Quantised residuals leave gaps, which a little widening does not cross.
        let stalled = self.attempts > 1 && members.len() == before;
        self.widening *= if self.attempts + 1 < WHOLE_ATTEMPT && !stalled {
            WIDENING
        } else {
            f32::INFINITY
        };
        for slot in self.basis() {
            if let Some(residual) = residuals.get_mut(slot.row) {
                *residual = 0.0;
            }
        }
    }

    /// Gives the agents of the basis infinite residuals, so that they are near nothing. Returns the
    /// gradient without them, which counted them on the sides of their residuals.
    #[inline(always)]
    pub(super) fn set_basis_aside<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        residuals: &mut [f32],
    ) -> [f32; D] {
        let mut gradient = self.gradient;
        for slot in self.basis() {
            if let Some(residual) = residuals.get_mut(slot.row) {
                let force = replace(residual, f32::INFINITY).by_sign(&[slot.high, slot.low]);
                problem.add_row(&mut gradient, -force, slot.row);
            }
        }
        gradient
    }
}

/// The least slope that the search's own gradient can show.
#[inline(always)]
pub(super) fn own_level<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
) -> f32 {
    LEVEL * f32::EPSILON * problem.design.weight_norm.to_single()
}
