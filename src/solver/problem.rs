//! What a round is given.
//!
//! Each agent and each constraint is a *row*, whose multiplier `u` lies in an interval:
//! `[−below·w, above·w]` for an agent, `(−∞, 0]` for a wall, and everything for an equality. A point
//! is optimal when `Σ uᵢ·xᵢ = 0` for multipliers that stand at the upper end where the residual
//! `y − x·β` is positive, and at the lower end where it is negative.

use super::tolerance;
use crate::linalg::basis::{Kind, Row};
use crate::linalg::sums::sum_rows;
use crate::linalg::vector::{abs_sum, at, scaled};
use crate::linalg::{Scalar, wide};
use crate::{Constraint, Design};

/// The multiplier at weight one of a report above the fit, and of one below it. They differ by two.
#[derive(Clone, Copy)]
pub struct Costs<T>([T; 2]);

impl<T: Scalar> Costs<T> {
    #[inline(always)]
    pub(crate) fn median() -> Self {
        Self([T::ONE, -T::ONE])
    }

    pub(crate) fn at_quantile(quantile: T) -> Self {
        Self([quantile + quantile, T::from(2.0) * (quantile - T::ONE)])
    }

    /// The cost of each unit by which a report is above the fit.
    #[inline(always)]
    pub(crate) fn above(&self) -> T {
        self.0[0]
    }

    #[inline(always)]
    pub(crate) fn below(&self) -> T {
        -self.0[1]
    }

    /// The multiplier of an agent of weight one whose residual has this sign bit.
    #[inline(always)]
    pub(crate) fn on(&self, side: T) -> T {
        self.0[(side.high_bits() >> 31) as usize]
    }
}

/// Both are zero for a silent agent.
#[derive(Clone, Copy, Default)]
pub struct Agent<T> {
    /// Finite.
    pub(crate) report: T,
    /// The Euclidean length of all weights is at most the design's `weight_norm`.
    pub(crate) weight: T,
}

pub struct Problem<'a, const N: usize, const D: usize, T> {
    pub(crate) design: &'a Design<N, D, T>,
    pub(crate) agents: &'a [Agent<T>],
    pub(crate) costs: Costs<T>,
}

impl<const N: usize, const D: usize, T: Scalar> Problem<'_, N, D, T> {
    #[inline(always)]
    pub(crate) fn weight(&self, agent: usize) -> T {
        at(self.agents, agent).weight
    }

    #[inline(never)]
    pub(crate) fn agent_row(&self, agent: usize) -> Row<D, T> {
        let report = at(self.agents, agent).report;
        Row::new(Kind::Agent, agent, *self.design.x_row(agent), report)
    }

    /// The ends of a row's interval.
    pub(crate) fn interval(&self, kind: Kind, index: usize) -> (T, T) {
        match kind {
            Kind::Free => (T::ZERO, T::ZERO),
            Kind::Agent => {
                let weight = self.weight(index);
                (weight * -self.costs.below(), weight * self.costs.above())
            }
            Kind::Wall => (-T::INFINITY, T::ZERO),
            Kind::Equality => (-T::INFINITY, T::INFINITY),
        }
    }

    /// `Σ uᵢ·qᵢ` for agents on these sides: the direction in `Q` in which the loss falls fastest.
    #[inline(never)]
    pub(crate) fn gradient(&self, sides: &[T]) -> [T; D] {
        sum_rows::<N, D, T, _, _>(
            self.design.all_q(),
            self.agents,
            sides,
            |_, agent, &side| agent.weight * self.costs.on(side),
        )
    }
}

/// A constraint on the point, scaled so that its row in the coordinates of `Q` has a size near one.
///
/// Walls are passed beside the [`Problem`], so that a fit with none links no code for them.
#[derive(Clone, Copy)]
pub struct Wall<const D: usize, T> {
    /// Its index is the wall's place in the list.
    pub(crate) row: Row<D, T>,
    pub(crate) q: [T; D],
    /// What stands in for a slack of zero in the ratio test. The pivot alone uses it.
    pub(crate) perturbation: T,
}

impl<const D: usize, T: Scalar> Wall<D, T> {
    pub(crate) const BLANK: Self = Self {
        row: Row::FREE,
        q: [T::ZERO; D],
        perturbation: T::ZERO,
    };

    /// Only powers of two are applied to the row, so nothing is rounded. Its target may overflow.
    pub(crate) fn new<const N: usize>(design: &Design<N, D, T>, row: &Row<D, T>) -> Self {
        let q = wide::rounded(&design.r.divide(&row.normal));
        let factor = (T::from(2.0) * abs_sum(&q)).normalizer();
        Self {
            row: Row::new(
                row.kind,
                row.index,
                scaled(&row.normal, factor),
                row.target * factor,
            ),
            q: scaled(&q, factor),
            perturbation: tolerance::perturbation(!row.index),
        }
    }

    pub(crate) fn of<const N: usize>(
        design: &Design<N, D, T>,
        constraint: &Constraint<D, T>,
        kind: Kind,
        index: usize,
    ) -> Self {
        Self::new(design, &constraint.to_row(kind, index, &design.scales))
    }

    /// Whether it is an inequality that none of these rows holds.
    #[inline]
    pub(crate) fn is_loose(&self, mut held: impl Iterator<Item = (Kind, usize)>) -> bool {
        self.row.kind == Kind::Wall && !held.any(|row| row == (Kind::Wall, self.row.index))
    }
}
