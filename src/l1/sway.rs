//! How far one agent, or several, can carry the fit.
//!
//! An agent's *sway* is the largest share `wᵢ·|xᵢ·v| / Σ wⱼ·|xⱼ·v|` over allowed directions `v`.
//! Far out along `v`, a set of agents gains at most `max(q, 1 − q)` times its share, and the others
//! lose at least `min(q, 1 − q)` times theirs. So a set whose sways sum to less than
//! `min(q, 1 − q)` cannot take the fit there, whatever it reports.

use heapless::Vec;

use super::{Rule, default_budget};
use crate::linalg::Limb;
use crate::linalg::basis::Row;
use crate::linalg::sums::Total;
use crate::linalg::tolerance;
use crate::linalg::vector::{abs_sum, at, scaled};
use crate::set::hull::Span;
use crate::solver::room::{self, Lengths};
use crate::solver::{Costs, Driver, Home, Lists, Room, Wall};
use crate::{AllowedSet, Error, Scalar, Unconstrained};

/// Sways are rounded, and so are weights and features that were typed in decimals. A sum of sways
/// is raised by this many `ε` of itself, and by two more for each unit of the design's condition up
/// to the second number, so that no rounding raises a count of faults.
const ROUNDING: f32 = 32.0;
const MOST_CONDITION: f32 = 88.0;

impl<const N: usize, const D: usize, T: Scalar, S: AllowedSet<D, T>> Rule<'_, N, D, T, S> {
    /// Loads reports of zero. Here and below, the agents beyond the end of `unheard` were heard.
    fn load_zeros(&self, lists: &mut Lists<N, T>, unheard: &[bool]) {
        let (reports, weights) = lists.agents(self.design.agents());
        for (agent, (report, weight)) in reports.iter_mut().zip(weights).enumerate() {
            (*report, *weight) = (T::ZERO, self.say(unheard, agent));
        }
    }

    fn say(&self, unheard: &[bool], agent: usize) -> T {
        T::only_if(was_heard(unheard, agent), self.weight(agent))
    }

    pub(crate) fn is_determined_without(&self, lists: &mut Lists<N, T>, unheard: &[bool]) -> bool {
        self.load_zeros(lists, unheard);
        let (problem, _) = lists.open(self.design, &self.costs, self.reference);
        unheard.is_empty() || self.check_determined(&problem).is_ok()
    }

    /// The least total is an ℓ1 fit of zeros, under the equality `xᵢ·v = 1`.
    #[inline(never)]
    pub(crate) fn sway(
        &self,
        lists: &mut Lists<N, T>,
        limbs: &mut [Limb],
        unheard: &[bool],
        agent: usize,
    ) -> Result<T, Error> {
        let (design, agents) = (self.design, self.design.agents());
        if agent >= agents {
            return Err(Error::UnknownAgent { agent, agents });
        }
        self.load_zeros(lists, unheard);
        let (normal, equalities) = (design.x_row(agent), self.equalities());
        if self.weight(agent) == T::ZERO || Span::of(equalities).fixes(normal) {
            return Ok(T::ZERO);
        }
        // No push can fail: the agent's row is independent of the equalities.
        let mut walls = Vec::<Wall<D, T>, D>::new();
        for mut wall in equalities.iter().copied() {
            wall.set_target(T::ZERO);
            let _ = walls.push(wall);
        }
        // A share is the same at any scale, so take one at which a small row is no trouble.
        let unit_row = scaled(normal, abs_sum(normal).normalizer());
        let _ = walls.push(Wall {
            is_equality: true,
            ..Wall::on_point(design, &unit_row, T::ONE, 0)
        });

        let basis = match self.optimal_basis(
            lists,
            &walls,
            &mut Room::first(limbs, const { room::on_stack(room::usual::<T>(D)) }),
        ) {
            Err(Error::IntegersTooLong) => {
                let largest = const { room::on_stack(room::most(Lengths::walled::<T>(), D)) };
                self.optimal_basis(lists, &walls, &mut Room::Stack(largest))
            }
            found => found,
        }?;
        // Its vertex is wanted in double words, since rounded coefficients may cancel.
        let mut span = Span::of(&[]);
        for row in basis {
            span.insert_independent(&match walls.get(row.wrapping_sub(agents)) {
                Some(wall) => wall.row(),
                None => Row::new(row, *design.x_row(row), T::ZERO),
            });
        }
        let point = span.point_near(&[T::ZERO; D]);
        let part = |other: usize| {
            let rate = point.residual(design.x_row(other), T::ZERO, tolerance::residual());
            self.say(unheard, other) * rate.abs()
        };
        let mut total = Total::default();
        (0..agents).for_each(|other| total.add(part(other)));
        Ok((part(agent) / total.sum).smaller(T::ONE))
    }

    /// Any minimiser will do, so no tie is broken.
    #[inline(never)]
    fn optimal_basis(
        &self,
        lists: &mut Lists<N, T>,
        walls: &[Wall<D, T>],
        room: &mut Room<'_>,
    ) -> Result<[usize; D], Error> {
        let median = &Costs::median();
        let (problem, scratch) = lists.open(self.design, median, self.reference);
        let mut driver = Driver::new(Home::Stack);
        driver.begin(&problem, None);
        let steps = default_budget::<N, D, T, Unconstrained>(self.design.agents());
        for _ in 0..steps {
            let answer = driver.step::<true, N>(&problem, walls, scratch, room, self.reference)?;
            if answer.is_some() || driver.is_optimal() {
                return Ok(*driver.basis());
            }
        }
        Err(Error::BudgetExhausted { steps })
    }

    #[inline(never)]
    pub(crate) fn tolerated_faults(
        &self,
        lists: &mut Lists<N, T>,
        limbs: &mut [Limb],
        unheard: &[bool],
    ) -> Result<usize, Error> {
        let mut sways = Vec::<T, N>::new();
        for agent in (0..self.design.agents()).filter(|&agent| was_heard(unheard, agent)) {
            // There is room: a design has at most N agents.
            let _ = sways.push(self.sway(lists, limbs, unheard, agent)?);
        }
        let condition = self.design.condition.smaller(T::from(MOST_CONDITION));
        let excess = T::ONE + (T::from(ROUNDING) + condition + condition) * T::EPSILON;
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

fn was_heard(unheard: &[bool], agent: usize) -> bool {
    unheard.get(agent) != Some(&true)
}
