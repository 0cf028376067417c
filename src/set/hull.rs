//! The affine hull of a set, and the leverage of the directions within it.

use heapless::Vec;

use super::Constraint;
use crate::linalg::basis::{Basis, Kind, Row};
use crate::linalg::point::Point;
use crate::linalg::vector::scaled;
use crate::linalg::wide::{self, Wide};
use crate::solver::{Wall, tolerance};
use crate::{Design, Error, Scalar};

#[derive(Clone)]
pub struct Hull<const N: usize, const D: usize, T> {
    /// Independent ones.
    equalities: Vec<Wall<D, T>, D>,
    /// Empty if there are no equalities, as the design's own then serve.
    leverage: Vec<T, N>,
}

/// Equations to which more can be added, and the directions that they leave free.
pub(crate) struct Span<const D: usize, T>(Basis<D, T>);

impl<const D: usize, T: Scalar> Span<D, T> {
    pub(crate) fn of(equalities: &[Wall<D, T>]) -> Self {
        let mut span = Self(Basis::empty());
        for wall in equalities {
            span.0.insert(&wall.row, T::ZERO);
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

    pub(crate) fn free_directions(&self) -> impl Iterator<Item = &[Wide<T>; D]> {
        let slots = self.0.rows.iter().zip(&self.0.edges);
        slots.filter_map(|(row, edge)| row.is_free().then_some(edge))
    }
}

impl<const N: usize, const D: usize, T: Scalar> Hull<N, D, T> {
    pub(crate) const WHOLE: Self = Self {
        equalities: Vec::new(),
        leverage: Vec::new(),
    };

    /// Becomes the hull of consistent `equalities`, which may be redundant.
    pub(crate) fn prepare(
        &mut self,
        design: &Design<N, D, T>,
        equalities: &mut dyn Iterator<Item = Constraint<D, T>>,
    ) -> Result<Span<D, T>, Error> {
        self.equalities.clear();
        self.leverage.clear();
        let mut span = Span::of(&[]);
        // No push can fail: there are at most D independent equalities, and at most N agents.
        for equality in equalities {
            let wall = Wall::of(design, &equality, Kind::Equality, self.equalities.len());
            if span.insert(&wall.row) {
                if !wall.row.target.is_finite() {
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
                    .map(|direction| wide::rate(row, direction).high);
                let leverage = along.fold(T::ZERO, |sum, part| sum + part * part);
                let _ = self.leverage.push(leverage.smaller(T::ONE));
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

    /// A point of the hull near this one.
    pub(crate) fn settle(&self, point: &[T; D]) -> [T; D] {
        let Span(basis) = Span::of(&self.equalities);
        let mut point = Point {
            words: wide::widened(point),
            unit: T::ONE,
        };
        point.settle(&basis.rows, tolerance::residual(), |residuals, step| {
            basis.solve(residuals, step)
        });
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
