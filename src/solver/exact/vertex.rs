//! A basis, the point on its equations, and every row's residual there.

use super::proof::Flaw;
use super::tolerance;
use crate::linalg::basis::{Basis, Kind, Row};
use crate::linalg::point::Point;
use crate::linalg::vector::{combine, dot};
use crate::linalg::wide::{self, Wide};
use crate::solver::{Problem, Wall};
use crate::{Design, Scalar};

/// The edges of a basis in the coordinates of `Q`, where it is well conditioned, in single words.
pub(crate) type Inverse<const D: usize, T> = [[T; D]; D];

/// Where the search stands. While some slots are free, it is a point of a face of the arrangement.
#[derive(Clone)]
pub(crate) struct Vertex<const D: usize, T> {
    pub(super) basis: Basis<D, T>,
    /// Whether the edges are those of the rows. They are computed only when needed.
    pub(super) factored: bool,
    pub(super) point: Point<D, T>,
}

impl<const D: usize, T: Scalar> Vertex<D, T> {
    /// All zeros, which take no flash.
    pub(crate) const BLANK: Self = Self {
        basis: Basis::BLANK,
        factored: false,
        point: Point::BLANK,
    };

    /// Starts afresh from the rows that `row` gives for each slot.
    #[inline]
    pub(crate) fn reset(&mut self, row: impl Fn(usize) -> Row<D, T>) {
        for slot in 0..D {
            self.basis.rows[slot] = row(slot);
        }
        self.point.clear();
        self.factored = false;
    }

    /// Starts afresh from the equalities alone, which lead the list of walls.
    pub(crate) fn clear(&mut self, walls: &[Wall<D, T>]) {
        self.reset(|slot| match walls.get(slot) {
            Some(wall) if wall.row.kind == Kind::Equality => wall.row,
            _ => Row::FREE,
        });
    }

    pub(crate) fn held(&self) -> impl Iterator<Item = (Kind, usize)> {
        self.basis.rows.iter().map(|row| (row.kind, row.index))
    }

    pub(super) fn holds(&self, agent: usize) -> bool {
        self.held().any(|row| row == (Kind::Agent, agent))
    }

    pub(crate) fn unit(&self) -> T {
        self.point.unit
    }

    pub(crate) fn is_factored(&self) -> bool {
        self.factored
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.point.size().is_finite()
    }

    #[inline]
    pub(super) fn factor(&mut self) -> Result<(), Flaw<T>> {
        self.factored = self.factored || self.basis.factor(tolerance::elimination());
        self.factored.then_some(()).ok_or(Flaw::Unsolved)
    }

    /// Puts the point on the equations of the basis, with a `proposed` inverse or its own.
    #[inline(never)]
    pub(super) fn solve<const N: usize>(
        &mut self,
        design: &Design<N, D, T>,
        proposed: Option<&Inverse<D, T>>,
    ) -> Result<(), Flaw<T>> {
        if proposed.is_none() {
            self.factor()?;
        }
        let solve = |residuals: &[T; D], step: &mut [Wide<T>; D]| {
            step_for(&self.basis, design, proposed, residuals, step);
        };
        let solved = self
            .point
            .settle(&self.basis.rows, tolerance::residual(), solve);
        solved.then_some(()).ok_or(Flaw::Unsolved)
    }

    /// Puts the point where the equations of the basis come nearest the center, or the origin.
    #[inline]
    pub(super) fn project<const N: usize>(
        &mut self,
        design: &Design<N, D, T>,
        center: Option<&[Wide<T>; D]>,
    ) -> Result<(), Flaw<T>> {
        self.factor()?;
        self.basis.orthogonalize(&design.metric);
        if self.basis.free_count() > 0 {
            self.point.clear();
            if let Some(center) = center {
                self.point.words = self.basis.free_part(center, &design.metric);
                // That has the rounding of the whole center. What is left of the way has less.
                self.solve(design, None)?;
                let (offset, factor) = self.offset(Some(center), T::ZERO);
                let left = self.basis.free_part(&offset, &design.metric);
                wide::add_scaled(&mut self.point.words, Wide::of(-T::ONE / factor), &left);
            }
        }
        self.solve(design, None)
    }

    #[inline]
    pub(super) fn residual(&self, normal: &[T; D], target: T) -> T {
        self.point.residual(normal, target, tolerance::residual())
    }

    #[inline]
    pub(super) fn check_walls(&self, walls: &[Wall<D, T>]) -> Result<(), Flaw<T>> {
        for wall in walls {
            if wall.is_loose(self.held())
                && self.residual(&wall.row.normal, wall.row.target) < T::ZERO
            {
                return Err(Flaw::Outside(wall.row.index));
            }
        }
        Ok(())
    }

    /// The point in single words, and a bound on the error of any residual computed from that.
    #[inline]
    pub(super) fn rough<const N: usize>(&self, design: &Design<N, D, T>) -> ([T; D], T) {
        let point = wide::rounded(&self.point.words);
        // The error of the product, and half an ε for the point's second word.
        let rounding = T::from(D as f32 / 4.0 + 2.0) * T::EPSILON;
        (
            point,
            rounding * wide::terms(&design.heights, &self.point.words) + T::FLOOR,
        )
    }

    /// Fills in the residuals, each with its true sign. Single words settle nearly all of them, and
    /// double words the rest. An agent with none keeps its side, and one in the basis is above.
    #[inline(never)]
    pub(super) fn measure<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        residuals: &mut [T],
    ) {
        let ((point, margin), unit) = (self.rough(problem.design), self.point.unit);
        let rows = problem.design.all_x().iter().zip(problem.agents);
        for (agent, ((row, given), stored)) in rows.zip(residuals).enumerate() {
            let residual = given.report * unit - dot(row, &point);
            if residual.abs() > margin {
                *stored = residual;
            } else {
                self.measure_closely(agent, row, given.report, stored);
            }
        }
    }

    fn measure_closely(&self, agent: usize, row: &[T; D], report: T, stored: &mut T) {
        if self.holds(agent) {
            *stored = T::FLOOR;
            return;
        }
        let residual = self.residual(row, report);
        if residual != T::ZERO {
            *stored = residual;
        } else if *stored == T::ZERO || !(stored.abs() < T::FLOOR) {
            *stored = tolerance::perturbation::<T>(agent).copysign(*stored);
        }
    }
}

/// The move that cancels a basis's residuals.
#[inline(never)]
fn step_for<const N: usize, const D: usize, T: Scalar>(
    basis: &Basis<D, T>,
    design: &Design<N, D, T>,
    proposed: Option<&Inverse<D, T>>,
    residuals: &[T; D],
    step: &mut [Wide<T>; D],
) {
    let Some(inverse) = proposed else {
        return basis.solve(residuals, step);
    };
    for (word, entry) in step
        .iter_mut()
        .zip(design.r.solve(combine(inverse, residuals)))
    {
        *word = Wide::of(entry);
    }
}
