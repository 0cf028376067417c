//! Whether half-spaces have a point in common, and which of them hold with equality on all of it.

use super::{Constraint, Polyhedron};
use crate::Error;
use crate::linalg::Scalar;
use crate::linalg::basis::{Basis, Row};
use crate::linalg::binary::{exponent, shifted};
use crate::linalg::point::Point;
use crate::linalg::projection::Metric;
use crate::linalg::vector::{abs_dot, max_abs, scaled};
use crate::linalg::{tolerance, wide};

/// The point nearest the origin of the half-spaces taken in so far, in the caller's coordinates.
///
/// Constraints are typed in decimals, so what differs only by the rounding of storage is the same.
pub(crate) struct Nearest<const D: usize, T> {
    basis: Basis<D, T>,
    point: Point<D, T>,
}

impl<const D: usize, T: Scalar> Nearest<D, T> {
    pub(crate) fn new() -> Self {
        Self {
            basis: Basis::empty(),
            point: Point::ORIGIN,
        }
    }

    pub(crate) fn point(&self) -> [T; D] {
        scaled(&wide::rounded(&self.point.words), T::ONE / self.point.unit)
    }

    /// How far the point is beyond the row's plane, or zero if it is on it to rounding.
    pub(crate) fn excess(&self, row: &Row<D, T>) -> T {
        let target = row.target * self.point.unit;
        if !target.is_finite() {
            return -target;
        }
        let excess = wide::affine(-target, &row.normal, &self.point.words).0.high;
        let rates = self.basis.rates(&row.normal, T::ZERO);
        let spread = self.basis.spread(&row.normal, &rates);
        let mut terms = wide::terms(&spread, &self.point.words);
        if excess < T::ZERO {
            // Nearly parallel rows meet far out, where a real slab is thinner than that rounding.
            // So slack must also be small beside the bounds that it is made of.
            let targets = self.basis.rows.map(|row| row.target);
            let bounds = row.target.abs() + abs_dot(&wide::rounded(&rates), &targets);
            terms = terms.smaller(T::from(8.0) * bounds * self.point.unit);
        }
        if excess.abs() <= tolerance::storage::<T>() * terms {
            T::ZERO
        } else {
            excess
        }
    }

    /// Takes in a violated row, unless it contradicts the others.
    pub(crate) fn enforce(&mut self, row: &Row<D, T>) -> bool {
        let mut row = *row;
        row.side = T::ONE;
        let metric = Metric {
            weights: [T::ONE; D],
            graded: true,
        };
        let excess = self.excess(&row).smaller(T::ONE / T::FLOOR);
        let factor = self.point.size().larger(excess).normalizer();
        let (basis, mut offset) = (&mut self.basis, self.point.words);
        wide::shift(&mut offset, factor);
        let consistent = basis.enforce(
            &row,
            excess * factor,
            &offset,
            &metric,
            tolerance::storage(),
        );
        if !(consistent && basis.factor(T::ZERO)) {
            return false;
        }
        basis.orthogonalize(&metric);
        self.point = Point::ORIGIN;
        self.point
            .settle(&basis.rows, tolerance::residual(), |residuals, step| {
                basis.solve(residuals, step)
            })
    }

    /// Takes in all the rows that `row` gives for `0..count`.
    fn solve(
        mut self,
        count: usize,
        row: &dyn Fn(usize) -> Option<Row<D, T>>,
    ) -> Result<Self, Error> {
        for _ in 0..16 * (count + D) {
            let (mut worst, mut largest) = (None, T::ZERO);
            for row in (0..count).filter_map(row) {
                let excess = self.excess(&row);
                if excess > largest {
                    (worst, largest) = (Some(row), excess);
                }
            }
            let Some(row) = worst else { return Ok(self) };
            let constraint = row.index;
            if !self.enforce(&row) {
                return Err(Error::EmptySet { constraint });
            }
        }
        Err(Error::IllConditioned)
    }
}

