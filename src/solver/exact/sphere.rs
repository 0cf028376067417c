//! The answer within a ball of center `c` and radius `r`, in the terms of [`line`](super::line).
//!
//! A multiplier for the ball turns the problem into `½‖p − c‖² + t·f(p)`. Its minimiser moves away
//! from `c` as `t` grows, along a path of straight pieces. The answer is where that path meets the
//! sphere. There are two cases, the [`Leg`]s.
//!
//! On a piece, the position is the nearest point of the active equations to `c`, and the velocity
//! runs along them. So they are orthogonal, and the line meets the sphere at
//!
//! ```text
//! t² = (r² − ‖position − c‖²) / ‖velocity‖².
//! ```
//!
//! If no margin is negative there, all the conditions for an optimum hold, however the piece was
//! found. Otherwise, from a piece that is on the path, the first event on the way gives the next.
//!
//! **Why it ends.** A piece holds on one interval of `t`, and `t` moves toward the sphere, so no
//! piece returns once `t` has moved. Among events at one `t`, the lowest row's is taken. That is
//! the least-index rule for the complementarity problem that finds the next direction, whose matrix
//! is positive semidefinite. A row that depends on the active ones has a constant residual and is
//! never due, so every pivot is positive, and the rule cannot cycle.

use super::line::{ActiveSet, Event, Line, Margin, Objective};
use super::root::Root;
use super::{Exact, Point};
use crate::dyadic::Number;
use crate::solver::screen::Screen;
use crate::solver::{Answer, Side};
use crate::{Ball, Scalar};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solver) enum Leg {
    /// The ball may hold minimisers of the loss. The path is the face's nearest point to
    /// `c + t·(reference − c)`, and ends at `t = 1` if it has not met the sphere.
    Tie,
    /// It holds none, and `f` is the loss.
    Binding,
}

pub(in crate::solver) enum Passage<const D: usize, T> {
    Arrived(Answer<D, T>),
    /// This piece does not hold the answer. If it is on the path, the event leads toward it.
    Blocked(Option<Event>),
    /// The whole face is outside the ball.
    Misses,
}

