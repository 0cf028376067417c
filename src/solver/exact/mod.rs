//! The exact core: from any basis and sides to the answer, with every test the sign of an integer.
//!
//! It keeps no number from one step to the next, only which rows are held and each agent's side. A
//! step solves its equations afresh, as numerators over one positive determinant. Floats serve only
//! to skip a row whose sign is sure, to choose among moves that are all valid, and to round a
//! quotient of two numbers that they hold exactly.
//!
//! Read [`problem`](super::problem) first, and then:
//!
//! | File | Holds |
//! |---|---|
//! | this one | rows and residuals as exact numbers, and the last rounding |
//! | `gradient` | the sum over all agents, in machine words |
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
mod gradient;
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
pub(super) use simplex::{Pivot, Pricing, Proved};
pub(super) use sphere::{Leg, Passage};

use super::screen::Screen;
use super::{Answer, Breakpoint, Problem, Room, Scratch, Side, Wall};
use crate::dyadic::{Arena, Number};
use crate::linalg::binary::normal_exponent;
use crate::linalg::vector::{at, in_slot, scatter};
use crate::{Error, FOR_SIZE, Scalar};

/// A problem in exact numbers, for the length of one step. It does not depend on the capacity.
///
/// Only a `WALLED` one may be given walls, so a program with no constraints has no code for them.
pub(super) struct Exact<'a, const D: usize, T: Scalar, const WALLED: bool> {
    rows: &'a [[T; D]],
    heights: &'a [T; D],
    grains: &'a [T; D],
    reports: &'a [T],
    weights: &'a [T],
    walls: &'a [Wall<D, T>],
    /// The middle and the width of the interval of an agent of weight one, times half the
    /// quantile's denominator.
    cost_middle: Number<T>,
    cost_width: Number<T>,
    /// The design's, which are powers of two.
    scales: &'a [T; D],
    metric: &'a [T; D],
    /// It is a function so that a program which never perturbs does not link it.
    perturbation: Option<Perturbation<Self, T>>,
    sides: &'a mut [Side],
    breakpoints: &'a mut VecView<Breakpoint>,
    arena: Arena<'a, T>,
}

