//! The sets to which coefficients can be confined, and their geometry.

mod ball;
mod custom;
pub(crate) mod feasible;
pub(crate) mod hull;
mod polyhedron;

pub use ball::Ball;
pub use custom::{ConvexSet, CustomSet};
pub use polyhedron::Polyhedron;

use crate::linalg::basis::{Kind, Row};
use crate::linalg::vector::{all_finite, dot, max_abs, product, scaled};
use crate::linalg::{Scalar, rescale};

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

    /// The same constraint on `β / scales`, with a largest entry of about one. Only powers of two
    /// are applied, so nothing is rounded, though the target may overflow.
    pub(crate) fn to_row(self, kind: Kind, index: usize, scales: &[T; D]) -> Row<D, T> {
        let normalizer = |row: &[T; D]| match max_abs(row) {
            largest if largest > T::ZERO => largest.normalizer(),
            _ => T::ONE,
        };
        let first = normalizer(&self.row);
        let normal = product(&scaled(&self.row, first), scales);
        let second = normalizer(&normal);
        let target = rescale(self.bound, first, second);
        Row::new(kind, index, scaled(&normal, second), target)
    }
}
