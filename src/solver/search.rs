//! The state of a search, and its steps.

use super::agents::{self, Agents, Residuals};
use super::members::Members;
use super::reweight::Reweighting;
use super::scout::LEAST_AGENTS;
use super::walls::Wall;
use crate::linalg::basis::{Basis, Kind, Row};
use crate::linalg::select::FEW;
use crate::linalg::vector::at;
use crate::{Design, Error, Fit, Scalar};

/// What the next step does.
#[derive(Clone, Copy)]
pub(super) enum Phase<T> {
    LeastSquares,
    Reweight(Reweighting<T>),
    Orient { cold: bool },
    Follow,
    Scout { members: usize, moved: T },
    Pivot,
    Balance,
    Face { vertex_size: T },
    Done,
}

pub struct Search<'a, const N: usize, const D: usize, T> {
    pub(super) design: &'a Design<N, D, T>,
    pub(super) agents: Agents<'a, T>,
    pub(super) members: Members<'a, N>,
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
    /// The changes made to the gradient since it was summed, each of which rounded it.
    pub(super) updates: u32,
    /// The radius of the next working set, or zero for none, and how many this round has had.
    pub(super) radius: T,
    pub(super) scouts: u8,
    /// Whether every agent's pull, and the gradient, still hold for the last answer's basis.
    pub(super) settled: bool,
    /// Whether any agent is silent.
    pub(super) silence: bool,
    /// The cost of each unit of distance outside a wall, and the gradient of that cost.
    pub(super) penalty: T,
    pub(super) push: Option<[T; D]>,
    /// A tie goes to the point nearest this one.
    pub(super) center: [T; D],
    /// Whether the last descent ended in a tie.
    pub(super) tied: bool,
    /// Pivots since the last refresh, steps on the face, or detours on a sphere.
    pub(super) age: u32,
    /// Refreshes, and failures on the face, since the sides were last taken.
    pub(super) doubts: u32,
    pub(super) restarts: u32,
    /// Whether balancing has been ruled out at this vertex, and the crowds met in this round.
    pub(super) vertex_tried: bool,
    pub(super) crowds: u8,
}

impl<'a, const N: usize, const D: usize, T: Scalar> Search<'a, N, D, T> {
    /// The `age` past which rounding, and not the problem, may be what keeps a search going.
    pub(super) const OLD_AGE: u32 = 32 + 8 * D as u32;

    #[inline(always)]
    pub(crate) fn new(design: &'a Design<N, D, T>, mut agents: Agents<'a, T>) -> Self {
        Self {
            design,
            members: Members::new(core::mem::take(&mut agents.near)),
            agents,
            phase: Phase::Done,
            basis: Basis::BLANK,
            factored: false,
            images: design.r.0,
            unit: T::ONE,
            point: [T::ZERO; D],
            gradient: [T::ZERO; D],
            updates: 0,
            radius: T::ZERO,
            scouts: 0,
            settled: false,
            silence: false,
            penalty: T::ZERO,
            push: None,
            center: [T::ZERO; D],
            tied: false,
            age: 0,
            doubts: 0,
            restarts: 0,
            vertex_tried: false,
            crowds: 0,
        }
    }

    /// Takes one step, and says whether the point is now the answer.
    #[inline(always)]
    pub(super) fn step(&mut self, walls: &mut [Wall<D, T>]) -> Result<bool, Error> {
        match self.phase {
            Phase::LeastSquares => self.least_squares(walls),
            Phase::Orient { cold } => self.orient(walls, cold),
            Phase::Follow => self.follow(walls),
            Phase::Pivot => {
                if let Some(reach) = self.descend(walls)? {
                    self.refresh(walls, reach);
                }
            }
            Phase::Face { vertex_size } => {
                if self.age == 0 {
                    self.open_face();
                }
                self.approach(walls, vertex_size)?;
            }
            // The guards keep these out of the flash of small designs, which never enter them.
            Phase::Reweight(state) if N >= LEAST_AGENTS => self.reweight(state),
            Phase::Scout { members, moved } if N >= LEAST_AGENTS => {
                self.scout(members, moved)
                    .unwrap_or_else(|| self.refresh(walls, T::ZERO));
            }
            Phase::Balance if N > FEW => self.balance(),
            _ => {}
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
        let (normal, report) = (self.design.x.row(agent), at(&self.agents.reports, agent));
        Row {
            weight: at(self.agents.pulls, agent).abs(),
            ..Row::new(Kind::Agent, agent, normal, report)
        }
    }

    /// The residuals at the point, with the pulls and gaps that go with them.
    pub(super) fn residuals(&mut self) -> (Residuals<'_, N, D, T>, &mut [T], &mut [T]) {
        let residuals = Residuals {
            design: self.design,
            reports: &self.agents.reports,
            unit: self.unit,
            point: &self.point,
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
