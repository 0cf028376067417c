//! The pivot: a move along an edge, to the row at which the loss stops falling.
//!
//! Each agent passed on the way changes side, which raises the slope by twice its weighted rate.
//! That is the bound-flipping ratio test, and it ends at a weighted median. A wall ends it at once.
//!
//! At a degenerate point, rows outside the basis have no residual either. Each is then given an
//! infinitesimal one at random, which is kept until the point really moves. Every pivot lowers the
//! loss of that perturbed problem, so none cycles.

use super::multipliers::Descent;
use super::vertex::Vertex;
use super::{Flaw, tolerance};
use crate::linalg::Scalar;
use crate::linalg::basis::{Kind, Row};
use crate::linalg::select::{Breakpoint, walk};
use crate::linalg::vector::{at, in_slot, put};
use crate::linalg::wide::{self, Wide};
use crate::solver::{Problem, Scratch, Wall};

/// A half-line from the point.
pub(super) struct Ray<const D: usize, T> {
    /// Of a size near one.
    pub(super) direction: [Wide<T>; D],
    /// How fast the loss falls at first. It is infinite while the point is outside the set, where
    /// agents have no say.
    pub(super) gain: T,
}

impl<const D: usize, T: Scalar> Vertex<D, T> {
    /// Repairs [`Flaw::Descends`] or [`Flaw::Outside`]. `false` means that no row ends the move.
    #[inline(never)]
    pub(crate) fn pivot<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &mut [Wall<D, T>],
        scratch: &mut Scratch<N, T>,
        flaw: &Flaw<T>,
    ) -> bool {
        let descent = match *flaw {
            Flaw::Descends(descent) => Some(descent),
            Flaw::Outside(index) => walls
                .get(index)
                .and_then(|wall| self.edge_toward(&wall.row)),
            _ => None,
        };
        let Some(Descent { slot, sign, gain }) = descent else {
            return false;
        };
        self.release(walls, &mut scratch.residuals, slot, sign);
        let edge = self.basis.edge(slot);
        let factor = wide::size(edge).normalizer();
        let mut ray = Ray {
            direction: *edge,
            gain: gain * factor,
        };
        wide::shift(&mut ray.direction, sign * factor);
        while !self.follow(problem, walls, scratch, &mut ray, None, slot) {
            // Every row in range has been passed. The rest are in range of a smaller unit.
            let unit = self.point.unit;
            if unit < T::ONE {
                return false;
            }
            self.point.set_unit(if unit > T::ONE {
                T::ONE
            } else {
                T::ONE / T::HUGE
            });
        }
        true
    }

    /// The edge that mends a broken wall fastest, without leaving the other constraints.
    fn edge_toward(&self, wall: &Row<D, T>) -> Option<Descent<T>> {
        let rates = self.basis.rates(&wall.normal, tolerance::elimination());
        let (mut best, mut steepest) = (None, T::ZERO);
        for slot in 0..D {
            let (kind, rate) = (self.basis.rows[slot].kind, rates[slot].high);
            let allowed = kind != Kind::Equality && (kind != Kind::Wall || rate > T::ZERO);
            let slope = rate.abs() / wide::size(&self.basis.edges[slot]);
            if allowed && slope > steepest {
                let (sign, gain) = (-T::ONE.copysign(rate), T::INFINITY);
                (best, steepest) = (Some(Descent { slot, sign, gain }), slope);
            }
        }
        best
    }

    /// Frees a slot, whose row is left behind by a move of this `sign` along its edge.
    #[inline]
    pub(super) fn release(
        &mut self,
        walls: &mut [Wall<D, T>],
        residuals: &mut [T],
        slot: usize,
        sign: T,
    ) {
        let row = in_slot(&self.basis.rows, slot);
        if row.kind == Kind::Agent {
            put(residuals, row.index, -sign * least_perturbation());
        } else if let (Kind::Wall, Some(wall)) = (row.kind, walls.get_mut(row.index)) {
            wall.perturbation = least_perturbation();
        }
        self.basis.free(slot);
    }

    /// The ratio test. Turns the agents that a ray passes. If a row ends it, moves there and puts
    /// the row in the free `slot`. `limit` is the reciprocal of the furthest that it may go.
    #[inline(never)]
    pub(super) fn follow<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &mut [Wall<D, T>],
        scratch: &mut Scratch<N, T>,
        ray: &mut Ray<D, T>,
        limit: Option<T>,
        slot: usize,
    ) -> bool {
        let (mut key, mut entering) = (limit.unwrap_or(T::FLOOR), None);
        for wall in walls.iter().filter(|wall| wall.is_loose(self.held())) {
            // A broken wall ends the move too, once it is mended.
            let slack = self.gap(&wall.row.normal, wall.row.target, wall.perturbation);
            let own = wide::rate(&wall.row.normal, &ray.direction).high / slack;
            if own > key {
                (key, entering) = (own, Some(wall.row));
            }
        }

        let Scratch {
            residuals,
            breakpoints,
        } = scratch;
        breakpoints.clear();
        for (agent, (given, &side)) in problem.agents.iter().zip(residuals.iter()).enumerate() {
            let (row, force) = (problem.design.x_row(agent), given.weight.copysign(side));
            if force != T::ZERO && ray.gain < T::INFINITY && !self.holds_parallel(row) {
                let rate = wide::rate(row, &ray.direction).high;
                // The order of the breakpoints needs all of a residual's digits. One that is left
                // behind needs only its sign.
                let mut gap = side;
                if !(force * rate < T::ZERO) {
                    gap = self
                        .gap(row, given.report, side.abs().smaller(T::FLOOR))
                        .copysign(side);
                }
                let (agent, key) = (agent as u32, rate / gap);
                // There is room: a design has at most N agents.
                let _ = breakpoints.push(Breakpoint {
                    agent,
                    force,
                    gap: force * gap,
                    rate: force * rate,
                    key,
                });
            }
        }
        // Passing an agent raises the slope by twice its rate. Falling a little short keeps the
        // rounding of the sum from crossing a level stretch.
        let mut need = T::from(0.5) * (T::ONE - T::ROOT_EPSILON) * ray.gain;
        let stop = walk::<N, T>(breakpoints, &mut need, key, |passed| {
            let side = at(residuals, passed.agent as usize);
            put(residuals, passed.agent as usize, -side);
        });
        ray.gain = need + need;
        if let Some(stop) = stop.and_then(|place| breakpoints.get(place)) {
            (key, entering) = (stop.key, Some(problem.agent_row(stop.agent as usize)));
        }
        let Some(row) = entering else { return false };

        if self.residual(&row.normal, row.target) == T::ZERO {
            // Only the perturbed problem moves.
            for point in breakpoints.iter() {
                let residual = at(residuals, point.agent as usize);
                if tolerance::is_perturbation(residual) {
                    let left = moved(residual.abs(), point.rate / point.force.abs() / key);
                    put(residuals, point.agent as usize, left.copysign(residual));
                }
            }
            for wall in walls {
                let rate = wide::rate(&wall.row.normal, &ray.direction).high;
                wall.perturbation = moved(wall.perturbation, rate / key);
            }
        } else {
            let (excess, _) = wide::affine(
                -row.target * self.point.unit,
                &row.normal,
                &self.point.words,
            );
            let distance = -excess / wide::rate(&row.normal, &ray.direction);
            // Keys have single words, and may have put a row that is just past the limit before it.
            if limit.is_some_and(|limit| (distance.shifted(limit) - Wide::ONE).high > T::ZERO) {
                return false;
            }
            wide::add_scaled(&mut self.point.words, distance, &ray.direction);
        }
        put(&mut self.basis.rows, slot, row);
        self.factored = false;
        true
    }

    /// No ray meets a row of the basis, or its twin, whatever rate the rounding of the ray gives it.
    #[inline]
    fn holds_parallel(&self, normal: &[T; D]) -> bool {
        let mut held = self.basis.rows.iter().filter(|row| !row.is_free());
        held.any(|row| row.normal == *normal)
    }

    /// A row's residual, or its perturbation if it has none.
    #[inline]
    fn gap(&self, normal: &[T; D], target: T, perturbation: T) -> T {
        match self.residual(normal, target) {
            residual if residual == T::ZERO => perturbation,
            residual => residual,
        }
    }
}

/// A key, which divides by it, stays in range.
#[inline(always)]
fn least_perturbation<T: Scalar>() -> T {
    T::FLOOR * T::from(1.0 / 4_194_304.0)
}

/// What a move leaves of a perturbation, which must stay one.
#[inline(always)]
fn moved<T: Scalar>(perturbation: T, by: T) -> T {
    (perturbation - by)
        .abs()
        .larger(least_perturbation())
        .smaller(T::from(0.5) * T::FLOOR)
}
