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
use crate::linalg::vector::{at, dot_call, put};
use crate::linalg::wide::{self, Wide};
use crate::solver::{Problem, Wall};
use crate::{Design, Scalar};

/// No inequality in the basis may have a negative multiplier.
#[inline(never)]
pub(super) fn check_multipliers<const N: usize, const D: usize, T: Scalar>(
    design: &Design<N, D, T>,
    vertex: &Vertex<D, T>,
    center: Option<&[Wide<T>; D]>,
) -> Result<(), Flaw<T>> {
    let (offset, factor) = vertex.offset(center, T::ZERO);
    for slot in 0..D {
        let multiplier = vertex.basis.multiplier(slot, &offset, &design.metric);
        if multiplier >= T::ZERO {
            continue;
        }
        let terms = |vector| design.metric.terms(vector, vertex.basis.edge(slot));
        // Double words are good to ε/64 at the worst condition that a design may have.
        let noise = T::from(1.0 / 64.0) * T::EPSILON * terms(&offset);
        // The offset from a center has the rounding of the center, however short it is.
        let rounding = tolerance::residual::<T>() * (factor * vertex.unit());
        let noise = center.map_or(noise, |center| (rounding * terms(center)).larger(noise));
        if !(-multiplier <= noise) {
            return Err(Flaw::Slack(slot));
        }
    }
    Ok(())
}

/// Every agent must be on its side, and every wall must hold. The flaw is the worst.
#[inline(never)]
pub(super) fn check_face<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    sides: &[T],
    vertex: &Vertex<D, T>,
) -> Result<(), Flaw<T>> {
    let (design, unit) = (problem.design, vertex.point.unit);
    let (point, margin) = vertex.rough(design);
    let (mut verdict, mut worst) = (Ok(()), T::ZERO);
    let mut consider = |row: Row<D, T>| {
        let violation = vertex.violation(&row);
        if violation > worst && !vertex.is_typed_rounding(design, &row, violation) {
            (verdict, worst) = (Err(Flaw::OffFace(row.kind, row.index)), violation);
        }
    };
    let rows = design.all_x().iter().zip(problem.agents);
    for (agent, ((row, given), &side)) in rows.zip(sides).enumerate() {
        let clearance = T::ONE.copysign(side) * (given.report * unit - dot_call(row, &point));
        if !(clearance > margin) && given.weight > T::ZERO && !vertex.holds(agent) {
            consider(inequality(problem, walls, sides, Kind::Agent, agent));
        }
    }
    for wall in walls.iter().filter(|wall| wall.is_loose(vertex.held())) {
        consider(inequality(
            problem,
            walls,
            sides,
            Kind::Wall,
            wall.row.index,
        ));
    }
    verdict
}

/// A wall, or an agent on its side.
#[inline]
fn inequality<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    sides: &[T],
    kind: Kind,
    index: usize,
) -> Row<D, T> {
    match (kind, walls.get(index)) {
        (Kind::Wall, Some(wall)) => Row {
            side: T::ONE,
            ..wall.row
        },
        _ => Row {
            side: T::ONE.copysign(at(sides, index)),
            ..problem.agent_row(index)
        },
    }
}

impl<const D: usize, T: Scalar> Vertex<D, T> {
    /// Repairs [`Flaw::Tie`]: the agents of the level edges take the sides that they may leave to.
    /// From here on no agent changes side.
    #[inline]
    pub(crate) fn enter_face(&self, sides: &mut [T]) {
        for row in &self.basis.rows {
            if row.kind == Kind::Agent && row.side != T::ZERO {
                put(sides, row.index, row.side * T::FLOOR);
            }
        }
    }

    /// Repairs [`Flaw::Slack`].
    #[inline]
    pub(crate) fn let_go(&mut self, slot: usize) {
        self.basis.free(slot);
    }

    /// Repairs [`Flaw::OffFace`]. `false` means that the face is empty.
    #[inline(never)]
    pub(crate) fn take_in<const N: usize>(
        &mut self,
        problem: &Problem<'_, N, D, T>,
        walls: &[Wall<D, T>],
        sides: &[T],
        center: Option<&[Wide<T>; D]>,
        (kind, index): (Kind, usize),
    ) -> bool {
        let row = inequality(problem, walls, sides, kind, index);
        let violation = self.violation(&row).smaller(T::ONE / T::FLOOR);
        let ((offset, factor), metric) = (self.offset(center, violation), &problem.design.metric);
        // An update would keep rounding that a graded metric blows up.
        self.factored = !metric.graded;
        let rounding = problem.design.bands.face;
        self.basis
            .enforce(&row, violation * factor, &offset, metric, rounding)
    }

    #[inline]
    fn violation(&self, row: &Row<D, T>) -> T {
        -row.side * self.residual(&row.normal, row.target)
    }

    /// From the center to the point, times a power of two that brings it, or `size`, near one.
    #[inline(never)]
    pub(super) fn offset(&self, center: Option<&[Wide<T>; D]>, size: T) -> ([Wide<T>; D], T) {
        let (mut offset, mut shrink) = (self.point.words, T::ONE);
        if let Some(center) = center {
            // The center would overflow in the unit of a point that is tiny beside it.
            let unit = self
                .point
                .unit
                .smaller(wide::size(center).normalizer() / T::TINY);
            shrink = unit / self.point.unit;
            wide::shift(&mut offset, shrink);
            wide::add_scaled(&mut offset, Wide::of(-unit), center);
        }
        let factor = (wide::size(&offset) + size * shrink + T::FLOOR).normalizer();
        wide::shift(&mut offset, factor);
        (offset, factor * shrink)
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
        let rounding = design.bands.face;
        // A combination's rounding is that of its terms, which are seldom many times the row.
        let terms = T::from(16.0) * wide::terms(&design.heights, &self.point.words);
        violation <= (rounding + tolerance::residual()) * terms
            && !self
                .basis
                .can_enforce(row.side, &self.basis.rates(&row.normal, rounding))
    }
}
