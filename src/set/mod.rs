//! The sets to which coefficients can be confined, and their geometry.

mod ball;
mod custom;
pub(crate) mod feasible;
pub(crate) mod hull;
mod polyhedron;

pub use ball::Ball;
pub use custom::{ConvexSet, CustomSet};
pub use polyhedron::Polyhedron;
pub(crate) use polyhedron::Relation;

use crate::linalg::Scalar;
use crate::linalg::binary::{Grid, exponent};
use crate::linalg::vector::{all_finite, dot, scaled};

/// All coefficients: the set of [`LeverageL1::new`](crate::LeverageL1::new).
///
/// ```
/// use truthfit::{Design, LeverageL1, Unconstrained};
///
/// let design = Design::<2, 1>::new(&[[1.0]; 2])?;
/// let mechanism: LeverageL1<2, 1, f32, Unconstrained> = LeverageL1::new(&design);
/// assert_eq!(mechanism.dimension(), 1);
/// # Ok::<(), truthfit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Unconstrained;

/// The half-space `row · β ≤ bound`, or the plane `row · β = bound` where an equality is meant.
///
/// ```
/// let first_at_most_two = truthfit::Constraint { row: [1.0, 0.0], bound: 2.0 };
/// assert_eq!(first_at_most_two.excess(&[3.0, 7.0]), 1.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Constraint<const D: usize, T = f32> {
    /// The outward normal, of any length.
    pub row: [T; D],
    /// The limit on `row · β`.
    pub bound: T,
}

impl<const D: usize, T: Scalar> Constraint<D, T> {
    /// `row · β − bound`, which is positive outside the half-space.
    pub fn excess(&self, coefficients: &[T; D]) -> T {
        dot(&self.row, coefficients) - self.bound
    }

    pub(crate) fn is_finite(&self) -> bool {
        all_finite(&self.row) && self.bound.is_finite()
    }

    pub(crate) fn opposite(&self) -> Self {
        Self {
            row: scaled(&self.row, -T::ONE),
            bound: -self.bound,
        }
    }

    /// The exponent of the largest entry of `row ∘ scales`, which itself could be out of range.
    pub(crate) fn scaled_exponent(&self, scales: &[T; D]) -> i32 {
        let present = self
            .row
            .iter()
            .zip(scales)
            .filter(|&(&entry, _)| entry != T::ZERO);
        let exponents = present.map(|(&entry, &scale)| exponent(entry) + exponent(scale));
        exponents.max().unwrap_or(0)
    }

    /// Rounds the normal as a design rounds a column, so that cos 90° is zero.
    ///
    /// Entries can be compared as typed, which suits a sum of coefficients, or times the columns'
    /// `scales`, which suits a prediction. Each keeps the bits that either way would keep.
    pub(crate) fn on_grid(mut self, scales: &[T; D]) -> Self {
        let typed = self.scaled_exponent(&[T::ONE; D]);
        let scaled = self.scaled_exponent(scales);
        for k in 0..D {
            self.row[k] = Grid::under(typed.min(scaled - exponent(scales[k]))).round(self.row[k]);
        }
        self
    }
}
