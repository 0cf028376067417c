//! The affine hull of a set, and the leverage of the directions within it.

use heapless::Vec;

use super::Constraint;
use crate::linalg::basis::{Basis, Row};
use crate::linalg::point::Point;
use crate::linalg::tolerance;
use crate::linalg::vector::scaled;
use crate::linalg::wide::{self, Wide};
use crate::solver::Wall;
use crate::{Design, Error, Scalar};

#[derive(Clone)]
pub struct Hull<const N: usize, const D: usize, T> {
    /// Independent ones.
    equalities: Vec<Wall<D, T>, D>,
    /// Both are empty if there are no equalities, as the design's own then serve.
    leverage: Vec<T, N>,
    /// `√leverage`, rounded once from double words.
    weights: Vec<T, N>,
}

/// Equations to which more can be added, and the directions that they leave free.
pub(crate) struct Span<const D: usize, T>(Basis<D, T>);

impl<const D: usize, T: Scalar> Span<D, T> {
    pub(crate) fn of(equalities: &[Wall<D, T>]) -> Self {
        let mut span = Self(Basis::empty());
        for wall in equalities {
            span.insert_independent(&wall.row());
        }
        span
    }

    /// Adds an equation, unless it depends on the others to the rounding of storage.
    pub(crate) fn insert(&mut self, row: &Row<D, T>) -> bool {
        self.0.insert(row, tolerance::storage())
    }

    /// Whether `normal · β` is the same in all free directions, to the rounding of storage.
    pub(crate) fn fixes(&self, normal: &[T; D]) -> bool {
        self.0
            .largest_free(&self.0.rates(normal, tolerance::storage()))
            .is_none()
    }

    /// A point that solves the equations, in double words.
    pub(crate) fn point_near(&self, start: &[T; D]) -> Point<D, T> {
        let mut point = Point {
            words: wide::widened(start),
            unit: T::ONE,
        };
        point.settle(&self.0.rows, tolerance::residual(), |residuals, step| {
            self.0.solve(residuals, step)
        });
        point
    }

    /// Adds an equation that is known to be independent, however nearly it depends on the others.
    pub(crate) fn insert_independent(&mut self, row: &Row<D, T>) {
        self.0.insert(row, T::ZERO);
    }

    pub(crate) fn free_directions(&self) -> impl Iterator<Item = &[Wide<T>; D]> {
        let slots = self.0.rows.iter().zip(&self.0.edges);
        slots.filter_map(|(row, edge)| row.is_free().then_some(edge))
    }
}

impl<const N: usize, const D: usize, T: Scalar> Hull<N, D, T> {
    pub(crate) const WHOLE: Self = Self {
        equalities: Vec::new(),
        leverage: Vec::new(),
        weights: Vec::new(),
    };

    /// Becomes the hull of consistent `equalities`, which may be redundant. Each comes with its
    /// number.
    pub(crate) fn prepare(
        &mut self,
        design: &Design<N, D, T>,
        equalities: &mut dyn Iterator<Item = (usize, Constraint<D, T>)>,
    ) -> Result<Span<D, T>, Error> {
        self.equalities.clear();
        self.leverage.clear();
        self.weights.clear();
        let mut span = Span::of(&[]);
        // No push can fail: there are at most D independent equalities, and at most N agents.
        for (constraint, equality) in equalities {
            let wall = Wall {
                is_equality: true,
                constraint,
                ..Wall::of(design, &equality)
            };
            if span.insert(&wall.row()) {
                if !wall.target.is_finite() {
                    return Err(Error::Overflow);
                }
                let _ = self.equalities.push(wall);
            }
        }
        if !self.equalities.is_empty() {
            let directions = orthonormal(design, &span);
            for row in design.x() {
                let along = directions
                    .iter()
                    .map(|direction| wide::rate(row, direction));
                let leverage = along.fold(Wide::ZERO, |sum, part| sum.plus_product(part, part));
                let _ = self.leverage.push(leverage.high.smaller(T::ONE));
                let _ = self.weights.push(leverage.sqrt().high);
            }
        }
        Ok(span)
    }

    pub(crate) fn equalities(&self) -> &[Wall<D, T>] {
        &self.equalities
    }

    /// `None` if it is the design's own.
    pub(crate) fn leverage(&self) -> Option<&[T]> {
        (!self.equalities.is_empty()).then_some(&self.leverage)
    }

    /// Likewise.
    pub(crate) fn weights(&self) -> Option<&[T]> {
        (!self.equalities.is_empty()).then_some(&self.weights)
    }

    /// A point of the hull near this one.
    pub(crate) fn settle(&self, point: &[T; D]) -> [T; D] {
        let point = Span::of(&self.equalities).point_near(point);
        scaled(&wide::rounded(&point.words), T::ONE / point.unit)
    }
}

/// Free directions `v` whose predictions `X·v` are orthonormal, and zeros for the rest. An agent's
/// leverage is then `Σ (xᵢ·v)²`. Lengths of predictions are those of `R·v`.
fn orthonormal<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    span: &Span<D, T>,
) -> [[Wide<T>; D]; D] {
    let (mut directions, plain) = ([[Wide::ZERO; D]; D], [T::ONE; D]);
    for (j, edge) in span.free_directions().enumerate() {
        let mut direction = *edge;
        wide::shift(&mut direction, wide::size(edge).normalizer());
        for _ in 0..2 {
            let image = design.r.times(&direction);
            for earlier in directions.iter().take(j) {
                let along = wide::inner(&image, &design.r.times(earlier), &plain);
                wide::add_scaled(&mut direction, -along, earlier);
            }
        }
        let image = design.r.times(&direction);
        let length = wide::inner(&image, &image, &plain).sqrt();
        wide::scale(&mut direction, Wide::ONE / length);
        directions[j % D] = direction;
    }
    directions
}
