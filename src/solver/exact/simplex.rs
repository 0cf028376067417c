//! The simplex method for ℓ1 regression, after Barrodale and Roberts.
//!
//! Any basis is a start. If row `j` leaves it, so that its residual grows at unit rate on some
//! side, the loss changes at the *slope* `±(end − uⱼ)`, with the sign and the interval's end of
//! that side. While a slope is negative, a pivot follows that edge to where the loss stops falling.
//!
//! While the vertex breaks constraints, the loss is the sum of their violations, and every agent's
//! interval is `{0}`. A move stops at the first wall, so one that holds is never broken again.
//!
//! **Why it ends.** A pivot that moves lowers the loss, so it leads to no earlier vertex. Pivots
//! that do not move follow Bland's rule: the lowest-numbered row with a negative slope leaves, and
//! agents with no residual are passed in order of number.
//!
//! Suppose that those cycled. Let `k` be the highest row that enters, leaves or changes side in the
//! cycle. It is never passed, since a higher row would then enter. So it leaves to some side, and
//! later enters from that side. When it leaves, `Σ uᵢ·xᵢ = 0`, with `uₖ` beyond that end of its
//! interval and every lower row's multiplier within its own. When it enters along `d`, the slope is
//! still negative after all lower rows are passed, so `Σ uᵢ·xᵢ·d > 0` for any such multipliers.
//! Higher rows add the same both times: each keeps its side, or stays in the basis and has
//! `xᵢ·d = 0`. That is a contradiction.

use super::elimination::{Factors, Shape};
use super::line_search::{Ray, Stop};
use super::{ActiveSet, Exact, Point};
use crate::dyadic::Number;
use crate::linalg::vector::{in_slot, put};
use crate::solver::{Answer, Side};
use crate::{FOR_SIZE, Scalar};

/// Which of the rows with a negative slope leaves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solver) enum Pricing {
    Steepest,
    /// The first, as Bland's rule asks after a pivot that did not move.
    First,
}

/// What the filter has proved of a basis and its sides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solver) enum Proved {
    Nothing,
    /// The walls hold, and every agent with a residual is counted on its side.
    Sides,
    /// With the agents as they are counted, each multiplier is strictly inside its interval.
    Multipliers,
}

pub(in crate::solver) enum Pivot<const D: usize, T> {
    /// The basis has changed.
    Made(Pricing),
    /// The vertex is the only minimiser.
    Unique(Answer<D, T>),
    /// It is a minimiser, and there may be others.
    Tied,
    /// No point meets this one of the caller's constraints and the others.
    Infeasible(usize),
}

/// What the pivots minimise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// The violations, of which this one of the caller's constraints has one.
    Violations(usize),
    Loss,
}

