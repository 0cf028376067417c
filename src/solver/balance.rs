//! A quick proof for a vertex that a crowd of agents touch, as quantised reports make them.
//!
//! An agent with no residual may pull with any force in `[−wᵢ, wᵢ]`. The descent gives it one end or
//! the other, and needs many pivots of no length to find ends that balance. Fractions balance more
//! easily: each agent in turn cancels as much of the gradient as it can. If every edge then rises,
//! the vertex is the only minimiser. If not, nothing has changed, and the descent goes on.

use super::agents::spread;
use super::search::{Phase, Search};
use crate::linalg::Scalar;
use crate::linalg::basis::rates_along;
use crate::linalg::select::FEW;
use crate::linalg::vector::{abs_dot, abs_sum, add_scaled, at, dot, put};

/// Crowds that a round may act on. Each calls for a refresh or an attempt, and a refresh undoes the
/// slivers that keep the descent from cycling.
const MAX_CROWDS: u8 = 8;
const MAX_SWEEPS: u32 = 8;
/// Turns between two looks at the edges.
const BATCH: u32 = 32;

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    /// Notes a pivot that closed a `gap`, and says whether to refresh for an attempt.
    #[inline]
    pub(super) fn is_stuck(&mut self, gap: T) -> bool {
        if N <= FEW || gap > self.closed_gap() {
            self.vertex_tried = false;
            return false;
        }
        self.is_crowded()
    }

    /// Whether an attempt is likely to pay. It never does in a small design.
    #[inline]
    pub(super) fn is_crowded(&mut self) -> bool {
        let at_vertex = || self.push.is_none() && self.basis.free_count() == 0;
        if N <= FEW || self.vertex_tried || self.crowds >= MAX_CROWDS || !at_vertex() {
            return false;
        }
        let closed = self.closed_gap();
        let crowd = self.agents.gaps.iter().filter(|&&gap| gap <= closed);
        self.vertex_tried = crowd.count() < 5 * D;
        self.crowds += u8::from(!self.vertex_tried);
        !self.vertex_tried
    }

    /// Roughly, the gap that pivots leave where there should be none.
    fn closed_gap(&self) -> T {
        let rounding = T::from(32.0) * T::EPSILON * T::MARGIN * abs_sum(&self.point);
        rounding * self.design.even_weight + T::TINY * T::TINY
    }

    /// Makes an attempt at a vertex that has just been refreshed.
    #[inline(never)]
    pub(super) fn balance(&mut self) {
        (self.phase, self.vertex_tried) = (Phase::Pivot, true);
        let (touching, mut gradient) = self.release_touching();
        let mut updates = self.updates.saturating_add(touching as u32);
        let mut imbalance = T::INFINITY;
        for _ in 0..MAX_SWEEPS {
            for _ in 0..touching.div_ceil(BATCH as usize) {
                gradient = self.cancel(gradient, updates, touching);
                updates = updates.saturating_add(BATCH);
                let steepest = self.steepest(&rates_along(&self.images, &gradient));
                if self.is_clear_rise(steepest.slope, updates) {
                    (self.phase, self.tied) = (Phase::Done, false);
                    return;
                }
            }
            let left = dot(&gradient, &gradient);
            if !(left < T::from(0.7) * imbalance) {
                return;
            }
            imbalance = left;
        }
    }

    /// Makes members of the agents that touch the point, and returns their number and the gradient
    /// without them. Their fractions, which start at zero, are kept in the rates.
    fn release_touching(&mut self) -> (usize, [T; D]) {
        let (closed, mut count) = (self.closed_gap(), 0);
        for (agent, &gap) in self.agents.gaps.iter().enumerate() {
            self.members.set(count, agent);
            count += usize::from(gap <= closed);
        }
        let (mut touching, mut gradient) = (0, self.gradient);
        for place in 0..count {
            let agent = self.members.get(place);
            let pull = at(self.agents.pulls, agent);
            if let Some(q) = self.design.q_at(agent)
                && pull != T::ZERO
                && self.touches(agent)
            {
                add_scaled(&mut gradient, -pull, q);
                self.members.set(touching, agent);
                put(self.agents.rates, touching, T::ZERO);
                touching += 1;
            }
        }
        (touching, gradient)
    }

    /// Whether an agent's residual is within the rounding of its own report or prediction.
    fn touches(&self, agent: usize) -> bool {
        let relative = T::from(2.0) * T::EPSILON * T::MARGIN * at(self.agents.pulls, agent).abs();
        let gap = at(self.agents.gaps, agent);
        gap <= relative * (at(&self.agents.reports, agent) * self.unit).abs()
            || gap <= relative * abs_dot(&self.design.x.row(agent), &self.point)
    }

    /// Lets a batch of members set their fractions to shorten the gradient. They go in groups that
    /// see the same gradient, so that their arithmetic overlaps.
    #[inline(never)]
    fn cancel(&mut self, mut gradient: [T; D], first_turn: u32, touching: usize) -> [T; D] {
        let group: u32 = if D < 4 { 1 } else { 4 };
        for start in 0..BATCH / group {
            let seen = gradient;
            for turn in start * group..(start + 1) * group {
                let place = spread(first_turn.wrapping_add(turn), touching);
                let agent = self.members.get(place);
                if let Some(q) = self.design.q_at(agent)
                    && let Some(fraction) = self.agents.rates.get_mut(place)
                {
                    let (weight, old) = (at(self.agents.pulls, agent).abs(), *fraction);
                    let stride = T::ONE / at(self.design.leverage(), agent);
                    let best = old - stride * dot(&seen, q);
                    *fraction = best.larger(-weight).smaller(weight);
                    add_scaled(&mut gradient, *fraction - old, q);
                }
            }
        }
        gradient
    }
}
