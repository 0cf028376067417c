//! How far proposed edges are from the true ones.
//!
//! Let `A` hold the true rows of the basis in the coordinates of `Q`, `E` the proposed edges `eⱼ` as
//! columns, `ℓⱼ = ‖eⱼ‖₁` their lengths, and `F = I − A·E`. The *drift* is any `ρ` with
//!
//! ```text
//! Σᵢ ℓᵢ·|Fᵢⱼ| ≤ ρ·ℓⱼ   for every j.
//! ```
//!
//! That is a norm of `F`, so `A` is invertible if `ρ < 1`. The true edges are `E* = E + E*·F`, whence
//!
//! ```text
//! ℓ*ⱼ ≤ ℓⱼ / (1 − ρ)   and   ‖e*ⱼ − eⱼ‖₁ ≤ ρ·ℓⱼ / (1 − ρ).
//! ```

use super::Proposal;
use crate::Scalar;
use crate::linalg::bounded::product_error;
use crate::linalg::vector::{abs_sum, dot_each, unrolled};
use crate::solver::{Problem, RowId, Wall};

/// What [`SLACK`](super::SLACK) allows for. A larger drift would leave everything unsure anyway.
const MOST_DRIFT: f32 = 1.0 / 16.0;

/// The equations of a basis that is known to be independent, and edges that nearly invert it.
pub(super) struct Inverse<'a, const D: usize, T> {
    pub(super) normals: [&'a [T; D]; D],
    pub(super) targets: [T; D],
    pub(super) q_rows: [&'a [T; D]; D],
    /// For each of those, bounds the error of an entry and of its share of a product.
    pub(super) q_errors: [T; D],
    /// Whether no target has lost bits to underflow.
    pub(super) has_exact_targets: bool,
    pub(super) edges: &'a [[T; D]; D],
    pub(super) lengths: [T; D],
    pub(super) drift: T,
}

impl<'a, const D: usize, T: Scalar> Inverse<'a, D, T> {
    /// `None` unless the basis is made of real rows and the drift is small.
    #[inline(always)]
    pub(super) fn checked<const N: usize>(
        problem: &Problem<'a, N, D, T>,
        walls: &'a [Wall<D, T>],
        proposal: &Proposal<'a, D, T>,
    ) -> Option<Self> {
        let (design, edges) = (problem.design, proposal.edges);
        let mut inverse = Self {
            normals: [&design.heights; D],
            targets: [T::ONE; D],
            q_rows: [&design.heights; D],
            q_errors: [T::ONE; D],
            has_exact_targets: true,
            edges,
            lengths: [T::ONE; D],
            drift: T::ZERO,
        };
        for j in 0..D {
            inverse.lengths[j] = abs_sum(&edges[j]);
        }

        let mut defects = [-T::ZERO; D];
        for i in 0..D {
            let (q, q_error);
            (inverse.normals[i], inverse.targets[i], q, q_error) = match proposal.basis[i] {
                RowId::Agent(agent) => {
                    let report = problem.agents.get(agent)?.report;
                    let q = design.q_row(agent);
                    (design.x_row(agent), report, q, design.q_error)
                }
                RowId::Wall(wall) => {
                    let wall = walls.get(wall)?;
                    inverse.has_exact_targets &= wall.has_exact_target();
                    (&wall.normal, wall.target, &wall.q, wall.q_error)
                }
                RowId::Axis(_) => return None,
            };
            inverse.q_rows[i] = q;
            inverse.q_errors[i] = product_error::<D, T>() * abs_sum(q) + q_error;
            // Row i of −F. Entry j is off by at most ℓⱼ times that.
            let (mut defect, length) = (dot_each(edges, q), inverse.lengths[i]);
            defect[i] -= T::ONE;
            inverse.drift += length * inverse.q_errors[i];
            unrolled!(j < D => defects[j] += length * defect[j].abs());
        }
        for j in 0..D {
            // A sum is at least its largest term, and keeps NaN.
            inverse.drift += defects[j] / inverse.lengths[j];
        }
        (inverse.drift < T::from(MOST_DRIFT)).then_some(inverse)
    }
}
