//! How much of the last round is worth keeping.

use super::in_unit;
use super::sample::{sample, typical_size};
use super::tuning::*;
use super::{Search, Stage, q_row};
use crate::Scalar;
use crate::linalg::Float;
use crate::linalg::vector::{abs_sum, add_scaled, at, combine, dot};
use crate::solver::passes::Limit;
use crate::solver::{Problem, Side};

impl<const D: usize, T: Scalar> Search<D, T> {
    /// Carries the vertex along with the new reports of its basis, and chooses a stage by how far a
    /// few residuals are then from the last. A change that the model fits leaves them as they were.
    #[inline(never)]
    pub(super) fn follow<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        last: &mut [f32],
    ) {
        if self.age >= OLDEST_EDGES || self.has_free_slot() {
            return;
        }
        self.arrive(problem);
        let (before, mut changes) = (self.point, [0.0; D]);
        for (change, slot) in changes.iter_mut().zip(&self.slots) {
            let row = slot.row;
            if let Some(&report) = problem.reports.get(row) {
                if problem.weight(row) == T::ZERO {
                    return;
                }
                *change = in_unit(report, self.unit) - dot(&q_row(problem, &[], row), &before);
            }
        }
        let way = combine(&self.edges, &changes);
        add_scaled(&mut self.point, 1.0, &way);
        let even = problem.design.even_weight.to_single();
        self.blur = f32::EPSILON * even * abs_sum(&self.point);
        let radius = even * (self.radius + DITHER);

        // The basis is sample enough if it and its vertex have hardly moved.
        let thrown = abs_sum(&way) * even * (1.0 / D as f32);
        let mut shift = thrown.larger(abs_sum(&changes) * (1.0 / D as f32));
        if !(shift <= NEAR * radius) {
            shift = typical_size(&sample(problem.weights, |agent| {
                self.residual(problem, agent) - at(last, agent)
            }));
        }
        let radii = (shift - CLOSED_GAP * self.blur) / radius;
        if radii <= NEAR {
            self.stage = Stage::Propose;
            if self.has_lost_balance(problem, last, TURNING * shift) {
                self.load(problem, last);
                self.stage = Stage::Measure;
            }
        } else if radii <= FAR {
            // Noise throws a vertex further than it moves the answer.
            if thrown < THROWN * shift {
                self.point = before;
            }
            (self.stage, self.width) = (Stage::Relocate, shift.larger(self.width));
        }
    }

    /// Whether an edge descends, once the agents within a `reach` of the last fit are counted on
    /// their new sides. Multipliers depend only on those and the basis, and cost far less than a
    /// proof.
    #[inline(always)]
    fn has_lost_balance<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        last: &mut [f32],
        reach: f32,
    ) -> bool {
        let (mut gradient, mut has_turned) = (self.set_basis_aside(problem, last), false);
        problem.each_near(last, Limit::Fixed(reach), |agent, &mut last, weight| {
            let residual = self.residual(problem, agent);
            if Side::of(residual) != Side::of(last) && residual.abs() > CLOSED_GAP * self.blur {
                let change = (2.0 * weight.to_single()).copysign(residual);
                problem.add_row(&mut gradient, change, agent);
                has_turned = true;
            }
        });
        has_turned && self.steepest_edge(&gradient).is_some()
    }

    #[inline(always)]
    fn residual<const N: usize>(&self, problem: &Problem<'_, N, D, T>, agent: usize) -> f32 {
        in_unit(at(problem.reports, agent), self.unit)
            - dot(&q_row(problem, &[], agent), &self.point)
    }
}
