//! What a round is given, and what makes a point optimal.
//!
//! Each agent and each constraint is a *row* `x`, with a target `y` and the residual `y − x·p` at a
//! point `p`. It has a multiplier `u` in an interval:
//!
//! | Row | Interval |
//! |---|---|
//! | an agent of weight `w` | `[−below·w, above·w]`, from the [`Costs`] |
//! | a wall `x·p ≤ y` | `(−∞, 0]` |
//! | an equality | `(−∞, ∞)` |
//!
//! A point is optimal when `Σ uᵢ·xᵢ = 0` for multipliers that stand at the upper end where the
//! residual is positive, and at the lower end where it is negative.
//!
//! A *basis* is `D` independent rows, and its *vertex* the point where they have no residual. Every
//! other agent is counted on a [`Side`], and takes that end of its interval. With `g` the sum
//! `Σ uᵢ·xᵢ` over those, the *gradient*, the loss falls along `d` at the rate `g·d`. The *edge* `eⱼ`
//! raises the prediction of row `j` of the basis by one and keeps the others, so that row's multiplier
//! must be `uⱼ = −g·eⱼ`. If all `D` lie in their intervals the vertex is optimal, and if none is at an
//! end it is the only minimiser.

use super::{Costs, Wall};
use crate::linalg::Scalar;
use crate::linalg::sums::sum_rows;
use crate::linalg::vector::at;
use crate::{Design, Error, Fit};

/// Names a row. The order is that of Bland's rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u32)]
pub(crate) enum RowId {
    /// `pₖ = 0`, with the interval `[0, 0]`. It fills a place in a basis until a real row comes.
    Axis(usize),
    Agent(usize),
    Wall(usize),
}

impl RowId {
    #[inline(always)]
    pub(crate) fn is_axis(self) -> bool {
        matches!(self, Self::Axis(_))
    }
}

/// Where a row's target is, seen from its prediction. An agent with no residual may be counted on
/// either side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Side {
    #[default]
    Above,
    Below,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Above, Self::Below];

    /// By the sign bit.
    #[inline(always)]
    pub(crate) fn of<T: Scalar>(residual: T) -> Self {
        match residual.high_bits() >> 31 {
            0 => Self::Above,
            _ => Self::Below,
        }
    }

    #[inline(always)]
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Above => Self::Below,
            Self::Below => Self::Above,
        }
    }

    /// The value times the sign of a residual on this side.
    #[inline(always)]
    pub(crate) fn orient<U: core::ops::Neg<Output = U>>(self, value: U) -> U {
        match self {
            Self::Above => value,
            Self::Below => -value,
        }
    }
}

/// Both are zero for a silent agent.
#[derive(Clone, Copy, Default)]
pub struct Agent<T> {
    /// Finite.
    pub(crate) report: T,
    /// The Euclidean length of all weights is at most the design's `weight_norm`, to rounding.
    pub(crate) weight: T,
}

pub struct Problem<'a, const N: usize, const D: usize, T> {
    pub(crate) design: &'a Design<N, D, T>,
    pub(crate) agents: &'a [Agent<T>],
    pub(crate) costs: &'a Costs<T>,
}

impl<const N: usize, const D: usize, T: Scalar> Problem<'_, N, D, T> {
    #[inline(always)]
    pub(crate) fn weight(&self, agent: usize) -> T {
        at(self.agents, agent).weight
    }

    /// The ends of a row's interval, rounded.
    #[inline]
    pub(crate) fn interval(&self, walls: &[Wall<D, T>], row: RowId) -> (T, T) {
        match row {
            RowId::Axis(_) => (T::ZERO, T::ZERO),
            RowId::Agent(agent) => {
                let end = |side| self.weight(agent) * self.costs.on(side);
                (end(Side::Below), end(Side::Above))
            }
            RowId::Wall(wall) => {
                let is_equality = walls.get(wall).is_some_and(|wall| wall.is_equality);
                (-T::INFINITY, T::only_if(is_equality, T::INFINITY))
            }
        }
    }

    /// `Σ uᵢ·qᵢ` over all agents, on the sides of these residuals: the gradient in the coordinates
    /// of `Q`.
    #[inline(never)]
    pub(crate) fn gradient(&self, residuals: &[T]) -> [T; D] {
        sum_rows::<N, D, T, _, _>(
            self.design.all_q(),
            self.agents,
            residuals,
            |_, agent, &residual| agent.weight * self.costs.on(Side::of(residual)),
        )
    }
}

/// The exact answer, rounded to nearest. Only the filter and the exact core make one.
#[derive(Clone, Copy)]
pub struct Answer<const D: usize, T> {
    /// In the caller's coordinates. They may have overflowed.
    pub(super) coefficients: [T; D],
}

impl<const D: usize, T: Scalar> Answer<D, T> {
    #[inline]
    pub(super) fn fit(self) -> Result<Fit<D, T>, Error> {
        Fit::exact(self.coefficients)
    }
}
