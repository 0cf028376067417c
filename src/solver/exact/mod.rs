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
//! | `room` | how long the integers can be, and where they are kept |

mod elimination;
mod line;
mod line_search;
mod projection;
pub(crate) mod room;
mod root;
mod simplex;
mod sphere;

use core::cmp::Ordering;

use heapless::VecView;
pub(super) use line::ActiveSet;
pub(super) use simplex::{Pivot, Pricing};
pub(super) use sphere::{Leg, Passage};

use super::screen::Screen;
use super::{Agent, Answer, Breakpoint, Problem, Room, RowId, Scratch, Side, Wall};
use crate::dyadic::{self, Arena, Number};
use crate::linalg::binary::exponent;
use crate::linalg::vector::{at, in_slot, put};
use crate::{Error, Scalar};

/// The gradient takes in so many agents at a time.
const BATCH: usize = 8;

/// A problem in exact numbers, for the length of one step. It does not depend on the capacity.
pub(super) struct Exact<'a, const D: usize, T: Scalar> {
    rows: &'a [[T; D]],
    heights: &'a [T; D],
    agents: &'a [Agent<T>],
    walls: &'a [Wall<D, T>],
    /// The multiplier of an agent of weight one on each side, times half the quantile's denominator.
    costs: [Number<T>; 2],
    /// A coefficient is its coordinate of the point times two to this power.
    scale_powers: [i32; D],
    /// The tie-break's norm is `Σ pₖ²·2^power`, which is `pᵀMp`.
    metric_powers: [i32; D],
    sides: &'a mut [Side],
    breakpoints: &'a mut VecView<Breakpoint<T>>,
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
pub(super) fn run<const N: usize, const D: usize, T: Scalar, R>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    scratch: &mut Scratch<N, T>,
    room: &mut Room<'_>,
    mut work: impl FnMut(&mut Exact<'_, D, T>) -> R,
) -> Result<R, Error> {
    let mut outcome = None;
    room.lend(&mut |memory| {
        let (design, mut arena) = (problem.design, Arena::new(memory));
        let above = Number::of(problem.costs.numerator);
        let below = arena.product_plus(-Number::ONE, Number::of(problem.costs.denominator), above);
        let mut exact = Exact {
            rows: design.x(),
            heights: &design.heights,
            agents: problem.agents,
            walls,
            costs: [above, below],
            scale_powers: [0; D],
            metric_powers: [0; D],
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

impl<const D: usize, T: Scalar> Exact<'_, D, T> {
    /// Writes a row's normal.
    #[inline(never)]
    fn load_normal(&self, row: RowId, normal: &mut [Number<T>; D]) {
        let stored = self.stored_normal(row);
        for k in 0..D {
            normal[k] = match stored {
                Some(stored) => Number::of(stored[k]),
                None if row == RowId::Axis(k) => Number::ONE,
                None => Number::ZERO,
            };
        }
    }

    /// One entry of the normal of an agent or a wall.
    #[inline]
    fn normal_entry(&self, row: RowId, k: usize) -> Number<T> {
        (self.stored_normal(row)).map_or(Number::ZERO, |normal| Number::of(at(normal, k)))
    }

    #[inline]
    fn stored_normal(&self, row: RowId) -> Option<&[T; D]> {
        match row {
            RowId::Agent(agent) => self.rows.get(agent),
            RowId::Wall(wall) => self.walls.get(wall).map(|wall| &wall.normal),
            RowId::Axis(_) => None,
        }
    }

    #[inline(never)]
    fn target(&self, row: RowId) -> Number<T> {
        let target = match row {
            RowId::Agent(agent) => self.agents.get(agent).map(|agent| Number::of(agent.report)),
            RowId::Wall(wall) => {
                (self.walls.get(wall)).map(|wall| Number::of(wall.bound) << wall.power)
            }
            RowId::Axis(_) => None,
        };
        target.unwrap_or(Number::ZERO)
    }

    fn is_equality(&self, row: RowId) -> bool {
        matches!(row, RowId::Wall(wall) if self.walls.get(wall).is_some_and(|wall| wall.is_equality))
    }

    /// Whether a row has a say: it is a wall, or an agent with a weight.
    #[inline]
    fn counts(&self, row: RowId) -> bool {
        match row {
            RowId::Agent(agent) => at(self.agents, agent).weight > T::ZERO,
            RowId::Wall(_) => true,
            RowId::Axis(_) => false,
        }
    }

    /// Every agent and then every wall.
    fn all_rows(&self) -> impl Iterator<Item = RowId> + use<D, T> {
        let agents = self.agents.len();
        (0..agents + self.walls.len()).map(move |place| match place.checked_sub(agents) {
            None => RowId::Agent(place),
            Some(wall) => RowId::Wall(wall),
        })
    }

    /// The side on which a row is counted. A wall's is the one on which it holds.
    #[inline]
    fn side(&self, row: RowId) -> Side {
        match row {
            RowId::Agent(agent) => at(self.sides, agent),
            _ => Side::Above,
        }
    }

    #[inline]
    fn set_side(&mut self, row: RowId, side: Side) {
        if let RowId::Agent(agent) = row {
            put(self.sides, agent, side);
        }
    }

    /// The end of a row's interval on one side, or `None` if it is infinite.
    #[inline(never)]
    fn interval_end(&mut self, row: RowId, side: Side) -> Option<Number<T>> {
        match row {
            RowId::Agent(agent) => {
                let weight = Number::of(at(self.agents, agent).weight);
                Some(self.arena.product(weight, self.costs[side as usize]))
            }
            RowId::Wall(_) if side == Side::Below || self.is_equality(row) => None,
            _ => Some(Number::ZERO),
        }
    }

    /// The length of an agent's interval.
    #[inline(never)]
    fn interval_width(&mut self, agent: usize) -> Number<T> {
        let ([above, below], weight) = (self.costs, Number::of(at(self.agents, agent).weight));
        self.arena.cross(weight, above, weight, below)
    }

    /// `x·vector`.
    #[inline(never)]
    fn rate(&mut self, row: RowId, vector: &[Number<T>; D]) -> Number<T> {
        let mut normal = *vector;
        self.load_normal(row, &mut normal);
        self.arena.dot(&normal, vector)
    }

    /// `y − x·point`, times the denominator.
    #[inline(never)]
    fn residual(&mut self, row: RowId, point: &Point<D, T>) -> Number<T> {
        let (scope, target) = (self.arena.scope(), self.target(row));
        let prediction = self.rate(row, &point.numerators);
        let residual = (self.arena).product_plus(target, point.denominator, -prediction);
        self.arena.keep(scope, residual)
    }

    /// The side of a row's residual, or `None` if it has none.
    #[inline(never)]
    fn side_at(&mut self, row: RowId, point: &Point<D, T>, screen: &Screen<D, T>) -> Option<Side> {
        self.screened(row, screen).or_else(|| {
            let scope = self.arena.scope();
            let side = side_of(self.residual(row, point));
            self.arena.release(scope);
            side
        })
    }

    /// The side of an agent's residual, if floats are sure of it.
    #[inline]
    fn screened(&self, row: RowId, screen: &Screen<D, T>) -> Option<Side> {
        let RowId::Agent(agent) = row else {
            return None;
        };
        screen.side(self.rows.get(agent)?, self.agents.get(agent)?.report)
    }

    /// The screen for `numerators / denominator`.
    #[inline(never)]
    fn screen(&self, numerators: &[Number<T>; D], denominator: Number<T>) -> Screen<D, T> {
        let (mut point, mut radii) = ([T::ONE; D], [T::ONE; D]);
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
    fn gradient(&mut self, held: &[RowId], gradient: &mut [Number<T>; D]) {
        let (scope, rows) = (self.arena.scope(), self.rows);
        gradient.fill(Number::ZERO);
        let mut first = 0;
        for batch in rows.chunks(BATCH) {
            // The last place of each list carries the sum so far.
            let mut multipliers = [Number::ZERO; BATCH + 1];
            let mut entries = multipliers;
            for (multiplier, agent) in multipliers.iter_mut().zip(first..first + batch.len()) {
                let row = RowId::Agent(agent);
                if !held.contains(&row) {
                    *multiplier = (self.interval_end(row, self.side(row))).unwrap_or(Number::ZERO);
                }
            }
            for k in 0..D {
                for (entry, row) in entries.iter_mut().zip(batch) {
                    *entry = Number::of(row[k]);
                }
                (multipliers[BATCH], entries[BATCH]) = (Number::ONE, gradient[k]);
                gradient[k] = self.arena.dot(&multipliers, &entries);
            }
            self.arena.keep_all(scope, gradient.iter_mut());
            first += BATCH;
        }
    }

    /// The coefficients of a point, rounded to nearest.
    fn round(&mut self, point: &Point<D, T>) -> Answer<D, T> {
        self.round_near(point, |arena, k, value| {
            let numerator = *in_slot(&point.numerators, k);
            (arena.product_plus(-value, point.denominator, numerator)).sign()
        })
    }

    /// The same for a point that is `near` a known one, and can `compare` coordinate `k` with a value.
    #[inline]
    fn round_near(
        &mut self,
        near: &Point<D, T>,
        compare: impl Fn(&mut Arena<'_, T>, usize, Number<T>) -> Ordering,
    ) -> Answer<D, T> {
        let mut coefficients = [T::ONE; D];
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
