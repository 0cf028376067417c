//! The minimiser within a ball that binds, by a primal active-set method.
//!
//! With the basis fitted exactly and the others on their sides, the loss is linear, and its minimum
//! over the ball has a closed form: from the *foot*, the basis's nearest point to the center, go
//! down the gradient to the surface. We walk toward that goal, and take in the agent at which the
//! loss stops falling. At the goal the ball pushes back along its normal, and the proof either
//! passes or names an agent to release.

use super::pivot::Ray;
use super::proof::{Claim, Flaw, Proof, prove};
use super::tolerance;
use super::vertex::Vertex;
use crate::linalg::point::Point;
use crate::linalg::vector::{abs_dot, abs_sum, max_abs, scaled};
use crate::linalg::wide::{self, Wide};
use crate::linalg::{Scalar, rescale, unit_for};
use crate::solver::{Problem, Scratch};
use crate::{Ball, Design, Error};

/// A ball in the coordinates of a point.
#[derive(Clone, Copy)]
pub(crate) struct Sphere<const D: usize, T> {
    center: Point<D, T>,
    metric: [T; D],
    /// A power of two that offsets are multiplied by, which brings the radius near one.
    zoom: T,
    radius: Wide<T>,
}

/// The ball's push along each edge, once the point is at the goal.
#[derive(Clone, Copy)]
pub struct Surface<const D: usize, T> {
    arrived: bool,
    pressures: [Wide<T>; D],
}

impl<const D: usize, T: Scalar> Surface<D, T> {
    pub(crate) const AWAY: Self = Self {
        arrived: false,
        pressures: [Wide::ZERO; D],
    };
}

impl<const D: usize, T: Scalar> Sphere<D, T> {
    pub(crate) const BLANK: Self = Self {
        center: Point::BLANK,
        metric: [T::ZERO; D],
        zoom: T::ZERO,
        radius: Wide::ZERO,
    };

    pub(crate) fn new<const N: usize>(
        design: &Design<N, D, T>,
        ball: &Ball<D, T>,
    ) -> Result<Self, Error> {
        let (metric, factor) = super::metric(design);
        if metric != scaled(&design.scales, factor) {
            return Err(Error::IllConditioned);
        }
        let mut center = Point::ORIGIN;
        for k in 0..D {
            center.words[k].high = ball.center()[k] / design.scales[k];
        }
        let size = max_abs(&wide::rounded(&center.words));
        if !size.is_finite() {
            return Err(Error::Overflow);
        }
        center.set_unit(unit_for(size.larger(ball.radius() * factor)));
        let radius = rescale(ball.radius(), factor, center.unit).smaller(T::ONE / T::FLOOR);
        let zoom = radius.normalizer();
        let radius = Wide::of(radius * zoom);
        Ok(Self {
            center,
            metric,
            zoom,
            radius,
        })
    }

    /// `share` times the center, as the center of a tie-break.
    pub(crate) fn center(&self, share: Wide<T>) -> [Wide<T>; D] {
        let mut center = self.center;
        center.words = wide::scaled(&center.words, share);
        center.set_unit(T::ONE);
        center.words
    }

    /// From the center to a point, zoomed.
    fn offset(&self, point: &Point<D, T>) -> [Wide<T>; D] {
        let mut point = *point;
        point.set_unit(self.center.unit);
        wide::add_scaled(&mut point.words, -Wide::ONE, &self.center.words);
        point.words.map(|word| word.shifted(self.zoom))
    }

    /// `(distance / radius)² − 1`, or NaN if the point is too far to tell.
    pub(crate) fn excess(&self, point: &Point<D, T>) -> Wide<T> {
        let offset = self.offset(point);
        wide::inner(&offset, &offset, &self.metric) / (self.radius * self.radius) - Wide::ONE
    }

    /// How much of the excess the rounding of a typed center and radius accounts for.
    pub(crate) fn rounding(&self, point: &Point<D, T>) -> T {
        let offset = wide::rounded(&self.offset(point));
        let mut terms = T::ONE;
        for k in 0..D {
            let center = self.center.words[k].high * self.zoom * self.metric[k];
            terms += (center * (offset[k] * self.metric[k])).abs();
        }
        tolerance::storage::<T>() * terms
    }

    /// The squared length of the center along the free edges of a tie-break, over the radius².
    pub(crate) fn free_share(&self, vertex: &Vertex<D, T>) -> Wide<T> {
        let center = self.center.words.map(|word| word.shifted(self.zoom));
        let part = vertex.basis.free_part(&center, &self.metric);
        wide::inner(&part, &part, &self.metric) / (self.radius * self.radius)
    }

    /// Moves the search to the center, with an empty basis.
    pub(crate) fn enter(&self, vertex: &mut Vertex<D, T>) {
        vertex.clear(&[]);
        vertex.point = self.center;
    }

