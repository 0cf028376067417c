//! The minimiser within a ball that binds, by a primal active-set method.
//!
//! With the basis fitted exactly and the others on their sides, the objective is linear, and its
//! minimum over the ball has a closed form: from the *foot*, the basis's nearest point to the
//! center, go along the gradient to the sphere. We walk toward that goal, and take in the agent at
//! which the objective stops falling. At the goal, the ball's multiplier joins those of the basis,
//! and an agent whose multiplier exceeds its weight is released.

use super::face::metric;
use super::search::Search;
use crate::linalg::basis::Row;
use crate::linalg::projection::metric_dot;
use crate::linalg::vector::{
    abs_dot, add_scaled, at, difference, dot, max_abs, norm, product, put, scaled,
};
use crate::linalg::{Scalar, rescale, unit_for};

pub struct Sphere<const D: usize, T> {
    metric: [T; D],
    /// Both in the search's unit, and the radius in the metric.
    center: [T; D],
    radius: T,
    /// Whether the point is at the goal of the present basis and sides.
    arrived: bool,
    /// The agent that the last step released.
    released: Option<usize>,
}

/// The minimum over the ball for one basis and one choice of sides.
struct Goal<const D: usize, T> {
    point: [T; D],
    /// From the center to the foot.
    offset: [T; D],
    /// The distance from the foot to the sphere.
    room: T,
    /// The length of the gradient along the free edges.
    slope: T,
}

impl<const D: usize, T: Scalar> Sphere<D, T> {
    /// Moves the search to the center, with an empty basis.
    pub(super) fn new<const N: usize>(
        search: &mut Search<'_, N, D, T>,
        center: &[T; D],
        radius: T,
    ) -> Self {
        let (metric, factor) = metric(search.design);
        search.release_all();
        search.unit = unit_for(max_abs(center).larger(radius * factor));
        search.point = scaled(center, search.unit);
        (search.age, search.doubts, search.settled) = (0, 0, false);
        // No tie is left to break, and the center now only tells the search how much cancels.
        for k in 0..D {
            search.center[k] = center[k].abs() + radius * factor / metric[k];
        }
        search.take_sides();
        Self {
            metric,
            center: search.point,
            radius: rescale(radius, factor, search.unit),
            arrived: false,
            released: None,
        }
    }

    /// Takes one step, and says whether the search's point is now the answer.
    pub(super) fn step<const N: usize>(&mut self, search: &mut Search<'_, N, D, T>) -> bool {
        search.refactor();
        search.basis.orthogonalize(&self.metric);
        search.sum_gradient();
        search.take_images();
        let goal = self.goal(search);
        if !self.arrived && goal.slope > T::ZERO {
            self.arrived = self.walk_toward(search, &goal);
            self.released = None;
            return false;
        }
        (self.arrived, self.released) = (false, None);
        if let Some((slot, sign)) = self.overloaded(search, &goal) {
            search.count_detour();
            self.released = search.basis.rows.get(slot).map(|row| row.index);
            search.release(&mut [], slot, sign, T::ZERO);
            put(&mut search.basis.rows, slot, Row::FREE);
            return false;
        }
        !self.jump_to(search, &goal)
    }

    /// Recomputes the gaps at the goal, and says whether any agent had to change sides.
    fn jump_to<const N: usize>(&self, search: &mut Search<'_, N, D, T>, goal: &Goal<D, T>) -> bool {
        search.point = search.basis.settle(goal.point, search.unit);
        search.doubts = search.doubts.saturating_add(1);
        search.correct_sides()
    }

    fn rounding(&self) -> T {
        T::from(4.0) * T::EPSILON * T::MARGIN * self.radius
    }

