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
        self.arrive(problem);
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
        let even = problem.design.even_weight.to_single();
        let radius = even * (self.radius + DITHER);
        self.blur = f32::EPSILON * even * abs_sum(&self.point);
        if abs_sum(&changes) <= NEAR * D as f32 * radius {
            self.stage = Stage::Propose;
            return;
        }

        let shifts = sample(problem.weights, |agent| {
            let report = in_unit(at(problem.reports, agent), self.unit);
            report - dot(&q_row(problem, &[], agent), &self.point) - at(last, agent)
        });
        let shift = typical_size(&shifts);
        let radii = (shift - CLOSED_GAP * self.blur) / radius;
        if radii <= NEAR {
            self.stage = Stage::Propose;
        } else if radii <= FAR {
            // Noise throws a vertex further than it moves the answer.
            if abs_sum(&way) * even < THROWN * D as f32 * shift {
                self.point = before;
            }
            (self.stage, self.width) = (Stage::Relocate, shift.larger(self.width));
        }
    }
}
