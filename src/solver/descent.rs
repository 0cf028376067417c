//! Stage 2: descent from vertex to vertex.
//!
//! Along edge `j` the agents outside the basis gain `uⱼ = Σ pullᵢ·xᵢ · edgeⱼ` for each unit moved,
//! and the agent released loses its weight `wⱼ`. The point is optimal when every `|uⱼ| ≤ wⱼ`. A
//! wall can be left on one side only, at no cost, so its condition is `uⱼ ≥ 0`. Otherwise we take
//! the steepest edge. Each agent passed on the way turns from pulling to resisting, so the step
//! ends at a weighted median.
//!
//! The first basis has only free slots, which act as agents of weight zero.

use super::agents;
use super::search::Search;
use super::walls::{self, Contact, Wall};
use crate::Error;
use crate::linalg::Scalar;
use crate::linalg::basis::{Kind, Row, eliminate};
use crate::linalg::select::{Stop, walk};
use crate::linalg::vector::{abs_dot, abs_sum, add_scaled, at, dot, put, scaled};
use core::hint::select_unpredictable;

/// An edge along which the objective falls by more than rounding.
struct Descent<T> {
    slot: usize,
    gain: T,
    band: T,
}

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    /// One pivot, or one refresh and the verdict on it. The parts are kept out of line, so that
    /// their frames do not add up on the stack.
    #[inline]
    pub(super) fn descend(&mut self, walls: &mut [Wall<D, T>]) -> Result<(), Error> {
        let mut descent = self.steepest();
        if descent.is_none() {
            if self.age > 0 {
                self.refresh(walls, T::ZERO);
            }
            descent = self.judge(walls)?;
        }
        if descent.is_some_and(|descent| !self.pivot(walls, descent)) {
            // The step ends at a report too large for the present unit.
            self.refresh(walls, T::HUGE);
            self.age = 1;
        }
        Ok(())
    }

    /// `None` if the steepest edge does not descend, or if a refresh is overdue.
    #[inline(never)]
    fn steepest(&self) -> Option<Descent<T>> {
        let gains = self.gains();
        let (mut slot, mut steepest) = (0, T::ZERO);
        for j in 0..D {
            let excess = self.excess(j, gains[j]);
            let slope = excess * excess.abs() / dot(&self.images[j], &self.images[j]);
            slot = select_unpredictable(slope > steepest, j, slot);
            steepest = slope.larger(steepest);
        }
        if !(steepest > T::ZERO) || self.age > 32 + 8 * D as u32 {
            return None;
        }
        let (gain, band) = (at(&gains, slot), self.band(slot));
        (self.excess(slot, gain) > band).then_some(Descent { slot, gain, band })
    }

    /// Looks at every edge of a fresh basis, and concludes if none descends.
    #[inline(never)]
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

    fn gains(&self) -> [T; D] {
        let mut gains = [T::ZERO; D];
        for j in 0..D {
            gains[j] = dot(&self.gradient, &self.images[j]);
        }
        if let Some(push) = &self.push {
            add_scaled(&mut gains, -T::ONE, &self.basis.rates(push));
        }
        gains
    }

    /// How fast the objective falls on leaving `slot` in its better direction.
    fn excess(&self, slot: usize, gain: T) -> T {
        match self.basis.rows.get(slot) {
            Some(row) if row.kind == Kind::Wall => -gain,
            Some(row) => gain.abs() - row.weight,
            None => T::ZERO,
        }
    }

    /// The rounding in the gain along one edge.
    #[inline]
    fn band(&self, slot: usize) -> T {
        match (self.basis.edges.get(slot), self.images.get(slot)) {
            (Some(edge), Some(image)) => self.band_along(edge, image),
            _ => T::ZERO,
        }
    }

    /// The rounding in the gain along a direction: that of the sum over agents, and that which the
    /// features' own last digits cause. It depends on the sides, never on the size of a report.
    #[inline]
    pub(super) fn band_along(&self, direction: &[T; D], image: &[T; D]) -> T {
        let weight = self.design.even_weight * T::from_u32(D as u32);
        let sensitivity = weight + abs_sum(&self.gradient);
        let mut size =
            abs_sum(image) + sensitivity * abs_dot(direction, &self.design.column_lengths);
        if let Some(push) = &self.push {
            size += abs_dot(push, direction);
        }
        size * (T::from(2.0) * T::EPSILON * T::MARGIN * T::MARGIN * self.slack())
    }

    /// No edge descends: raise the penalty if the point is still outside, or else finish.
    fn conclude(
        &mut self,
        walls: &mut [Wall<D, T>],
        gains: &[T; D],
        tied: &[bool; D],
    ) -> Result<(), Error> {
        if self.push.is_none() {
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

    /// Steps to the next vertex. Returns `false` if that is out of range.
    #[inline(never)]
    fn pivot(
        &mut self,
        walls: &mut [Wall<D, T>],
        Descent { slot, gain, band }: Descent<T>,
    ) -> bool {
        let sign = T::ONE.copysign(gain);
        let direction = scaled(&self.basis.edge(slot), sign);
        // Falling short by half the band stops at the near end of a flat stretch, whose far end
        // may be at a huge report.
        let slope = self.excess(slot, gain) - T::from(0.5) * band;
        let horizon = T::TINY / T::HUGE;
        let wall = walls::aim(walls, &self.basis, slot, sign).filter(|stop| stop.key > horizon);
        let agent = self.line_search(direction, slope, wall.map_or(horizon, |stop| stop.key));
        let Some(stop) = agent.or(wall) else {
            return false;
        };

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
        true
    }

    /// Passes agents along `direction` until they cancel `slope`, or to the distance `1 / floor`.
    #[inline]
    pub(super) fn line_search(&mut self, direction: [T; D], slope: T, floor: T) -> Option<Stop<T>> {
        self.aim(direction);
        let (design, state) = (self.design, &mut self.agents);
        let mut gradient = self.gradient;
        // Passing an agent changes the slope by twice its rate.
        let stop = walk::<N, T>(
            state.keys,
            state.rates,
            state.order,
            T::from(0.5) * slope,
            floor,
            |agent| {
                if let Some(pull) = state.pulls.get_mut(agent) {
                    *pull = -*pull;
                    add_scaled(&mut gradient, *pull + *pull, &design.q_row(agent));
                }
            },
        );
        self.gradient = gradient;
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
        let Some(row) = self.basis.rows.get(slot) else {
            return;
        };
        if row.kind == Kind::Agent {
            let pull = -sign * row.weight;
            let gap = (row.weight * distance).larger(agents::sliver(row.index));
            put(self.agents.pulls, row.index, pull);
            put(self.agents.gaps, row.index, gap);
            add_scaled(&mut self.gradient, pull, &self.design.q_row(row.index));
        } else if row.kind == Kind::Wall
            && let Some(wall) = walls.get_mut(row.index)
        {
            (wall.contact, wall.gap) = (Contact::Inside, distance);
        }
    }

    /// Stops an agent's pull, and returns its row for the basis.
    pub(super) fn capture(&mut self, agent: usize) -> Row<D, T> {
        let row = self.agent_row(agent);
        let pull = at(self.agents.pulls, agent);
        add_scaled(&mut self.gradient, -pull, &self.design.q_row(agent));
        put(self.agents.pulls, agent, T::ZERO);
        row
    }
}
