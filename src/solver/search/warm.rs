//! How much of the last round is worth keeping.

use super::sample::{deviation, sample};
use super::tuning::*;
use super::{Search, Stage};
use crate::Scalar;
use crate::linalg::vector::{abs_sum, add_scaled, at, combine, dot};
use crate::solver::{Problem, RowId};

impl<const D: usize, T: Scalar> Search<D, T> {
    /// Carries the point along with the new reports of its basis, and chooses a stage by how far a
    /// few residuals are then from the `last`. A change that the model fits leaves them as they were.
    ///
    /// Says whether the basis is to be proposed as it stands.
    #[inline(never)]
    pub(super) fn follow<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        last: &[T],
    ) -> bool {
        let (design, before, mut changes) = (problem.design, self.point, [T::ZERO; D]);
        for (change, slot) in changes.iter_mut().zip(&self.slots) {
            match slot.row {
                RowId::Agent(agent) if problem.weight(agent) > T::ZERO => {
                    let report = at(problem.agents, agent).report;
                    *change = report - dot(design.q_row(agent), &before);
                }
                RowId::Wall(_) => {}
                RowId::Agent(_) | RowId::Axis(_) => return false,
            }
        }
        if self.age >= OLDEST_INVERSE {
            return false;
        }
        let way = combine(&self.inverse, &changes);
        add_scaled(&mut self.point, T::ONE, &way);

        let shift = deviation(&mut sample(problem, &self.point, last), T::ZERO);
        let rounding = T::from(CLOSED_GAP) * T::EPSILON * abs_sum(&self.point);
        let radii = (shift / design.even_weight - rounding) / (self.radius + T::FLOOR);
        if radii <= T::from(NEAR) {
            self.stage = Stage::Measure;
        } else if radii <= T::from(FAR) {
            // Noise throws a vertex further than it moves the answer.
            if abs_sum(&way) * design.even_weight < T::from(THROWN * D as f32) * shift {
                self.point = before;
            }
            (self.stage, self.width) = (Stage::Relocate, shift.larger(self.width));
        }
        radii <= T::from(STILL)
    }
}