    fn goal<const N: usize>(&self, search: &Search<'_, N, D, T>) -> Goal<D, T> {
        let basis = &search.basis;
        let foot = basis.settle(self.center, search.unit);
        let offset = difference(&foot, &self.center);
        let used = norm(&product(&self.metric, &offset));
        // The root would make a tangent's rounding into a distance.
        let room = match self.radius - used {
            spare if spare > self.rounding() => spare.sqrt() * (self.radius + used).sqrt(),
            _ => T::ZERO,
        };

        let mut gains = [T::ZERO; D];
        for j in 0..D {
            let gain = dot(&search.gradient, &search.images[j]);
            let band = search.band_along(&basis.edges[j], &search.images[j]);
            if basis.rows[j].is_free() && gain.abs() > band {
                gains[j] = gain;
            }
        }
        let slope = norm(&gains);
        let mut point = search.point;
        if slope > T::ZERO {
            point = foot;
            for j in 0..D {
                add_scaled(&mut point, room * (gains[j] / slope), &basis.edges[j]);
            }
        }
        Goal {
            point,
            offset,
            room,
            slope,
        }
    }

    /// Says whether the goal was reached with no agent passed or taken in.
    fn walk_toward<const N: usize>(
        &self,
        search: &mut Search<'_, N, D, T>,
        goal: &Goal<D, T>,
    ) -> bool {
        // Built from the free edges, so that rounding does not lead off the basis.
        let way = difference(&goal.point, &search.point);
        let length = norm(&product(&self.metric, &way));
        if !(length > self.rounding() * search.slack()) {
            return true;
        }
        let way = scaled(&way, T::ONE / length);
        let mut direction = [T::ZERO; D];
        for j in 0..D {
            if search.basis.rows[j].is_free() {
                let edge = &search.basis.edges[j];
                add_scaled(&mut direction, metric_dot(&self.metric, &way, edge), edge);
            }
        }
        let factor = max_abs(&direction).normalizer();
        let (direction, length) = (scaled(&direction, factor), length / factor);

        let (before, image) = (search.gradient, search.design.r.times(&direction));
        let closes = |agent| {
            at(search.agents.pulls, agent) * dot(&search.design.x.row(agent), &direction) > T::ZERO
        };
        if self.released.is_some_and(closes) {
            // Only rounding can lead back to the agent just released: the goal is all but here.
            return !self.jump_to(search, goal);
        }
        let slope = dot(&before, &image).larger(search.band_along(&direction, &image));
        let Some(stop) = search.line_search(direction, slope, T::ONE / length) else {
            search.advance(&direction, length);
            let arrived = search.gradient == before;
            if !arrived {
                search.count_detour();
            }
            return arrived;
        };
        search.advance(&direction, T::ONE / stop.key);
        // An agent that depends on the basis is handed back by the next refactoring.
        let row = search.capture(stop.index);
        if let Some(free) = search.basis.rows.iter_mut().find(|row| row.is_free()) {
            *free = row;
        }
        false
    }

    /// The slot whose multiplier exceeds its weight most, and the direction to leave it in.
    ///
    /// The ball's multiplier is `slope / room`. All is multiplied by `room`, which may be zero.
    fn overloaded<const N: usize>(
        &self,
        search: &Search<'_, N, D, T>,
        goal: &Goal<D, T>,
    ) -> Option<(usize, T)> {
        let room = if goal.slope > T::ZERO {
            goal.room / self.radius
        } else {
            T::ONE
        };
        let inward = product(&scaled(&goal.offset, T::ONE / self.radius), &self.metric);
        let inward = scaled(&inward, goal.slope);
        let (mut worst, mut steepest) = (None, T::ZERO);
        for j in 0..D {
            let (row, edge, image) = (
                &search.basis.rows[j],
                &search.basis.edges[j],
                &search.images[j],
            );
            let measured = product(&self.metric, edge);
            let gain = room * dot(&search.gradient, image) - dot(&inward, &measured);
            let rounding = T::from(8.0) * T::EPSILON * T::MARGIN * abs_dot(&inward, &measured);
            let excess =
                gain.abs() - room * (row.weight + search.band_along(edge, image)) - rounding;
            let slope = excess / norm(image);
            if !row.is_free() && slope > steepest {
                (worst, steepest) = (Some((j, T::ONE.copysign(gain))), slope);
            }
        }
        worst
    }
}

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    /// Counts a step that moves the goal without filling the basis. Rounding can repeat those for
    /// ever, so after many the bounds on it widen.
    fn count_detour(&mut self) {
        self.age += 1;
        self.doubts += u32::from(self.age > Self::OLD_AGE);
    }
}
