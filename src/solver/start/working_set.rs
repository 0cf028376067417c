//! The agents near the point (after Portnoy and Koenker). The others are taken to keep their sides.

use super::tuning::*;
use super::{Slot, Stage, Start};
use crate::Scalar;
use crate::linalg::basis::Kind;
use crate::linalg::select::Breakpoint;
use crate::linalg::vector::{abs_sum, add_scaled, dot, put};
use crate::solver::{Problem, Scratch, Wall};

impl<const D: usize, T: Scalar> Start<D, T> {
    /// Takes every agent's side, and makes breakpoints of those within the radius.
    #[inline(never)]
    pub(super) fn gather<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<N, T>,
    ) {
        let (
            design,
            Scratch {
                residuals,
                breakpoints,
            },
        ) = (problem.design, scratch);
        let (measured, point, mut gradient) =
            (self.stage == Stage::Gather, self.point, [T::ZERO; D]);
        for slot in self
            .slots
            .iter_mut()
            .filter(|slot| slot.kind == Kind::Agent)
        {
            if measured {
                // That keeps it out of the list, and on the upper side.
                put(residuals, slot.index, T::INFINITY);
                add_scaled(&mut gradient, -slot.high, design.q_row(slot.index));
            } else {
                *slot = Slot::FREE;
            }
        }
        let radius = self.radius.larger(T::FLOOR) * self.widening;
        let members = breakpoints.len();
        breakpoints.clear();
        let rows = design.all_q().iter().zip(problem.agents);
        for (agent, ((q, given), stored)) in rows.zip(residuals.iter_mut()).enumerate() {
            if !measured {
                *stored = given.report - dot(q, &point);
            }
            let (residual, weight) = (*stored, given.weight);
            add_scaled(&mut gradient, weight * problem.costs.on(residual), q);
            if residual.abs() < radius * weight {
                let (agent, force) = (agent as u32, weight.copysign(residual));
                let (gap, rate, key) = (force * residual, T::ZERO, T::ZERO);
                // There is room: a design has at most N agents.
                let _ = breakpoints.push(Breakpoint {
                    agent,
                    force,
                    gap,
                    rate,
                    key,
                });
            }
        }

        // One agent adds about the square of the even weight to the gradient.
        let many = T::from(JUMP * D as f32) * design.even_weight * design.even_weight;
        if core::mem::take(&mut self.warm) {
            if N >= LEAST_LARGE && !(abs_sum(&gradient) < many) {
                // New reports throw a vertex further than they move the answer.
                self.stage = Stage::Relocate;
                return;
            }
            self.follow_reports(problem, walls);
        }
        (self.stage, self.gradient, self.moved) = (Stage::Pivot, gradient, T::ZERO);
        self.reach = T::from(REACH * D as f32) * radius;
        self.attempts += 1;
        // Quantised residuals leave gaps, which a little widening does not cross.
        let stalled = N >= LEAST_LARGE && self.attempts > 1 && breakpoints.len() == members;
        self.widening *= if self.attempts + 1 < WHOLE_ATTEMPT && !stalled {
            T::from(WIDENING)
        } else {
            T::INFINITY
        };
    }
}