impl<const D: usize, T: Scalar, const WALLED: bool> Exact<'_, D, T, WALLED> {
    /// Makes one pivot. Or else the vertex is optimal, and `face` is set to describe all
    /// minimisers.
    #[inline(never)]
    pub(in crate::solver) fn pivot(
        &mut self,
        rows: &mut [usize; D],
        pricing: Pricing,
        proved: Proved,
        face: &mut ActiveSet<D>,
    ) -> Pivot<D, T> {
        let mut basis = Factors::EMPTY;
        self.eliminate(rows, &mut basis);
        face.clear();

        // The gradient g, and then the `falls` f that solve Bᵀf = g. A multiplier of the basis is
        // the end of its interval on its row's side, less its fall.
        let (mut falls, mut phase, mut vertex) = ([Number::ZERO; D], Phase::Loss, None);
        if proved != Proved::Sides || FOR_SIZE {
            let vertex = vertex.insert(self.vertex(rows, &basis));
            let has_turned;
            (phase, has_turned) = self.take_sides(rows, vertex, &mut falls);
            if proved == Proved::Multipliers && !has_turned {
                rows.iter().for_each(|&row| face.fix(row));
                return Pivot::Unique(self.round(vertex));
            }
        }
        if phase == Phase::Loss {
            self.gradient(&mut falls);
        }
        basis.transpose();
        basis.solve(&mut self.arena, &mut falls);

        let mut descent: Option<(usize, Side, Number<T>)> = None;
        for slot in 0..D {
            let (row, scope) = (rows[slot], self.arena.scope());
            let is_better = |exact: &Self, slope: Number<T>| {
                descent.is_none_or(|(rival, _, steepest)| match pricing {
                    Pricing::First => row < *in_slot(rows, rival),
                    Pricing::Steepest => exact.arena.ratio(slope, steepest) > T::ONE,
                })
            };
            // By complementary slackness, the minimisers are the points that keep every agent on
            // its side. A row whose multiplier is at an end may leave to that side, and the others
            // stay.
            match self.least_slope(phase, row, falls[slot], basis.denominator()) {
                Some((side, slope)) if slope.is_negative() && is_better(self, slope) => {
                    descent = Some((slot, side, slope));
                    continue;
                }
                Some((side, slope)) if slope.is_zero() => self.set_side(row, side),
                _ => face.fix(row),
            }
            self.arena.release(scope);
        }

        match (descent, phase) {
            (None, Phase::Violations(constraint)) => return Pivot::Infeasible(constraint),
            (None, Phase::Loss) if face.fixed < D => return Pivot::Tied,
            _ => basis.transpose(),
        }
        let vertex = vertex.unwrap_or_else(|| self.vertex(rows, &basis));
        let Some((slot, side, slope)) = descent else {
            return Pivot::Unique(self.round(&vertex));
        };
        let mut direction = [Number::ZERO; D];
        put(&mut direction, slot, side.orient(-Number::ONE));
        basis.solve(&mut self.arena, &mut direction);
        let ray = Ray {
            origin: &vertex,
            direction: &direction,
        };
        // No loss is negative, so some row ends the fall.
        let Some(Stop { row, has_moved }) = self.line_search(phase, rows, &ray, slope) else {
            return Pivot::Made(Pricing::First);
        };
        self.set_side(*in_slot(rows, slot), side);
        put(rows, slot, row);
        Pivot::Made(if has_moved {
            Pricing::Steepest
        } else {
            Pricing::First
        })
    }

    /// Eliminates the rows, in an order that gives each a pivot. If they are
    /// dependent, one gives way to an agent, even a silent one. Some agent has a pivot, since the
    /// design's first columns are independent.
    fn eliminate(&mut self, rows: &mut [usize; D], basis: &mut Factors<D, T>) {
        let mut normal = [Number::ZERO; D];
        for slot in 0..D {
            for place in slot..D + self.weights.len() {
                let row = rows.get(place).copied().unwrap_or(place.wrapping_sub(D));
                self.load_normal(row, &mut normal);
                if basis.push(&mut self.arena, &normal, Shape::Full) {
                    let displaced = core::mem::replace(&mut rows[slot], row);
                    if let Some(later) = rows.get_mut(place) {
                        *later = displaced;
                    }
                    break;
                }
            }
        }
    }

    fn vertex(&mut self, rows: &[usize; D], basis: &Factors<D, T>) -> Point<D, T> {
        let mut numerators = [Number::ZERO; D];
        for slot in 0..D {
            numerators[slot] = self.target(rows[slot]);
        }
        basis.solve(&mut self.arena, &mut numerators);
        Point {
            numerators,
            denominator: basis.denominator(),
        }
    }

    /// Counts each agent with a residual on its side, and adds up the `gradient` of any violations.
    /// Says too whether any row was not where it was counted.
    fn take_sides(
        &mut self,
        basis: &[usize; D],
        vertex: &Point<D, T>,
        gradient: &mut [Number<T>; D],
    ) -> (Phase, bool) {
        let screen = self.screen(&vertex.numerators, vertex.denominator);
        let (mut phase, mut next, scope) = (Phase::Loss, 0, self.arena.scope());
        while let Some((row, side, _)) = self.next_misplaced(next, basis, vertex, &screen) {
            self.set_side(row, side);
            next = row + 1;
            if let Some(wall) = self.wall(row) {
                phase = Phase::Violations(wall.constraint);
                let (mut normal, sign) = (*gradient, side.orient(Number::ONE));
                self.load_normal(row, &mut normal);
                for k in 0..D {
                    gradient[k] = self.arena.product_plus(sign, normal[k], gradient[k]);
                }
                self.arena.keep_all(scope, gradient.iter_mut());
            }
        }
        (phase, next > 0)
    }

    /// The only side to which a row of the basis might leave without a rise, and the slope there
    /// times the denominator. `None` if the row is an equality, or a wall that it would break.
    fn least_slope(
        &mut self,
        phase: Phase,
        row: usize,
        fall: Number<T>,
        denominator: Number<T>,
    ) -> Option<(Side, Number<T>)> {
        let (side, is_agent) = (self.side(row), self.wall(row).is_none());
        let inward = side.orient(fall);
        if self.is_equality(row) {
            None
        } else if !inward.is_positive() {
            Some((side, inward))
        } else if phase != Phase::Loss {
            is_agent.then_some((side.opposite(), -inward))
        } else {
            let width = self.width(row)?;
            let slope = self.arena.product_plus(width, denominator, -inward);
            Some((side.opposite(), slope))
        }
    }
}
