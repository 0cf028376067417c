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
use crate::linalg::vector::{abs_sum, dot_each, from_singles, unrolled};
use crate::solver::{Problem, Wall};

/// What [`SLACK`](super::SLACK) allows for. A larger drift would leave everything unsure anyway.
const MOST_DRIFT: f32 = 1.0 / 16.0;

/// The equations of a basis that is known to be independent, and edges that nearly invert it.
pub(super) struct Inverse<'a, const D: usize, T> {
    pub(super) rows: [usize; D],
    pub(super) normals: [&'a [T; D]; D],
    pub(super) targets: [T; D],
    pub(super) q_rows: [&'a [T; D]; D],
    /// For each of those, bounds the error of an entry and of its share of a product.
    pub(super) q_errors: [T; D],
    /// Whether no target has lost bits to underflow.
    pub(super) has_exact_targets: bool,
    pub(super) edges: [[T; D]; D],
    pub(super) lengths: [T; D],
    pub(super) drift: T,
}

impl<'a, const D: usize, T: Scalar> Inverse<'a, D, T> {
    /// Nothing is known until it has been [checked](Self::check).
    #[inline(always)]
    pub(super) fn proposed(proposal: &Proposal<'_, D, T>, any_row: &'a [T; D]) -> Self {
        Self {
            rows: proposal.basis,
            normals: [any_row; D],
            targets: [T::ONE; D],
            q_rows: [any_row; D],
            q_errors: [T::ONE; D],
            has_exact_targets: true,
            edges: proposal.edges.map(|edge| from_singles(&edge)),
            lengths: [T::ONE; D],
            drift: T::ZERO,
        }
    }

    /// Fetches the rows, and says whether they all exist and the drift is small.
    #[inline(always)]
    pub(super) fn check<const N: usize>(
        &mut self,
        problem: &Problem<'a, N, D, T>,
        walls: &'a [Wall<D, T>],
    ) -> bool {
        let design = problem.design;
        for j in 0..D {
            self.lengths[j] = abs_sum(&self.edges[j]);
        }

        let mut defects = [-T::ZERO; D];
        for i in 0..D {
            let row = self.rows[i];
            let (q, q_error);
            (self.normals[i], self.targets[i], q, q_error) = match problem.reports.get(row) {
                Some(&report) => (design.x_row(row), report, design.q_row(row), design.q_error),
                None => {
                    let Some(wall) = problem.wall(walls, row) else {
                        return false;
                    };
                    self.has_exact_targets &= wall.has_exact_target();
                    (&wall.normal, wall.target, &wall.q, wall.q_error)
                }
            };
            self.q_rows[i] = q;
            self.q_errors[i] = product_error::<D, T>() * abs_sum(q) + q_error;
            // Row i of −F. Entry j is off by at most ℓⱼ times that.
            let (mut defect, length) = (dot_each(&self.edges, q), self.lengths[i]);
            defect[i] -= T::ONE;
            self.drift += length * self.q_errors[i];
            unrolled!(j < D => defects[j] += length * defect[j].abs());
        }
        for j in 0..D {
            // A sum is at least its largest term, and keeps NaN.
            self.drift += defects[j] / self.lengths[j];
        }
        self.drift < T::from(MOST_DRIFT)
    }
}