    /// One walk toward the goal, or one attempt at the proof.
    pub(crate) fn step<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<'_, T>,
        vertex: &mut Vertex<D, T>,
        surface: &mut Surface<D, T>,
    ) -> Result<Option<Proof<D, T>>, Error> {
        if core::mem::take(&mut surface.arrived) {
            match prove(
                problem,
                &[],
                scratch,
                vertex,
                Claim::Pressed(&surface.pressures),
            ) {
                Ok(proof) => return Ok(Some(proof)),
                Err(Flaw::Descends(descent)) => {
                    vertex.perturb(&mut [], scratch);
                    vertex.release(&mut [], scratch, descent.slot, descent.sign);
                }
                Err(_) => return Err(Error::IllConditioned),
            }
        } else if vertex.factor().is_ok() {
            vertex.basis.orthogonalize(&self.metric);
            let solved = vertex.solve(problem.design, Claim::Unique(None));
            solved.map_err(|_| Error::Overflow)?;
            vertex.point.set_unit(self.center.unit);
            vertex.measure(problem, scratch);
            surface.arrived = self.walk(problem, scratch, vertex, &mut surface.pressures);
        }
        Ok(None)
    }

    /// Says whether the goal was reached with no agent passed or taken in.
    fn walk<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<'_, T>,
        vertex: &mut Vertex<D, T>,
        pressures: &mut [Wide<T>; D],
    ) -> bool {
        let (way, gain) = self.goal(problem, scratch.residuals, vertex, pressures);
        let Some(slot) = vertex.basis.rows.iter().position(|row| row.is_free()) else {
            return true;
        };
        let heights = &problem.design.heights;
        let length = abs_dot(heights, &wide::rounded(&way)) / self.zoom;
        let size = abs_dot(heights, &wide::rounded(&vertex.point.words));
        if !(length > tolerance::residual::<T>() * size) {
            return true;
        }
        let factor = abs_sum(&wide::rounded(&way)).normalizer();
        let ray = Ray {
            direction: way.map(|word| word.shifted(factor)),
            gain: Some(gain * factor),
            limit: factor * self.zoom,
        };
        vertex.perturb(&mut [], scratch);
        let before = problem.gradient(scratch.sides);
        if vertex.follow(problem, &mut [], scratch, &ray, slot) {
            return false;
        }
        vertex.advance(&ray.direction, Wide::of(T::ONE / ray.limit));
        problem.gradient(scratch.sides) == before
    }

    /// The zoomed way from the point to the goal, and how far the loss falls along it.
    ///
    /// Along the orthogonal free edges `e` with gains `g`, the gradient is `Σ g·e/‖e‖²`. The ball's
    /// multiplier is its length over the `room` between the foot and the surface.
    fn goal<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        residuals: &[T],
        vertex: &Vertex<D, T>,
        pressures: &mut [Wide<T>; D],
    ) -> ([Wide<T>; D], T) {
        let (basis, metric) = (&vertex.basis, &self.metric);
        let mut foot = self.offset(&vertex.point);
        let (mut gains, mut squares) = ([Wide::ZERO; D], [Wide::ONE; D]);
        let mut moves = [Wide::ZERO; D];
        for j in (0..D).filter(|&j| basis.rows[j].is_free()) {
            let (gain, band) = vertex.gain(problem, residuals, j);
            gains[j] = if gain.high.abs() > band {
                gain
            } else {
                Wide::ZERO
            };
            squares[j] = wide::inner(&basis.edges[j], &basis.edges[j], metric);
            moves[j] = -wide::inner(&foot, &basis.edges[j], metric) / squares[j];
            wide::add_scaled(&mut foot, moves[j], &basis.edges[j]);
        }
        *pressures = [Wide::ZERO; D];
        let largest = max_abs(&wide::rounded(&gains));
        if largest == T::ZERO {
            return ([Wide::ZERO; D], T::ZERO);
        }
        let (unit, mut slope) = (largest.normalizer(), Wide::ZERO);
        for j in 0..D {
            slope = slope.plus_product(gains[j].shifted(unit), gains[j].shifted(unit) / squares[j]);
        }
        let slope = slope.sqrt().shifted(T::ONE / unit);
        let room = (self.radius * self.radius - wide::inner(&foot, &foot, metric)).sqrt();
        // A tangent has no room, and any multiplier that is large enough releases it.
        let multiplier = slope
            / if room.high > T::ZERO {
                room
            } else {
                Wide::of(wide::noise())
            };
        let (mut way, mut gain) = ([Wide::ZERO; D], Wide::ZERO);
        for j in 0..D {
            if basis.rows[j].is_free() {
                let distance = moves[j].plus_product(gains[j] / squares[j], room / slope);
                wide::add_scaled(&mut way, distance, &basis.edges[j]);
                gain = gain.plus_product(distance, gains[j]);
                pressures[j] = gains[j];
            } else {
                pressures[j] = multiplier * wide::inner(&foot, &basis.edges[j], metric);
            }
        }
        (way, gain.high)
    }
}
