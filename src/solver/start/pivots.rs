//! The simplex method on the working set, with nothing checked.
//!
//! A basis starts with free slots, which are filled first. A broken wall costs a penalty until a
//! move reaches it.

use super::tuning::*;
use super::{Slot, Stage, Start};
use crate::linalg::basis::Kind;
use crate::linalg::select::walk;
use crate::linalg::vector::{
    abs_sum, add_scaled, at, dot, dot_each, in_slot, put, scaled, scatter,
};
use crate::solver::{Problem, Scratch, Wall};
use crate::{Design, Scalar};

/// An edge to move along, and how fast the loss falls there.
struct Edge<const D: usize, T> {
    slot: usize,
    sign: T,
    gain: T,
}

impl<const D: usize, T: Scalar> Start<D, T> {
    /// One pivot. Says whether the basis is to be proposed instead.
    #[inline(never)]
    pub(super) fn pivot<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<'_, T>,
    ) -> bool {
        let design = problem.design;
        let level = T::from(LEVEL) * T::EPSILON * design.weight_norm;
        let Some(Edge { slot, sign, gain }) = self.price(&self.pull(design, walls), level) else {
            return true;
        };
        self.pivots += 1;
        if self.pivots > MOST_PIVOTS_A_COLUMN * (D as u32 + 1) {
            self.attempts = MOST_ATTEMPTS;
            return true;
        }
        let direction = scaled(in_slot(&self.inverse, slot), sign);
        let (leaving, length) = (*in_slot(&self.slots, slot), abs_sum(&direction));
        let (mut floor, mut entering) = (T::ZERO, None);
        if leaving.kind != Kind::Free {
            floor = length / self.reach();
        }
        for wall in walls {
            let key = self.wall_key(wall, &direction, length);
            if key > floor {
                (floor, entering) = (key, Some(wall));
            }
        }

        let Scratch {
            sides,
            residuals: gaps,
            rates,
            keys,
            members,
        } = scratch;
        let (Some(listed), Some(keys)) =
            (members.get(..self.members), keys.get_mut(..self.members))
        else {
            return true;
        };
        aim(
            design, &direction, self.moved, listed, sides, gaps, rates, keys,
        );
        // A level edge passes rows whose rates are rounding, and a falling one stops short of them.
        let mut need = T::from(0.5) * (gain - T::from(0.5) * level * length).larger(level * length);
        need *= T::ONE - T::ROOT_EPSILON;
        let mut gradient = self.gradient;
        let stop = walk::<N, T>(keys, rates, &mut need, floor, |place| {
            let agent = at(listed, place) as usize;
            let side = -at(sides, agent);
            put(sides, agent, side);
            add_scaled(&mut gradient, side + side, design.q_row(agent));
        });
        let (kind, index, q, key) = match (stop, entering) {
            (Some(stop), _) => {
                let agent = at(members, stop.index) as usize;
                add_scaled(
                    &mut gradient,
                    -problem.multiplier(agent, at(sides, agent)),
                    design.q_row(agent),
                );
                (Kind::Agent, agent, design.q_row(agent), stop.key)
            }
            (None, Some(wall)) => (Kind::Wall, wall.row.index, &wall.q, floor),
            (None, None) => {
                self.stage = Stage::Measure;
                return self.attempts >= WHOLE_ATTEMPT;
            }
        };
        self.moved = T::ONE / key;
        add_scaled(&mut self.point, self.moved, &direction);

        // The last member takes the place of the agent taken in, and the one let go comes last.
        if let Some(stop) = stop {
            self.members = self.members.saturating_sub(1);
            put(members, stop.index, at(members, self.members));
            put(gaps, stop.index, at(gaps, self.members));
            put(rates, stop.index, at(rates, self.members));
        }
        if leaving.kind == Kind::Agent {
            let weight = at(problem.weights, leaving.index);
            put(sides, leaving.index, -sign * weight);
            put(members, self.members, leaving.index as u32);
            put(gaps, self.members, T::ZERO);
            put(rates, self.members, -weight);
            self.members += 1;
            let multiplier = if sign > T::ZERO {
                leaving.low
            } else {
                leaving.high
            };
            add_scaled(&mut gradient, multiplier, design.q_row(leaving.index));
        }
        self.gradient = gradient;
        self.exchange(problem, slot, kind, index, &dot_each(&self.inverse, q));
        if self.moved == T::ZERO {
            separate(gaps, self.members);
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

    /// The way down while any slot is free, and then the steepest edge that clearly descends.
    #[inline(always)]
    fn price(&mut self, pull: &[T; D], level: T) -> Option<Edge<D, T>> {
        let gains = dot_each(&self.inverse, pull);
        if self.slots.iter().any(|slot| slot.kind == Kind::Free) {
            let slot = self.largest_free(&gains);
            let gain = *in_slot(&gains, slot);
            return Some(Edge {
                slot,
                sign: T::ONE.copysign(gain),
                gain: gain.abs(),
            });
        }
        let (mut slot, mut steepest) = (D, level * level);
        for j in 0..D {
            let gain = (self.slots[j].low + gains[j]).larger(-gains[j] - self.slots[j].high);
            let slope = gain * gain.abs() / dot(&self.inverse[j], &self.inverse[j]);
            slot = core::hint::select_unpredictable(slope > steepest, j, slot);
            steepest = slope.larger(steepest);
        }
        let (row, gain) = (self.slots.get(slot)?, *gains.get(slot)?);
        let (along, against) = (row.low + gain, -gain - row.high);
        Some(Edge {
            slot,
            sign: T::ONE.copysign(along - against),
            gain: along.larger(against),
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
            slot = core::hint::select_unpredictable(size > largest, j, slot);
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

/// Follows the last move, and fills in the members' rates and keys for one along `direction`.
#[inline(always)]
#[expect(clippy::too_many_arguments, reason = "separate slices cannot overlap")]
fn aim<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    direction: &[T; D],
    moved: T,
    members: &[u32],
    sides: &[T],
    gaps: &mut [T],
    rates: &mut [T],
    keys: &mut [T],
) {
    let (count, q) = (members.len(), design.q());
    if count <= gaps.len() && count <= rates.len() && count <= keys.len() && sides.len() == q.len()
    {
        for place in 0..count {
            let agent = members[place] as usize;
            if agent >= q.len() {
                return;
            }
            let gap = (gaps[place] - moved * rates[place]).abs();
            let rate = sides[agent] * dot(&q[agent], direction);
            (gaps[place], rates[place], keys[place]) = (gap, rate, rate / gap);
        }
    }
}

/// Opens gaps of zero by a random trifle, so that pivots at a degenerate vertex do not cycle.
#[inline(never)]
fn separate<T: Scalar>(gaps: &mut [T], members: usize) {
    for (place, gap) in gaps.iter_mut().enumerate().take(members) {
        *gap += T::from(1024.0) * T::FLOOR * scatter(place);
    }
}
