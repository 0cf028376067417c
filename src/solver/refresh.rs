//! Recomputing the point, the gaps and the gradient from the basis and the reports alone.
//!
//! Pivots update these in place, and rounding builds up, most of all after a vertex through a huge
//! report. No answer is given except straight after a refresh.

use super::agents;
use super::search::{Phase, Search};
use super::walls::{self, Wall};
use crate::linalg::basis::{Blur, Kind, Row};
use crate::linalg::sums::sum_rows;
use crate::linalg::vector::{all_finite, at, max_abs, put, scaled};
use crate::linalg::{Scalar, rescale, unit_for};

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    /// Begins a descent at the basis, forgetting which side each agent was on.
    #[inline(never)]
    pub(super) fn orient(&mut self, walls: &mut [Wall<D, T>]) {
        self.doubts = 0;
        // A cold start has no equations to solve, and seldom a unit to change.
        let size = max_abs(&self.point).larger(max_abs(&self.center));
        let empty = self.factored && self.basis.free_count() == D;
        if !(empty && self.unit == T::ONE && unit_for(size) == T::ONE) {
            self.adopt_basis();
            self.anchor(T::ZERO);
        }
        let (residuals, pulls, gaps) = self.residuals();
        agents::take_sides(residuals, pulls, gaps);
        self.survey(walls);
    }

    /// Moves the weights of the agents in the basis from their pulls to their rows.
    fn adopt_basis(&mut self) {
        for row in &mut self.basis.rows {
            row.side = T::ZERO;
            if row.kind == Kind::Agent
                && let Some(pull) = self.agents.pulls.get_mut(row.index)
                && *pull != T::ZERO
            {
                row.weight = pull.abs();
                *pull = T::ZERO;
            }
        }
    }

    /// Refreshes at a scale that holds numbers of size `reach`, keeping the agents' sides where
    /// rounding allows.
    #[inline(never)]
    pub(super) fn refresh(&mut self, walls: &mut [Wall<D, T>], reach: T) {
        self.doubts = self.doubts.saturating_add(1);
        self.anchor(reach);
        self.correct_sides();
        self.survey(walls);
    }

    /// Widens the bounds on rounding when refresh after refresh finds more to do.
    pub(super) fn slack(&self) -> T {
        T::from_u32(1 << (self.doubts.saturating_sub(4) / 2).min(6))
    }

    pub(super) fn refactor(&mut self) {
        let pulls = &mut *self.agents.pulls;
        self.basis.refactor(&mut |row| give_back(pulls, row));
    }

    /// Solves the basis for the point. Coordinates that it leaves free keep their values.
    #[inline(never)]
    fn anchor(&mut self, reach: T) {
        for _ in 0..2 {
            if !self.factored {
                self.refactor();
                for j in 0..D {
                    self.images[j] = self.design.r.times(&self.basis.edges[j]);
                }
                self.factored = true;
            }
            let mut size = max_abs(&self.center).larger(reach);
            for j in 0..D {
                let row = &self.basis.rows[j];
                self.point[j] = if row.is_free() {
                    self.point[j]
                } else {
                    T::ZERO
                };
                size = size.larger(row.target.abs());
            }
            self.change_unit(unit_for(size.larger(max_abs(&self.point) / self.unit)));
            self.point = self.basis.settle(self.point, self.unit);
            if all_finite(&self.point) {
                return;
            }
            // A basis from another round can put its vertex out of range. Start without it.
            self.point = [T::ZERO; D];
            self.release_all();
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
        self.factored = false;
    }

    /// Recomputes the gaps, and turns each agent that is on the wrong side by more than rounding.
    /// Says whether any was.
    pub(super) fn correct_sides(&mut self) -> bool {
        let (residuals, pulls, gaps) = self.residuals();
        let crossed = agents::measure(residuals, pulls, gaps);
        crossed && self.turn_crossed()
    }

    #[inline(never)]
    fn turn_crossed(&mut self) -> bool {
        let blur = self.blur(self.slack());
        let mut turned = false;
        for agent in 0..self.agents.gaps.len() {
            let gap = at(self.agents.gaps, agent);
            if gap < T::ZERO {
                if self.is_crossed(agent, &blur) {
                    let pull = at(self.agents.pulls, agent);
                    put(self.agents.pulls, agent, -pull);
                    turned = true;
                }
                put(self.agents.gaps, agent, -gap);
            }
        }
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
    pub(super) fn is_crossed(&self, agent: usize, blur: &Blur<D, T>) -> bool {
        let residual = (at(self.agents.gaps, agent) / at(self.agents.pulls, agent)).abs();
        let report = at(self.agents.reports, agent) * self.unit;
        !(residual < blur.relative * report.abs())
            && residual > blur.at(&self.basis, &self.design.x.row(agent))
    }

    pub(super) fn sum_gradient(&mut self) {
        self.gradient = sum_rows(self.design.q(), self.agents.pulls, T::ONE);
    }

    #[inline(never)]
    fn survey(&mut self, walls: &mut [Wall<D, T>]) {
        self.sum_gradient();
        if !walls.is_empty() {
            walls::locate(
                walls,
                &self.basis,
                &self.point,
                self.unit,
                &self.blur(self.slack()),
            );
            self.push = walls::push(walls, self.penalty);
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
