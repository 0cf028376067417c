//! Proposes the rows on which the nearest point of a tie's face rests.
//!
//! It is the exact core's method in floats, which spares that all but its last step. The point is
//! multiplied by the metric and the rows are divided by it, so that distance is Euclidean.

use super::tuning::*;
use crate::Scalar;
use crate::linalg::vector::{
    abs_dot, add_scaled, at, dot, dot_each, in_slot, inline_dot, product, scaled,
};
use crate::solver::exact::ActiveSet;
use crate::solver::{Problem, Side, Wall};

/// A row that the point is held on.
#[derive(Clone, Copy)]
struct Held<T> {
    row: usize,
    /// Infinite if it is never let go.
    multiplier: T,
}

struct Projection<const D: usize, T> {
    point: [T; D],
    slots: [Option<Held<T>>; D],
    /// For a held row, the shortest move that violates it by one and keeps the others. The edges of
    /// free slots keep them all, and are orthogonal.
    edges: [[T; D]; D],
}

/// Adds them to the equations of the `face`, in `O(D)` turns of `O((n + M)·D + D³)` each.
#[inline(never)]
pub(in crate::solver) fn approach<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    sides: &[Side],
    center: &[T; D],
    face: &mut ActiveSet<D>,
) {
    let (design, mut inverse_metric, mut point) = (problem.design, *center, *center);
    for k in 0..D {
        inverse_metric[k] = T::ONE / design.metric.weights[k];
        point[k] = center[k] / design.scales[k] * design.metric.weights[k];
    }
    let mut projection = Projection {
        point,
        slots: [None; D],
        edges: [[-T::ZERO; D]; D],
    };
    for k in 0..D {
        projection.edges[k][k] = T::ONE;
    }
    for turn in 0..MOST_TIE_TURNS_A_COLUMN * D {
        let (point, fixed) = (
            product(&projection.point, &inverse_metric),
            face.rows().get(turn),
        );
        let Some(row) = fixed
            .copied()
            .or_else(|| most_violated(problem, walls, sides, &point))
        else {
            break;
        };
        let (normal, target) = match problem.wall(walls, row) {
            Some(wall) => (&wall.normal, wall.target),
            None => (design.x_row(row), at(problem.reports, row)),
        };
        let excess = dot(normal, &point) - target;
        let normal = scaled(&product(normal, &inverse_metric), T::ONE.copysign(excess));
        let multiplier = T::only_if(fixed.is_some(), T::INFINITY);
        if !projection.take_in(Held { row, multiplier }, &normal, excess.abs()) {
            break;
        }
    }
    for held in projection.slots.iter().flatten() {
        if held.multiplier < T::INFINITY {
            face.hold(held.row);
        }
    }
}

impl<const D: usize, T: Scalar> Projection<D, T> {
    /// Moves against a `normal` until its `violation` is gone, and lets go of the rows whose
    /// multipliers run out on the way. Says whether it could.
    #[inline(always)]
    fn take_in(&mut self, mut entering: Held<T>, normal: &[T; D], mut violation: T) -> bool {
        let rounding = T::from(TIE_ROUNDING) * T::EPSILON;
        for _ in 0..D + 1 {
            let mut rates = dot_each(&self.edges, normal);
            let (mut step, mut leaving) = (T::INFINITY, None);
            for j in 0..D {
                if let Some(held) = self.slots[j]
                    && held.multiplier < step * rates[j]
                {
                    (step, leaving) = (held.multiplier / rates[j], Some(j));
                }
            }
            let (free, across) = self.turn_free_edges(&rates);
            let progress = dot(&across, normal);
            let is_independent = progress > rounding * rounding * dot(normal, normal);
            let enters = is_independent && violation <= step * progress;
            let Some(slot) = (if enters { free } else { leaving }) else {
                break;
            };
            if enters {
                step = violation / progress;
            }
            add_scaled(&mut self.point, -step, &across);
            violation -= step * progress;
            entering.multiplier += step;
            for (held, &rate) in self.slots.iter_mut().zip(&rates) {
                if let Some(held) = held {
                    held.multiplier -= step * rate;
                }
            }

            // The entering row's new edge, or the leaving row's old one, comes out of those held.
            let mut edge = *in_slot(&self.edges, slot);
            if enters {
                edge = scaled(&across, T::ONE / progress);
            } else {
                rates = dot_each(&self.edges, &scaled(&edge, T::ONE / dot(&edge, &edge)));
            }
            for j in 0..D {
                if self.slots[j].is_some() {
                    add_scaled(&mut self.edges[j], -rates[j], &edge);
                }
            }
            (self.slots[slot % D], self.edges[slot % D]) = (enters.then_some(entering), edge);
            if enters {
                return true;
            }
        }
        false
    }

    /// Turns the free edges, by Gentleman's rotations, until a normal with these `rates` along them
    /// has a rate along one alone. Returns its slot, and the normal's projection onto it.
    #[inline(always)]
    fn turn_free_edges(&mut self, rates: &[T; D]) -> (Option<usize>, [T; D]) {
        // The steepest goes first, so that no edge grows much.
        let (mut shares, mut lead, mut progress) = (*rates, None, T::ZERO);
        for j in 0..D {
            if self.slots[j].is_none() {
                shares[j] = rates[j] / dot(&self.edges[j], &self.edges[j]);
                if shares[j] * rates[j] > progress {
                    (lead, progress) = (Some(j), shares[j] * rates[j]);
                }
            }
        }
        let Some(slot) = lead else {
            return (None, [-T::ZERO; D]);
        };
        let mut across = scaled(in_slot(&self.edges, slot), *in_slot(&shares, slot));
        for j in 0..D {
            if self.slots[j].is_none() && j != slot {
                let edge = self.edges[j];
                add_scaled(&mut self.edges[j], -rates[j] / progress, &across);
                add_scaled(&mut across, shares[j], &edge);
                progress += shares[j] * rates[j];
            }
        }
        self.edges[slot % D] = across;
        (lead, across)
    }
}

/// The row that is furthest on the other side than its own. What floats cannot show is left to the
/// exact core.
#[inline(always)]
fn most_violated<const N: usize, const D: usize, T: Scalar>(
    problem: &Problem<'_, N, D, T>,
    walls: &[Wall<D, T>],
    sides: &[Side],
    point: &[T; D],
) -> Option<usize> {
    let rounding = T::from(TIE_ROUNDING) * T::EPSILON * abs_dot(&problem.design.heights, point);
    let (mut worst, mut largest) = (None, rounding);
    let agents = problem.design.x().iter().zip(problem.reports).zip(sides);
    for (agent, (((row, &report), &side), weight)) in agents.zip(problem.weights).enumerate() {
        let violation = side.orient(inline_dot(row, point) - report);
        if violation.high_bits() as i32 > largest.high_bits() as i32 && weight.high_bits() != 0 {
            (worst, largest) = (Some(agent), violation);
        }
    }
    for (index, wall) in walls.iter().enumerate() {
        let violation = dot(&wall.normal, point) - wall.target;
        if violation > largest {
            (worst, largest) = (Some(problem.agents() + index), violation);
        }
    }
    worst
}
