//! What a round is given, and what makes a point optimal.
//!
//! Each agent and each constraint is a *row* `x`, with a target `y` and the residual `y − x·p` at a
//! point `p`. A *point* is the coefficients, divided by the design's powers of two.
//!
//! Rows are numbered from zero, the agents and then the constraints, which are called
//! *walls*. Each has a multiplier `u` in an interval:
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
//! agent is counted on a [`Side`], and starts at that end of its interval. Every wall starts at
//! zero. The sum `g = Σ uᵢ·xᵢ` of those is the *gradient*. The *edge* `eⱼ` raises the prediction of
//! row `j` of the basis by one and keeps the others. Only the basis may move its multipliers to
//! cancel `g`, so row `j` must move its own by `−g·eⱼ`.
//!
//! So a vertex is optimal if every wall holds, every agent with a residual is counted on its side,
//! and all `D` multipliers lie in their intervals. If none is at an end, it is the only minimiser.

use super::{Costs, Wall};
use crate::linalg::vector::at;
use crate::linalg::{Scalar, Signed};
use crate::{Design, Error, Fit};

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
    pub(crate) fn orient<U: Signed>(self, value: U) -> U {
        value.negated_if(self == Self::Below)
    }
}

pub struct Problem<'a, const N: usize, const D: usize, T> {
    pub(crate) design: &'a Design<N, D, T>,
    /// Finite. A silent agent's is zero, and so is its weight.
    pub(crate) reports: &'a [T],
    /// Their Euclidean length is at most the design's `weight_norm`, to rounding.
    pub(crate) weights: &'a [T],
    pub(crate) costs: &'a Costs<T>,
    /// Finite coefficients. A tie goes to the minimiser nearest them.
    pub(crate) reference: &'a [T; D],
}

impl<const N: usize, const D: usize, T: Scalar> Problem<'_, N, D, T> {
    #[inline(always)]
    pub(crate) fn agents(&self) -> usize {
        self.weights.len()
    }

    #[inline(always)]
    pub(crate) fn weight(&self, agent: usize) -> T {
        at(self.weights, agent)
    }

    /// The wall with this row number.
    #[inline(always)]
    pub(crate) fn wall<'w>(&self, walls: &'w [Wall<D, T>], row: usize) -> Option<&'w Wall<D, T>> {
        walls.get(row.wrapping_sub(self.agents()))
    }

    /// The ends of a row's interval, rounded.
    pub(crate) fn interval(&self, walls: &[Wall<D, T>], row: usize) -> (T, T) {
        match self.wall(walls, row) {
            Some(wall) => (-T::INFINITY, T::only_if(wall.is_equality, T::INFINITY)),
            None => {
                let end = |side| self.weight(row) * self.costs.on(side);
                (end(Side::Below), end(Side::Above))
            }
        }
    }
}

/// The exact answer, rounded to nearest. It comes from the filter or the exact core.
#[derive(Clone, Copy)]
pub struct Answer<const D: usize, T> {
    /// In the caller's coordinates. They may have overflowed.
    pub(super) coefficients: [T; D],
}

impl<const D: usize, T: Scalar> Answer<D, T> {
    pub(super) fn fit(self) -> Result<Fit<D, T>, Error> {
        Fit::exact(self.coefficients)
    }
}
