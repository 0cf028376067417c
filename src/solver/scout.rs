//! Quick pivots on a working set, the agents near the fit (after Portnoy and Koenker).
//!
//! The others are taken to stay on their sides, where they pull as before. These pivots work in
//! the coordinates of `Q` alone, keep no point and bound no rounding, so they decide speed only.
//! They end in a refresh, which measures every agent, and the descent proves or mends their basis.
//!
//! Meanwhile the rates and keys are those of the members, by their place in the set.

use super::agents::{self, Agents};
use super::descent::short_of;
use super::members::Members;
use super::search::{Phase, Search};
use crate::linalg::Scalar;
use crate::linalg::basis::{Kind, eliminate, rates_along};
use crate::linalg::select::FEW;
use crate::linalg::vector::{abs_sum, at, dot, in_slot, put};

/// With fewer agents, neither a working set nor the reweighting that centers it pays.
pub(super) const LEAST_AGENTS: usize = 24;
/// Working sets in one round. The second is twice as wide as the first.
const MAX_SCOUTS: u8 = 2;

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    /// Whether to scout from a point that has just been surveyed.
    #[inline(never)]
    pub(super) fn may_scout(&self) -> bool {
        // The first test keeps all this out of the flash of the smallest designs.
        N >= LEAST_AGENTS && self.age == 0 && self.scouts < MAX_SCOUTS && self.radius > T::ZERO
    }

    /// Starts on a working set: the agents whose residual is under the radius times their weight,
    /// which is about how fast a move can change it. Returns their number.
    #[inline(never)]
    pub(super) fn narrow(&mut self) -> usize {
        if self.scouts > 0 {
            self.radius *= T::from(2.0);
        }
        self.scouts += 1;
        let Agents {
            pulls, gaps, rates, ..
        } = &mut self.agents;
        let (members, moved) = (gather(pulls, gaps, &mut self.members, self.radius), T::ZERO);
        rates.get_mut(..members).unwrap_or_default().fill(T::ZERO);
        // Warm rounds shrink the radius until it just suits their drift.
        let least = if N > FEW { 4 * D } else { 2 * D };
        if members > least {
            self.radius *= T::from(0.95);
        }
        if N > FEW && 5 * members > 3 * pulls.len() {
            // A pass over all agents vectorises, and is quicker than one over most of them.
            self.scouts = MAX_SCOUTS;
        } else {
            self.phase = Phase::Scout { members, moved };
        }
        members
    }

    /// One pivot, if an edge clearly descends to a member. `moved` is the length of the last,
    /// which the gaps have yet to follow.
    #[inline(never)]
    pub(super) fn scout(&mut self, mut members: usize, moved: T) -> Option<()> {
        let edge = self.steepest(&rates_along(&self.images, &self.gradient));
        if !(edge.slope > T::EPSILON) || self.age > 64 + 16 * D as u32 {
            return None;
        }
        (self.age, self.factored) = (self.age + 1, false);
        let sign = T::ONE.copysign(edge.gain);
        let leaving = in_slot(&self.basis.rows, edge.slot);
        let (kind, released, weight) = (leaving.kind, leaving.index, leaving.weight);

        let state = &mut self.agents;
        let image = in_slot(&self.images, edge.slot).map(|entry| sign * entry);
        let keys = state.keys.get_mut(..members)?;
        aim(
            self.design.q(),
            &image,
            moved,
            &self.members,
            state.pulls,
            state.gaps,
            state.rates,
            keys,
        );
        // Beyond the radius, the agents left out would have had their say. Few are left out of a
        // small design, and an empty slot must be filled wherever that leads.
        let mut floor = T::ZERO;
        if N > FEW && kind == Kind::Agent {
            floor = abs_sum(&image) / (T::from(0.5 * D as f32) * self.radius);
        }
        let stop = self.pass(Some(members), short_of(edge.gain.abs() - weight), floor)?;
        let moved = T::ONE / stop.key;
        if moved == T::ZERO {
            agents::separate(self.agents.gaps);
        }

        // The agent released takes the place of the one captured, or else the last member does.
        let captured = self.members.get(stop.index);
        let (mut heir, mut rate) = (released, T::ZERO);
        if kind == Kind::Agent {
            self.set_pull(released, -sign * weight);
            let gap = weight * moved + agents::sliver(released);
            put(self.agents.gaps, released, gap);
        } else {
            members = members.saturating_sub(1);
            (heir, rate) = (self.members.get(members), at(self.agents.rates, members));
        }
        self.members.set(stop.index, heir);
        put(self.agents.rates, stop.index, rate);
        let row = self.capture(captured);
        put(&mut self.basis.rows, edge.slot, row);
        let rates = rates_along(&self.images, self.design.q_at(captured)?);
        eliminate(&mut self.images, edge.slot, &rates);
        self.phase = Phase::Scout { members, moved };
        (!self.is_stuck(at(self.agents.gaps, captured))).then_some(())
    }
}

/// Lists the agents within `radius`, and counts them.
fn gather<const N: usize, T: Scalar>(
    pulls: &[T],
    gaps: &[T],
    members: &mut Members<'_, N>,
    radius: T,
) -> usize {
    let (n, mut count) = (pulls.len(), 0);
    if gaps.len() == n {
        for agent in 0..n {
            members.set(count, agent);
            count += usize::from(gaps[agent] < radius * pulls[agent] * pulls[agent]);
        }
    }
    count
}

/// Follows the last move, and fills in the members' rates and keys for one along `image`.
#[inline(always)]
#[expect(clippy::too_many_arguments, reason = "separate slices cannot overlap")]
fn aim<const N: usize, const D: usize, T: Scalar>(
    q: &[[T; D]],
    image: &[T; D],
    moved: T,
    members: &Members<'_, N>,
    pulls: &[T],
    gaps: &mut [T],
    rates: &mut [T],
    keys: &mut [T],
) {
    let n = q.len();
    let count = keys.len();
    if count <= members.capacity() && count <= rates.len() && pulls.len() == n && gaps.len() == n {
        for place in 0..count {
            let agent = members.get(place);
            if agent >= n {
                return;
            }
            let gap = (gaps[agent] - moved * rates[place]).abs();
            let rate = pulls[agent] * dot(&q[agent], image);
            (gaps[agent], rates[place], keys[place]) = (gap, rate, rate / gap);
        }
    }
}
