//! The exact core: from any basis and sides to the answer, with every test the sign of an integer.
//!
//! It keeps no number from one step to the next, only which rows are held and each agent's side. A
//! step solves its equations afresh, as numerators over one positive determinant. Floats serve only
//! to skip a row whose sign is sure, and to choose among moves that are all valid.
//!
//! Read [`problem`](super::problem) first, and then:
//!
//! | File | Holds |
//! |---|---|
//! | this one | rows, residuals and the gradient as exact numbers, and the last rounding |
//! | `elimination` | linear equations without fractions |
//! | `simplex` | pivots to an optimal vertex, and the face of all minimisers |
//! | `line_search` | how far a pivot goes |
//! | `line` | the nearest point of some equations, and the events as it moves |
//! | `projection` | the nearest point of the face |
//! | `sphere` | the path from a ball's center to its surface |
//! | `root` | the square root at which it ends |
//! | `consistency` | whether a set is empty, for set-up |
//! | `room` | how long the integers can be, and where they are kept |

mod consistency;
mod elimination;
mod line;
mod line_search;
mod projection;
pub(crate) mod room;
mod root;
mod simplex;
mod sphere;

use core::cmp::Ordering;

pub(super) use consistency::check_walls;
use heapless::VecView;
pub(super) use line::ActiveSet;
pub(super) use simplex::{Pivot, Pricing};
pub(super) use sphere::{Leg, Passage};

use super::screen::Screen;
use super::{Answer, Breakpoint, Problem, Room, Scratch, Side, Wall};
use crate::dyadic::{self, Arena, Number};
use crate::linalg::binary::exponent;
use crate::linalg::vector::{at, in_slot, scatter};
use crate::{Error, Scalar};

/// The gradient takes in so many agents at a time.
const BATCH: usize = 8;

/// A problem in exact numbers, for the length of one step. It does not depend on the capacity.
///
/// Only a `WALLED` one may be given walls, so a program with no constraints has no code for them.
pub(super) struct Exact<'a, const D: usize, T: Scalar, const WALLED: bool> {
    rows: &'a [[T; D]],
    heights: &'a [T; D],
    reports: &'a [T],
    weights: &'a [T],
    walls: &'a [Wall<D, T>],
    /// The multiplier of an agent of weight one on each side, times half the quantile's
    /// denominator.
    costs: [Number<T>; 2],
    /// The difference of the two.
    cost_width: Number<T>,
    /// A coefficient is its coordinate of the point times two to this power.
    scale_powers: [i32; D],
    /// The tie-break's norm is `Σ pₖ²·2^power`, which is `pᵀMp`.
    metric_powers: [i32; D],
    /// Whether each report is moved by a tiny amount of its own, so that few vertices are
    /// degenerate.
    pub(super) is_perturbed: bool,
    sides: &'a mut [Side],
    breakpoints: &'a mut VecView<Breakpoint>,
    arena: Arena<'a, T>,
}

/// `numerators / denominator`, with the denominator positive.
struct Point<const D: usize, T: Scalar> {
    numerators: [Number<T>; D],
    denominator: Number<T>,
}

/// Does one step's `work` in the room.
///
/// # Errors
/// [`Error::IntegersTooLong`] if the room was too small. What the work changed then means nothing.
#[inline(always)]
pub(super) fn run<const WALLED: bool, const N: usize, const D: usize, T: Scalar, R>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    scratch: &mut Scratch<N>,
    room: &mut Room<'_>,
    mut work: impl FnMut(&mut Exact<'_, D, T, WALLED>) -> R,
) -> Result<R, Error> {
    debug_assert!(WALLED || walls.is_empty());
    let mut outcome = None;
    room.lend(&mut |memory| {
        let (design, mut arena) = (problem.design, Arena::new(memory));
        let (above, cost_width) = (
            Number::of(problem.costs.numerator),
            Number::of(problem.costs.denominator),
        );
        let below = arena.difference(above, cost_width);
        let mut exact = Exact {
            rows: design.x(),
            heights: &design.heights,
            reports: problem.reports,
            weights: problem.weights,
            walls,
            costs: [above, below],
            cost_width,
            scale_powers: [0; D],
            metric_powers: [0; D],
            is_perturbed: false,
            sides: &mut scratch.sides,
            breakpoints: scratch.breakpoints.as_mut_view(),
            arena,
        };
        for k in 0..D {
            exact.scale_powers[k] = exponent(design.scales[k]);
            exact.metric_powers[k] = 2 * exponent(design.metric.weights[k]);
        }
        let result = work(&mut exact);
        outcome = (!exact.arena.is_outgrown()).then_some(result);
    });
    outcome.ok_or(Error::IntegersTooLong)
}

