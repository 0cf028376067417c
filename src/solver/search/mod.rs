//! Heuristics that propose a basis. They decide speed only.
//!
//! They work in `f32` whatever the design's type, in the coordinates of `Q`, and bound no rounding:
//!
//! 1. `reweight` finds a point near the answer, by least squares that no liar can move far.
//! 2. `working_set` gathers the agents near that point.
//! 3. `pivots` runs the simplex method on those alone, with `members` and `walls`.
//! 4. `balance` shortens that at a vertex which many agents touch.
//!
//! A round that follows another may skip to any of those, or to the filter, as `warm` judges. If
//! the filter finds a proposal wrong, the search goes on from the residuals that it measured, which
//! are right however small they are. `tie` and `ball` are searches of their own.

mod balance;
mod ball;
mod members;
mod pivots;
mod reweight;
mod sample;
mod tie;
mod tuning;
mod walls;
mod warm;
mod working_set;

pub(super) use ball::Walk;
use members::Blocks;
pub(super) use tie::approach;

use super::filter::{Flaw, Proposal};
use super::{Problem, Scratch, Side, Wall};
use crate::Scalar;
use crate::linalg::vector::{abs_sum, add_scaled, to_singles};

/// Whether a capacity is worth the flash of the shortcuts that pay only with many agents.
pub(super) const fn is_large(capacity: usize) -> bool {
    capacity >= tuning::LEAST_LARGE
}

/// A length as the search holds it. Only `f64` needs a `unit` to bring it within the range of
/// `f32`.
#[inline(always)]
pub(super) fn in_unit<T: Scalar>(length: T, unit: T) -> f32 {
    if needs_unit::<T>() {
        length * unit
    } else {
        length
    }
    .to_single()
}

const fn needs_unit<T: Scalar>() -> bool {
    T::DIGITS > f32::MANTISSA_DIGITS
}

/// What the next step does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Takes the reports as the residuals at the origin, and locates.
    Load,
    /// A warm round proposes the last basis as it stands,
    Propose,
    /// or loads the residuals at its point, and reweights.
    Relocate,
    /// Starts afresh from the residuals as they stand.
    Locate,
    Reweight,
    /// Gathers the working set, and measures the gradient,
    Measure,
    /// or keeps one over all agents that is known.
    Gather,
    Pivot,
    Balance,
}

/// A row of the basis, and the interval of its multiplier.
#[derive(Clone, Copy)]
struct Slot {
    row: usize,
    low: f32,
    high: f32,
}

pub(super) struct Search<const D: usize, T> {
    stage: Stage,
    /// A power of two that brings the reports near one.
    unit: T,
    /// The point at which the residuals were measured, and how far the pivots have gone from there.
    point: [f32; D],
    travel: [f32; D],
    /// Roughly, the rounding in those residuals.
    blur: f32,
    slots: [Slot; D],
    /// So many of the first slots hold a row. The others are free.
    filled: usize,
    edges: [[f32; D]; D],
    /// The last gradient of the loss, or the filter's. Among pivots it is `Σ uᵢ·qᵢ` over the agents
    /// outside the basis.
    pub(super) gradient: [f32; D],
    /// The first members of the working set, on a target with vectors.
    blocks: Blocks<D>,
    /// The widest that the next pass of reweighting may clamp.
    width: f32,
    /// An agent is gathered if its residual is under this times its weight.
    radius: f32,
    /// What the next working set multiplies the radius by.
    widening: f32,
    /// How far a pivot may move a typical agent.
    reach: f32,
    /// The length of the last pivot, which the members' gaps have yet to follow.
    moved: f32,
    /// The least slope that the next pivot trusts, for each unit of its edge's length.
    level: f32,
    /// Passes of reweighting, working sets and pivots in this round.
    passes: u32,
    attempts: u32,
    pivots: u32,
    /// Updates to the edges since they were the axes.
    age: u32,
    /// Whether reweighting has come near the median, and may go on to the quantile.
    centered: bool,
    /// Whether balancing has been tried at this vertex.
    balanced: bool,
}

