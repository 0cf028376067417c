//! How much of the last round is worth keeping.

use super::in_unit;
use super::sample::{sample, typical_size};
use super::tuning::*;
use super::{Search, Stage, q_row};
use crate::Scalar;
use crate::linalg::Float;
use crate::linalg::vector::{abs_sum, add_scaled, at, combine, dot};
use crate::solver::Problem;

impl<const D: usize, T: Scalar> Search<D, T> {
    /// Carries the vertex along with the new reports of its basis, and chooses a stage by how far a
    /// few residuals are then from the last. A change that the model fits leaves them as they were.
    #[inline(never)]
    pub(super) fn follow<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        last: &mut [f32],
    ) {
        self.arrive();
        let (before, mut changes) = (self.point, [0.0; D]);
        for (change, slot) in changes.iter_mut().zip(&self.slots) {
            let Some(row) = slot.row else { return };
            if let Some(&report) = problem.reports.get(row) {
                if problem.weight(row) == T::ZERO {
                    return;
                }
                *change = in_unit(report, self.unit) - dot(&q_row(problem, &[], row), &before);
            }
        }
        if self.age >= OLDEST_EDGES {
            return;
        }
        let way = combine(&self.edges, &changes);
        add_scaled(&mut self.point, 1.0, &way);

        let shifts = sample(problem.weights, |agent| {
            let report = in_unit(at(problem.reports, agent), self.unit);
            report - dot(&q_row(problem, &[], agent), &self.point) - at(last, agent)
        });
        let (shift, even) = (
            typical_size(&shifts),
            problem.design.even_weight.to_single(),
        );
        self.blur = f32::EPSILON * even * abs_sum(&self.point);
        let radii = (shift - CLOSED_GAP * self.blur) / (even * (self.radius + DITHER));
        if radii <= STILL {
            self.stage = Stage::Propose;
        } else if radii <= NEAR {
            self.stage = self.price_last_basis(problem, last);
        } else if radii <= FAR {
            // Noise throws a vertex further than it moves the answer.
            if abs_sum(&way) * even < THROWN * D as f32 * shift {
                self.point = before;
            }
            (self.stage, self.width) = (Stage::Relocate, shift.larger(self.width));
        }
    }

    /// Multipliers depend only on the basis and the sides, and cost far less than a proof.
    #[inline(always)]
    fn price_last_basis<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        residuals: &mut [f32],
    ) -> Stage {
        if !problem.remeasure(residuals, &self.point, self.unit) {
            return Stage::Propose;
        }
        self.measure_gradient(problem, residuals);
        match self.price(&self.without_basis(problem, residuals)) {
            Some(_) => Stage::Gather,
            None => Stage::Propose,
        }
    }
}
