//! The minimiser within a ball that binds, by a primal active-set method.
//!
//! With the basis fitted exactly and the others on their sides, the loss is linear, and its minimum
//! over the ball has a closed form: from the *foot*, the basis's nearest point to the center, go
//! down the gradient to the surface. We walk toward that goal, and take in the agent at which the
//! loss stops falling. At the goal the ball pushes back along its normal, and the proof either
//! passes or names an agent to release.

use super::multipliers::ExactGradient;
use super::pivot::Ray;
use super::proof::{Claim, Flaw, Proof, prove};
use super::surface::Surface;
use super::tolerance;
use super::vertex::Vertex;
use crate::linalg::point::Point;
use crate::linalg::projection::Metric;
use crate::linalg::vector::{at, max_abs, put, scaled};
use crate::linalg::wide::{self, Wide};
use crate::linalg::{Scalar, rescale, unit_for};
use crate::solver::{Problem, Scratch};
use crate::{Ball, Design, Error};

/// A ball in the coordinates of a point.
#[derive(Clone, Copy)]
pub(crate) struct Sphere<const D: usize, T> {
    center: Point<D, T>,
    metric: Metric<D, T>,
    /// A power of two that offsets are multiplied by, which brings the radius near one.
    zoom: T,
    radius: Wide<T>,
}

impl<const D: usize, T: Scalar> Sphere<D, T> {
    pub(crate) const BLANK: Self = Self {
        center: Point::BLANK,
        metric: Metric::BLANK,
        zoom: T::ZERO,
        radius: Wide::ZERO,
    };

