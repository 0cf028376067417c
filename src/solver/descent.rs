//! Stage 2: descent from vertex to vertex.
//!
//! While an edge descends, we take the steepest. Each agent passed on the way turns from pulling to
//! resisting, so the step ends at a weighted median.
//!
//! The first basis has only free slots, which act as agents of weight zero.

use super::agents;
use super::search::{Phase, Search};
use super::slopes::Steepest;
use super::walls::{self, Contact, Wall};
use crate::Error;
use crate::linalg::Scalar;
use crate::linalg::basis::{Kind, Row, eliminate};
use crate::linalg::select::{Stop, walk};
use crate::linalg::vector::{add_scaled, at, in_slot, put};

/// An edge along which the objective falls by more than rounding.
struct Descent<T> {
    slot: usize,
    gain: T,
    band: T,
}

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    /// One pivot or a verdict. Returns the reach of a refresh, where one is needed first.
    #[inline(never)]
    pub(super) fn descend(&mut self, walls: &mut [Wall<D, T>]) -> Result<Option<T>, Error> {
        let Steepest { slot, gain, slope } = self.steepest(&self.gains());
        let mut descent = None;
        if slope > T::ZERO && self.age <= Self::OLD_AGE {
            if slope > T::EPSILON && self.may_scout() {
                self.narrow();
                return Ok(None);
            }
            let band = self.band(slot);
            descent = (self.excess(slot, gain) > band).then_some(Descent { slot, gain, band });
        }
        if descent.is_none() {
            let clear = self.is_clear_rise(slope, self.updates);
            if !clear && self.updates > 0 {
                self.sum_gradient();
                return Ok(None);
            }
            if self.age > 0 {
                return Ok(Some(T::ZERO));
            }
            if clear {
                (self.phase, self.tied, self.settled) = (Phase::Done, false, true);
                return Ok(None);
            }
            descent = self.judge(walls)?;
        }
        let Some(descent) = descent else {
            return Ok(None);
        };
        Ok(match self.pivot(walls, descent) {
            Some(gap) => self.is_stuck(gap).then_some(T::ZERO),
            // The step ends at a report too large for the present unit.
            None => Some(T::HUGE),
        })
    }

    /// Looks at every edge of a fresh basis and gradient, and concludes if none descends.
    fn judge(&mut self, walls: &mut [Wall<D, T>]) -> Result<Option<Descent<T>>, Error> {
        let gains = self.gains();
        let mut tied = [false; D];
        for slot in 0..D {
            let (gain, band) = (gains[slot], self.band(slot));
            let excess = self.excess(slot, gain);
            if excess > band {
                return Ok(Some(Descent { slot, gain, band }));
            }
            tied[slot] = !(excess < -band) && self.basis.rows[slot].kind != Kind::Equality;
        }
        self.conclude(walls, &gains, &tied).map(|()| None)
    }

    /// No edge descends: raise the penalty if the point is still outside, or else finish.
    fn conclude(
        &mut self,
        walls: &mut [Wall<D, T>],
        gains: &[T; D],
        tied: &[bool; D],
    ) -> Result<(), Error> {
        // No walls means no push, and saying so keeps the rest out of the flash of a free fit.
        if walls.is_empty() || self.push.is_none() {
            self.enter_face(gains, tied);
        } else if self.penalty < T::HUGE {
            self.penalty *= T::from(64.0);
            self.doubts += 1;
            self.push = walls::push(walls, self.penalty);
        } else {
            return Err(Error::IllConditioned);
        }
        Ok(())
    }

    /// Steps to the next vertex. Returns the gap that it closed, or `None` if it is out of range.
    #[inline(never)]
    fn pivot(
        &mut self,
        walls: &mut [Wall<D, T>],
        Descent { slot, gain, band }: Descent<T>,
    ) -> Option<T> {
        let sign = T::ONE.copysign(gain);
        let direction = self.basis.edge(slot).map(|entry| sign * entry);
        let slope = short_of(self.excess(slot, gain) - T::from(0.5) * band);
        let horizon = T::TINY / T::HUGE;
        let wall = walls::aim(walls, &self.basis, slot, sign).filter(|stop| stop.key > horizon);
        let agent = self.line_search(direction, slope, wall.map_or(horizon, |stop| stop.key));
        let stop = agent.or(wall)?;
        let gap = at(self.agents.gaps, stop.index);

        let distance = T::ONE / stop.key;
        self.advance(&direction, distance);
        walls::advance(walls, distance);
        self.release(walls, slot, sign, distance);
        let row = match walls.get_mut(stop.index) {
            Some(wall) if agent.is_none() => {
                wall.contact = Contact::InBasis;
                wall.row(stop.index)
            }
            _ => self.capture(stop.index),
        };
        if self.push.is_some() {
            self.push = walls::push(walls, self.penalty);
        }
        let rates = self.basis.rates(&row.normal);
        self.basis.exchange(slot, &row, &rates);
        eliminate(&mut self.images, slot, &rates);
        self.factored = false;
        self.age += 1;
        Some(gap)
    }

    /// Passes agents along `direction` until they cancel `slope`, or to the distance `1 / floor`.
    #[inline]
    pub(super) fn line_search(&mut self, direction: [T; D], slope: T, floor: T) -> Option<Stop<T>> {
        self.aim(direction);
        self.pass(None, slope, floor)
    }

    /// The same, once the keys are in place: those of all agents, or of so many `members`.
    pub(super) fn pass(&mut self, members: Option<usize>, slope: T, floor: T) -> Option<Stop<T>> {
        let (design, state) = (self.design, &mut self.agents);
        let (mut gradient, mut updates) = (self.gradient, self.updates);
        let count = members.unwrap_or(state.keys.len());
        // Passing an agent changes the slope by twice its rate.
        let stop = walk::<N, T>(
            state.keys.get_mut(..count)?,
            state.rates,
            state.order,
            T::from(0.5) * slope,
            floor,
            |place| {
                let agent = members.map_or(place, |_| self.members.get(place));
                if let (Some(pull), Some(q)) = (state.pulls.get_mut(agent), design.q_at(agent)) {
                    *pull = -*pull;
                    add_scaled(&mut gradient, *pull + *pull, q);
                    updates = updates.wrapping_add(1);
                }
            },
        );
        (self.gradient, self.updates) = (gradient, updates);
        stop
    }

    pub(super) fn advance(&mut self, direction: &[T; D], distance: T) {
        add_scaled(&mut self.point, distance, direction);
        if distance > T::ZERO {
            agents::advance(self.agents.gaps, self.agents.rates, distance);
        } else {
            agents::separate(self.agents.gaps);
        }
    }

    /// Lets go of the row in `slot`, whose prediction has moved by `sign · distance`.
    pub(super) fn release(&mut self, walls: &mut [Wall<D, T>], slot: usize, sign: T, distance: T) {
        let row = in_slot(&self.basis.rows, slot);
        if row.kind == Kind::Agent {
            let gap = (row.weight * distance).larger(agents::sliver(row.index));
            put(self.agents.gaps, row.index, gap);
            self.set_pull(row.index, -sign * row.weight);
        } else if row.kind == Kind::Wall
            && let Some(wall) = walls.get_mut(row.index)
        {
            (wall.contact, wall.gap) = (Contact::Inside, distance);
        }
    }

    /// Stops an agent's pull, and returns its row for the basis.
    pub(super) fn capture(&mut self, agent: usize) -> Row<D, T> {
        let row = self.agent_row(agent);
        self.set_pull(agent, T::ZERO);
        row
    }
}

/// A walk that falls short of its slope by more than the rounding of its own sums stops at the near
/// end of a flat stretch, whose far end may be at a huge report.
#[inline(always)]
pub(super) fn short_of<T: Scalar>(slope: T) -> T {
    (T::ONE - T::ROOT_EPSILON) * slope
}