impl<const D: usize, T: Scalar, const WALLED: bool> Exact<'_, D, T, WALLED> {
    #[inline(always)]
    fn walls(&self) -> &[Wall<D, T>] {
        if WALLED { self.walls } else { &[] }
    }

    /// The number of agents and walls.
    #[inline(always)]
    fn row_count(&self) -> usize {
        self.weights.len() + self.walls().len()
    }

    #[inline(always)]
    fn wall(&self, row: usize) -> Option<&Wall<D, T>> {
        self.walls().get(row.wrapping_sub(self.weights.len()))
    }

    /// Writes a row's normal. A number that names no row has zeros.
    #[inline(never)]
    fn load_normal(&self, row: usize, normal: &mut [Number<T>; D]) {
        for k in 0..D {
            normal[k] = self.normal_entry(row, k);
        }
    }

    #[inline(always)]
    fn normal_entry(&self, row: usize, k: usize) -> Number<T> {
        let stored = (self.rows.get(row)).or_else(|| Some(&self.wall(row)?.normal));
        stored.map_or(Number::ZERO, |normal| Number::of(at(normal, k)))
    }

    #[inline(never)]
    fn target(&mut self, row: usize) -> Number<T> {
        if let Some(wall) = self.wall(row) {
            return Number::of(wall.bound) << wall.power;
        }
        let report = Number::of(at(self.reports, row));
        if !self.is_perturbed {
            return report;
        }
        // It is far under the least float, and so within the margin of every screen.
        let shift = Number::of(T::from(scatter(row))) << -(T::BIAS + 2 * T::DIGITS as i32);
        self.arena.difference(report, shift)
    }

    #[inline]
    fn is_equality(&self, row: usize) -> bool {
        self.wall(row).is_some_and(|wall| wall.is_equality)
    }

    /// Whether a row has a say and is not `held`. A silent agent has none.
    #[inline(never)]
    fn is_loose(&self, row: usize, held: &[usize]) -> bool {
        self.weights
            .get(row)
            .is_none_or(|&weight| weight != T::ZERO)
            && held.iter().all(|&other| other != row)
    }

    /// The side on which a row is counted. A wall's is the one on which it holds.
    #[inline]
    fn side(&self, row: usize) -> Side {
        self.sides.get(row).copied().unwrap_or(Side::Above)
    }

    #[inline]
    fn set_side(&mut self, row: usize, side: Side) {
        if let Some(counted) = self.sides.get_mut(row) {
            *counted = side;
        }
    }

    /// The end of a row's interval on one side, or `None` if it is infinite.
    #[inline(always)]
    fn interval_end(&mut self, row: usize, side: Side) -> Option<Number<T>> {
        let is_finite = self
            .wall(row)
            .is_none_or(|wall| side == Side::Above && !wall.is_equality);
        is_finite.then(|| self.weighted(row, self.costs[side as usize]))
    }

    /// A cost times an agent's weight. A wall, or a number past the last row, has none.
    #[inline(never)]
    fn weighted(&mut self, row: usize, cost: Number<T>) -> Number<T> {
        let weight = self
            .weights
            .get(row)
            .map_or(Number::ZERO, |&weight| Number::of(weight));
        self.arena.product(weight, cost)
    }

    /// `x·vector`.
    #[inline(never)]
    fn rate(&mut self, row: usize, vector: &[Number<T>; D]) -> Number<T> {
        let mut normal = *vector;
        self.load_normal(row, &mut normal);
        self.arena.dot(&normal, vector)
    }

    /// `y − x·point`, times the denominator.
    #[inline(never)]
    fn residual(&mut self, row: usize, point: &Point<D, T>) -> Number<T> {
        let (scope, target) = (self.arena.scope(), self.target(row));
        let prediction = self.rate(row, &point.numerators);
        let residual = (self.arena).product_plus(target, point.denominator, -prediction);
        self.arena.keep(scope, residual)
    }

    /// The side of a row's residual, or `None` if it has none.
    #[inline(never)]
    fn side_at(&mut self, row: usize, point: &Point<D, T>, screen: &Screen<D, T>) -> Option<Side> {
        screen.side(self.rough_residual(row, screen)).or_else(|| {
            let scope = self.arena.scope();
            let side = side_of(self.residual(row, point));
            self.arena.release(scope);
            side
        })
    }

    /// An agent's residual in floats. A wall's is taken as zero, of which no screen is sure.
    #[inline(never)]
    fn rough_residual(&self, row: usize, screen: &Screen<D, T>) -> T {
        match (self.rows.get(row), self.reports.get(row)) {
            (Some(normal), Some(&report)) => screen.residual(normal, report),
            _ => T::ZERO,
        }
    }

    /// The screen for `numerators / denominator`.
    #[inline(never)]
    fn screen(&self, numerators: &[Number<T>; D], denominator: Number<T>) -> Screen<D, T> {
        let (mut point, mut radii) = ([T::ZERO; D], [T::ZERO; D]);
        for k in 0..D {
            (point[k], radii[k]) = self.estimate(numerators[k], denominator);
        }
        Screen::new(self.heights, point, &radii)
    }

    /// A quotient in floats, and the bound on its error that [`Arena::ratio`] gives.
    #[inline(always)]
    fn estimate(&self, numerator: Number<T>, denominator: Number<T>) -> (T, T) {
        let value: T = self.arena.ratio(numerator, denominator);
        let error = T::from(2.0) * T::EPSILON * value.abs() + T::LEAST_NORMAL;
        (value, error)
    }

    /// `Σ uᵢ·xᵢ` over the agents that are not `held`.
    #[inline(never)]
    fn gradient(&mut self, held: &[usize], gradient: &mut [Number<T>; D]) {
        let (scope, rows) = (self.arena.scope(), self.rows);
        gradient.fill(Number::ZERO);
        // The last place of each list carries the sum so far.
        let (mut multipliers, mut entries) = ([Number::ZERO; BATCH + 1], [Number::ZERO; BATCH + 1]);
        multipliers[BATCH] = Number::ONE;
        let mut agents = 0..;
        for batch in rows.chunks(BATCH) {
            for (multiplier, agent) in multipliers.iter_mut().take(BATCH).zip(&mut agents) {
                *multiplier = match self.is_loose(agent, held) {
                    true => self.weighted(agent, self.costs[self.side(agent) as usize]),
                    false => Number::ZERO,
                };
            }
            for k in 0..D {
                for (entry, row) in entries.iter_mut().zip(batch) {
                    *entry = Number::of(row[k]);
                }
                entries[BATCH] = gradient[k];
                gradient[k] = self.arena.dot(&multipliers, &entries);
            }
            self.arena.keep_all(scope, gradient.iter_mut());
        }
    }

    /// The coefficients of a point, rounded to nearest.
    fn round(&mut self, point: &Point<D, T>) -> Answer<D, T> {
        self.round_near(point, |arena, k, value| {
            let numerator = *in_slot(&point.numerators, k);
            (arena.product_plus(-value, point.denominator, numerator)).sign()
        })
    }

    /// The same for a point that is `near` a known one, and can `compare` coordinate `k` with a
    /// value.
    #[inline]
    fn round_near(
        &mut self,
        near: &Point<D, T>,
        compare: impl Fn(&mut Arena<'_, T>, usize, Number<T>) -> Ordering,
    ) -> Answer<D, T> {
        let mut coefficients = [T::ZERO; D];
        for k in 0..D {
            let (arena, power) = (&mut self.arena, self.scale_powers[k]);
            let guess = arena.ratio(near.numerators[k] << power, near.denominator);
            coefficients[k] = dyadic::nearest(guess, &mut |value| {
                let scope = arena.scope();
                let order = compare(arena, k, value << -power);
                arena.release(scope);
                order
            });
        }
        Answer { coefficients }
    }
}

#[inline]
fn side_of<T: Scalar>(residual: Number<T>) -> Option<Side> {
    match residual.sign() {
        Ordering::Greater => Some(Side::Above),
        Ordering::Equal => None,
        Ordering::Less => Some(Side::Below),
    }
}
