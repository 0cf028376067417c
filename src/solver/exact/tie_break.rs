//! The tie-break: the point of the optimal face nearest a center, in the caller's coordinates.
//!
//! The rows of level edges become inequalities, as every other agent's side and every wall is. The
//! rest of the basis stays fixed. Inequalities that hold the point away from the center are let go,
//! and broken ones are taken in, as in [`projection`](crate::linalg::projection). The point is
//! found from the center each time, since the vertex may pass through a huge report.

use super::proof::Flaw;
use super::tolerance;
use super::vertex::Vertex;
use crate::linalg::basis::{Kind, Row};
use crate::linalg::point::Point;
use crate::linalg::vector::{abs_dot, at, max_abs, put, scaled};
use crate::linalg::wide::{self, Wide};
use crate::solver::{Problem, Scratch, Wall};
use crate::{Design, Scalar};

/// What each coordinate of a point counts for in the caller's norm, and the power of two that has
/// been multiplied into all of them to center their range on one.
#[inline(never)]
pub(crate) fn metric<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
) -> ([T; D], T) {
    let mut smallest = T::INFINITY;
    for scale in design.scales {
        smallest = scale.smaller(smallest);
    }
    let factor = smallest
        .halfway_in_bits(max_abs(&design.scales))
        .normalizer();
    let mut metric = scaled(&design.scales, factor);
    for entry in &mut metric {
        *entry = entry.larger(T::TINY).smaller(T::ONE / T::TINY);
    }
    (metric, factor)
}

/// No inequality in the basis may have a negative multiplier.
#[inline]
pub(super) fn check_multipliers<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    vertex: &Vertex<D, T>,
    center: &[Wide<T>; D],
) -> Result<(), Flaw<D, T>> {
    let ((offset, _), (metric, _)) = (vertex.offset(center), metric(design));
    match (0..D).find(|&slot| vertex.basis.multiplier(slot, &offset, &metric) < T::ZERO) {
        Some(slot) => Err(Flaw::Slack(slot)),
        None => Ok(()),
    }
}

/// Every agent must be on its side, and every wall must hold. The flaw is the worst.
#[inline(never)]
pub(super) fn check_face<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    scratch: &Scratch<'_, T>,
    vertex: &Vertex<D, T>,
) -> Result<(), Flaw<D, T>> {
    let (mut verdict, mut worst) = (Ok(()), T::ZERO);
    let mut consider = |row: Row<D, T>, side: T, residual: T| {
        let (row, violation) = (Row { side, ..row }, -side * residual);
        if violation > worst && !vertex.is_typed_rounding(problem.design, &row, violation) {
            (verdict, worst) = (Err(Flaw::OffFace(row, violation)), violation);
        }
    };
    let agents = scratch.residuals.iter().zip(scratch.sides.iter());
    for (agent, (&residual, &side)) in agents.enumerate() {
        if (residual.high_bits() ^ side.high_bits()) >> 31 != 0
            && at(problem.weights, agent) > T::ZERO
        {
            let row = problem.agent_row(agent);
            consider(
                row,
                T::ONE.copysign(side),
                vertex.residual(&row.normal, row.target),
            );
        }
    }
    for wall in walls.iter().filter(|wall| wall.is_loose(vertex.held())) {
        consider(
            wall.row,
            T::ONE,
            vertex.residual(&wall.row.normal, wall.row.target),
        );
    }
    verdict
}

impl<const D: usize, T: Scalar> Vertex<D, T> {
    /// Repairs [`Flaw::Tie`]: fixes every agent's side, and makes inequalities of the level rows.
    #[inline]
    pub(crate) fn enter_face(&mut self, scratch: &mut Scratch<'_, T>, level: &[T; D]) {
        self.perturbed = false;
        self.perturb(&mut [], scratch);
        for (row, &sign) in self.basis.rows.iter_mut().zip(level) {
            if sign != T::ZERO && !row.is_free() {
                row.side = -sign;
                if row.kind == Kind::Agent {
                    put(scratch.sides, row.index, row.side);
                }
            }
        }
    }

    /// Repairs [`Flaw::Slack`].
    #[inline]
    pub(crate) fn let_go(&mut self, slot: usize) {
        put(&mut self.basis.rows, slot, Row::FREE);
    }

    /// Repairs [`Flaw::OffFace`]. `false` means that the face is empty.
    #[inline]
    pub(crate) fn take_in<const N: usize>(
        &mut self,
        design: &Design<N, D, T>,
        center: &[Wide<T>; D],
        row: &Row<D, T>,
        violation: T,
    ) -> bool {
        let ((offset, factor), (metric, _)) = (self.offset(center), metric(design));
        self.factored = false;
        self.basis.enforce(
            row,
            violation * factor,
            &offset,
            &metric,
            tolerance::face(design),
        )
    }

    /// From the center to the point, times a power of two that brings its size near one.
    #[inline(never)]
    fn offset(&self, center: &[Wide<T>; D]) -> ([Wide<T>; D], T) {
        let mut offset = Point {
            words: self.point.words,
            unit: T::ONE,
        };
        wide::add_scaled(&mut offset.words, Wide::of(-self.point.unit), center);
        offset.set_unit(offset.size().larger(T::FLOOR).normalizer());
        (offset.words, offset.unit)
    }

    /// Whether a broken row would be a combination of the basis, and would hold, if the numbers had
    /// been stored as they were typed. Taking it in would cut the face at a random place.
    #[inline]
    fn is_typed_rounding<const N: usize>(
        &self,
        design: &Design<N, D, T>,
        row: &Row<D, T>,
        violation: T,
    ) -> bool {
        let rounding = tolerance::face(design);
        let rates = self.basis.rates(&row.normal, rounding);
        let terms = abs_dot(
            &self.basis.spread(&row.normal, &rates),
            &wide::rounded(&self.point.words),
        );
        let allowed = T::from(2.0) * rounding + tolerance::residual();
        violation <= allowed * terms && !self.basis.can_enforce(row.side, &rates)
    }
}
