//! The stages of a round. Nothing else changes stage.

use super::exact::{self, ActiveSet, Pivot, Pricing, Proved};
use super::filter::{self, Verdict};
use super::search::{self, Search};
use super::{Answer, Problem, Room, Scratch, Side, Wall};
use crate::{Error, FOR_SIZE, Scalar};

/// What the next step does. Once there is an answer, it is the stage that gave it. The tag of the
/// first is zero, so that a static takes no flash.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
enum Stage {
    /// A step of the search, and the filter if that ends in a proposal.
    Search,
    /// Solves a basis whose multipliers the filter has proved, to round its vertex.
    Round,
    /// The first exact pivot.
    Resume(Proved),
    Pivot(Pricing),
    /// Bland's rule is slow at a vertex that hundreds of agents touch. So after `D` pivots that did
    /// not move, a round solves a perturbed problem. Its basis and sides are only another proposal.
    Detour(Pricing),
    /// The search for a tie's nearest point,
    Approach,
    /// and the exact projection onto it.
    Project,
}

/// Whether to search for a tie's point in floats, which takes a tenth more flash.
#[inline(always)]
fn searches_ties(capacity: usize) -> bool {
    #[cfg(test)]
    if super::tests::SKIPS_SEARCH.get() {
        return false;
    }
    !FOR_SIZE || search::is_large(capacity)
}

/// Where a new round is kept, and the number that it is first filled with.
#[derive(Clone, Copy)]
pub(crate) enum Home {
    /// Zeros take no flash.
    Static = 0,
    /// Zeros would become calls that are slow on a Cortex-M.
    Stack = 1,
}

/// All that a round keeps between steps, beside its [`Scratch`]. It borrows nothing.
pub struct Driver<const D: usize, T> {
    stage: Stage,
    search: Search<D, T>,
    /// The last proposal, and then the exact core's own.
    basis: [usize; D],
    pub(super) active: ActiveSet<D>,
    /// Exact pivots that did not move.
    stalls: usize,
}

impl<const D: usize, T: Scalar> Driver<D, T> {
    #[inline(always)]
    pub(crate) const fn new(home: Home) -> Self {
        let filler = if FOR_SIZE { 0 } else { home as u8 };
        Self {
            stage: Stage::Search,
            search: Search::new(filler as f32),
            basis: [filler as usize; D],
            active: ActiveSet::new(),
            stalls: 0,
        }
    }

    /// Begins a round. A warm one has the design, walls and costs of the last, and the scratch that
    /// it left.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn begin<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        last: Option<&mut Scratch<N>>,
    ) {
        (self.stage, self.stalls) = (Stage::Search, 0);
        self.search
            .begin(problem, last.map(|last| &mut last.residuals[..]));
        #[cfg(test)]
        if super::tests::SKIPS_SEARCH.get() {
            self.basis = [0; D];
            self.hand_over();
        }
    }

    /// Takes one step, and returns the minimiser nearest `center` once it is known. Unless it is
    /// `WALLED`, there are no walls.
    ///
    /// # Errors
    /// [`Error::IntegersTooLong`], or [`Error::EmptySet`] if the walls contradict each other.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn step<const WALLED: bool, const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<N>,
        room: &mut Room<'_>,
        center: &[T; D],
    ) -> Result<Option<Answer<D, T>>, Error> {
        if searches_ties(N) && self.stage == Stage::Approach {
            self.stage = Stage::Project;
            search::approach(problem, walls, &scratch.sides, center, &mut self.active);
            Ok(None)
        } else if self.stage != Stage::Search {
            exact::run::<WALLED, N, D, T, _>(problem, walls, scratch, room, |exact| {
                self.exact_step::<WALLED, N>(exact, center)
            })?
        } else if self.search.step(problem, walls, scratch) {
            Ok(self.filter(problem, walls, scratch))
        } else {
            Ok(None)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn filter<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<N>,
    ) -> Option<Answer<D, T>> {
        let proposal = self.search.proposal(&scratch.sides);
        let mut gradient = self.search.gradient;
        let verdict = filter::check(
            problem,
            walls,
            &proposal,
            &mut scratch.residuals,
            &mut gradient,
        );
        (self.basis, self.search.gradient) = (proposal.basis, gradient);
        self.stage = match verdict {
            Verdict::Answer(answer) => return Some(answer),
            Verdict::Wrong(flaw) if self.search.retry(problem, flaw) => return None,
            Verdict::Optimal => Stage::Round,
            Verdict::Unsure(proved) => Stage::Resume(proved),
            Verdict::Wrong(_) => Stage::Pivot(Pricing::Steepest),
        };
        for (side, &residual) in scratch.sides.iter_mut().zip(scratch.residuals.iter()) {
            *side = Side::of(residual);
        }
        None
    }

    #[inline(never)]
    fn exact_step<const WALLED: bool, const N: usize>(
        &mut self,
        exact: &mut exact::Exact<'_, D, T, WALLED>,
        center: &[T; D],
    ) -> Result<Option<Answer<D, T>>, Error> {
        let (pricing, proved) = match self.stage {
            Stage::Pivot(pricing) | Stage::Detour(pricing) => (pricing, Proved::Nothing),
            Stage::Resume(proved) => (Pricing::Steepest, proved),
            Stage::Project => return Ok(exact.project(&mut self.active, center, searches_ties(N))),
            _ => (Pricing::Steepest, Proved::Multipliers),
        };
        let detours = search::is_large(N) && matches!(self.stage, Stage::Detour(_));
        if detours {
            exact.perturb();
        }
        self.stage = match exact.pivot(&mut self.basis, pricing, proved, &mut self.active) {
            Pivot::Infeasible(constraint) => return Err(Error::EmptySet { constraint }),
            Pivot::Made(next) if detours => Stage::Detour(next),
            _ if detours => Stage::Pivot(Pricing::Steepest),
            Pivot::Made(Pricing::First) if search::is_large(N) => {
                self.stalls = self.stalls.saturating_add(1);
                match self.stalls == D {
                    true => Stage::Detour(Pricing::Steepest),
                    false => Stage::Pivot(Pricing::First),
                }
            }
            Pivot::Made(next) => Stage::Pivot(next),
            Pivot::Tied if searches_ties(N) => Stage::Approach,
            Pivot::Tied => Stage::Project,
            Pivot::Unique(answer) => return Ok(Some(answer)),
        };
        Ok(None)
    }

    /// Leaves the rest of the round to the exact core.
    pub(super) fn hand_over(&mut self) {
        self.stage = Stage::Pivot(Pricing::Steepest);
    }

    /// Whether all that is left is to round, or to break a tie.
    pub(crate) fn is_optimal(&self) -> bool {
        matches!(self.stage, Stage::Round | Stage::Approach | Stage::Project)
    }

    /// Whether the answer came from the projection, so that there may be other minimisers.
    pub(super) fn is_tied(&self) -> bool {
        self.stage == Stage::Project
    }

    /// Whether the answer came with its face, in `active` and the sides.
    pub(super) fn knows_face(&self) -> bool {
        self.stage != Stage::Search
    }

    /// Its vertex is a minimiser once there is an answer, or it [is optimal](Self::is_optimal).
    pub(crate) fn basis(&self) -> &[usize; D] {
        &self.basis
    }
}
