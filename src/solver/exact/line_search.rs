//! The ratio test of a pivot: the row at which the loss stops falling along an edge.
//!
//! The move meets rows in order of distance. Those at no distance come in order of number, as
//! Bland's rule needs. An agent that it passes changes side, which raises the slope by the width of
//! its interval times the rate at which its residual changes. A wall ends the move at once.

use super::simplex::Phase;
use super::{Exact, Point, side_of};
use crate::Scalar;
use crate::dyadic::{Number, Scope};
use crate::solver::Breakpoint;

pub(super) struct Ray<'a, const D: usize, T: Scalar> {
    pub(super) origin: &'a Point<D, T>,
    /// Times the origin's denominator, as the slope is.
    pub(super) direction: &'a [Number<T>; D],
}

pub(super) struct Stop {
    pub(super) row: usize,
    pub(super) has_moved: bool,
}

/// A row that the ray meets at the distance `gap / rate`.
#[derive(Clone, Copy)]
struct Meeting<T: Scalar> {
    gap: Number<T>,
    /// Positive.
    rate: Number<T>,
}

impl<const D: usize, T: Scalar, const WALLED: bool> Exact<'_, D, T, WALLED> {
    /// Follows a ray on which the loss has a negative `slope`, and turns the agents that it passes.
    #[inline(never)]
    pub(super) fn line_search(
        &mut self,
        phase: Phase,
        basis: &[usize; D],
        ray: &Ray<'_, D, T>,
        mut slope: Number<T>,
    ) -> Option<Stop> {
        let screen = self.screen(ray.direction, ray.origin.denominator);
        let (scope, mut wall) = (self.arena.scope(), None::<Stop>);
        self.breakpoints.clear();
        for row in 0..self.row_count() {
            // A residual changes by `0 − x·direction`. If that is on its own side, it grows.
            let normal = self.rows.get(row);
            let is_left_behind = |normal| screen.keeps(self.side(row), normal, T::ZERO);
            if !self.is_loose(row, basis)
                || normal.is_some_and(|normal| phase != Phase::Loss || is_left_behind(normal))
            {
                continue;
            }
            let measured = self.arena.scope();
            if let Some(meeting) = self.meeting(ray, row) {
                let has_moved = !meeting.gap.is_zero();
                if normal.is_none() {
                    if (wall.as_ref()).is_none_or(|rival| self.is_nearer(ray, row, rival.row)) {
                        wall = Some(Stop { row, has_moved });
                    }
                } else if has_moved {
                    // There is room: a design has at most N agents.
                    let _ = self.breakpoints.push(Breakpoint {
                        agent: row as u32,
                        key: self.arena.ratio(meeting.rate, meeting.gap).to_single(),
                        ..Breakpoint::default()
                    });
                } else if self.passes(row, meeting, &mut slope, scope) {
                    // Agents at no distance come first, and in this order.
                    continue;
                } else {
                    return Some(Stop { row, has_moved });
                }
            }
            self.arena.release(measured);
        }

        // A binary heap, with the nearest on top.
        for place in (0..self.breakpoints.len() / 2).rev() {
            self.sift_down(ray, place);
        }
        while let Some(row) = self.pop_nearest(ray) {
            if (wall.as_ref()).is_some_and(|wall| self.is_nearer(ray, wall.row, row)) {
                break;
            }
            let meeting = self.meeting(ray, row)?;
            if !self.passes(row, meeting, &mut slope, scope) {
                let has_moved = true;
                return Some(Stop { row, has_moved });
            }
        }
        wall
    }

    /// `None` if the row's residual does not head for its other side.
    #[inline(never)]
    fn meeting(&mut self, ray: &Ray<'_, D, T>, row: usize) -> Option<Meeting<T>> {
        let (rate, gap) = (
            self.rate(row, ray.direction),
            self.residual(row, ray.origin),
        );
        let side = match side_of(gap) {
            Some(side) => side,
            None if self.is_equality(row) => side_of(rate)?,
            None => self.side(row),
        };
        let (gap, rate) = (side.orient(gap), side.orient(rate));
        rate.is_positive().then_some(Meeting { gap, rate })
    }

    /// Whether the loss still falls beyond an agent, who then changes side. Of the `scope`, only
    /// the new slope is kept.
    #[inline(never)]
    fn passes(
        &mut self,
        agent: usize,
        meeting: Meeting<T>,
        slope: &mut Number<T>,
        scope: Scope,
    ) -> bool {
        let width = self.width(agent).unwrap_or(Number::ZERO);
        let beyond = self.arena.product_plus(width, meeting.rate, *slope);
        *slope = self.arena.keep(scope, beyond);
        if slope.is_negative() {
            self.set_side(agent, self.side(agent).opposite());
        }
        slope.is_negative()
    }

    /// Whether the ray meets row `a` strictly before row `b`.
    #[inline(never)]
    fn is_nearer(&mut self, ray: &Ray<'_, D, T>, a: usize, b: usize) -> bool {
        let scope = self.arena.scope();
        let is_nearer = match (self.meeting(ray, a), self.meeting(ray, b)) {
            (Some(a), Some(b)) => (self.arena.cross(a.gap, b.rate, b.gap, a.rate)).is_negative(),
            _ => false,
        };
        self.arena.release(scope);
        is_nearer
    }

    /// The same for two places of the heap. Each key is right to `3ε` and the least normal number
    /// of `f32`, so a clear lead in keys settles it.
    #[inline(never)]
    fn leads(&mut self, ray: &Ray<'_, D, T>, a: usize, b: usize) -> bool {
        let (Some(&a), Some(&b)) = (self.breakpoints.get(a), self.breakpoints.get(b)) else {
            return false;
        };
        let beyond = |key: f32| (key + 4.0 * f32::MIN_POSITIVE) * (1.0 + 8.0 * f32::EPSILON);
        a.key > beyond(b.key)
            || (!(b.key > beyond(a.key)) && self.is_nearer(ray, a.agent as usize, b.agent as usize))
    }

    #[inline(never)]
    fn sift_down(&mut self, ray: &Ray<'_, D, T>, mut place: usize) {
        loop {
            let left = 2 * place + 1;
            let child = left + usize::from(self.leads(ray, left + 1, left));
            if !self.leads(ray, child, place) {
                return;
            }
            if let Ok([upper, lower]) = self.breakpoints.get_disjoint_mut([place, child]) {
                core::mem::swap(upper, lower);
            }
            place = child;
        }
    }

    fn pop_nearest(&mut self, ray: &Ray<'_, D, T>) -> Option<usize> {
        let mut nearest = self.breakpoints.pop()?;
        if let Some(top) = self.breakpoints.first_mut() {
            core::mem::swap(top, &mut nearest);
            self.sift_down(ray, 0);
        }
        Some(nearest.agent as usize)
    }
}
