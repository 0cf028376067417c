//! The minimiser of `½‖p − c‖² + t·f(p)` at one pull `t`, by Goldfarb and Idnani's dual method.
//!
//! On the face, that is its nearest point to the center. The terms are those of
//! [`line`](super::line).
//!
//! The method keeps every multiplier in its interval. It takes a row whose residual is on the wrong
//! side, and moves that row's multiplier until the residual is zero or the interval is crossed.
//! Active rows whose multipliers reach an end on the way leave.
//!
//! **Why it ends.** Taking in a row lets go of at most `D` others, and strictly raises the dual
//! objective. That objective is fixed by the active rows and the sides, so they never come back.

use super::line::{ActiveSet, Event, Line, Objective};
use super::{Exact, Point};
use crate::Scalar;
use crate::dyadic::Number;
use crate::solver::{Answer, Side};

impl<const D: usize, T: Scalar, const WALLED: bool> Exact<'_, D, T, WALLED> {
    /// One step toward the face's nearest point to `center`, which it returns once it is there.
    /// Unless the search has `proposed` rows, it starts with the face's equations alone.
    pub(in crate::solver) fn project(
        &mut self,
        active: &mut ActiveSet<D>,
        center: &[T; D],
        proposed: bool,
    ) -> Option<Answer<D, T>> {
        let mut line = Line::new();
        self.factor(active, &mut line);
        self.place(active, &mut line, &self.as_point(center));
        let released = proposed && self.release_misfits(Objective::Face, active, &line);
        (!released && self.dual_step(Objective::Face, active, &mut line))
            .then(|| self.round(&line.position))
    }

    /// After [`project`](Self::project) has ended: its point, scaled to a size near one.
    pub(in crate::solver) fn bearing(
        &mut self,
        active: &mut ActiveSet<D>,
        center: &[T; D],
    ) -> [T; D] {
        let mut line = Line::new();
        self.factor(active, &mut line);
        self.place(active, &mut line, &self.as_point(center));
        let (arena, numerators) = (&self.arena, line.position.numerators);
        let present = numerators.into_iter().filter(|entry| !entry.is_zero());
        let largest = present.map(|entry| arena.magnitude(entry)).max();
        numerators.map(|entry| arena.ratio(entry, Number::ONE << largest.unwrap_or(0)))
    }

    /// One step toward the minimiser for the loss at a positive `pull`. Says whether it is there.
    pub(in crate::solver) fn settle(
        &mut self,
        active: &mut ActiveSet<D>,
        center: &[T; D],
        pull: T,
    ) -> bool {
        let mut line = Line::new();
        line.pull = Number::of(pull);
        self.factor(active, &mut line);
        // s = c + t·M⁻¹g
        let (center, mut s) = (self.as_point(center), [Number::ZERO; D]);
        self.gradient(&mut s);
        self.apply_inverse_metric(&mut s);
        for k in 0..D {
            s[k] = self.arena.product_plus(line.pull, s[k], center[k]);
        }
        self.place(active, &mut line, &s);
        !self.release_misfits(Objective::Loss, active, &line)
            && self.dual_step(Objective::Loss, active, &mut line)
    }

    /// Says whether the position is the minimiser. Otherwise goes on to the next event.
    #[inline(never)]
    fn dual_step(
        &mut self,
        objective: Objective,
        active: &mut ActiveSet<D>,
        line: &mut Line<D, T>,
    ) -> bool {
        let entering = active.entering.map(|row| (row, active.entering_side));
        let Some((row, side)) = entering.or_else(|| self.violated_row(active, &line.position))
        else {
            return true;
        };
        (active.entering, active.entering_side) = (Some(row), side);

        // Its multiplier moves by τ toward the side of its residual. How far it has got is not
        // stored, so each step starts the line at τ = 0, where margins may be negative. All hold at
        // the τ already reached, so the least `start / |slope|` is still the next event.
        let mut rate = [Number::ZERO; D];
        self.load_normal(row, &mut rate);
        self.apply_inverse_metric(&mut rate);
        rate.iter_mut()
            .for_each(|entry| *entry = side.orient(*entry));
        self.aim(line, &rate);

        // The problem has a minimiser, so some event comes.
        let mut first = None;
        let mut consider =
            |event| self.consider(objective, active, line, event, &Self::shrinks, &mut first);
        consider(Event::Enters(row, side));
        consider(Event::Crosses(row));
        for slot in active.fixed..active.rows.len() {
            for side in Side::BOTH {
                consider(Event::Leaves(slot, side));
            }
        }
        if let Some(event) = first {
            self.apply(active, event);
        }
        false
    }

    /// Lets go of the rows whose multipliers are outside their intervals, and says whether there
    /// were any. Only rows that the search proposed can be.
    fn release_misfits(
        &mut self,
        objective: Objective,
        active: &mut ActiveSet<D>,
        line: &Line<D, T>,
    ) -> bool {
        // While a row is entering, the multipliers at τ = 0 are not the current ones.
        if active.entering.is_some() {
            return false;
        }
        let count = active.rows.len();
        // From the end, so that the slots still to come keep their rows.
        for slot in (active.fixed..count).rev() {
            for side in Side::BOTH {
                let (event, scope) = (Event::Leaves(slot, side), self.arena.scope());
                let margin = self.margin(objective, active, line, event);
                self.arena.release(scope);
                if margin.is_some_and(|margin| margin.start.is_negative()) {
                    self.apply(active, event);
                    break;
                }
            }
        }
        active.rows.len() < count
    }

    /// A row whose residual is not on its side, and the side that it is on. Any would do, and this
    /// is about the furthest off.
    fn violated_row(
        &mut self,
        active: &ActiveSet<D>,
        point: &Point<D, T>,
    ) -> Option<(usize, Side)> {
        let screen = self.screen(&point.numerators, point.denominator);
        let (mut found, mut furthest, mut next) = (None, -T::ONE, 0);
        while let Some((row, side, distance)) =
            self.next_misplaced(next, &active.rows, point, &screen)
        {
            if distance > furthest {
                (found, furthest) = (Some((row, side)), distance);
            }
            next = row + 1;
        }
        found
    }
}