impl<const D: usize, T: Scalar, const WALLED: bool> Exact<'_, D, T, WALLED> {
    /// Follows the piece of these active rows toward the sphere.
    #[inline(never)]
    pub(in crate::solver) fn follow(
        &mut self,
        active: &mut ActiveSet<D>,
        ball: &Ball<D, T>,
        reference: &[T; D],
        leg: Leg,
    ) -> Passage<D, T> {
        let center = self.as_point(ball.center());
        let objective = match leg {
            Leg::Tie => Objective::Face,
            Leg::Binding => Objective::Loss,
        };
        let mut line = Line::new();
        line.pull_rate = Number::ONE;
        self.factor(active, &mut line);
        self.place(active, &mut line, &center);
        let mut rate = self.as_point(reference);
        match leg {
            Leg::Tie => (0..D).for_each(|k| rate[k] = self.arena.difference(rate[k], center[k])),
            Leg::Binding => {
                self.gradient(&mut rate);
                self.apply_inverse_metric(&mut rate);
            }
        }
        self.aim(&mut line, &rate);

        let (slack, speed) = self.slack_and_speed(&line, &center, ball.radius());
        let falls_short = |exact: &mut Self| (exact.arena.difference(slack, speed)).is_positive();
        let (numerator, denominator) = match leg {
            Leg::Tie if slack.is_negative() => return Passage::Misses,
            Leg::Tie if falls_short(self) => (Number::ONE, Number::ONE),
            // A face touches the ball only here. A binding piece is on or beyond the sphere, so the
            // answer is at a lower `t`. It is blocked at zero, since `λ = 0` would put it at the
            // center.
            _ if !slack.is_positive() => (Number::ZERO, Number::ONE),
            _ if speed.is_zero() => {
                // The point stands still inside the ball, however far `t` goes. On the path an
                // event must come, or it would be a free minimiser.
                return Passage::Blocked(self.first_event(
                    objective,
                    active,
                    &line,
                    None,
                    &Self::shrinks,
                ));
            }
            _ => (slack, speed),
        };
        let end = Root::new(&mut self.arena, numerator, denominator);

        let (near, screen) = self.point_near(&line, &end);
        let is_negative = &|exact: &mut Self, Margin { start, slope }| {
            end.sign(&mut exact.arena, start, slope).is_lt()
        };
        if let Some(event) = self.first_event(objective, active, &line, Some(&screen), is_negative)
        {
            return Passage::Blocked(Some(event));
        }
        let mut coefficients = [T::ZERO; D];
        for k in 0..D {
            let [start, speed, near] = [&line.position.numerators, &line.velocity, &near]
                .map(|vector| vector[k] << self.scale_power(k));
            let denominator = line.position.denominator;
            let guess = self.arena.ratio(near, denominator);
            coefficients[k] = self.arena.nearest(guess, &|arena, value| {
                let start = arena.product_plus(-value, denominator, start);
                end.sign(arena, start, speed)
            });
        }
        Passage::Arrived(Answer { coefficients })
    }

    /// `r² − ‖position − c‖²` and `‖velocity‖²`, both times the denominator.
    fn slack_and_speed(
        &mut self,
        line: &Line<D, T>,
        center: &[Number<T>; D],
        radius: T,
    ) -> (Number<T>, Number<T>) {
        let (scope, denominator) = (self.arena.scope(), line.position.denominator);
        let mut offset = line.position.numerators;
        for k in 0..D {
            offset[k] = self.arena.product_plus(-center[k], denominator, offset[k]);
        }
        let (radius, used) = (Number::of(radius), self.square(&offset, denominator));
        let radius_squared = self.arena.product(radius, radius);
        let slack = self.arena.product_plus(radius_squared, denominator, -used);
        let slack = self.arena.keep(scope, slack);
        (slack, self.square(&line.velocity, denominator))
    }

    /// The squared length of `numerators / denominator` as coefficients, times the denominator.
    ///
    /// That square is `bᵀG⁻¹b` for the Gram matrix `G` and a `b` with no fractions, or a number
    /// with none minus that. So it has the denominator only once, and the division is exact.
    fn square(&mut self, numerators: &[Number<T>; D], denominator: Number<T>) -> Number<T> {
        let (scope, mut coefficients) = (self.arena.scope(), *numerators);
        for k in 0..D {
            coefficients[k] = numerators[k] << self.scale_power(k);
        }
        let square = self.arena.dot(&coefficients, &coefficients);
        let square = self.arena.quotient(square, denominator);
        self.arena.keep(scope, square)
    }

    /// The line's numerators at an estimate of `end`, and a screen for its point at `end` itself.
    fn point_near(&mut self, line: &Line<D, T>, end: &Root<T>) -> ([Number<T>; D], Screen<D, T>) {
        let Point {
            mut numerators,
            denominator,
        } = line.position;
        let (mut point, mut radii) = ([T::ZERO; D], [T::ZERO; D]);
        for k in 0..D {
            numerators[k] = (self.arena).product_plus(line.velocity[k], end.near, numerators[k]);
            (point[k], radii[k]) = self.estimate(numerators[k], denominator);
            let shift = line.velocity[k].abs() << (self.arena.magnitude(end.near) - end.precision);
            radii[k] += self.arena.ratio(shift, denominator);
        }
        (numerators, Screen::near(self.heights, &point, &radii))
    }

    /// The first event whose margin is `due`. An agent that the `screen` finds on its side has
    /// none.
    fn first_event(
        &mut self,
        objective: Objective,
        active: &ActiveSet<D>,
        line: &Line<D, T>,
        screen: Option<&Screen<D, T>>,
        due: &dyn Fn(&mut Self, Margin<T>) -> bool,
    ) -> Option<Event> {
        let mut first = None;
        let mut consider = |exact: &mut Self, event| {
            exact.consider(objective, active, line, event, due, &mut first)
        };
        for row in 0..self.row_count() {
            let side = self.side(row);
            if let Some(slot) = active.rows.iter().position(|&held| held == row) {
                for side in Side::BOTH {
                    consider(self, Event::Leaves(slot, side));
                }
            } else if self.is_loose(row, &[])
                && !(screen.zip(self.rows.get(row)).zip(self.reports.get(row)))
                    .is_some_and(|((own, normal), &report)| own.keeps(side, normal, report))
            {
                consider(self, Event::Enters(row, side));
            }
        }
        first
    }
}
