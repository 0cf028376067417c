//! The agents near the point (after Portnoy and Koenker). The others are taken to keep their sides.
//!
//! While the start pivots, an agent's entry in `sides` is its signed weight. The members' gaps,
//! `weight · |residual|`, take the place of the residuals, in the members' order.

use super::tuning::*;
use super::{Stage, Start};
use crate::Scalar;
use crate::linalg::basis::Kind;
use crate::linalg::vector::{abs_sum, add_scaled, dot, put};
use crate::solver::{Problem, Scratch};

impl<const D: usize, T: Scalar> Start<D, T> {
    /// Takes every agent's side, and lists those within the radius.
    #[inline(never)]
    pub(super) fn gather<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<'_, T>,
    ) {
        let (design, warm) = (problem.design, self.attempts == 0 && self.age > 0);
        if self.stage != Stage::Gather {
            measure(design.q(), problem.reports, self.point, scratch.residuals);
        }
        let mut held = [T::ZERO; D];
        for slot in self.slots.iter().filter(|slot| slot.kind == Kind::Agent) {
            // That keeps it out of the list, and on the upper side.
            put(scratch.residuals, slot.index, T::INFINITY);
            add_scaled(&mut held, slot.high, design.q_row(slot.index));
        }
        self.gradient = problem.gradient(scratch.residuals);
        add_scaled(&mut self.gradient, -T::ONE, &held);

        self.attempts += 1;
        let widening = match self.attempts {
            1 => T::ONE,
            WHOLE_ATTEMPT.. => T::INFINITY,
            _ => T::from(WIDENING),
        };
        let radius = self.radius.larger(T::FLOOR) * widening;
        self.members = list(problem.weights, radius, scratch);
        (self.stage, self.moved) = (Stage::Pivot, T::ZERO);
        if warm {
            let _ = (abs_sum(&self.gradient), JUMP);
        }
    }

    /// How far the point may move, times the length of the direction, while the others keep their
    /// sides.
    #[inline]
    pub(super) fn reach(&self) -> T {
        let widening = match self.attempts {
            1 => T::ONE,
            WHOLE_ATTEMPT.. => T::INFINITY,
            _ => T::from(WIDENING),
        };
        T::from(REACH * D as f32) * self.radius.larger(T::FLOOR) * widening
    }
}

#[inline(always)]
fn measure<const D: usize, T: Scalar>(
    q: &[[T; D]],
    reports: &[T],
    point: [T; D],
    residuals: &mut [T],
) {
    if reports.len() == q.len() && residuals.len() == q.len() {
        for i in 0..q.len() {
            residuals[i] = reports[i] - dot(&q[i], &point);
        }
    }
}

/// Signs the weights, and moves the members' gaps to the front with no branch.
#[inline(always)]
fn list<T: Scalar>(weights: &[T], radius: T, scratch: &mut Scratch<'_, T>) -> usize {
    let Scratch {
        sides,
        residuals,
        members,
        ..
    } = scratch;
    let (n, mut count) = (weights.len(), 0);
    if sides.len() == n && residuals.len() == n && members.len() == n {
        for agent in 0..n {
            let (weight, residual) = (weights[agent], residuals[agent]);
            sides[agent] = weight.copysign(residual);
            let place = count.min(agent);
            (members[place], residuals[place]) = (agent as u32, weight * residual.abs());
            count += usize::from(residual.abs() < radius * weight);
        }
    }
    count
}
