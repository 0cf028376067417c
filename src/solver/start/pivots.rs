//! The simplex method on the working set, with nothing checked.
//!
//! A basis starts with free slots, which are filled first. A broken wall costs a penalty until a
//! move reaches it.

use core::hint::select_unpredictable;

use heapless::Vec;

use super::tuning::*;
use super::{Slot, Stage, Start};
use crate::linalg::basis::Kind;
use crate::linalg::select::{Breakpoint, walk};
use crate::linalg::vector::{
    abs_sum, add_scaled, dot, dot_each, in_slot, product, put, scaled, scatter,
};
use crate::solver::{Problem, Scratch, Wall};
use crate::{Design, Scalar};

/// An edge to move along, and how fast the loss falls there.
struct Edge<T> {
    slot: usize,
    sign: T,
    gain: T,
    /// On a level edge, the reciprocal of the distance at which the norm stops falling.
    limit: T,
}

impl<const D: usize, T: Scalar> Start<D, T> {
    /// One pivot. Says whether the basis is to be proposed instead.
    #[inline(never)]
    pub(super) fn pivot<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<N, T>,
    ) -> bool {
        let design = problem.design;
        let level = T::from(LEVEL) * T::EPSILON * design.weight_norm;
        let Some(Edge {
            slot,
            sign,
            gain,
            limit,
        }) = self.price(design, &self.pull(design, walls), level)
        else {
            return true;
        };
        self.pivots += 1;
        if self.pivots > MOST_PIVOTS_A_COLUMN * (D as u32 + 1) {
            self.attempts = MOST_ATTEMPTS;
            return true;
        }
        let direction = scaled(in_slot(&self.inverse, slot), sign);
        let (leaving, length) = (*in_slot(&self.slots, slot), abs_sum(&direction));
        let (mut floor, mut entering) = (limit, None);
        if leaving.kind != Kind::Free {
            floor = (length / self.reach).larger(limit);
        }
        for wall in walls {
            let key = self.wall_key(wall, &direction, length);
            if key > floor {
                (floor, entering) = (key, Some(wall));
            }
        }

        let Scratch {
            residuals: sides,
            breakpoints,
        } = scratch;
        for point in breakpoints.iter_mut() {
            point.gap = (point.gap - self.moved * point.rate).abs();
            point.rate = point.force * dot(design.q_row(point.agent as usize), &direction);
            point.key = point.rate / point.gap;
        }
        // A level edge passes rows whose rates are rounding, and a falling one stops short of them.
        let need = (gain - T::from(0.5) * level * length).larger(level * length);
        let mut need = T::from(0.5) * (T::ONE - T::ROOT_EPSILON) * need;
        let mut gradient = self.gradient;
        let stop = walk::<N, T>(breakpoints, &mut need, floor, |point| {
            let agent = point.agent as usize;
            point.force = -point.force;
            put(sides, agent, point.force);
            add_scaled(
                &mut gradient,
                point.force + point.force,
                design.q_row(agent),
            );
        });
        let (kind, index, q, key, closed) =
            match (stop.and_then(|place| take(breakpoints, place)), entering) {
                (Some(point), _) => {
                    let (agent, multiplier) = (
                        point.agent as usize,
                        point.force.abs() * problem.costs.on(point.force),
                    );
                    add_scaled(&mut gradient, -multiplier, design.q_row(agent));
                    (
                        Kind::Agent,
                        agent,
                        design.q_row(agent),
                        point.key,
                        point.gap,
                    )
                }
                (None, Some(wall)) => (Kind::Wall, wall.row.index, &wall.q, floor, T::INFINITY),
                (None, None) => {
                    self.stage = Stage::Measure;
                    return self.attempts >= WHOLE_ATTEMPT || limit > T::ZERO;
                }
            };
        self.moved = T::ONE / key;
        add_scaled(&mut self.point, self.moved, &direction);

        if leaving.kind == Kind::Agent {
            let weight = problem.weight(leaving.index);
            let (agent, force) = (leaving.index as u32, -sign * weight);
            put(sides, leaving.index, force);
            // There is room: the agent was not in the list.
            let _ = breakpoints.push(Breakpoint {
                agent,
                force,
                gap: T::ZERO,
                rate: -weight,
                key: T::ZERO,
            });
            add_scaled(
                &mut gradient,
                weight * problem.costs.on(force),
                design.q_row(leaving.index),
            );
        }
        self.gradient = gradient;
        self.exchange(problem, slot, kind, index, &dot_each(&self.inverse, q));
        if N >= LEAST_BALANCED {
            let stuck = leaving.kind != Kind::Free && closed <= self.closed_gap(problem);
            if stuck && !self.balanced {
                self.stage = Stage::Balance;
            }
            self.balanced &= stuck;
        }
        if self.moved == T::ZERO {
            // Gaps of zero are opened at random, so that pivots at a degenerate vertex do not cycle.
            for point in breakpoints.iter_mut() {
                point.gap += T::FLOOR * scatter(point.agent as usize);
            }
        }
        false
    }

    /// The gradient, with the penalty of each broken wall.
    #[inline(always)]
    fn pull<const N: usize>(&self, design: &Design<N, D, T>, walls: &[Wall<D, T>]) -> [T; D] {
        let mut pull = self.gradient;
        for wall in walls {
            if self.slack(wall) < T::ZERO {
                let penalty =
                    (0..self.attempts).fold(design.weight_norm, |sum, _| sum * T::from(PENALTY));
                add_scaled(&mut pull, -penalty, &wall.q);
            }
        }
        pull
    }

    /// A wall that only touches the point has a little slack, and one in the basis no end of it.
    #[inline]
    fn slack(&self, wall: &Wall<D, T>) -> T {
        if !wall.is_loose(self.slots.iter().map(|slot| (slot.kind, slot.index))) {
            return T::INFINITY;
        }
        let slack = wall.row.target - dot(&wall.q, &self.point);
        let rounding = T::from(LEVEL) * T::EPSILON * abs_sum(&self.point) + T::FLOOR;
        if slack.abs() > rounding {
            slack
        } else {
            T::from(0.25) * rounding * scatter(wall.row.index + self.pivots as usize)
        }
    }

    /// The reciprocal of the distance at which a wall is met, from either side.
    #[inline]
    fn wall_key(&self, wall: &Wall<D, T>, direction: &[T; D], length: T) -> T {
        let rate = dot(&wall.q, direction);
        let real = rate.abs() > T::from(4.0 * LEVEL) * T::EPSILON * length;
        if real {
            rate / self.slack(wall)
        } else {
            T::ZERO
        }
    }

    /// The way down while any slot is free, and then the steepest edge that clearly descends. With
    /// none, a level edge along which the norm falls saves the tie-break its steps.
    #[inline(always)]
    fn price<const N: usize>(
        &self,
        design: &Design<N, D, T>,
        pull: &[T; D],
        level: T,
    ) -> Option<Edge<T>> {
        let gains = dot_each(&self.inverse, pull);
        let (mut slot, mut steepest, mut slopes) = (0, -T::INFINITY, gains);
        let edge = |j: usize| {
            let (row, gain) = (in_slot(&self.slots, j), *in_slot(&gains, j));
            let (along, against) = (row.low + gain, -gain - row.high);
            Edge {
                slot: j,
                sign: T::ONE.copysign(along - against),
                gain: along.larger(against),
                limit: T::ZERO,
            }
        };
        if self.slots.iter().any(|slot| slot.kind == Kind::Free) {
            return Some(edge(self.largest_free(&gains)));
        }
        for j in 0..D {
            let gain = edge(j).gain;
            slopes[j] = gain * gain.abs() / dot(&self.inverse[j], &self.inverse[j]);
            slot = select_unpredictable(slopes[j] > steepest, j, slot);
            steepest = slopes[j].larger(steepest);
        }
        let mut limit = T::ZERO;
        if !(steepest > level * level) {
            if !(steepest > -level * level) {
                return None;
            }
            let (point, mut fastest) = (in_norm(design, &self.point), T::ZERO);
            for j in 0..D {
                if slopes[j] > -level * level {
                    let direction = in_norm(design, &self.inverse[j]);
                    let fall = -edge(j).sign * dot(&point, &direction);
                    let own = dot(&direction, &direction) / fall;
                    if fall > T::ZERO && fall / own > fastest {
                        (slot, fastest, limit) = (j, fall / own, own);
                    }
                }
            }
            if limit == T::ZERO {
                return None;
            }
        }
        Some(Edge {
            limit,
            ..edge(slot)
        })
    }

    #[inline]
    pub(super) fn largest_free(&self, values: &[T; D]) -> usize {
        let (mut slot, mut largest) = (0, -T::ONE);
        for j in 0..D {
            let size = if self.slots[j].kind == Kind::Free {
                values[j].abs()
            } else {
                -T::ONE
            };
            slot = select_unpredictable(size > largest, j, slot);
            largest = size.larger(largest);
        }
        slot
    }

    /// Puts a row in a slot, given its rate along each edge.
    #[inline]
    pub(super) fn exchange<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        slot: usize,
        kind: Kind,
        index: usize,
        rates: &[T; D],
    ) {
        let pivot = scaled(in_slot(&self.inverse, slot), T::ONE / *in_slot(rates, slot));
        for j in 0..D {
            add_scaled(&mut self.inverse[j], -rates[j], &pivot);
        }
        let (low, high) = problem.interval(kind, index);
        (self.inverse[slot % D], self.slots[slot % D]) = (
            pivot,
            Slot {
                kind,
                index,
                low,
                high,
            },
        );
        self.age = self.age.saturating_add(1);
    }
}

/// A vector of `Q`'s coordinates, in those whose length is the caller's norm.
#[inline(never)]
fn in_norm<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    vector: &[T; D],
) -> [T; D] {
    product(&design.r.solve(*vector), &design.metric.weights)
}

/// Removes a breakpoint, and puts the last in its place.
#[inline(always)]
fn take<const N: usize, T: Scalar>(
    points: &mut Vec<Breakpoint<T>, N>,
    place: usize,
) -> Option<Breakpoint<T>> {
    let (taken, last) = (*points.get(place)?, points.pop()?);
    if let Some(point) = points.get_mut(place) {
        // Field by field, or it becomes a call.
        (point.agent, point.force, point.gap, point.rate) =
            (last.agent, last.force, last.gap, last.rate);
    }
    Some(taken)
}
