//! Walls in the search's pivots. A broken one costs a penalty until a move reaches it.

use super::Search;
use super::tuning::*;
use crate::linalg::vector::{abs_sum, add_scaled, dot, scatter};
use crate::solver::{RowId, Wall};
use crate::{Design, Scalar};

impl<const D: usize, T: Scalar> Search<D, T> {
    /// The gradient, with the penalty of each broken wall.
    #[inline(always)]
    pub(super) fn pull<const N: usize>(
        &self,
        design: &Design<N, D, T>,
        walls: &[Wall<D, T>],
    ) -> [T; D] {
        let mut pull = self.gradient;
        for (index, wall) in walls.iter().enumerate() {
            if self.slack(index, wall) < T::ZERO {
                let penalty =
                    (0..self.attempts).fold(design.weight_norm, |sum, _| sum * T::from(PENALTY));
                add_scaled(&mut pull, -penalty, &wall.q);
            }
        }
        pull
    }

    /// A wall that only touches the point has a little slack, and one in the basis no end of it.
    #[inline]
    fn slack(&self, index: usize, wall: &Wall<D, T>) -> T {
        if wall.is_equality || self.slots.iter().any(|slot| slot.row == RowId::Wall(index)) {
            return T::INFINITY;
        }
        let slack = wall.target - dot(&wall.q, &self.point);
        let rounding = T::from(LEVEL) * T::EPSILON * abs_sum(&self.point) + T::FLOOR;
        if slack.abs() > rounding {
            slack
        } else {
            T::from(0.25) * rounding * scatter(index + self.pivots as usize)
        }
    }

    /// The reciprocal of the distance at which a wall is met, from either side.
    #[inline]
    pub(super) fn wall_key(
        &self,
        index: usize,
        wall: &Wall<D, T>,
        direction: &[T; D],
        length: T,
    ) -> T {
        let rate = dot(&wall.q, direction);
        let real = rate.abs() > T::from(4.0 * LEVEL) * T::EPSILON * length;
        if real {
            rate / self.slack(index, wall)
        } else {
            T::ZERO
        }
    }
}
