//! Recomputing the point, the gaps and the gradient from the basis and the reports alone.
//!
//! Pivots update these in place, and rounding builds up, most of all after a vertex through a huge
//! report. No answer is given except straight after a refresh.

use super::agents;
use super::search::{Phase, Search};
use super::walls::{self, Wall};
use crate::linalg::basis::{Blur, Kind, Row};
use crate::linalg::select::{FEW, is_lean};
use crate::linalg::sums::sum_rows;
use crate::linalg::vector::{abs_sum, add_scaled, all_finite, at, max_abs, put, scaled};
use crate::linalg::{Scalar, rescale, unit_for};

/// After this many updates the gradient is summed afresh at the next survey.
pub(super) const STALE: u32 = 256;

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    /// Puts every agent on the side where its residual is.
    #[inline(never)]
    pub(super) fn take_sides(&mut self) {
        self.sum_pulls(None);
        // A lean design's sum rounds at each agent, and the condition of X magnifies that.
        let terms = T::from_u32(FEW as u32 * u32::from(is_lean::<N, T>()));
        self.updates = (terms * self.design.condition).to_u32();
    }

    /// Sets the gradient by [`agents::sum_pulls`], and returns the sum of squares.
    #[inline(never)]
    pub(super) fn sum_pulls(&mut self, width: Option<T>) -> T {
        let (residuals, pulls, gaps) = self.residuals();
        let squares;
        (self.gradient, squares) = agents::sum_pulls(residuals, pulls, gaps, width);
        squares
    }

    /// Recomputes the gaps, and says whether any is negative: an agent on the wrong side.
    #[inline(never)]
    pub(super) fn measure(&mut self) -> bool {
        let (residuals, pulls, gaps) = self.residuals();
        agents::measure(residuals, pulls, gaps)
    }

    /// Changes an agent's pull, and the gradient with it.
    pub(super) fn set_pull(&mut self, agent: usize, pull: T) {
        if let (Some(old), Some(q)) = (self.agents.pulls.get_mut(agent), self.design.q_at(agent)) {
            add_scaled(&mut self.gradient, pull - *old, q);
            (*old, self.updates) = (pull, self.updates.wrapping_add(1));
        }
    }

    /// Puts an agent on its other side.
    #[inline(never)]
    pub(super) fn turn(&mut self, agent: usize) {
        self.set_pull(agent, -at(self.agents.pulls, agent));
    }

    /// Refreshes at a scale that holds numbers of size `reach`, keeping the agents' sides where
    /// rounding allows.
    #[inline(never)]
    pub(super) fn refresh(&mut self, walls: &mut [Wall<D, T>], reach: T) {
        self.doubts = self.doubts.saturating_add(1);
        self.anchor(reach);
        self.correct_sides();
        self.survey(walls);
        // A verdict needs the unit that suits the vertex itself.
        self.age = u32::from(reach > T::ZERO);
        if self.age == 0 && self.is_crowded() {
            // Such a refresh has a bound of its own, and is no sign of rounding.
            (self.phase, self.doubts) = (Phase::Balance, self.doubts - 1);
        }
    }

    /// Widens the bounds on rounding when refresh after refresh finds more to do.
    #[inline(never)]
    pub(super) fn slack(&self) -> T {
        T::from_u32(1 << (self.doubts.saturating_sub(4) / 2).min(6))
    }

    pub(super) fn refactor(&mut self) {
        let (pulls, updates) = (&mut *self.agents.pulls, &mut self.updates);
        self.basis.refactor(&mut |row| {
            give_back(pulls, row);
            *updates = STALE;
        });
    }

    /// Solves the basis for the point. Coordinates that it leaves free keep their values.
    #[inline(never)]
    pub(super) fn anchor(&mut self, reach: T) {
        for _ in 0..2 {
            if !self.factored {
                self.refactor();
                self.take_images();
                self.factored = true;
            }
            let (mut size, mut free) = (reach + abs_sum(&self.center), T::ZERO);
            for j in 0..D {
                let row = &self.basis.rows[j];
                if !row.is_free() {
                    self.point[j] = T::ZERO;
                }
                size += row.target.abs();
                free += self.point[j].abs();
            }
            self.change_unit(unit_for(size + free / self.unit));
            self.point = self.basis.settle(self.point, self.unit);
            if all_finite(&self.point) {
                return;
            }
            // A basis from another round can put its vertex out of range. Start without it.
            self.point = [T::ZERO; D];
            self.release_all();
        }
    }

    pub(super) fn take_images(&mut self) {
        for j in 0..D {
            self.images[j] = self.design.r.times(&self.basis.edges[j]);
        }
    }

    pub(super) fn change_unit(&mut self, unit: T) {
        if unit != self.unit {
            for coordinate in &mut self.point {
                *coordinate = rescale(*coordinate, T::ONE / self.unit, unit);
            }
            self.unit = unit;
        }
    }

    /// Leaves only the equalities in the basis.
    #[cold]
    pub(super) fn release_all(&mut self) {
        for row in &mut self.basis.rows {
            if row.kind != Kind::Equality {
                give_back(self.agents.pulls, row);
                *row = Row::FREE;
            }
        }
        (self.factored, self.updates) = (false, STALE);
    }

    /// Recomputes the gaps, and turns each agent that is on the wrong side by more than rounding.
    /// Says whether any was.
    pub(super) fn correct_sides(&mut self) -> bool {
        self.measure() && self.turn_crossed()
    }

    #[inline(never)]
    pub(super) fn turn_crossed(&mut self) -> bool {
        // New reports owe nothing to the sides that the last ones had.
        let blur = (self.doubts > 0).then(|| self.blur(self.slack()));
        let mut turned = false;
        let gaps = core::mem::take(&mut self.agents.gaps);
        for (agent, gap) in gaps.iter_mut().enumerate() {
            if *gap < T::ZERO {
                *gap = -*gap;
                if blur
                    .as_ref()
                    .is_none_or(|blur| self.is_crossed(agent, *gap, blur))
                {
                    self.turn(agent);
                    turned = true;
                }
            }
        }
        self.agents.gaps = gaps;
        turned
    }

    /// The rounding in residuals at the point. It is bounded entry by entry, which a point near zero
    /// by cancellation or underflow can defeat; after many doubts, it is by the largest entry.
    #[inline(never)]
    pub(super) fn blur(&self, slack: T) -> Blur<D, T> {
        let targets = self.basis.targets(self.unit);
        let mut blur = Blur::new(&self.basis, &self.point, &targets, slack);
        let mut sizes = scaled(&self.center, self.unit);
        if self.doubts > 12 {
            sizes = [max_abs(&sizes).larger(max_abs(&self.point)); D];
        }
        blur.widen(&sizes);
        blur
    }

    /// Whether an agent's negative gap is more than rounding. The bound is the agent's own, so one
    /// huge report does not blur the others.
    #[inline(never)]
    pub(super) fn is_crossed(&self, agent: usize, gap: T, blur: &Blur<D, T>) -> bool {
        let residual = (gap / at(self.agents.pulls, agent)).abs();
        let report = at(&self.agents.reports, agent) * self.unit;
        !(residual < blur.relative * report.abs())
            && residual > blur.at(&self.basis, &self.design.x.row(agent))
    }

    pub(super) fn sum_gradient(&mut self) {
        self.gradient = sum_rows(self.design.q(), self.agents.pulls, T::ONE);
        self.updates = 0;
    }

    #[inline(never)]
    pub(super) fn survey(&mut self, walls: &mut [Wall<D, T>]) {
        if self.updates >= STALE {
            self.sum_gradient();
        }
        if !walls.is_empty() {
            walls::locate(
                walls,
                &self.basis,
                &self.point,
                self.unit,
                &self.blur(self.slack()),
            );
            self.push = walls::push(walls, self.penalty);
            if self.push.is_some() {
                // Scouts cannot see walls.
                self.radius = T::ZERO;
            }
        }
        self.age = 0;
        self.phase = Phase::Pivot;
    }
}

/// Returns its weight to an agent that leaves the basis without a step.
fn give_back<const D: usize, T: Scalar>(pulls: &mut [T], row: &Row<D, T>) {
    if row.kind == Kind::Agent {
        put(pulls, row.index, row.weight);
    }
}
