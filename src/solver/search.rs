//! The state of a search, and the start of a round.

use super::agents::{self, Agents, Residuals};
use super::reweight::LEAST_AGENTS;
use super::walls::Wall;
use crate::linalg::basis::{Basis, Kind, Row};
use crate::linalg::vector::at;
use crate::report::{Report, check_count, check_finite};
use crate::{Design, Error, Fit, Scalar};

#[derive(Clone, Copy)]
pub enum Weights<'a, T> {
    Each(&'a [T]),
    Even,
}

/// What the next step does.
#[derive(Clone, Copy)]
pub(super) enum Phase<T> {
    LeastSquares,
    Reweight { width: T, steps_left: u32 },
    Orient,
    Pivot,
    Face { vertex_size: T },
    Done,
}

pub struct Search<'a, const N: usize, const D: usize, T> {
    pub(super) design: &'a Design<N, D, T>,
    pub(super) agents: Agents<'a, T>,
    pub(super) phase: Phase<T>,
    pub(super) basis: Basis<D, T>,
    /// Whether the edges are as `Basis::refactor` would make them.
    pub(super) factored: bool,
    /// `R · edge`: each edge in the coordinates of `Q`, where lengths are those of predictions.
    pub(super) images: [[T; D]; D],
    /// The reports are fitted after multiplying them by this power of two.
    pub(super) unit: T,
    pub(super) point: [T; D],
    /// `Σ pullᵢ · qᵢ`, the direction in which the agents outside the basis pull.
    pub(super) gradient: [T; D],
    /// The cost of each unit of distance outside a wall, and the gradient of that cost.
    pub(super) penalty: T,
    pub(super) push: Option<[T; D]>,
    /// A tie goes to the point nearest this one.
    pub(super) center: [T; D],
    /// Whether the last descent ended in a tie.
    pub(super) tied: bool,
    /// Pivots since the last refresh, steps on the face, or releases on a sphere.
    pub(super) age: u32,
    /// Refreshes, and failures on the face, since the sides were last taken.
    pub(super) doubts: u32,
    pub(super) restarts: u32,
}

impl<'a, const N: usize, const D: usize, T: Scalar> Search<'a, N, D, T> {
    #[inline(always)]
    pub(crate) fn new(design: &'a Design<N, D, T>, agents: Agents<'a, T>) -> Self {
        Self {
            design,
            agents,
            phase: Phase::Done,
            basis: Basis::EMPTY,
            factored: false,
            images: design.r.0,
            unit: T::ONE,
            point: [T::ZERO; D],
            gradient: [T::ZERO; D],
            penalty: T::ZERO,
            push: None,
            center: [T::ZERO; D],
            tied: false,
            age: 0,
            doubts: 0,
            restarts: 0,
        }
    }

    /// Takes a round's reports. The basis is untouched, so an error does not spoil a warm start.
    pub(crate) fn load<R: Report<T>>(
        &mut self,
        reports: &[R],
        weights: Weights<'_, T>,
        equalities: Option<&Basis<D, T>>,
    ) -> Result<(), Error> {
        check_count(self.design.agents(), reports.len())?;
        let Agents { pulls, .. } = &mut self.agents;
        match weights {
            Weights::Each(weights) => pulls.iter_mut().zip(weights).for_each(|(to, w)| *to = *w),
            Weights::Even => pulls.fill(self.design.even_weight),
        }
        let mut finite = true;
        for (stored, report) in self.agents.reports.iter_mut().zip(reports) {
            *stored = report.value().unwrap_or(T::ZERO);
            finite &= stored.abs() < T::INFINITY;
        }
        if !finite {
            check_finite(self.agents.reports)?;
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
        let mut basis = equalities.cloned().unwrap_or(Basis::EMPTY);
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
        match equalities {
            Some(equalities) => self.basis.clone_from(equalities),
            None => self.basis.clear(),
        }
        // With no equalities the edges are the axes, whose images are the columns of R.
        (self.factored, self.images) = (equalities.is_none(), self.design.r.0);
        self.unit = T::ONE;
        self.point = [T::ZERO; D];
        self.start(Phase::LeastSquares);
    }

    /// Starts the loaded round from the basis at which the last one ended.
    pub(crate) fn start_warm(&mut self) {
        for row in &mut self.basis.rows {
            if row.kind == Kind::Agent {
                row.target = at(self.agents.reports, row.index);
                if at(self.agents.pulls, row.index) == T::ZERO {
                    *row = Row::FREE;
                    self.factored = false;
                }
            }
        }
        self.start(Phase::Orient);
    }

    fn start(&mut self, phase: Phase<T>) {
        self.resume([T::ZERO; D]);
        self.penalty = T::from_u32(D as u32) / self.design.even_weight;
        self.phase = phase;
    }

    /// Solves the same reports again from where the search stands, after a change to the walls or
    /// to the `center` of the tie-break.
    pub(super) fn resume(&mut self, center: [T; D]) {
        self.center = center;
        self.restarts = 0;
        self.phase = Phase::Orient;
    }

    /// Takes one step, and says whether the point is now the answer.
    #[inline]
    pub(super) fn step(&mut self, walls: &mut [Wall<D, T>]) -> Result<bool, Error> {
        match self.phase {
            Phase::LeastSquares => self.least_squares(),
            // The guard keeps the stage out of the flash of small designs, which never enter it.
            Phase::Reweight { width, steps_left } if N >= LEAST_AGENTS => {
                self.reweight(width, steps_left)
            }
            Phase::Orient | Phase::Reweight { .. } => self.orient(walls),
            Phase::Pivot => self.descend(walls)?,
            Phase::Face { vertex_size } => {
                if self.age == 0 {
                    self.open_face();
                }
                self.approach(walls, vertex_size)?;
            }
            Phase::Done => {}
        }
        Ok(matches!(self.phase, Phase::Done))
    }

    pub(super) fn coefficients(&self) -> [T; D] {
        self.design.coefficients(&self.point, self.unit)
    }

    pub(super) fn fit(&self) -> Result<Fit<D, T>, Error> {
        Fit::exact(self.coefficients())
    }

    pub(super) fn agent_row(&self, agent: usize) -> Row<D, T> {
        let (normal, report) = (self.design.x.row(agent), at(self.agents.reports, agent));
        Row {
            weight: at(self.agents.pulls, agent).abs(),
            ..Row::new(Kind::Agent, agent, normal, report)
        }
    }

    /// The residuals at the point, with the pulls and gaps that go with them.
    pub(super) fn residuals(&mut self) -> (Residuals<'_, N, D, T>, &mut [T], &mut [T]) {
        let residuals = Residuals {
            x: &self.design.x,
            reports: self.agents.reports,
            unit: self.unit,
            point: self.point,
        };
        (residuals, self.agents.pulls, self.agents.gaps)
    }

    pub(super) fn aim(&mut self, direction: [T; D]) {
        let state = &mut self.agents;
        agents::aim(
            &self.design.x,
            direction,
            state.pulls,
            state.gaps,
            state.rates,
            state.keys,
        );
    }
}
