//! Heuristics that propose a basis. They decide speed only.
//!
//! They work in single words, in the coordinates of `Q`, and bound no rounding:
//!
//! 1. `reweight` finds a point near the answer, by least squares that no liar can move far.
//! 2. `working_set` gathers the agents near that point.
//! 3. `pivots` runs the simplex method on those alone, with `pricing` and `walls`.
//! 4. `balance` shortens that at a vertex which many agents touch.
//!
//! A round that follows another may skip to any of those, or to the proof, as `warm` judges.
//!
//! A proposal is a basis, its inverse and a side for each agent. The proof checks all three, and
//! after a failure the start may go on from the residuals that the proof measured.

mod balance;
mod pivots;
mod pricing;
mod reweight;
mod sample;
mod tuning;
mod walls;
mod warm;
mod working_set;

use super::exact::Inverse;
use super::{Problem, Scratch, Wall};
use crate::Scalar;
use crate::linalg::basis::{Kind, Row};
use crate::linalg::vector::in_slot;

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
    kind: Kind,
    index: usize,
    low: T,
    high: T,
}

impl<T: Scalar> Slot<T> {
    const FREE: Self = Self {
        kind: Kind::Free,
        index: 0,
        low: T::ZERO,
        high: T::ZERO,
    };
}

pub(super) struct Start<const D: usize, T> {
    stage: Stage,
    /// In the coordinates of `Q`.
    point: [T; D],
    slots: [Slot<T>; D],
    inverse: Inverse<D, T>,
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
    /// How many breakpoints hold multipliers for the proof.
    fractions: usize,
}

impl<const D: usize, T: Scalar> Start<D, T> {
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
        fractions: 0,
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
        (self.widening, self.balanced, self.fractions) = (T::ONE, false, 0);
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
                return self.balance(problem, &mut scratch.breakpoints);
            }
            // The guards keep these out of the flash of designs too small to use them.
            Stage::Reweight if N >= tuning::LEAST_AGENTS => self.reweight(problem),
            _ => self.gather(problem, scratch),
        }
        false
    }

    /// Goes on after a failed proof, and says whether that is worth it. `measured` is whether the
    /// proof left residuals in the reports' own unit, and `outside` whether it found a wall broken.
    #[inline]
    pub(super) fn retry(&mut self, measured: bool, outside: bool) -> bool {
        self.stage = if measured {
            Stage::Gather
        } else {
            Stage::Measure
        };
        self.fractions = 0;
        if outside {
            // The way back may be long.
            self.widening = T::INFINITY;
        }
        if self.attempts >= tuning::MOST_ATTEMPTS {
            self.discard();
        }
        self.attempts < tuning::MOST_ATTEMPTS
    }

    /// Makes the next round cold, since this basis is not the answer.
    pub(super) fn discard(&mut self) {
        self.age = tuning::OLDEST_INVERSE;
    }

    /// The row proposed for a slot.
    #[inline]
    pub(super) fn row<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        slot: usize,
    ) -> Row<D, T> {
        let &Slot { kind, index, .. } = in_slot(&self.slots, slot);
        match (kind, walls.get(index)) {
            (Kind::Agent, _) => problem.agent_row(index),
            (Kind::Wall | Kind::Equality, Some(wall)) => wall.row,
            _ => Row::FREE,
        }
    }

    /// How many of the breakpoints come with the proposal. Each key is that agent's multiplier.
    #[inline]
    pub(super) fn fractions<const N: usize>(&self) -> usize {
        if N >= tuning::LEAST_LARGE {
            self.fractions
        } else {
            0
        }
    }

    pub(super) fn inverse(&self) -> &Inverse<D, T> {
        &self.inverse
    }
}
