//! Heuristics that propose a basis. They decide speed only.
//!
//! They work in single words, in the coordinates of `Q`, and bound no rounding:
//!
//! 1. `reweight` finds a point near the answer, by least squares that no liar can move far.
//! 2. `working_set` gathers the agents near that point.
//! 3. `pivots` runs the simplex method on those alone, with `pricing` and `walls`.
//! 4. `balance` shortens that at a vertex which many agents touch.
//!
//! A round that follows another may skip to any of those, or to the filter, as `warm` judges.
//!
//! A proposal is a basis, its inverse and a side for each agent. If the filter finds it wrong, the
//! search may go on from the residuals that the filter measured. `ball` is a search of its own.

mod balance;
mod ball;
mod pivots;
mod pricing;
mod reweight;
mod sample;
mod select;
mod tuning;
mod walls;
mod warm;
mod working_set;

pub(super) use ball::Walk;

use super::filter::{Flaw, Proposal};
use super::{Problem, RowId, Scratch, Side, Wall};
use crate::Scalar;

/// What the next step does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Locate,
    /// The same, but keeps the point.
    Relocate,
    Reweight,
    /// Measures the residuals, and gathers.
    Measure,
    /// Gathers from residuals that are in place.
    Gather,
    Pivot,
    Balance,
}

/// A row of the basis, and the interval of its multiplier.
#[derive(Clone, Copy)]
struct Slot<T> {
    /// An axis while the slot is free.
    row: RowId,
    low: T,
    high: T,
}

impl<T: Scalar> Slot<T> {
    const FREE: Self = Self {
        row: RowId::Axis(0),
        low: T::ZERO,
        high: T::ZERO,
    };

    /// The middle of an agent's interval, and zero for any other row.
    fn middle(&self) -> T {
        let is_agent = matches!(self.row, RowId::Agent(_));
        T::only_if(is_agent, T::from(0.5) * (self.low + self.high))
    }
}

pub(super) struct Search<const D: usize, T> {
    stage: Stage,
    /// In the coordinates of `Q`.
    point: [T; D],
    slots: [Slot<T>; D],
    /// The edges of the basis.
    inverse: [[T; D]; D],
    /// The last gradient of the loss. Among pivots it is `Σ uᵢ·qᵢ` over the agents outside the basis.
    gradient: [T; D],
    /// The widest that the next pass of reweighting may clamp.
    width: T,
    /// An agent is gathered if its residual is under this times its weight.
    radius: T,
    /// What the next working set multiplies the radius by.
    widening: T,
    /// How far a pivot may move a typical agent.
    reach: T,
    /// The length of the last pivot, which the members' gaps have yet to follow.
    moved: T,
    /// Passes of reweighting, working sets and pivots in this round.
    passes: u32,
    attempts: u32,
    pivots: u32,
    /// Updates to the inverse since it was the identity.
    age: u32,
    /// Whether reweighting has come near the median, and may go on to the quantile.
    centered: bool,
    /// Whether balancing has been tried at this vertex.
    balanced: bool,
}

impl<const D: usize, T: Scalar> Search<D, T> {
    /// All zeros, which take no flash.
    pub(super) const BLANK: Self = Self {
        stage: Stage::Locate,
        point: [T::ZERO; D],
        slots: [Slot::FREE; D],
        inverse: [[T::ZERO; D]; D],
        gradient: [T::ZERO; D],
        width: T::ZERO,
        radius: T::ZERO,
        widening: T::ZERO,
        reach: T::ZERO,
        moved: T::ZERO,
        passes: 0,
        attempts: 0,
        pivots: 0,
        age: 0,
        centered: false,
        balanced: false,
    };

    /// Begins a round, and says whether the last round's basis is proposed as it stands. A warm one
    /// is given the residuals at which that round ended.
    #[inline(always)]
    pub(super) fn begin<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        last: Option<&[T]>,
    ) -> bool {
        (self.stage, self.passes, self.attempts, self.pivots) = (Stage::Locate, 0, 0, 0);
        (self.widening, self.balanced) = (T::ONE, false);
        last.is_some_and(|last| self.follow(problem, last))
    }

    /// Takes one step, and says whether there is now a proposal.
    #[inline(always)]
    pub(super) fn step<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<N, T>,
    ) -> bool {
        match self.stage {
            Stage::Pivot => return self.descend(problem, walls, scratch),
            Stage::Locate | Stage::Relocate => self.locate(problem, walls),
            Stage::Balance if N >= tuning::LEAST_LARGE => {
                return self.balance(problem, walls, scratch);
            }
            // The guards keep these out of the flash of designs too small to use them.
            Stage::Reweight if N >= tuning::LEAST_AGENTS => self.reweight(problem),
            _ => self.gather(problem, scratch),
        }
        false
    }

    /// Goes on from the residuals of a wrong proposal, and says whether that is worth it.
    #[inline]
    pub(super) fn retry(&mut self, flaw: Flaw) -> bool {
        self.stage = Stage::Gather;
        if flaw == Flaw::Outside {
            // The way back may be long.
            self.widening = T::INFINITY;
        }
        if self.attempts >= tuning::MOST_ATTEMPTS {
            // The next round is then cold, since this basis is not the answer.
            self.age = tuning::OLDEST_INVERSE;
        }
        self.attempts < tuning::MOST_ATTEMPTS
    }

    #[inline(always)]
    pub(super) fn proposal<'a>(&'a self, sides: &'a [Side]) -> Proposal<'a, D, T> {
        let mut basis = [RowId::Axis(0); D];
        for j in 0..D {
            basis[j] = self.slots[j].row;
        }
        let edges = &self.inverse;
        Proposal {
            basis,
            edges,
            sides,
        }
    }

    #[inline(always)]
    fn has_free_slot(&self) -> bool {
        self.slots.iter().any(|slot| slot.row.is_axis())
    }
}
