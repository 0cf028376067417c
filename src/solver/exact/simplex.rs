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

use super::elimination::Factors;
use super::line_search::{Ray, Stop};
use super::{ActiveSet, Exact, Point};
use crate::Scalar;
use crate::dyadic::Number;
use crate::linalg::vector::{in_slot, put};
use crate::solver::{Answer, Side};

/// Which of the rows with a negative slope leaves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solver) enum Pricing {
    Steepest,
    /// The first, as Bland's rule asks after a pivot that did not move.
    First,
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

/// A basis, eliminated.
struct Basis<const D: usize, T: Scalar> {
    factors: Factors<D, T>,
    /// The coordinate that each column of the factors stands for.
    columns: [usize; D],
}

impl<const D: usize, T: Scalar> Basis<D, T> {
    const EMPTY: Self = Self {
        factors: Factors::EMPTY,
        columns: [0; D],
    };

    /// A vector, from the order of the coordinates to that of the columns.
    #[inline(never)]
    fn permute(&self, vector: &mut [Number<T>; D]) {
        let given = *vector;
        for j in 0..D {
            vector[j] = *in_slot(&given, self.columns[j]);
        }
    }
}

impl<const D: usize, T: Scalar, const WALLED: bool> Exact<'_, D, T, WALLED> {
    /// The vertex of a basis, rounded.
    pub(in crate::solver) fn round_vertex(&mut self, rows: &mut [usize; D]) -> Answer<D, T> {
        let mut basis = Basis::EMPTY;
        let vertex = self.vertex(rows, &mut basis);
        self.round(&vertex)
    }

    /// Makes one pivot. Or else the vertex is optimal, and `face` is set to describe all
    /// minimisers.
    #[inline(never)]
    pub(in crate::solver) fn pivot(
        &mut self,
        rows: &mut [usize; D],
        pricing: Pricing,
        face: &mut ActiveSet<D>,
    ) -> Pivot<D, T> {
        let mut basis = Basis::EMPTY;
        let vertex = self.vertex(rows, &mut basis);

        // The gradient g, and then the multipliers that solve Bᵀu = −g.
        let mut multipliers = [Number::ZERO; D];
        let phase = self.take_sides(rows, &vertex, &mut multipliers);
        if phase == Phase::Loss {
            self.gradient(rows, &mut multipliers);
        }
        multipliers.iter_mut().for_each(|entry| *entry = -*entry);
        basis.permute(&mut multipliers);
        basis.factors.transpose();
        basis.factors.solve(&mut self.arena, &mut multipliers);
        basis.factors.transpose();

        let mut descent: Option<(usize, Side, Number<T>)> = None;
        face.clear();
        for slot in 0..D {
            let (row, mut level) = (rows[slot], None);
            for side in Side::BOTH {
                let scope = self.arena.scope();
                let slope = self.slope(phase, row, side, multipliers[slot], vertex.denominator);
                let is_better = |slope: Number<T>| {
                    descent.is_none_or(|(rival, _, steepest)| match pricing {
                        Pricing::Steepest => self.arena.ratio(slope, steepest) > T::ONE,
                        Pricing::First => row < *in_slot(rows, rival),
                    })
                };
                match slope {
                    Some(slope) if slope.is_negative() && is_better(slope) => {
                        descent = Some((slot, side, slope));
                        continue;
                    }
                    Some(slope) if slope.is_zero() => level = Some(side),
                    _ => {}
                }
                self.arena.release(scope);
            }
            // By complementary slackness, the minimisers are the points that keep every agent on
            // its side. A row whose multiplier is at an end may leave to that side, and the others
            // stay.
            match level {
                Some(side) => self.set_side(row, side),
                None => face.fix(row),
            }
        }

        let Some((slot, side, slope)) = descent else {
            return match phase {
                Phase::Violations(constraint) => Pivot::Infeasible(constraint),
                Phase::Loss if face.fixed == D => Pivot::Unique(self.round(&vertex)),
                Phase::Loss => Pivot::Tied,
            };
        };
        let mut direction = [Number::ZERO; D];
        put(&mut direction, slot, side.orient(-Number::ONE));
        self.solve(&basis, &mut direction);
        let ray = Ray {
            origin: &vertex,
            direction: &direction,
        };
        // No loss is negative, so some row ends the fall.
        let Some(Stop { row, has_moved }) = self.line_search(phase, rows, &ray, slope) else {
            return Pivot::Made(pricing);
        };
        self.set_side(*in_slot(rows, slot), side);
        put(rows, slot, row);
        Pivot::Made(if has_moved {
            Pricing::Steepest
        } else {
            Pricing::First
        })
    }

    /// Eliminates the rows and solves them. A row that depends on the others gives way to the first
    /// agent that does not, even a silent one. There is one, since the design has full rank.
    #[inline(never)]
    fn vertex(&mut self, rows: &mut [usize; D], basis: &mut Basis<D, T>) -> Point<D, T> {
        for j in 0..D {
            basis.columns[j] = j;
        }
        let (mut normal, mut numerators) = ([Number::ZERO; D], [Number::ZERO; D]);
        let mut spares = 0..self.weights.len();
        for slot in 0..D {
            let mut candidate = Some(rows[slot]);
            while let Some(row) = candidate {
                self.load_normal(row, &mut normal);
                basis.permute(&mut normal);
                if (basis.factors).push(&mut self.arena, &normal, &mut basis.columns) {
                    (rows[slot], numerators[slot]) = (row, self.target(row));
                    break;
                }
                candidate = spares.next();
            }
        }
        self.solve(basis, &mut numerators);
        Point {
            numerators,
            denominator: basis.factors.denominator(),
        }
    }

    /// Turns predictions for the rows of the basis into their point, times the denominator.
    #[inline(never)]
    fn solve(&mut self, basis: &Basis<D, T>, values: &mut [Number<T>; D]) {
        let mut solution = *values;
        basis.factors.solve(&mut self.arena, &mut solution);
        for j in 0..D {
            put(values, basis.columns[j], solution[j]);
        }
    }

    /// Counts each agent with a residual on its side, and adds up the `gradient` of any violations.
    #[inline]
    fn take_sides(
        &mut self,
        basis: &[usize; D],
        vertex: &Point<D, T>,
        gradient: &mut [Number<T>; D],
    ) -> Phase {
        let screen = self.screen(&vertex.numerators, vertex.denominator);
        let (mut phase, scope) = (Phase::Loss, self.arena.scope());
        for row in 0..self.row_count() {
            if self.is_loose(row, basis)
                && let Some(side) = self.side_at(row, vertex, &screen)
            {
                self.set_side(row, side);
                if let Some(wall) = self.wall(row)
                    && (side == Side::Below || wall.is_equality)
                {
                    phase = Phase::Violations(wall.constraint);
                    let (mut normal, sign) = (*gradient, side.orient(Number::ONE));
                    self.load_normal(row, &mut normal);
                    for k in 0..D {
                        gradient[k] = self.arena.product_plus(sign, normal[k], gradient[k]);
                    }
                    self.arena.keep_all(scope, gradient.iter_mut());
                }
            }
        }
        phase
    }

    /// The slope if a row of the basis leaves to a side, times the denominator. `None` if it may
    /// not.
    #[inline]
    fn slope(
        &mut self,
        phase: Phase,
        row: usize,
        side: Side,
        multiplier: Number<T>,
        denominator: Number<T>,
    ) -> Option<Number<T>> {
        let end = self.interval_end(row, side)?;
        let end = if phase == Phase::Loss {
            end
        } else {
            Number::ZERO
        };
        Some(side.orient(self.arena.product_plus(end, denominator, -multiplier)))
    }
}
