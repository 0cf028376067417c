//! A basis, the point on its equations, and every row's residual there.

use super::proof::{Claim, Flaw};
use super::{tie_break, tolerance};
use crate::linalg::basis::{Basis, Kind, Row};
use crate::linalg::point::Point;
use crate::linalg::vector::{abs_dot, combine, dot, put};
use crate::linalg::wide;
use crate::solver::{Problem, Scratch, Wall};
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
    /// Whether the rows that touch the point have been perturbed since it last moved.
    pub(super) perturbed: bool,
}

impl<const D: usize, T: Scalar> Vertex<D, T> {
    /// All zeros, which take no flash.
    pub(crate) const BLANK: Self = Self {
        basis: Basis::BLANK,
        factored: false,
        point: Point::BLANK,
        perturbed: false,
    };

    /// Starts afresh from the rows that `row` gives for each slot.
    #[inline]
    pub(crate) fn reset(&mut self, row: impl Fn(usize) -> Row<D, T>) {
        for slot in 0..D {
            self.basis.rows[slot] = row(slot);
        }
        (self.point, self.factored, self.perturbed) = (Point::ORIGIN, false, false);
    }

    /// Starts afresh from the equalities alone, which lead the list of walls.
    #[inline(never)]
    pub(crate) fn clear(&mut self, walls: &[Wall<D, T>]) {
        self.reset(|slot| match walls.get(slot) {
            Some(wall) if wall.row.kind == Kind::Equality => wall.row,
            _ => Row::FREE,
        });
    }

    pub(crate) fn held(&self) -> impl Iterator<Item = (Kind, usize)> {
        self.basis.rows.iter().map(|row| (row.kind, row.index))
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
    pub(super) fn factor(&mut self) -> Result<(), Flaw<D, T>> {
        self.factored = self.factored || self.basis.factor(tolerance::elimination());
        self.factored.then_some(()).ok_or(Flaw::Unsolved)
    }

    /// Puts the point on the equations of the basis.
    #[inline(never)]
    pub(super) fn solve<const N: usize>(
        &mut self,
        design: &Design<N, D, T>,
        claim: Claim<'_, D, T>,
    ) -> Result<(), Flaw<D, T>> {
        let proposed = match claim {
            Claim::Unique(proposed) => proposed,
            _ => None,
        };
        if proposed.is_none() {
            self.factor()?;
        }
        if let Claim::Nearest(center) = claim {
            let (metric, _) = tie_break::metric(design);
            self.basis.orthogonalize(&metric);
            if self.basis.free_count() > 0 {
                (self.point.words, self.point.unit) =
                    (self.basis.free_part(center, &metric), T::ONE);
            }
        }
        let solve = |residuals: &[T; D]| match proposed {
            Some(inverse) => wide::widened(&design.r.solve(combine(inverse, residuals))),
            None => self.basis.solve(residuals),
        };
        let solved = self
            .point
            .settle(&self.basis.rows, tolerance::residual(), &solve);
        solved.then_some(()).ok_or(Flaw::Unsolved)
    }

    #[inline]
    pub(super) fn residual(&self, normal: &[T; D], target: T) -> T {
        self.point.residual(normal, target, tolerance::residual())
    }

    #[inline]
    pub(super) fn check_walls(&self, walls: &[Wall<D, T>]) -> Result<(), Flaw<D, T>> {
        for wall in walls {
            if wall.is_loose(self.held())
                && self.residual(&wall.row.normal, wall.row.target) < T::ZERO
            {
                return Err(Flaw::Outside(wall.row.index));
            }
        }
        Ok(())
    }

    /// Fills in the residuals, each with its true sign. A zero has the sign of the agent's side.
    ///
    /// Single words settle nearly all of them, and double words the rest.
    #[inline(never)]
    pub(super) fn measure<const N: usize>(
        &self,
        problem: &Problem<'_, N, D, T>,
        scratch: &mut Scratch<'_, T>,
    ) {
        let (point, unit) = (wide::rounded(&self.point.words), self.point.unit);
        // The error of the product, and half an ε for the point's second word.
        let rounding = T::from(D as f32 / 4.0 + 2.0) * T::EPSILON;
        let margin = rounding * abs_dot(&problem.design.heights, &point) + T::FLOOR;
        let (x, reports, residuals) =
            (problem.design.x(), problem.reports, &mut *scratch.residuals);
        let mut unsure = estimate(x, reports, unit, point, margin, residuals);
        for row in self.basis.rows.iter().filter(|row| row.kind == Kind::Agent) {
            if let Some(residual) = residuals.get_mut(row.index) {
                unsure = unsure.saturating_sub(u32::from(residual.abs() <= margin));
                // Keeps it from the loop below.
                *residual = T::INFINITY;
            }
        }
        if unsure > 0 {
            // A little beyond the margin, so that the residuals' sizes are roughly right too.
            let near = T::from(8.0) * margin;
            let agents = x.iter().zip(reports).zip(scratch.sides.iter());
            for (((row, &report), &side), residual) in agents.zip(residuals.iter_mut()) {
                if residual.abs() <= near {
                    *residual = self.residual(row, report);
                    if *residual == T::ZERO {
                        *residual = T::ZERO.copysign(side);
                    }
                }
            }
        }
        for row in self.basis.rows.iter().filter(|row| row.kind == Kind::Agent) {
            put(residuals, row.index, T::ZERO);
        }
    }
}

/// The residuals in single words, and how many lie within the `margin`.
#[inline(always)]
fn estimate<const D: usize, T: Scalar>(
    x: &[[T; D]],
    reports: &[T],
    unit: T,
    point: [T; D],
    margin: T,
    residuals: &mut [T],
) -> u32 {
    let mut unsure = 0_u32;
    if reports.len() == x.len() && residuals.len() == x.len() {
        for i in 0..x.len() {
            residuals[i] = reports[i] * unit - dot(&x[i], &point);
            unsure = unsure.wrapping_add(u32::from(residuals[i].abs() <= margin));
        }
    }
    unsure
}