/// A constraint as a row whose largest entry is near one, on coefficients times `2^power`.
pub(crate) fn unscaled<const D: usize, T: Scalar>(
    constraint: &Constraint<D, T>,
    index: usize,
    power: i32,
) -> Row<D, T> {
    let factor = match max_abs(&constraint.row) {
        largest if largest > T::ZERO => largest.normalizer(),
        _ => T::ONE,
    };
    let target = shifted(constraint.bound, exponent(factor) + power);
    Row::new(index, scaled(&constraint.row, factor), target)
}

/// What floats show of a polyhedron, to the rounding of its rows.
pub(crate) struct Survey<const D: usize, const M: usize, T> {
    /// Which constraints hold with equality on the whole set.
    pub(crate) is_equality: [bool; M],
    /// Its nearest point to the origin.
    pub(crate) inside: [T; D],
    /// Whether some number was so small beside the others that it may have been lost.
    pub(crate) may_have_underflowed: bool,
}

/// The power of two that lifts small bounds well clear of underflow. The set keeps its shape.
fn magnification<const D: usize, const M: usize, T: Scalar>(set: &Polyhedron<D, M, T>) -> i32 {
    let constraints = set.relations().iter().map(|relation| relation.constraint());
    let distances = constraints
        .filter(|constraint| constraint.bound != T::ZERO)
        .map(|constraint| exponent(constraint.bound) - exponent(max_abs(&constraint.row)));
    distances
        .max()
        .map_or(0, |far| (-T::TINY_POWER - far).max(0))
}

/// Finds a point of the polyhedron, and which rows hold with equality on all of it, stated or not.
///
/// Such a row is tight at any one point of the set. It is always tight exactly when no direction
/// from that point keeps the tight rows and leaves this one.
pub(crate) fn survey<const D: usize, const M: usize, T: Scalar>(
    set: &Polyhedron<D, M, T>,
) -> Result<Survey<D, M, T>, Error> {
    let relations = set.relations();
    let (count, power) = (2 * relations.len(), magnification(set));
    // Each relation has two places, and an equality fills the second with its opposite.
    let half_space = |place: usize| {
        let relation = relations.get(place / 2)?;
        match place % 2 {
            0 => Some(unscaled(relation.constraint(), place / 2, power)),
            _ if relation.is_equality() => Some(unscaled(
                &relation.constraint().opposite(),
                place / 2,
                power,
            )),
            _ => None,
        }
    };
    let distance = (0..count)
        .filter_map(half_space)
        .fold(T::ZERO, |far, row| far.larger(-row.target));
    if !distance.is_finite() {
        return Err(Error::Overflow);
    }
    let inside = Nearest::new().solve(count, &half_space)?;

    let (mut tight, mut may_have_underflowed) = ([false; M], false);
    for (tight, relation) in tight.iter_mut().zip(relations) {
        let typed = relation.constraint();
        let row = unscaled(typed, 0, power);
        *tight = relation.is_equality() || inside.excess(&row) == T::ZERO;
        // The method squares a normal's entries.
        let is_small = |typed: T, scaled: T| typed != T::ZERO && scaled.abs() < T::FLOOR;
        may_have_underflowed |= is_small(typed.bound, row.target)
            || (0..D).any(|k| is_small(typed.row[k], row.normal[k] * row.normal[k]));
    }
    let mut always = tight;
    for (k, (always, relation)) in always.iter_mut().zip(relations).enumerate() {
        if *always && !relation.is_equality() {
            let leaving = |place: usize| {
                let mut row =
                    half_space(place).filter(|row| tight.get(row.index) == Some(&true))?;
                row.target = if row.index == k { -T::ONE } else { T::ZERO };
                Some(row)
            };
            *always = match Nearest::new().solve(count, &leaving) {
                Ok(_) => false,
                Err(Error::EmptySet { .. }) => true,
                Err(other) => return Err(other),
            };
        }
    }
    Ok(Survey {
        is_equality: always,
        inside: inside
            .point()
            .map(|coefficient| shifted(coefficient, -power)),
        may_have_underflowed,
    })
}