impl<const D: usize, T: Scalar> Search<D, T> {
    /// No number is read before a round has set it, so each is only a `filler`.
    #[inline(always)]
    pub(super) const fn new(filler: f32) -> Self {
        Self {
            stage: Stage::Load,
            unit: T::ZERO,
            point: [filler; D],
            travel: [filler; D],
            blur: filler,
            slots: [Slot {
                row: 0,
                low: filler,
                high: filler,
            }; D],
            filled: 0,
            edges: [[filler; D]; D],
            gradient: [filler; D],
            blocks: Blocks::new(),
            width: filler,
            radius: filler,
            widening: filler,
            reach: filler,
            moved: filler,
            level: filler,
            passes: 0,
            attempts: 0,
            pivots: 0,
            age: 0,
            centered: false,
            balanced: false,
        }
    }

    /// Begins a round. A warm one is given the residuals at which the last ended.
    #[inline(always)]
    pub(super) fn begin<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        last: Option<&mut [f32]>,
    ) {
        (self.stage, self.passes, self.attempts, self.pivots) = (Stage::Load, 0, 0, 0);
        (self.widening, self.balanced) = (1.0, false);
        if let Some(last) = last {
            self.follow(problem, last);
        }
    }

    /// Takes one step, and says whether there is now a proposal.
    #[inline(always)]
    pub(super) fn step<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        scratch: &mut Scratch<N>,
    ) -> bool {
        let residuals = &mut scratch.residuals;
        match self.stage {
            Stage::Pivot => return self.descend(problem, walls, scratch),
            Stage::Propose => return true,
            Stage::Load | Stage::Locate | Stage::Relocate => self.locate(problem, walls, residuals),
            Stage::Balance if is_large(N) => {
                return self.balance(problem, walls, scratch);
            }
            Stage::Reweight => self.reweight(problem, residuals),
            _ => self.gather(problem, scratch),
        }
        false
    }

    /// Goes on from the residuals of a wrong proposal, and says whether that is worth it.
    pub(super) fn retry<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        flaw: Flaw,
    ) -> bool {
        let was_blurred = self.width < tuning::LEAST_CLEAR_WIDTH * self.blur;
        self.arrive(problem);
        self.blur = 0.0;
        match flaw {
            // The search has so far seen little but rounding.
            _ if was_blurred => (self.stage, self.passes) = (Stage::Locate, 0),
            // The way back may be long.
            Flaw::Outside => (self.stage, self.widening) = (Stage::Measure, f32::INFINITY),
            // The filter's gradient is known to descend, so the next pivot trusts any slope.
            Flaw::Descends => (self.stage, self.level) = (Stage::Gather, 0.0),
        }
        if self.attempts >= tuning::MOST_ATTEMPTS {
            // The next round is then cold, since this basis is not the answer.
            self.age = tuning::OLDEST_EDGES;
        }
        self.attempts < tuning::MOST_ATTEMPTS
    }

    #[inline(always)]
    pub(super) fn proposal<'a>(&'a self, sides: &'a [Side]) -> Proposal<'a, D, T> {
        let mut basis = [0; D];
        for j in 0..D {
            basis[j] = self.slots[j].row;
        }
        Proposal {
            basis,
            edges: &self.edges,
            sides,
            unit: self.unit,
        }
    }

    /// Notes that the residuals are now those at the end of the travel.
    fn arrive<const N: usize>(&mut self, problem: &Problem<'_, N, D, T>) {
        self.blur += f32::EPSILON * problem.design.even_weight.to_single() * abs_sum(&self.travel);
        add_scaled(&mut self.point, 1.0, &self.travel);
        self.travel = [0.0; D];
    }

    #[inline(always)]
    fn has_free_slot(&self) -> bool {
        self.filled < D
    }

    #[inline(always)]
    fn basis(&self) -> &[Slot] {
        self.slots.get(..self.filled).unwrap_or(&self.slots)
    }
}

#[inline(always)]
fn q_row<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    row: usize,
) -> [f32; D] {
    to_singles(match problem.wall(walls, row) {
        Some(wall) => &wall.q,
        None => problem.design.q_row(row),
    })
}
