//! The start of a round: taking the reports, and finding each agent's side.

use super::agents::{Agents, Reports};
use super::refresh::STALE;
use super::search::{Phase, Search};
use super::walls::Wall;
use crate::linalg::basis::{Basis, Kind, Row};
use crate::linalg::unit_for;
use crate::linalg::vector::{abs_sum, at};
use crate::report::{Report, check_count, check_finite};
use crate::{Error, Scalar};

#[derive(Clone, Copy)]
pub enum Weights<'a, T> {
    Each(&'a [T]),
    Even,
}

impl<const N: usize, const D: usize, T: Scalar> Search<'_, N, D, T> {
    /// Takes a round's reports. The basis is untouched, so an error does not spoil a warm start.
    pub(crate) fn load<R: Report<T>>(
        &mut self,
        reports: &[R],
        weights: Weights<'_, T>,
        equalities: Option<&Basis<D, T>>,
        warm: bool,
    ) -> Result<(), Error> {
        check_count(self.design.agents(), reports.len())?;
        let mut exponents = 0;
        let mut check = |report: &R| {
            let value = report.value().unwrap_or(T::ZERO);
            // Zero times a finite number has no exponent.
            let zero = value * T::ZERO;
            exponents |= zero.high_bits();
            // A plain copy, here or of the weights, would become a call that is slow on a Cortex-M.
            value + zero
        };
        match &mut self.agents.reports {
            Reports::Copied(copy) => {
                for (stored, report) in copy.iter_mut().zip(reports) {
                    *stored = check(report);
                }
            }
            Reports::Lent(_) => reports.iter().for_each(|report| _ = check(report)),
        }
        if exponents << 1 != 0 {
            check_finite(&self.agents.reports)?;
        }
        let silence = reports.iter().any(|report| report.value().is_none());
        self.settled &= warm && !silence && !self.silence;
        self.silence = silence;
        if self.settled {
            return Ok(());
        }
        let Agents { pulls, .. } = &mut self.agents;
        match weights {
            Weights::Each(weights) => pulls
                .iter_mut()
                .zip(weights)
                .for_each(|(to, w)| *to = w.abs()),
            Weights::Even => pulls.fill(self.design.even_weight),
        }
        let mut silent_leverage = T::ZERO;
        for (agent, (pull, report)) in self.agents.pulls.iter_mut().zip(reports).enumerate() {
            if report.value().is_none() {
                *pull = T::ZERO;
                silent_leverage += at(self.design.leverage(), agent);
            }
        }
        // Agents who alone determine a direction hold a leverage of at least one between them.
        if silent_leverage > T::from(0.5) {
            self.check_determined(equalities)?;
        }
        Ok(())
    }

    /// Gaussian elimination with partial pivoting, on the rows of those who reported.
    #[inline(never)]
    fn check_determined(&mut self, equalities: Option<&Basis<D, T>>) -> Result<(), Error> {
        let mut basis = equalities.cloned().unwrap_or_else(Basis::empty);
        let dimension = basis.free_count();
        for slot in 0..D {
            if basis.rows[slot].is_free() {
                self.aim(basis.edges[slot]);
                let (mut agent, mut largest) = (0, T::ZERO);
                for (other, rate) in self.agents.rates.iter().enumerate() {
                    if rate.abs() > largest {
                        (agent, largest) = (other, rate.abs());
                    }
                }
                let row = self.agent_row(agent);
                let rates = basis.clean_rates(&row.normal);
                if largest > T::ZERO && rates[slot] != T::ZERO {
                    basis.exchange(slot, &row, &rates);
                }
            }
        }
        match dimension - basis.free_count() {
            rank if rank < dimension => Err(Error::Undetermined { rank, dimension }),
            _ => Ok(()),
        }
    }

    /// Starts the loaded round from nothing but the `equalities`.
    pub(crate) fn start_cold(&mut self, equalities: Option<&Basis<D, T>>) {
        let equalities = equalities.filter(|basis| basis.free_count() < D);
        match equalities {
            Some(equalities) => self.basis.clone_from(equalities),
            None => self.basis.clear(),
        }
        // With no equalities the edges are the axes, whose images are the columns of R.
        (self.factored, self.images) = (equalities.is_none(), self.design.r.0);
        (self.unit, self.radius) = (T::ONE, T::ZERO);
        self.point = [T::ZERO; D];
        self.start(Phase::LeastSquares);
    }

    /// Starts the loaded round from the basis at which the last one ended.
    pub(crate) fn start_warm(&mut self) {
        for row in &mut self.basis.rows {
            if row.kind == Kind::Agent {
                row.target = at(&self.agents.reports, row.index);
                if !self.settled && at(self.agents.pulls, row.index) == T::ZERO {
                    *row = Row::FREE;
                    self.factored = false;
                }
            }
        }
        self.start(if self.settled {
            Phase::Follow
        } else {
            Phase::Orient { cold: false }
        });
    }

    fn start(&mut self, phase: Phase<T>) {
        self.penalty = T::from_u32(D as u32) / self.design.even_weight;
        (self.scouts, self.crowds, self.vertex_tried) = (0, 0, false);
        (self.center, self.restarts, self.phase) = ([T::ZERO; D], 0, phase);
    }

    /// Solves the same reports again from where the search stands, after a change to the walls or
    /// to the `center` of the tie-break.
    pub(super) fn resume(&mut self, center: [T; D]) {
        (self.center, self.restarts, self.settled) = (center, 0, false);
        (self.phase, self.radius) = (Phase::Orient { cold: false }, T::ZERO);
    }

    /// Begins a descent at the basis, forgetting which side each agent was on.
    #[inline(never)]
    pub(super) fn orient(&mut self, walls: &mut [Wall<D, T>], cold: bool) {
        self.doubts = 0;
        // A cold start has no equations to solve, and seldom a unit to change.
        let plain = cold && self.factored && unit_for(abs_sum(&self.point)) == T::ONE;
        if !plain {
            self.adopt_basis();
            self.anchor(T::ZERO);
        }
        self.take_sides();
        self.survey(walls);
        if plain && self.may_scout() {
            self.narrow();
            if matches!(self.phase, Phase::Scout { .. }) {
                // The axes of Q serve better than those of X as the first edges.
                (self.images, self.factored) = (self.basis.edges, false);
            }
        }
    }

    /// Begins a warm round from the sides and gradient of the last. If no agent has crossed the
    /// fit, its proof still stands.
    #[inline]
    pub(super) fn follow(&mut self, walls: &mut [Wall<D, T>]) {
        (self.doubts, self.settled) = (0, false);
        self.anchor(T::ZERO);
        let crossed = self.measure();
        let proved = !crossed && self.updates < STALE && walls.is_empty();
        self.survey(walls);
        if proved {
            (self.phase, self.settled) = (Phase::Done, true);
        } else if self.may_scout() {
            // Those who have crossed are among the members.
            for place in 0..self.narrow() {
                let agent = self.members.get(place);
                if let Some(gap) = self.agents.gaps.get_mut(agent)
                    && *gap < T::ZERO
                {
                    *gap = -*gap;
                    self.turn(agent);
                }
            }
        } else {
            self.turn_crossed();
        }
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
}
