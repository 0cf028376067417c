//! How far proposed edges are from the true ones.
//!
//! Let `A` hold the true rows of the basis in the coordinates of `Q`, `E` the proposed edges `eⱼ`
//! as columns, `ℓⱼ = ‖eⱼ‖₁` their lengths, and `F = I − A·E`. The *drift* is any `ρ` with
//!
//! ```text
//! Σᵢ ℓᵢ·|Fᵢⱼ| ≤ ρ·ℓⱼ   for every j.
//! ```
//!
//! That is a norm of `F`, so `A` is invertible if `ρ < 1`. The true edges are `E* = E + E*·F`,
//! whence
//!
//! ```text
//! ℓ*ⱼ ≤ ℓⱼ / (1 − ρ)   and   ‖e*ⱼ − eⱼ‖₁ ≤ ρ·ℓⱼ / (1 − ρ).
//! ```

use super::Proposal;
use crate::Scalar;
use crate::linalg::bounded::product_error;
use crate::linalg::vector::{abs_sum, dot, from_singles};
use crate::solver::{Problem, Wall};

/// What [`SLACK`](super::SLACK) allows for. A larger drift would leave everything unsure anyway.
const MOST_DRIFT: f32 = 1.0 / 16.0;

/// A row of the basis, and its proposed edge.
#[derive(Clone, Copy)]
pub(super) struct Equation<'a, const D: usize, T> {
    pub(super) row: usize,
    pub(super) normal: &'a [T; D],
    pub(super) target: T,
    pub(super) q: &'a [T; D],
    /// Bounds the error of an entry of `q`, with its share of the rounding of a product.
    pub(super) q_error: T,
    pub(super) edge: [T; D],
    pub(super) length: T,
}

impl<'a, const D: usize, T: Scalar> Equation<'a, D, T> {
    /// A place for [`Inverse::check`] to fill.
    #[inline(always)]
    pub(super) fn blank(any: &'a [T; D]) -> Self {
        Self {
            row: 0,
            normal: any,
            target: T::ONE,
            q: any,
            q_error: T::ONE,
            edge: [T::ONE; D],
            length: T::ONE,
        }
    }
}

/// A basis that is known to be independent, and edges that nearly invert it.
pub(super) struct Inverse<'a, const D: usize, T> {
    pub(super) equations: &'a [Equation<'a, D, T>; D],
    /// Whether a target has lost bits to underflow. That is under the least normal number, which
    /// the bound on every residual includes.
    pub(super) has_rounded_target: bool,
    pub(super) drift: T,
}

impl<'a, const D: usize, T: Scalar> Inverse<'a, D, T> {
    /// Fetches the proposed rows into `equations`. `None` unless they all exist and the drift is
    /// small.
    #[inline(always)]
    pub(super) fn check<'p: 'a, const N: usize>(
        problem: &Problem<'p, N, D, T>,
        walls: &'p [Wall<D, T>],
        proposal: &Proposal<'_, D, T>,
        equations: &'a mut [Equation<'p, D, T>; D],
    ) -> Option<Self> {
        let (design, mut has_rounded_target) = (problem.design, false);
        for j in 0..D {
            let row = proposal.basis[j];
            let (normal, target, q, q_error) = if let Some(&report) = problem.reports.get(row) {
                (design.x_row(row), report, design.q_row(row), design.q_error)
            } else {
                let wall = problem.wall(walls, row)?;
                has_rounded_target |= wall.has_rounded_target();
                (&wall.normal, wall.target, &wall.q, wall.q_error)
            };
            let edge = from_singles(&proposal.edges[j]);
            equations[j] = Equation {
                row,
                normal,
                target,
                q,
                q_error: product_error::<D, T>() * abs_sum(q) + q_error,
                edge,
                length: abs_sum(&edge),
            };
        }
        let mut drift = -T::ZERO;
        for (j, own) in equations.iter().enumerate() {
            // Σᵢ ℓᵢ·|Fᵢⱼ|, where each Fᵢⱼ is off by at most ℓⱼ times the error of row i.
            let mut defect = -T::ZERO;
            for (i, other) in equations.iter().enumerate() {
                let product = dot(other.q, &own.edge);
                defect += other.length * (if i == j { product - T::ONE } else { product }).abs();
            }
            // ρ ≤ maxⱼ(defectⱼ / ℓⱼ) + Σᵢ ℓᵢ·errorᵢ. A sum stands for the maximum, and keeps NaN.
            drift += defect / own.length + own.length * own.q_error;
        }
        (drift < T::from(MOST_DRIFT)).then_some(Self {
            equations,
            has_rounded_target,
            drift,
        })
    }
}
