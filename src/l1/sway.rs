//! How far one agent, or several, can carry the fit.
//!
//! An agent's *sway* is the largest share `wᵢ·|xᵢ·v| / Σ wⱼ·|xⱼ·v|` over allowed directions `v`.
//! Far out along `v`, a set of agents gains at most `max(q, 1 − q)` times its share, and the others
//! lose at least `min(q, 1 − q)` times theirs. So a set whose sways sum to less than
//! `min(q, 1 − q)` cannot take the fit there, whatever it reports.

use heapless::Vec;

use super::{Rule, default_budget};
use crate::linalg::basis::{Kind, Row};
use crate::linalg::sums::Total;
use crate::linalg::vector::{abs_sum, at, scaled};
use crate::set::hull::Span;
use crate::solver::{Costs, Search, Wall, tolerance};
use crate::{AllowedSet, Error, Scalar, Unconstrained, Workspace};

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Rule<'_, N, D, T, S> {
    /// The least total is an ℓ1 fit of zeros, under the equality `xᵢ·v = 1`.
    #[inline(never)]
    pub(crate) fn sway(&self, workspace: &mut Workspace<N, T>, agent: usize) -> Result<T, Error> {
        let (design, agents) = (self.design, self.design.agents());
        if agent >= agents {
            return Err(Error::UnknownAgent { agent, agents });
        }
        for (index, given) in workspace.agents(agents).iter_mut().enumerate() {
            (given.report, given.weight) = (T::ZERO, self.weight(index));
        }
        let (normal, equalities) = (design.x_row(agent), self.equalities());
        if self.weight(agent) == T::ZERO || Span::of(equalities).fixes(normal) {
            return Ok(T::ZERO);
        }
        // No push can fail: the agent's row is independent of the equalities.
        let mut walls = Vec::<Wall<D, T>, D>::new();
        for &wall in equalities {
            let row = Row {
                target: T::ZERO,
                ..wall.row
            };
            let _ = walls.push(Wall { row, ..wall });
        }
        // A share is the same at any scale, so take one at which a small row is no trouble.
        let unit_row = scaled(normal, abs_sum(normal).normalizer());
        let _ = walls.push(Wall::new(
            design,
            &Row::new(Kind::Equality, walls.len(), unit_row, T::ONE),
        ));

        let (problem, scratch) = workspace.open(design, Costs::median());
        let mut search = Search::BLANK;
        search.begin(&problem, None);
        let steps = default_budget::<N, D, T, Unconstrained>(agents);
        for _ in 0..steps {
            if let Some(proof) = search.step(&problem, &mut walls, scratch, None)? {
                let point = proof.point(search.vertex());
                let part = |other: usize| {
                    let rate = point.residual(design.x_row(other), T::ZERO, tolerance::residual());
                    problem.weight(other) * rate.abs()
                };
                let mut total = Total::default();
                (0..agents).for_each(|other| total.add(part(other)));
                return Ok((part(agent) / total.sum).smaller(T::ONE));
            }
        }
        Err(Error::BudgetExhausted { steps })
    }

    #[inline(never)]
    pub(crate) fn tolerated_faults(&self, workspace: &mut Workspace<N, T>) -> Result<usize, Error> {
        let mut sways = Vec::<T, N>::new();
        for agent in 0..self.design.agents() {
            // There is room: a design has at most N agents.
            let _ = sways.push(self.sway(workspace, agent)?);
        }
        // A tie may stop a fit short of the least total by its band, the weights and sums are
        // rounded, and so is a typed quantile. None of that may raise the count.
        let excess = T::ONE + T::from(4.0) * self.design.bands.tie + T::from(16.0) * T::EPSILON;
        let (above, below) = (self.costs.above(), self.costs.below());
        let limit = T::from(0.5) * (above.smaller(below) - T::EPSILON * above);
        let mut total = Total::default();
        for count in 0..sways.len() {
            let mut largest = 0;
            for agent in 0..sways.len() {
                if at(&sways, agent) > at(&sways, largest) {
                    largest = agent;
                }
            }
            total.add(sways.get_mut(largest).map_or(T::ZERO, core::mem::take));
            if total.sum > T::ZERO && !(total.sum * excess < limit) {
                return Ok(count);
            }
        }
        Ok(sways.len())
    }
}
