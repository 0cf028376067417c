//! Proposes the rows on which the nearest point of a tie's face rests.
//!
//! It is the exact core's method in double words, which spares that all but its last step.

use super::tuning::*;
use crate::Scalar;
use crate::linalg::basis::{Basis, Row};
use crate::linalg::tolerance;
use crate::linalg::vector::{at, dot};
use crate::linalg::wide::{self, Wide};
use crate::solver::exact::ActiveSet;
use crate::solver::{Problem, Side, Wall};

/// Adds them to the equations of the `face`, in `O(D)` turns of `O((n + M)·D + D³)` each.
#[inline(never)]
pub(in crate::solver) fn approach<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    sides: &[Side],
    center: &[T; D],
    face: &mut ActiveSet<D>,
) {
    let (design, mut basis) = (problem.design, Basis::empty());
    let center = wide::widened(&core::array::from_fn(|k| center[k] / design.scales[k]));
    let row_of = |index: usize| match problem.wall(walls, index) {
        Some(wall) => Row::new(index, wall.normal, wall.target),
        None => Row::new(index, *design.x_row(index), at(problem.reports, index)),
    };
    for &index in face.rows() {
        basis.insert(&row_of(index), T::ZERO);
    }
    for _ in 0..MOST_TIE_TURNS_A_COLUMN * D {
        basis.orthogonalize(&design.metric);
        let (mut point, mut offset) = (center, [Wide::ZERO; D]);
        for (row, edge) in basis.rows.iter().zip(&basis.edges) {
            if !row.is_free() {
                let (excess, _) = wide::affine(-row.target, &row.normal, &center);
                wide::add_scaled(&mut offset, -excess, edge);
            }
        }
        wide::add_scaled(&mut point, Wide::ONE, &offset);
        let Some((index, side, violation)) = worst_violation(problem, walls, sides, &point) else {
            break;
        };
        let (mut row, factor) = (
            row_of(index),
            (wide::size(&offset) + violation).normalizer(),
        );
        row.side = side.orient(T::ONE);
        wide::shift(&mut offset, factor);
        if !basis.enforce(
            &row,
            violation * factor,
            &offset,
            &design.metric,
            tolerance::elimination(),
        ) {
            break;
        }
    }
    for row in basis.rows.iter().filter(|row| row.side != T::ZERO) {
        face.hold(row.index);
    }
}

/// A row, its side, and how far it is on the other. What single words cannot show is left to the
/// exact core.
#[inline]
fn worst_violation<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    sides: &[Side],
    point: &[Wide<T>; D],
) -> Option<(usize, Side, T)> {
    let (design, rough) = (problem.design, wide::rounded(point));
    let (mut worst, mut largest) = (
        None,
        T::from(LEVEL) * T::EPSILON * wide::terms(&design.heights, point),
    );
    let mut consider = |index: usize, normal, target: T, side: Side| {
        let violation = side.orient(T::ONE) * (dot(normal, &rough) - target);
        if violation > largest && problem.weights.get(index) != Some(&T::ZERO) {
            (worst, largest) = (Some((index, side, violation)), violation);
        }
    };
    for (agent, ((row, &report), &side)) in design
        .x()
        .iter()
        .zip(problem.reports)
        .zip(sides)
        .enumerate()
    {
        consider(agent, row, report, side);
    }
    for (index, wall) in walls.iter().enumerate() {
        consider(
            problem.agents() + index,
            &wall.normal,
            wall.target,
            Side::Above,
        );
    }
    worst
}
