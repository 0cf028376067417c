//! The agents near the point (after Portnoy and Koenker). The others are taken to keep their sides.

use super::tuning::*;
use super::{Stage, Start};
use crate::Scalar;
use crate::linalg::basis::Kind;
use crate::linalg::select::Breakpoint;
use crate::linalg::vector::{abs_sum, add_scaled, dot, put};
use crate::solver::{Problem, Scratch};

impl<const D: usize, T: Scalar> Start<D, T> {
    /// Takes every agent's side, and makes breakpoints of those within the radius.
    #[inline(never)]
    pub(super) fn gather<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N, T>,
    ) {
        let (
            design,
            Scratch {
                residuals,
                breakpoints,
            },
        ) = (problem.design, scratch);
        if self.stage != Stage::Gather {
            let (rows, point) = (design.all_q().iter().zip(problem.agents), self.point);
            for ((q, agent), residual) in rows.zip(residuals.iter_mut()) {
                *residual = agent.report - dot(q, &point);
            }
        }
        let mut held = [T::ZERO; D];
        for slot in self.slots.iter().filter(|slot| slot.kind == Kind::Agent) {
            // That keeps it out of the list, and on the upper side.
            put(residuals, slot.index, T::INFINITY);
            add_scaled(&mut held, slot.high, design.q_row(slot.index));
        }
        self.gradient = problem.gradient(residuals);
        add_scaled(&mut self.gradient, -T::ONE, &held);

        let warm = self.passes == 0 && self.attempts == 0 && self.radius.is_finite();
        if warm && abs_sum(&self.gradient) > T::from(JUMP * D as f32) {
            self.stage = Stage::Locate;
            return;
        }
        self.attempts += 1;
        let widening = match self.attempts {
            1 => T::ONE,
            WHOLE_ATTEMPT.. => T::INFINITY,
            _ => T::from(WIDENING),
        };
        let radius = self.radius.larger(T::FLOOR) * widening;
        breakpoints.clear();
        for (agent, (given, &residual)) in problem.agents.iter().zip(residuals.iter()).enumerate() {
            if residual.abs() < radius * given.weight {
                let (agent, force) = (agent as u32, given.weight.copysign(residual));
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
        (self.stage, self.moved) = (Stage::Pivot, T::ZERO);
        self.reach = T::from(REACH * D as f32) * radius;
    }
}