    pub(crate) fn new<const N: usize>(
        design: &Design<N, D, T>,
        ball: &Ball<D, T>,
    ) -> Result<Self, Error> {
        let mut metric = design.metric;
        let factor = metric.weights[0] / design.scales[0];
        if metric.weights != scaled(&design.scales, factor) {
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
        for k in 0..D {
            // Double words cannot place a point in a ball far thinner than the center's last bit. So
            // each coordinate may move by a 64th of that bit, which no rounded answer shows.
            let least = T::from(1.0 / 64.0) * T::EPSILON * center.words[k].high.abs() * zoom;
            metric.weights[k] = least.normalizer().smaller(metric.weights[k]);
        }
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
        wide::scale(&mut center.words, share);
        center.set_unit(T::ONE);
        center.words
    }

    /// From the center to a point, zoomed.
    fn offset(&self, point: &Point<D, T>) -> [Wide<T>; D] {
        let mut point = *point;
        point.set_unit(self.center.unit);
        wide::add_scaled(&mut point.words, -Wide::ONE, &self.center.words);
        wide::shifted(point.words, self.zoom)
    }

    /// `(distance / radius)² − 1`, or NaN if the point is too far to tell.
    pub(crate) fn excess(&self, point: &Point<D, T>) -> Wide<T> {
        let offset = self.offset(point);
        self.metric.inner(&offset, &offset) / (self.radius * self.radius) - Wide::ONE
    }

    /// How much of the excess the rounding of a typed center and radius accounts for.
    pub(crate) fn rounding(&self, point: &Point<D, T>) -> T {
        let offset = wide::rounded(&self.offset(point));
        let mut terms = T::ONE;
        for k in 0..D {
            let center = self.center.words[k].high * self.zoom * self.metric.weights[k];
            terms += (center * (offset[k] * self.metric.weights[k])).abs();
        }
        tolerance::storage::<T>() * terms
    }

    /// The squared length of the center along the free edges of a tie-break, over the radius².
    pub(crate) fn free_share(&self, vertex: &Vertex<D, T>) -> Wide<T> {
        let center = wide::shifted(self.center.words, self.zoom);
        let part = vertex.basis.free_part(&center, &self.metric);
        self.metric.inner(&part, &part) / (self.radius * self.radius)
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
        scratch: &mut Scratch<N, T>,
        vertex: &mut Vertex<D, T>,
        surface: &mut Surface<D, T>,
    ) -> Result<Option<Proof>, Error> {
        let widening = Wide::of(surface.count_step(vertex)?);
        let radius = self.radius.plus_product(self.radius, widening);
        let sphere = Self { radius, ..*self };
        if core::mem::take(&mut surface.arrived) {
            surface.arrive(vertex);
            match prove(
                problem,
                &[],
                scratch,
                vertex,
                Claim::Pressed(&surface.pressures, surface.tried()),
            ) {
                Ok(proof) if self.bears(vertex, &surface.pressures) => return Ok(Some(proof)),
                Err(Flaw::Slack(slot)) => {
                    let row = vertex.basis.rows[slot % D];
                    surface.try_without(slot);
                    vertex.release(&mut [], &mut scratch.residuals, slot, -row.side);
                }
                Err(Flaw::Descends(descent)) => {
                    vertex.release(&mut [], &mut scratch.residuals, descent.slot, descent.sign);
                }
                _ => return Err(Error::IllConditioned),
            }
        } else if factor(vertex, &mut scratch.residuals) {
            vertex.basis.orthogonalize(&self.metric);
            let solved = vertex.solve(problem.design, None);
            solved.map_err(|_| Error::Overflow)?;
            vertex.measure(problem, &mut scratch.residuals);
            surface.arrived = sphere.walk(problem, scratch, vertex, &mut surface.pressures);
        }
        Ok(None)
    }

    /// The ball's own conditions: the point is in it, and on its surface if it pushes at all.
    fn bears(&self, vertex: &Vertex<D, T>, pressures: &[Wide<T>; D]) -> bool {
        let (excess, rounding) = (
            self.excess(&vertex.point).high,
            self.rounding(&vertex.point),
        );
        let pushes = wide::size(pressures) > T::ZERO;
        excess <= rounding && (excess >= -rounding || !pushes) && self.resolves(&vertex.point)
    }

    /// Double words place the surface to `ε²` of the radius. That is too coarse for a point within
    /// `ε` radii of the origin, unless the surface passes through the origin itself.
    pub(crate) fn resolves(&self, point: &Point<D, T>) -> bool {
        let mut point = *point;
        point.set_unit(self.center.unit);
        wide::shift(&mut point.words, self.zoom / T::EPSILON);
        if self.metric.terms(&point.words, &point.words) > T::from(1.0 / 4096.0) {
            return true;
        }
        // Word by word, since a difference would clear its own rounding.
        let origin = self.offset(&Point::ORIGIN);
        let (own, radius) = (
            self.metric.inner(&origin, &origin),
            self.radius * self.radius,
        );
        (own.high, own.low) == (radius.high, radius.low)
    }

    /// Says whether the goal was reached with no agent passed or taken in.
    fn walk<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<N, T>,
        vertex: &mut Vertex<D, T>,
        pressures: &mut [Wide<T>; D],
    ) -> bool {
        let (way, gain) = self.goal(problem, &scratch.residuals, vertex, pressures);
        let Some(slot) = vertex.basis.rows.iter().position(|row| row.is_free()) else {
            return true;
        };
        if !(wide::size(&way) > T::ZERO) {
            return true;
        }
        let factor = wide::size(&way).normalizer();
        let (direction, limit) = (wide::shifted(way, factor), factor * self.zoom);
        let mut ray = Ray {
            direction,
            gain: (gain * factor).larger(T::FLOOR),
        };
        let before = problem.gradient(&scratch.residuals);
        if vertex.point.unit > self.center.unit {
            // The point is tiny beside the ball. The rows near it show only in its own unit.
            let own = rescale(limit, self.center.unit, T::ONE / vertex.point.unit).larger(T::FLOOR);
            if vertex.follow(problem, &mut [], scratch, &mut ray, Some(own), slot) {
                return false;
            }
        }
        vertex.point.set_unit(self.center.unit);
        // A move that no residual can tell from rounding passes no one.
        let rounding = tolerance::residual::<T>() * limit;
        let real =
            (0..D).any(|k| direction[k].high.abs() > rounding * vertex.point.words[k].high.abs());
        if real && vertex.follow(problem, &mut [], scratch, &mut ray, Some(limit), slot) {
            return false;
        }
        wide::add_scaled(
            &mut vertex.point.words,
            Wide::of(T::ONE / limit),
            &direction,
        );
        problem.gradient(&scratch.residuals) == before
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
        let (mut moves, gradient) = ([Wide::ZERO; D], ExactGradient::of(problem, residuals));
        for j in 0..D {
            if !basis.rows[j].is_free() {
                continue;
            }
            let (mut gain, noise) = gradient.along(problem.design, &basis.edges[j]);
            // A gain so far above its noise has all its digits, and is far outside a tie's band.
            if !(T::from(1.0 / 64.0) * T::EPSILON * gain.high.abs() > noise) {
                let (own, band) = vertex.gain(problem, residuals, j);
                gain = if own.high.abs() > band {
                    own
                } else {
                    Wide::ZERO
                };
            }
            gains[j] = gain;
            squares[j] = metric.inner(&basis.edges[j], &basis.edges[j]);
            moves[j] = -metric.inner(&foot, &basis.edges[j]) / squares[j];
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
        let mut room = (self.radius * self.radius - metric.inner(&foot, &foot)).sqrt();
        if room.high == T::ZERO {
            // That difference loses a room of a few ε. The point is in the ball, and shows as much.
            let along = |sum: Wide<T>, j: usize| sum.plus_product(moves[j], moves[j] * squares[j]);
            room = (0..D).fold(Wide::ZERO, along).sqrt();
        }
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
                pressures[j] = multiplier * metric.inner(&foot, &basis.edges[j]);
            }
        }
        if !(gain.high > T::ZERO) {
            // The way along the slopes is only rounding. Level edges may still lead to the foot.
            way = [Wide::ZERO; D];
            for j in 0..D {
                if gains[j].high == T::ZERO {
                    wide::add_scaled(&mut way, moves[j], &basis.edges[j]);
                }
            }
        }
        (way, gain.high)
    }
}

/// Says whether the basis was independent. A walk can end at a combination of its rows, whose rate
/// is only rounding. That one is dropped, and turned so that the next walk leaves it behind.
fn factor<const D: usize, T: Scalar>(vertex: &mut Vertex<D, T>, sides: &mut [T]) -> bool {
    let before = vertex.basis.rows.map(|row| row.kind);
    let independent = vertex.factor().is_ok();
    for (row, kind) in vertex.basis.rows.iter().zip(before) {
        if row.kind != kind {
            let side = at(sides, row.index);
            put(sides, row.index, -side);
        }
    }
    independent
}
