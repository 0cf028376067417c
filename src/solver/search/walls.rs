//! Walls in the search's pivots. A broken one costs a penalty until a move reaches it.

use super::Search;
use super::in_unit;
use super::tuning::*;
use crate::Scalar;
use crate::linalg::vector::{abs_sum, add_scaled, dot, in_slot, scatter, to_singles};
use crate::solver::{Problem, Wall};

impl<const D: usize, T: Scalar> Search<D, T> {
    /// Puts the equalities in a basis that is free, and moves onto them. Says whether any wall
    /// binds.
    pub(super) fn take_equalities<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
    ) -> bool {
        let mut binds = false;
        for (index, wall) in walls.iter().enumerate() {
            let slack = self.slack(wall);
            binds |= slack < 0.0 || wall.is_equality;
            if wall.is_equality {
                let slot = self.exchange(problem, walls, None, problem.agents() + index);
                add_scaled(&mut self.travel, slack, in_slot(&self.edges, slot));
            }
        }
        binds
    }

    #[inline(always)]
    pub(super) fn penalised_gradient<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
    ) -> [f32; D] {
        let mut gradient = self.gradient;
        for (index, wall) in walls.iter().enumerate() {
            if self.gap(problem.agents() + index, wall) < 0.0 {
                let first = problem.design.weight_norm.to_single();
                let penalty = (0..self.attempts).fold(first, |penalty, _| penalty * PENALTY);
                add_scaled(&mut gradient, -penalty, &to_singles(&wall.q));
            }
        }
        gradient
    }

    /// The reciprocal of the distance at which a move first meets a wall, from either side, and
    /// that wall's row. With none before the `limit`, it is that and no row.
    #[inline(always)]
    pub(super) fn nearest_wall<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        direction: &[f32; D],
        limit: f32,
    ) -> (f32, Option<usize>) {
        let mut nearest = (limit, None);
        for (index, wall) in walls.iter().enumerate() {
            let (row, rate) = (
                problem.agents() + index,
                dot(&to_singles(&wall.q), direction),
            );
            let key = rate / self.gap(row, wall);
            if key > nearest.0 && rate.abs() > 4.0 * LEVEL * f32::EPSILON * abs_sum(direction) {
                nearest = (key, Some(row));
            }
        }
        nearest
    }

    fn slack(&self, wall: &Wall<D, T>) -> f32 {
        let q = to_singles(&wall.q);
        in_unit(wall.target, self.unit) - dot(&q, &self.point) - dot(&q, &self.travel)
    }

    /// The slack. A wall that only touches the point has a little, and one in the basis no end of
    /// it.
    fn gap(&self, row: usize, wall: &Wall<D, T>) -> f32 {
        if wall.is_equality || self.basis().iter().any(|slot| slot.row == row) {
            return f32::INFINITY;
        }
        let size = abs_sum(&self.point) + abs_sum(&self.travel);
        let (slack, rounding) = (self.slack(wall), LEVEL * f32::EPSILON * size + DITHER);
        if slack.abs() > rounding {
            slack
        } else {
            0.25 * rounding * scatter(row + self.pivots as usize)
        }
    }
}