/// From a row and its report to its target.
type Perturbation<E, T> = fn(&mut E, usize, Number<T>) -> Number<T>;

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
        let cost_middle = arena.difference(above, cost_width << -1);
        let mut exact = Exact {
            rows: design.x(),
            heights: &design.heights,
            grains: &design.grains,
            reports: problem.reports,
            weights: problem.weights,
            walls,
            cost_middle,
            cost_width,
            scales: &design.scales,
            metric: &design.metric.weights,
            perturbation: None,
            sides: &mut scratch.sides,
            breakpoints: scratch.breakpoints.as_mut_view(),
            arena,
        };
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

    /// A coefficient is its coordinate of the point times two to this power.
    #[inline(always)]
    fn scale_power(&self, k: usize) -> i32 {
        normal_exponent(*in_slot(self.scales, k))
    }

    /// The tie-break's norm is `Σ pₖ²·2^power`, which is `pᵀMp`.
    #[inline(always)]
    fn metric_power(&self, k: usize) -> i32 {
        2 * normal_exponent(*in_slot(self.metric, k))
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
        let stored = (self.rows.get(row)).or_else(|| Some(&self.wall(row)?.normal));
        for k in 0..D {
            normal[k] = Number::of(stored.map_or(T::ZERO, |stored| stored[k]));
        }
    }

    #[inline(never)]
    fn target(&mut self, row: usize) -> Number<T> {
        if let Some(wall) = self.wall(row) {
            return Number::of(wall.bound) << wall.power;
        }
        let report = Number::of(at(self.reports, row));
        self.perturbation
            .map_or(report, |perturb| perturb(self, row, report))
    }

    /// Moves each report by a tiny amount of its own, so that few vertices are degenerate.
    pub(super) fn perturb(&mut self) {
        self.perturbation = Some(Self::perturbed);
    }

    fn perturbed(&mut self, row: usize, report: Number<T>) -> Number<T> {
        // It is far under the least float, and so within any margin. `exact_screen`, which has
        // none, stands aside.
        let shift = Number::of(T::from(scatter(row))) << -(T::BIAS + 2 * T::DIGITS as i32);
        self.arena.difference(report, shift)
    }

    fn is_equality(&self, row: usize) -> bool {
        self.wall(row).is_some_and(|wall| wall.is_equality)
    }

    /// Whether a row has a say and is not `held`. A silent agent has none.
    #[cfg_attr(for_size, inline(never))]
    fn is_loose(&self, row: usize, held: &[usize]) -> bool {
        self.weights
            .get(row)
            .is_none_or(|&weight| weight != T::ZERO)
            && held.iter().all(|&other| other != row)
    }

    /// The side on which a row is counted. A wall's is the one on which it holds.
    #[cfg_attr(for_size, inline(never))]
    fn side(&self, row: usize) -> Side {
        self.sides.get(row).copied().unwrap_or(Side::Above)
    }

    #[cfg_attr(for_size, inline(never))]
    fn set_side(&mut self, row: usize, side: Side) {
        if let Some(counted) = self.sides.get_mut(row) {
            *counted = side;
        }
    }

    /// The width of an agent's interval. A wall's has no end.
    #[inline(never)]
    fn width(&mut self, row: usize) -> Option<Number<T>> {
        let weight = Number::of(*self.weights.get(row)?);
        Some(self.arena.product(weight, self.cost_width))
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

    /// From row `first` on, the next that is loose, and whose residual is on the other side than it
    /// is counted or breaks an equality. Returns that residual's side too, and about its size.
    #[inline(never)]
    fn next_misplaced(
        &mut self,
        mut first: usize,
        held: &[usize],
        point: &Point<D, T>,
        screen: &Screen<D, T>,
    ) -> Option<(usize, Side, T)> {
        loop {
            let row = screen.next_in_doubt(self.rows, self.reports, self.sides, first);
            first = row + 1;
            if row >= self.row_count() {
                return None;
            } else if !self.is_loose(row, held) {
                continue;
            } else if let (Some(normal), Some(&report)) =
                (self.rows.get(row), self.reports.get(row))
                && let Some(residual) = screen.residual(normal, report)
            {
                return Some((row, Side::of(residual), screen.size(residual)));
            }
            let scope = self.arena.scope();
            let residual = self.residual(row, point);
            let side =
                side_of(residual).filter(|&side| side != self.side(row) || self.is_equality(row));
            let found = side.map(|side| {
                (
                    row,
                    side,
                    self.arena.ratio(residual, point.denominator).abs(),
                )
            });
            self.arena.release(scope);
            if found.is_some() {
                return found;
            }
        }
    }

    /// The screen for `numerators / denominator`.
    #[inline(never)]
    fn screen(&self, numerators: &[Number<T>; D], denominator: Number<T>) -> Screen<D, T> {
        self.exact_screen(numerators, denominator)
            .unwrap_or_else(|| {
                let (mut point, mut radii) = ([T::ZERO; D], [T::ZERO; D]);
                for k in 0..D {
                    (point[k], radii[k]) = self.estimate(numerators[k], denominator);
                }
                Screen::near(self.heights, &point, &radii)
            })
    }

    /// Whole numbers usually give numerators that floats hold, over a small odd denominator.
    #[inline(always)]
    fn exact_screen(
        &self,
        numerators: &[Number<T>; D],
        denominator: Number<T>,
    ) -> Option<Screen<D, T>> {
        let (power, mut floats) = (-denominator.exponent(), [T::ZERO; D]);
        let odd = (denominator << power)
            .as_float(T::DIGITS / 2)
            .filter(|_| self.perturbation.is_none() && !FOR_SIZE)?;
        for k in 0..D {
            floats[k] = (numerators[k] << power).as_float(T::DIGITS)?;
        }
        Screen::exact(self.heights, self.grains, &floats, odd)
    }

    /// A quotient in floats, and the bound on its error that [`Arena::ratio`] gives.
    #[inline(always)]
    fn estimate(&self, numerator: Number<T>, denominator: Number<T>) -> (T, T) {
        let value: T = self.arena.ratio(numerator, denominator);
        let error = T::from(2.0) * T::EPSILON * value.abs() + T::LEAST_NORMAL;
        (value, error)
    }

    /// The coefficients of a point, rounded to nearest.
    #[inline(never)]
    fn round(&mut self, point: &Point<D, T>) -> Answer<D, T> {
        let (mut coefficients, denominator) = ([T::ZERO; D], point.denominator);
        // The processor rounds a quotient of two floats.
        let float_denominator = denominator.as_float(T::DIGITS).filter(|_| !FOR_SIZE);
        for k in 0..D {
            let numerator = point.numerators[k] << self.scale_power(k);
            let floats = numerator.as_float(T::DIGITS).zip(float_denominator);
            coefficients[k] = floats.map(|(a, b)| a / b).unwrap_or_else(|| {
                let guess = self.arena.ratio(numerator, denominator);
                self.arena.nearest(guess, &|arena, value| {
                    arena.product_plus(-value, denominator, numerator).sign()
                })
            });
        }
        Answer { coefficients }
    }
}

fn side_of<T: Scalar>(residual: Number<T>) -> Option<Side> {
    match residual.sign() {
        Ordering::Greater => Some(Side::Above),
        Ordering::Equal => None,
        Ordering::Less => Some(Side::Below),
    }
}
